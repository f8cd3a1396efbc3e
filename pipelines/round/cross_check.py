"""A round's cross-check: one scenario in the round's model and in others."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.models.combination.structural import other_baseline
from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.information_set import OtherModel
from macrodesk.models.language.expressions import symbols
from macrodesk.models.policy.cross_check import CrossCheck, CrossCheckSettings, yearly_effects
from macrodesk.models.spec import ModelSpec
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import model_file, model_roots
from macrodesk.pipelines.model_loading import LoadedModel, any_model
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.running.steps import progress
from macrodesk.pipelines.scenario.basis import steady_basis
from macrodesk.pipelines.tables import long_form, to_csv

_Start = tuple[ModelSpec, Baseline]


def cross_check(
    desk: Desk,
    model: LoadedModel,
    baseline: Baseline,
    request: RoundRequest | None = None,
    members: Mapping[str, OtherModel] | None = None,
) -> CrossCheck | None:
    """The effects of the scenario of cross_check.toml in each model, or `None` if it does not apply.

    `members` are the headline's other models, whose data the round has already read. A model that
    fails is named in the briefing, and the round goes on.
    """
    try:
        path = model_file(model_roots(desk.folder), "cross_check.toml")
        settings = read_toml(path, CrossCheckSettings)
    except DeskError as error:
        progress.warning("No cross-check: %s", error)
        return None
    shocked = {entry.variable for entry in settings.scenario.change}
    applies = settings.country == model.recipes.country and shocked <= set(model.spec.quantities)
    if not applies or not settings.models:
        return None
    specs, effects, failures = {}, {}, {}
    for name in dict.fromkeys([model.name, *settings.models]):
        try:
            if name == model.name:
                begun: _Start | None = model.spec, baseline
            elif members and name in members:
                begun = _start_from_data(members[name])
            else:
                begun = _other_start(desk, name, baseline, request or RoundRequest())
            if begun is None:
                continue
            spec, start = begun
            found = yearly_effects(name, spec, start, settings)
        except (ModelError, DeskError, DataError) as error:
            progress.warning("The cross-check leaves out %s: %s", name, error)
            failures[name] = str(error)
        else:
            specs[name], effects[name] = spec, found
    return CrossCheck(settings, specs, effects, failures)


def _other_start(desk: Desk, name: str, baseline: Baseline, request: RoundRequest) -> _Start | None:
    """Another model and its baseline: the steady state, or else a forecast from the desk's data."""
    other = any_model(desk, name)
    if other.spec.settings.start == "steady_state":
        basis = steady_basis(other, baseline.calendar, baseline.origin)
        return basis.spec, basis.baseline
    information = take_snapshot(desk, other.recipes, request.origin, request.as_of).information
    return _start_from_data(OtherModel(other.spec, information))


def _start_from_data(other: OtherModel) -> _Start | None:
    """A model and its own forecast, or `None` if the desk has no data of the model's frequency."""
    spec, information = other.spec, other.information
    if isinstance(information, str):
        raise DataError(information)
    needed = (symbols(spec.quantity(name).expression) for name in spec.settings.report.headline)
    if not any(symbol.name in information.data.values for found in needed for symbol in found):
        return None
    *_, start = other_baseline(other)
    # Every model meets the scenario at the start of a fiscal year.
    year_end = spec.calendar.periods_in(spec.calendar.year_of(start.origin))[-1]
    return spec, replace(start, origin=year_end)


def cross_check_table(check: CrossCheck, origin: int) -> bytes:
    """The content of cross_check.csv. `origin` is the last fiscal year before the scenario."""
    rows = [
        (model, name, origin + year, effect, check.settings.variables[name].unit)
        for model, effects in check.effects.items()
        for name, year, effect in long_form(effects[list(check.settings.variables)]).to_numpy()
    ]
    return to_csv(pd.DataFrame(rows, columns=["model", "variable", "period", "effect", "unit"]))
