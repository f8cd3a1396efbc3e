"""What the model, with today's coefficients, would have forecast in each past year."""

from collections.abc import Iterator, Mapping

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import Baseline, solve_baseline
from macrodesk.models.model import Parameters
from macrodesk.models.solvers.stacked import Problem
from macrodesk.models.spec import ModelSpec

# Long enough for the first year, which is all that is used.
_HORIZON = 50


def past_forecasts(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    parameters: Parameters,
    count: int,
) -> Iterator[Baseline]:
    """A forecast of each of the last `count` years, unless the data are too short or nothing solves."""
    for year in data.values.index[1:][-count:].tolist():
        earlier = Dataset(data.values.loc[: year - 1], data.status.loc[: year - 1])
        as_then = {name: _as_projected_in(year - 1, p) for name, p in projections.items()}
        try:
            before = solve_baseline(spec, earlier, as_then, parameters, _HORIZON)
        except ModelError:
            continue
        yield before


def _as_projected_in(year: int, projection: Projection) -> Projection:
    """Take the later innovations out again."""
    for later, innovation in list(projection.innovations.items()):
        if later > year:
            projection = projection.shocked(later, -innovation)
    return projection


def after_exogenous_news(
    spec: ModelSpec, projections: Mapping[str, Projection], before: Baseline
) -> Problem:
    """The year after a past origin, once that year's exogenous values are known."""
    year = before.origin + 1
    paths = before.paths.loc[year - max(spec.model.max_lag, 1) :].copy()
    for name, projection in projections.items():
        paths.loc[year:, name] = _as_projected_in(year, projection).series
    return Problem(paths, year, before.last)
