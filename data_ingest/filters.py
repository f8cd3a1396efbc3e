"""Recipe functions that take a season or a trend out of a series.

Each looks at the whole series, which the recipes have already cut at the origin.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from macrodesk.data_ingest.traced import Traced

# Fewer values than this cannot tell a season from a trend.
FEWEST_VALUES = 16
# Years over which the seasonal pattern is smoothed, so that it may drift.
_SEASONAL_YEARS = 9


class TooShortError(Exception):
    """A series has too few values to be filtered."""


def seasonally_adjusted(series: Traced) -> Traced:
    """The series less its additive seasonal part, by robust STL (Cleveland and others, 1990)."""
    return _less(series, seasonal_part)


def demeaned(series: Traced) -> Traced:
    """The series less its mean."""
    return _less(series, lambda values: pd.Series(values.mean(), values.index), fewest=1)


def hp_cycle(series: Traced, smoothing: float) -> Traced:
    """The series less its Hodrick-Prescott trend."""
    if not smoothing > 0:
        raise ValueError
    return _less(series, lambda values: hp_trend(values, smoothing))


def at_least(series: Traced, count: float) -> Traced:
    """The series itself, which must have this many values."""
    return _less(series, lambda values: 0 * values, int(count))


def seasonal_part(values: pd.Series) -> pd.Series:
    """The seasonal part by robust STL. Gaps are bridged for the filter, and stay gaps in the data."""
    from statsmodels.tsa.seasonal import STL

    fit = STL(values.interpolate().to_numpy(), 4, _SEASONAL_YEARS, robust=True).fit()
    return pd.Series(fit.seasonal, values.index)


def hp_trend(values: pd.Series, smoothing: float) -> pd.Series:
    """The Hodrick-Prescott trend.

    Minimises sum (value - trend)^2 + smoothing * sum (second difference)^2, skipping gaps.
    """
    bends = np.diff(np.eye(len(values)), 2, axis=0)
    system = np.diag(values.notna().to_numpy(float)) + smoothing * bends.T @ bends
    return pd.Series(np.linalg.solve(system, values.fillna(0).to_numpy(float)), values.index)


def _less(
    series: Traced, part: Callable[[pd.Series], pd.Series], fewest: int = FEWEST_VALUES
) -> Traced:
    """The series less the part that a filter finds in it.

    A value that could not be computed stays as it is, so that validation can name it.
    """
    values = pd.Series({k: v.number for k, v in series.items()}, dtype=float).dropna()
    if values.empty:
        return series
    if len(values) < fewest:
        raise TooShortError(f"it has {len(values)} values, and needs {fewest}")
    removed = part(values.reindex(range(values.index.min(), values.index.max() + 1)))
    return {k: v._replace(number=v.number - float(removed.get(k, 0))) for k, v in series.items()}


FILTERS = {f.__name__: f for f in (seasonally_adjusted, demeaned, hp_cycle, at_least)}
