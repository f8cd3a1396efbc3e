"""The monthly nowcast: the observed months, and a path for the rest that gives the forecast's years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.combination.known import HORIZONS, Known, known_levels
from macrodesk.models.combination.simple import monthly_regression
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.information_set import InformationSet, Monthly
from macrodesk.models.settings import HeadlineTarget
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import MONTHS

_YEARS_SHOWN_BEFORE = 3
_STEPS, _MET = 30, 1e-12


@dataclass(frozen=True)
class Nowcast:
    """A level by month, on the scale of its monthly data. `rate` names the quantity that is its growth.

    `status` is "observed", "proxy" where a quarter stands in for its months, or "forecast". A
    `quarterly` one has each quarter's total in its last month.
    """

    rate: str
    values: pd.Series
    status: pd.Series
    last_observed: int
    quarterly: bool = False

    @property
    def growth(self) -> pd.Series:
        """The change over twelve months, in per cent."""
        return (100 * (self.values / self.values.rename(lambda m: m + MONTHS) - 1)).dropna()


def nowcasts(
    spec: ModelSpec, information: InformationSet, baseline: Baseline
) -> dict[str, Nowcast]:
    """The nowcast of each level that has months or quarters, to the end of the next fiscal year."""
    targets = spec.settings.headline_targets
    known = {
        n: one for n, one in known_levels(spec, information).items() if one.months or one.quarters
    }
    last_year = max((one.year for one in known.values()), default=0) + 2
    found = {}
    for name, one in known.items():
        target = targets[name]
        levels = baseline.paths[target.level].loc[one.year : one.year + HORIZONS].to_numpy()
        path = monthly_path(one, target, np.diff(np.log(levels)))
        months = pd.RangeIndex(path.first, path.last + 1)
        last = one.last_month
        values = pd.Series(path.values, months)
        cases = [months > last, path.proxy & (not one.quarters)]
        status = pd.Series(np.select(cases, ["forecast", "proxy"], "observed"), months)
        shown = months[(months >= MONTHS * (one.year - _YEARS_SHOWN_BEFORE))]
        shown = shown[shown < MONTHS * (last_year + 1)]
        if one.quarters:
            values, shown = 3 * values, shown[shown % 3 == 2]
        found[target.level] = Nowcast(name, values[shown], status[shown], last, bool(one.quarters))
    return found


def monthly_path(known: Known, target: HeadlineTarget, changes: Array) -> Monthly:
    """Extend the observed months so that each forecast year has its log change in `changes`.

    The path is the monthly regression's, with the least sum of squared changes to its monthly
    growth (as in Denton, 1971). Open quarters are scaled year by year.
    """
    if known.quarters:
        path = known.continued_quarters(changes)
        years, rest = known.open_years(), path.values[len(known.quarters.values) :].copy()
        means = path.by_year(known.year, HORIZONS + 1)
        for year, short in enumerate(means[0] * np.exp(np.cumsum(changes)) - means[1:]):
            rest[years == year] *= 1 + MONTHS * short / rest[years == year].sum()
        return known.quarters.continued(rest)
    assert known.months is not None
    start = monthly_regression(known, target)
    rises = known.rises_at(changes) if start is None else start
    within = known.open_years() == np.arange(HORIZONS)[:, None]
    if known.at_year_end:
        within &= (known.months_seen + np.arange(len(rises))) % MONTHS == MONTHS - 1
    seen = known.months.values[len(known.months.values) - known.months_seen :]
    fixed = np.zeros(HORIZONS)
    fixed[0] = 0 if known.at_year_end else seen.sum() / known.months.values[-1]
    for _ in range(_STEPS):
        misses = np.cumsum(changes - known.by_year(rises))
        if np.abs(misses).max() < _MET:
            break
        parts = within * np.exp(rises)
        shares = parts / (parts.sum(axis=1) + fixed)[:, None]
        # A month's growth also lifts every later month.
        slopes = np.cumsum(shares[:, ::-1], axis=1)[:, ::-1]
        rises = rises + np.cumsum(np.linalg.lstsq(slopes, misses, rcond=None)[0])
    return known.months.continued(known.months.values[-1] * np.exp(rises))
