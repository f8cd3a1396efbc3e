"""Combining forecasts by their past errors, as those were known at the time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array, Mask
from macrodesk.models.combination.known import HORIZONS, Known
from macrodesk.models.combination.simple import simple_forecasts
from macrodesk.models.forecasting.observed import open_share
from macrodesk.models.settings import HeadlineTarget
from macrodesk.periods import MONTHS

CORE = "core"
ERROR_YEARS, FEWEST_ERRORS = 20, 5
_PAST_ORIGINS = ERROR_YEARS + HORIZONS
# A structural model's forecasts of one target: for each origin, the log changes of the years after it.
Forecasts = Mapping[int, tuple[float, ...]]


@dataclass(frozen=True)
class Combination:
    """The members' forecasts of one target, and their weights.

    Log changes, with a row for each year and a column for each member. `spread` is the
    root-mean-square error that the combination itself has made so far ahead, from the same month of
    the year. It is missing where there are too few such errors.
    """

    forecasts: pd.DataFrame
    weights: pd.DataFrame
    spread: pd.Series

    @property
    def combined(self) -> pd.Series:
        """The weighted mean of the members' log changes, by year."""
        return (self.forecasts * self.weights).sum(axis=1)

    def first(self, years: int) -> "Combination":
        """The same with forecasts for so many years only."""
        return Combination(self.forecasts.head(years), self.weights.head(years), self.spread)


def combine(
    known: Known, target: HeadlineTarget, structural: Mapping[str, Forecasts], origin: int
) -> Combination | None:
    """Forecast from now and from the same month of past years, and weight the members by their errors.

    `structural` has the models' forecasts from the `origin` and from earlier ones. The result is
    `None` if there is nothing to add to the core model.
    """
    stood = [known, *(known.earlier(MONTHS * back) for back in range(1, _PAST_ORIGINS + 1))]
    made = [
        _members(then, target, structural, origin - back) if len(then.changes) else {}
        for back, then in enumerate(stood)
    ]
    names, missing = list(made[0]), np.full(HORIZONS, np.nan)
    if not names or (names == [CORE] and not (known.months or known.quarters)):
        return None
    forecasts = np.array([[one.get(name, missing) for name in names] for one in made])
    forecasts[0, :, 0] = np.maximum(forecasts[0, :, 0], known.least_change())
    outcomes = np.concatenate([np.full(len(stood), np.nan), known.changes, missing])
    starts = len(outcomes) - HORIZONS - np.arange(len(stood))
    errors = forecasts - outcomes[starts[:, None] + np.arange(HORIZONS)][:, None, :]

    weights = np.zeros_like(forecasts)
    for back, ahead in np.ndindex(len(stood), HORIZONS):
        past = errors[back + ahead + 1 :][:ERROR_YEARS, :, ahead]
        weights[back, :, ahead] = precision(past) * np.isfinite(forecasts[back, :, ahead])
    with np.errstate(invalid="ignore"):
        weights /= weights.sum(axis=1, keepdims=True)
    own = np.where(np.isfinite(errors).any(axis=1), np.nansum(weights * errors, axis=1), np.nan)
    years = pd.RangeIndex(known.year + 1, known.year + 1 + HORIZONS)
    return Combination(
        pd.DataFrame(forecasts[0].T, years, names),
        pd.DataFrame(weights[0].T, years, names),
        pd.Series(_spread(known, own, np.array([bool(then.months) for then in stood])), years),
    )


def _members(
    known: Known, target: HeadlineTarget, structural: Mapping[str, Forecasts], origin: int
) -> dict[str, Array]:
    """Each member's five log changes from one origin, for the structural and the simple models."""
    found = {}
    for name, forecasts in structural.items():
        if origin in forecasts:
            changes = from_year(forecasts[origin], known.year - origin)
            # Another model has seen the months itself.
            found[name] = known.given_months(changes) if name == CORE else changes
    return found | simple_forecasts(known, target)


def from_year(changes: tuple[float, ...], skipped: int) -> Array:
    """Five years of a forecast, after its first `skipped` years. A short one repeats its last."""
    return np.array(changes)[np.minimum(skipped + np.arange(HORIZONS), len(changes) - 1)]


def precision(errors: Array) -> Array:
    """Each member's weight before scaling, from errors by year and member: 1 / (relative MSE)^2.

    A member is compared with the average one over the years in which it forecast, and starts with
    one year of average errors. So a member without a past counts as average.
    """
    seen = np.isfinite(errors)
    squares, years = np.where(seen, errors**2, 0.0), seen.any(axis=1)
    usual = squares[years].sum(axis=1) / seen[years].sum(axis=1)
    if not usual.any():
        return np.ones(errors.shape[1])
    relative = (squares.sum(axis=0) + usual.mean()) / (usual @ seen[years] + usual.mean())
    return np.asarray(relative**-2.0)


def _spread(known: Known, errors: Array, had_months: Mask) -> Array:
    """The combination's past root-mean-square error at each horizon.

    The first year's allows for the months of it that are already observed.
    """

    def size(column: Array) -> float:
        latest = column[np.isfinite(column)][:ERROR_YEARS]
        return float(np.sqrt(np.mean(latest**2))) if len(latest) >= FEWEST_ERRORS else np.nan

    spread = np.array([size(column) for column in errors.T])
    if known.months and np.isfinite(like_now := size(errors[had_months, 0])):
        spread[0] = like_now
    elif known.months_seen:
        # The past errors were made without the year's first months.
        spread[0] *= share_left(known)
    return spread


def share_left(known: Known) -> float:
    """The share of the open year's uncertainty, in standard deviations, that its months leave."""
    left = MONTHS - known.months_seen
    if known.quarters:
        return left / MONTHS
    return float(np.sqrt(left / MONTHS)) if known.at_year_end else open_share(left, MONTHS)
