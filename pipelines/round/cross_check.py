"""A round's cross-check: one scenario in the round's model and in others."""

from dataclasses import replace

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.exogenous import project_exogenous
from macrodesk.models.estimation.structural import estimate_equations
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.starts import solve_baseline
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


def cross_check(
    desk: Desk, model: LoadedModel, baseline: Baseline, request: RoundRequest | None = None
) -> CrossCheck | None:
    """A model that fails is named in the briefing, and the round goes on."""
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
            spec, start = model.spec, baseline
            if name != model.name:
                other = _other_start(
                    desk, any_model(desk, name), baseline, request or RoundRequest()
                )
                if other is None:
                    continue
                spec, start = other
            found = yearly_effects(name, spec, start, settings)
        except (ModelError, DeskError, DataError) as error:
            progress.warning("The cross-check leaves out %s: %s", name, error)
            failures[name] = str(error)
        else:
            specs[name], effects[name] = spec, found
    return CrossCheck(settings, specs, effects, failures)


def _other_start(
    desk: Desk, other: LoadedModel, baseline: Baseline, request: RoundRequest
) -> tuple[ModelSpec, Baseline] | None:
    """Another model at rest, or else on the desk's data; `None` if none have its own frequency."""
    spec = other.spec
    if spec.settings.start == "steady_state":
        basis = steady_basis(other, baseline.calendar, baseline.origin)
        return basis.spec, basis.baseline
    information = take_snapshot(desk, other.recipes, request.origin, request.as_of).information
    needed = (symbols(spec.quantity(name).expression) for name in spec.settings.report.headline)
    if not any(symbol.name in information.data.values for found in needed for symbol in found):
        return None
    data, projections = project_exogenous(spec, information)
    start = solve_baseline(spec, data, projections, estimate_equations(spec, data).parameters)
    # Every model meets the scenario at the start of a fiscal year.
    year_end = spec.calendar.periods_in(spec.calendar.year_of(start.origin))[-1]
    return spec, replace(start, origin=year_end)


def cross_check_table(check: CrossCheck, origin: int) -> bytes:
    rows = [
        (model, name, origin + year, effect, check.settings.variables[name].unit)
        for model, effects in check.effects.items()
        for name, year, effect in long_form(effects[list(check.settings.variables)]).to_numpy()
    ]
    return to_csv(pd.DataFrame(rows, columns=["model", "variable", "period", "effect", "unit"]))
