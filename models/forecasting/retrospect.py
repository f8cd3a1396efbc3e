"""What the model, with today's coefficients, would have forecast in each past period."""

from collections.abc import Iterator, Mapping

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.results import Projection
from macrodesk.models.estimation.trend import fit_trend
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.model import Parameters
from macrodesk.models.solvers.stacked import Problem
from macrodesk.models.spec import ModelSpec

# Long enough for the first period, which is all that is used.
_HORIZON_YEARS = 50


def past_forecasts(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    parameters: Parameters,
    count: int,
    with_trends_of_then: bool = False,
) -> Iterator[Baseline]:
    """A forecast of each of the last `count` periods, unless the data are too short or nothing solves.

    Today's trend knows how output went on, which flatters a forecast of several years.
    `with_trends_of_then` fits each trend again.
    """
    horizon = _HORIZON_YEARS * spec.calendar.per_year
    for period in data.values.index[1:][-count:].tolist():
        earlier = Dataset(data.values.loc[: period - 1], data.status.loc[: period - 1])
        as_then = {name: as_projected_in(period - 1, p) for name, p in projections.items()}
        try:
            for name, trend in spec.settings.trends.items() if with_trends_of_then else ():
                series, until = earlier.values[trend.fitted_to], projections[name].series.index[-1]
                as_then[name] = fit_trend(name, name, series, trend, until, spec.calendar)
                earlier = earlier.with_columns(
                    as_then[name].series.to_frame(name), earlier.status[[name]]
                )
            before = solve_baseline(spec, earlier, as_then, parameters, horizon)
        except ModelError:
            continue
        yield before


def as_projected_in(period: int, projection: Projection) -> Projection:
    """An exogenous variable's projection as it stood in a past period, without the later innovations."""
    for later, innovation in list(projection.innovations.items()):
        if later > period:
            projection = projection.shocked(later, -innovation)
    return projection


def after_exogenous_news(
    spec: ModelSpec, projections: Mapping[str, Projection], before: Baseline
) -> Problem:
    """The problem of forecasting again from a past origin, given the next period's exogenous values."""
    period = before.origin + 1
    paths = before.paths.loc[period - max(spec.model.max_lag, 1) :].copy()
    for name, projection in projections.items():
        paths.loc[period:, name] = as_projected_in(period, projection).series
    return Problem(paths, period, before.last)
