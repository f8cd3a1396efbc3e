"""The simple members of the headline. Each gives the log changes of the next five years.

The annual ones were chosen on ten other countries and on Iran before 2005: see docs/methods.md.
"""

from collections.abc import Callable, Mapping

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.combination.known import HORIZONS, Known
from macrodesk.models.settings import HeadlineTarget
from macrodesk.periods import MONTHS

FEWEST_YEARS = 10
_AUTOREGRESSION_YEARS, _MEAN_YEARS, _MOST_PERSISTENCE = 25, 10, 0.95
_REGRESSION_MONTHS, _FEWEST_ROWS = 360, 60
_SPANS = (3, 12)
# The ridge prior counts for this many observations that do not overlap.
_PRIOR_OBSERVATIONS = 3
# An indicator that ends more months than this before the level itself is out of date.
_OLDEST_INDICATOR = 3


def autoregression(changes: Array) -> Array:
    """Forecast by a least-squares AR(1): mean + rho^h (latest - mean), h years ahead.

    The slope rho is kept between 0 and 0.95.
    """
    recent = changes[-_AUTOREGRESSION_YEARS - 1 :]
    before, mean = recent[:-1] - recent[:-1].mean(), recent[1:].mean()
    slope = before @ recent[1:] / (before @ before or 1.0)
    left = np.clip(slope, 0, _MOST_PERSISTENCE) ** np.arange(1, HORIZONS + 1)
    return np.asarray(mean + (recent[-1] - mean) * left)


_ANNUAL: Mapping[str, Callable[[Array], Array]] = {
    "autoregression": autoregression,
    "mean": lambda changes: np.full(HORIZONS, changes[-_MEAN_YEARS:].mean()),
    "no_change": lambda changes: np.full(HORIZONS, changes[-1]),
}


def simple_forecasts(known: Known, target: HeadlineTarget) -> dict[str, Array]:
    """The forecast of each of a target's members that has enough data."""
    found, months = dict[str, Array](), known.months
    past, ahead = np.split(_indicator_effects(known, target), [len(known.changes)])
    for name in target.members:
        if name == "monthly_regression":
            if (rises := monthly_regression(known, target)) is not None:
                found[name] = known.by_year(rises)
        elif name == "no_change" and months and len(months.values) > MONTHS:
            latest = np.log(months.values[-1] / months.values[-1 - MONTHS])
            found[name] = known.given_months(np.full(HORIZONS, latest))
        elif len(known.changes) >= FEWEST_YEARS:
            found[name] = known.given_months(_ANNUAL[name](known.changes - past) + ahead)
    return found


def _indicator_effects(known: Known, target: HeadlineTarget) -> Array:
    """For each past and coming year, the sum of elasticity times an indicator's log change.

    An indicator stays at its last month. Years that it does not cover have no effect.
    """
    first, last = known.year - len(known.changes) + 1, known.year + HORIZONS
    effects = np.zeros(last + 1 - first)
    for name, elasticity in target.elasticities.items():
        series = known.indicators.get(name)
        if series is None or series.last < MONTHS * known.year:
            continue
        start = max(-(-series.first // MONTHS), first - 1)
        rest = np.full(max(MONTHS * (last + 1) - 1 - series.last, 0), series.values[-1])
        means = series.continued(rest).by_year(start, last + 1 - start)
        effects[start + 1 - first :] += elasticity * np.diff(np.log(means))
    return effects


def monthly_regression(known: Known, target: HeadlineTarget) -> Array | None:
    """Forecast how far each open month lies above the last observed one, in logs.

    For each horizon, a ridge regression of the mean monthly change on the changes over the last 3
    and 12 months, of the level and of its indicators. An indicator that is ahead of the level today
    is as far ahead in every past month.

    The result is `None` if there are too few months.
    """
    own = known.months
    if own is None:
        return None
    logs = np.log(own.values[-_REGRESSION_MONTHS - MONTHS :])
    series = [logs]
    for indicator in filter(None, map(known.indicators.get, target.indicators)):
        current = indicator.last >= own.last - _OLDEST_INDICATOR
        # One with a short history would cost the regression most of its sample.
        if current and len(indicator.values) >= min(len(logs), 2 * _FEWEST_ROWS):
            series.append(np.log(indicator.values))
    count = min(map(len, series)) - MONTHS
    if count <= _FEWEST_ROWS:
        return None
    x = np.column_stack([(s[span:] - s[:-span])[-count:] for s in series for span in _SPANS])
    x = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-9)
    design, logs = np.column_stack([np.ones(count), x]), logs[-count:]

    horizons = np.arange(1, len(known.open_years()) + 1)
    fitted = horizons[horizons <= count - _FEWEST_ROWS]
    ends = np.arange(count) + fitted[:, None]
    seen = ends < count
    outcomes = seen * (logs[np.minimum(ends, count - 1)] - logs) / fitted[:, None]
    penalty = np.diag([0.0, *[1.0] * x.shape[1]]) * _PRIOR_OBSERVATIONS * fitted[:, None, None]
    moments = np.cumsum(design[:, :, None] * design[:, None, :], axis=0)[count - 1 - fitted]
    slopes = np.linalg.solve(moments + penalty, (outcomes @ design)[:, :, None])[:, :, 0]
    paces = slopes @ design[-1]
    return np.asarray(paces[np.minimum(horizons, len(fitted)) - 1] * horizons)
