"""The structural members of the headline: what a model forecasts now, and would have in past years."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from macrodesk.models.aliases import ModelRecord
from macrodesk.models.combination.weighting import ERROR_YEARS
from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.exogenous import project_exogenous
from macrodesk.models.estimation.results import Projection
from macrodesk.models.estimation.structural import estimate_equations
from macrodesk.models.forecasting.baseline import FORECAST_YEARS, Baseline
from macrodesk.models.forecasting.retrospect import past_forecasts
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.information_set import InformationSet, OtherModel
from macrodesk.models.model import Parameters
from macrodesk.models.settings import HeadlineTarget
from macrodesk.models.spec import ModelSpec

# Several steps of a round ask for the same forecast of another model, so the latest few are kept.
_KEPT = 8


def core_record(
    targets: Mapping[str, HeadlineTarget], baselines: Iterable[Baseline]
) -> ModelRecord:
    """The core model's forecasts as log changes of each target's level, by target and origin."""
    record: ModelRecord = {name: {} for name in targets}
    for baseline in baselines:
        for name, target in targets.items():
            levels = baseline.paths[target.level].loc[baseline.origin : baseline.years[-1]]
            record[name][baseline.origin] = tuple(np.diff(np.log(levels.to_numpy())).tolist())
    return record


def other_record(
    other: OtherModel,
    targets: Mapping[str, HeadlineTarget],
    origin: int,
    years_back: int = ERROR_YEARS,
) -> ModelRecord:
    """Another model's forecasts from its data as they stand, and as they stood whole years ago.

    It keeps the parameters of its file, apart from equations that instruments estimate.
    """
    spec, information = other.spec, _information(other)
    levels = [target.level for target in targets.values()]
    if spec.calendar.quarterly and not information.data.values.columns.isin(levels).any():
        raise ModelError("the desk has no quarterly or monthly data for it.")
    parameters, paths = _forecasts(other, years_back)
    names = [name for name in targets if name in spec.quantities]
    record: ModelRecord = {name: {} for name in names}
    for years, path in paths.items():
        for name, changes in _changes(spec, path, parameters, names, origin - years).items():
            record[name][origin - years] = changes
    return record


@lru_cache(_KEPT)
def other_baseline(other: OtherModel) -> tuple[Dataset, Mapping[str, Projection], Baseline]:
    """Another model's data, its exogenous projections, and its own forecast from them.

    Raises:
        ModelError: If it has no data, or no solution.
    """
    data, projections, parameters = _estimated(other)
    return data, projections, solve_baseline(other.spec, data, projections, parameters)


def _information(other: OtherModel) -> InformationSet:
    if isinstance(other.information, str):
        raise ModelError(other.information)
    return other.information


def _estimated(other: OtherModel) -> tuple[Dataset, Mapping[str, Projection], Parameters]:
    data, projections = project_exogenous(other.spec, _information(other))
    return data, projections, estimate_equations(other.spec, data).parameters


@lru_cache(_KEPT)
def _forecasts(other: OtherModel, years_back: int) -> tuple[Parameters, dict[int, pd.DataFrame]]:
    """A model's parameters, and its paths by the number of years since each was forecast."""
    spec = other.spec
    if spec.settings.start == "smoother":
        from macrodesk.models.forecasting.smoother import first_order_forecasts

        data, projections, parameters = _estimated(other)
        data = _information(other).with_begun(data, projections)
        return first_order_forecasts(spec, data, projections, parameters, years_back)
    data, projections, now = other_baseline(other)
    per_year = spec.calendar.per_year
    past = past_forecasts(spec, data, projections, now.parameters, years_back * per_year, True)
    back = {divmod(now.origin - one.origin, per_year): one for one in (now, *past)}
    return now.parameters, {years: one.paths for (years, rest), one in back.items() if not rest}


def _changes(
    spec: ModelSpec, paths: pd.DataFrame, parameters: Parameters, names: list[str], origin: int
) -> dict[str, tuple[float, ...]]:
    years = range(origin + 1, origin + FORECAST_YEARS + 1)
    rates = spec.yearly_values(paths, parameters, names).reindex(years).ffill()
    found = {name: np.log1p(rates[name].to_numpy() / 100) for name in names}
    return {name: tuple(one.tolist()) for name, one in found.items() if np.isfinite(one).all()}
