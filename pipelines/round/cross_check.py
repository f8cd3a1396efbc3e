"""A round's cross-check: one scenario in the round's model and in others, from their steady states."""

import pandas as pd

from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.cross_check import CrossCheck, CrossCheckSettings, yearly_effects
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import model_file, model_roots
from macrodesk.pipelines.model_loading import LoadedModel, any_model
from macrodesk.pipelines.running.steps import progress
from macrodesk.pipelines.scenario.basis import steady_basis
from macrodesk.pipelines.tables import long_form, to_csv


def cross_check(desk: Desk, model: LoadedModel, baseline: Baseline) -> CrossCheck | None:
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
                other = steady_basis(any_model(desk, name), baseline.calendar, baseline.origin)
                spec, start = other.spec, other.baseline
            found = yearly_effects(name, spec, start, settings)
        except (ModelError, DeskError) as error:
            progress.warning("The cross-check leaves out %s: %s", name, error)
            failures[name] = str(error)
        else:
            specs[name], effects[name] = spec, found
    return CrossCheck(settings, specs, effects, failures)


def cross_check_table(check: CrossCheck, origin: int) -> bytes:
    rows = [
        (model, name, origin + year, effect, check.settings.variables[name].unit)
        for model, effects in check.effects.items()
        for name, year, effect in long_form(effects[list(check.settings.variables)]).to_numpy()
    ]
    return to_csv(pd.DataFrame(rows, columns=["model", "variable", "period", "effect", "unit"]))
