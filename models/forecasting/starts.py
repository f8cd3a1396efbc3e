"""Finding a model's baseline, from the start that its settings name."""

from collections.abc import Mapping

import pandas as pd

from macrodesk.models.dataset import Dataset
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.add_factors import add_factor_baseline
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.model import Parameters
from macrodesk.models.spec import ModelSpec


def solve_baseline(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    parameters: Parameters,
    horizon: int | None = None,
) -> Baseline:
    """The baseline of a model that starts from data, solved `horizon` periods ahead."""
    last = data.origin + (horizon or spec.settings.solver.horizon)
    if spec.settings.start == "smoother":
        # The filter's library is slow to load, and other models do without it.
        from macrodesk.models.forecasting.smoother import smoothed_baseline

        return smoothed_baseline(spec, data, projections, parameters, last)
    return add_factor_baseline(spec, data, projections, parameters, last)


def steady_baseline(
    spec: ModelSpec, origin: int = 0, changes: Parameters | None = None
) -> Baseline:
    """A baseline that rests in the steady state, with `changes` to the file's parameters."""
    model, last = spec.model, origin + spec.settings.solver.horizon
    parameters, steady = spec.calibration.at(changes or {}).steady()
    periods = pd.RangeIndex(origin - model.look_back, last + max(model.max_lead, 1) + 1)
    paths = pd.DataFrame({name: steady[name] for name in model.variables}, periods)
    return Baseline(parameters, origin, last, paths, paths.iloc[:0], {}, spec.calendar)
