"""Validation at the door: finding new values that are likelier to be mistakes than news."""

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


@dataclass(frozen=True)
class Doubt:
    """`rows` are the labels, in the screened table, of the values to hold back."""

    rows: pd.Index
    problem: str
    break_period: str | None = None


@dataclass(frozen=True)
class Screen:
    """Steps are checked only for `countries`, never for `rates`, and not at `known_breaks`.

    The past of a series that is new to the store is full of real breaks. Unless it is `watched`,
    by its code or its source, only its last values are checked, and only for a change of unit.
    """

    countries: Collection[str] = ()
    watched: Collection[str] = ()
    rates: Collection[str] = ()
    known_breaks: Mapping[str, Collection[str]] = field(default_factory=dict)

    def doubts(self, table: pd.DataFrame) -> Iterator[Doubt]:
        """`table` has a row for each period of each series, in order, with its `old` and `new` value."""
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
                for step in _breaks(merged, closely):
                    period = periods[rows[step]]
                    if (changed[step] or changed[step - 1]) and not any(
                        map(period.startswith, known)
                    ):
                        problem = (
                            f"it goes from {merged[step - 1]:.6g} to {merged[step]:.6g} in {period}, "
                            "as if its unit or base had changed"
                        )
                        later = np.arange(len(rows)) >= step
                        held = changed & (later if changed[step] else ~later)
                        yield Doubt(table.index[rows[held]], problem, period)
                        break


def _revision(periods: Array, old: Array, new: Array) -> str | None:
    both = ~np.isnan(old) & ~np.isnan(new)
    revised = both & (old != new)
    if not revised.any():
        return None
    ratios = new[revised & (old != 0)] / old[revised & (old != 0)]
    if len(ratios) >= 2:
        ratio = float(np.median(ratios))
        if (
            abs(ratio - 1) > _RESCALED
            and np.mean(np.abs(ratios - ratio) < _SAME_RATIO * abs(ratio)) >= 0.9
        ):
            return f"{len(ratios)} values are {ratio:.4g} times the stored ones, as if its unit or base had changed"
    stored = old[~np.isnan(old)]
    usual = float(np.median(np.abs(np.diff(stored)))) if len(stored) > 1 else 0.0
    # A series that grows a thousandfold has no usual change in levels.
    grows = (stored > 0).all() and stored.max() > 100 * stored.min()
    allowed = np.maximum(_REVISION_SHARE * np.abs(old), 0 if grows else _REVISION_CHANGES * usual)
    wild = np.flatnonzero(revised & (np.abs(new - old) > allowed))
    if len(wild):
        k = wild[0]
        return (
            f"{periods[k]} is revised from {old[k]:.6g} to {new[k]:.6g}, which is implausibly far"
        )
    return None


def _breaks(values: Array, closely: bool) -> list[int]:
    """Positions at which a positive series steps out of its own pattern."""
    if len(values) < 4 or not (values > 0).all():
        return []
    steps = np.diff(np.log(values))
    sizes = np.abs(steps - np.median(steps))
    ordered = np.sort(sizes)
    others = ordered[: -max(1, len(ordered) // 10)]
    if others[-1] > np.log(_SMOOTH_FACTOR):
        return []
    lone = (sizes > np.log(_LONE_FACTOR)) & (sizes > 3 * ordered[-2])
    large = sizes > np.log(_ANY_FACTOR)
    late = np.arange(len(sizes)) >= len(sizes) - _LAST_VALUES
    # A lone rise long ago is a boom. An index that is rebased falls.
    suspect = large | (lone & (late | (steps < 0))) if closely else large & late
    return [int(k) + 1 for k in np.flatnonzero(suspect)]
