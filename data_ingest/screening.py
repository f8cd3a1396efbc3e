"""The checks at import, which find new values that are likelier to be mistakes than news."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Revised values that all moved by nearly one ratio, further than this from 1, were rescaled.
_RESCALED, _SAME_RATIO = 0.1, 0.02
# A revision is implausible beyond this share of the old value and this many usual changes.
_REVISION_SHARE, _REVISION_CHANGES = 0.25, 3
# A step is a break if it is by more than the first factor and dwarfs every other step, or by more
# than the second in a series that is otherwise smooth.
_LONE_FACTOR, _ANY_FACTOR, _SMOOTH_FACTOR = 2.0, 6.0, 2.0
_LAST_VALUES = 5
# A step within this factor of a power of ten looks like a change of unit.
_NEAR_A_POWER = 1.6
# Two sources disagree if the median gap between their days of a month is above this. Iran's two
# parallel rates were at most 10% apart, in October 2018.
_SOURCES_APART = 0.15


@dataclass(frozen=True)
class Doubt:
    """Values to hold back, and why. `rows` are their labels in the screened table."""

    rows: pd.Index
    problem: str
    break_period: str | None = None


@dataclass(frozen=True)
class Screen:
    """The checks on newly imported values, and the series to which they apply.

    Jumps are checked only for `countries`, never for `rates`, and not at `known_breaks`.

    The past of a series that is new to the store is full of real breaks. Unless it is `watched`,
    by its code or its source, only its last values are checked, and only for a change of unit.
    `second_sources` pairs the codes of series that measure the same thing.
    """

    countries: Collection[str] = ()
    watched: Collection[str] = ()
    rates: Collection[str] = ()
    known_breaks: Mapping[str, Collection[str]] = field(default_factory=dict)
    second_sources: Mapping[str, str] = field(default_factory=dict)

    def doubts(self, table: pd.DataFrame) -> Iterator[Doubt]:
        """The values that look mistaken.

        `table` has a row for each period of each series, in order, with its `old` and `new` value.
        """
        found = list(self._within_series(table))
        yield from found
        sound = table.drop(index=[row for doubt in found for row in doubt.rows])
        for pair in self.second_sources.items():
            yield from _disagreements(sound, *pair)

    def _within_series(self, table: pd.DataFrame) -> Iterator[Doubt]:
        old, new = table["old"].to_numpy(float), table["new"].to_numpy(float)
        periods = table["period"].to_numpy()
        groups = table.groupby(["source", "country", "series", "frequency"], sort=False).indices
        for key, rows in groups.items():
            assert isinstance(key, tuple)
            changed = ~np.isnan(new[rows]) & (new[rows] != old[rows])
            if not changed.any():
                continue
            if problem := _revision(periods[rows], old[rows], new[rows]):
                yield Doubt(table.index[rows[changed]], problem)
            elif key[1] in self.countries and key[2] not in self.rates:
                merged = np.where(changed, new[rows], old[rows])
                known = self.known_breaks.get(str(key[2]), ())
                closely = (
                    key[0] in self.watched
                    or key[2] in self.watched
                    or not np.isnan(old[rows]).all()
                )
                at = table.index[rows]
                yield from _out_of_pattern(at, periods[rows], merged, changed, closely, known)


def _out_of_pattern(
    rows: pd.Index,
    periods: NDArray[np.str_],
    values: Array,
    changed: NDArray[np.bool_],
    closely: bool,
    known_breaks: Collection[str],
) -> Iterator[Doubt]:
    """New values that are odd alone, or that follow a jump.

    Odd single values are set aside first, so that none of them hides a change of unit.
    """
    # Most series never step far enough to need a closer look.
    if values.min() > 0 and (np.abs(np.diff(np.log(values))) < np.log(_LONE_FACTOR) / 2).all():
        return
    known = np.zeros(len(values), bool)
    if known_breaks:
        known[:] = [period.startswith(tuple(known_breaks)) for period in periods]
    odd = _odd_values(values) & ~(known & (values > 0))
    places = np.flatnonzero(~odd)
    spans_break = np.diff(known.cumsum()[places], prepend=0) > 0
    breaks = _breaks(values[places], places, spans_break, closely)
    if breaks is None:
        return
    held = odd & changed & (closely or np.arange(len(values)) >= len(values) - _LAST_VALUES)
    if held.any():
        k = int(held.argmax())
        cause = "a missing value were written as 0" if values[k] == 0 else "it were mistyped"
        yield Doubt(rows[held], f"it is {values[k]:.6g} in {periods[k]}, as if {cause}")
    for before, step in ((places[k - 1], places[k]) for k in breaks):
        if changed[step] or changed[before]:
            problem = (
                f"it goes from {values[before]:.6g} to {values[step]:.6g} in {periods[step]}, "
                "as if its unit or base had changed"
            )
            later = np.arange(len(rows)) >= step
            side = later if changed[step] else ~later
            yield Doubt(rows[changed & side & ~held], problem, periods[step])
            return


def _odd_values(values: Array) -> NDArray[np.bool_]:
    """The odd values in a series of levels: zeros, a lone negative, those far from both neighbours."""
    odd = np.zeros(len(values), bool)
    positive = np.flatnonzero(values > 0)
    if len(positive) < max(4, len(values) / 2):
        return odd
    if len(positive) < len(values):
        # A rate may well be zero or negative.
        odd = (values == 0) & (values[positive].min() >= 1)
        if (values < 0).sum() == 1 and np.median(values) > 100:
            odd |= values < 0
    steps = np.diff(np.log(values[positive]))
    there, back = np.abs(steps[:-1]), np.abs(steps[1:])
    returns = np.abs(steps[:-1] + steps[1:]) < np.minimum(there, back) / 2
    odd[positive[1:-1]] = returns & (np.maximum(there, back) > np.log(_ANY_FACTOR))
    return odd


def source_gaps(one: pd.Series, other: pd.Series) -> pd.Series:
    """The median gap between two sources' values in each month, as a share of the smaller."""
    ratios = (one[one > 0] / other[other > 0]).dropna()
    medians = ratios.groupby([period[:7] for period in ratios.index]).median()
    return medians.where(medians >= 1, 1 / medians) - 1


def _disagreements(table: pd.DataFrame, code: str, second: str) -> Iterator[Doubt]:
    """The new values of both sources, in each month in which they differ too much to believe either."""
    pair = [table[table["series"] == name] for name in (code, second)]
    if any(rows.empty for rows in pair):
        return
    one, other = (rows["new"].fillna(rows["old"]).groupby(rows["period"]).last() for rows in pair)
    gaps = source_gaps(one, other)
    apart = gaps[gaps > _SOURCES_APART]
    for rows, name in zip(pair, (second, code), strict=True):
        months = rows["period"].str[:7]
        # Days after a disagreement that is still open have nothing to vouch for them.
        is_open = len(apart) > 0 and apart.index[-1] == gaps.index[-1]
        doubted = months.isin(apart.index) | (is_open and months > apart.index[-1])
        new = rows[doubted & rows["new"].notna() & (rows["new"] != rows["old"])]
        for _, held in new.groupby(["source", "country"]):
            month = apart.index[apart.index <= held["period"].max()[:7]][-1]
            problem = f"it is {apart[month]:.0%} away from its second source, {name}, in {month}"
            yield Doubt(held.index, problem)


def _revision(periods: Array, old: Array, new: Array) -> str | None:
    both = ~np.isnan(old) & ~np.isnan(new)
    revised = both & (old != new)
    if not revised.any():
        return None
    ratios = new[revised & (old != 0)] / old[revised & (old != 0)]
    if len(ratios) >= 2:
        ratio = float(np.median(ratios))
        others = np.sum(np.abs(ratios - ratio) >= _SAME_RATIO * abs(ratio))
        if abs(ratio - 1) > _RESCALED and others <= max(len(ratios) > 3, len(ratios) / 10):
            return f"{len(ratios)} values are {ratio:.4g} times the stored ones, as if its unit or base had changed"
    stored = old[~np.isnan(old)]
    usual = float(np.median(np.abs(np.diff(stored)))) if len(stored) > 1 else 0.0
    # A series that grows a thousandfold has no usual change in levels.
    levels = stored[stored > 0]
    grows = len(levels) >= max(1, len(stored) - 1) and levels.max() > 100 * levels.min()
    allowed = np.maximum(_REVISION_SHARE * np.abs(old), 0 if grows else _REVISION_CHANGES * usual)
    wild = np.flatnonzero(revised & (np.abs(new - old) > allowed))
    if len(wild):
        k = wild[0]
        return (
            f"{periods[k]} is revised from {old[k]:.6g} to {new[k]:.6g}, which is implausibly far"
        )
    return None


def _breaks(
    values: Array, places: NDArray[np.intp], known: NDArray[np.bool_], closely: bool
) -> list[int] | None:
    """Positions at which a series steps out of its own pattern; `None` if it has no smooth one.

    `places` count the periods of the values, and `known` marks those of declared breaks.
    """
    if len(values) < 4 or not (values > 0).all():
        return None
    steps, spans = np.diff(np.log(values)), np.diff(places)
    gaps = steps - np.median(steps / spans) * spans
    sizes = np.where(known[1:], 0, np.abs(gaps))
    # A step over a value that was set aside has had longer to grow.
    ordered = np.sort(sizes / spans)
    decades = sizes / np.log(10)
    like_units = (decades > 0.5) & (np.abs(decades - decades.round()) < np.log10(_NEAR_A_POWER))
    # A stretch in another unit makes two such steps.
    allowed = max(1, len(sizes) // 10, min(2, like_units.sum(), len(sizes) - 3))
    if ordered[-allowed - 1] > np.log(_SMOOTH_FACTOR):
        return None
    lone = (sizes > np.log(_LONE_FACTOR)) & (sizes / spans > 3 * ordered[-2])
    large = sizes > np.log(_ANY_FACTOR)
    late = np.arange(len(sizes)) >= len(sizes) - _LAST_VALUES
    # A lone rise long ago is a boom. An index that is rebased falls.
    suspect = large | (lone & (late | (steps < 0))) if closely else large & late
    return [int(k) + 1 for k in np.flatnonzero(suspect)]
