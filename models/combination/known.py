"""What is known of one level, such as prices: its whole years, and the months of the next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from macrodesk.models.aliases import Array, Indices
from macrodesk.models.information_set import InformationSet, Monthly
from macrodesk.models.settings import HeadlineTarget
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import MONTHS
from macrodesk.status import Status

HORIZONS = 5
# Fewer months than this do not show how fast a series can fall.
_MONTHS_FOR_A_FLOOR = 60
# The share of a quarter's unusual growth over a year that is left in the next quarter. It is the
# autocorrelation of Iran's GDP over 1991-2004.
_QUARTERLY_PERSISTENCE = 0.6


@dataclass(frozen=True)
class Known:
    """The observed history of one level, such as prices, from which its forecasts start.

    `changes` are the log changes of the years up to `year`, the last whole one. `months` and
    `quarters` cover at least that year, or are missing. A year's value is the mean of its months
    or, with `at_year_end`, the last of them. The months after the last observed one are called
    open.
    """

    year: int
    changes: Array
    months: Monthly | None
    quarters: Monthly | None
    indicators: Mapping[str, Monthly]
    at_year_end: bool = False

    @classmethod
    def of(cls, information: InformationSet, target: HeadlineTarget) -> "Known | None":
        """Gather the data on a target's level; `None` if they end before the origin."""
        data, name = information.data, target.level
        if name not in data.values:
            return None
        levels = data.values[name].where(data.status[name] < Status.ASSUMED).to_numpy()
        gaps = np.flatnonzero(~(levels > 0))
        levels = levels[gaps[-1] + 1 :] if gaps.size else levels
        if len(levels) < 2:
            return None
        later = list(information.outcomes_ahead(name, levels[-1], in_logs=True).values())
        year, changes = data.origin + len(later), np.diff(np.log([*levels, *later]))
        own = information.months(target.quarters or name)
        while own and own.covers(year) and own.covers(year + 1):
            before, after = own.by_year(year, 2, target.at_year_end)
            year, changes = year + 1, np.append(changes, np.log(after / before))
        own = own if own and own.covers(year) else None
        wanted = (*target.indicators, *target.elasticities)
        indicators = {key: found for key in wanted if (found := information.months(key))}
        months, quarters = (None, own) if target.quarters else (own, None)
        return cls(year, changes, months, quarters, indicators, target.at_year_end)

    @classmethod
    def by_its_months(cls, information: InformationSet, target: HeadlineTarget) -> "Known | None":
        """As `of`, but as things stood when the level's months ended, however long ago."""
        known, own = cls.of(information, target), information.months(target.level)
        if known is None or own is None or target.quarters:
            return None
        year = (own.last + 1) // MONTHS - 1
        changes = known.changes[: max(len(known.changes) + year - known.year, 0)]
        fits = own.covers(year) and year <= known.year
        return replace(known, year=year, changes=changes, months=own) if fits else None

    @property
    def months_seen(self) -> int:
        """How many months of the year after the last whole one are observed."""
        own = self.months or self.quarters
        return own.last + 1 - MONTHS * (self.year + 1) if own else 0

    @property
    def last_month(self) -> int:
        return MONTHS * (self.year + 1) + self.months_seen - 1

    def earlier(self, months: int) -> "Known":
        """The data as they stood so many months ago.

        Quarters are too few to look back on, and are left out.
        """
        year = self.year + ((self.months_seen if self.months else 0) - months) // MONTHS
        own = self.months and self.months.until(self.months.last - months)
        cut = {key: one.until(one.last - months) for key, one in self.indicators.items()}
        return replace(
            self,
            year=year,
            changes=self.changes[: max(len(self.changes) + year - self.year, 0)],
            months=own if own and own.covers(year) else None,
            quarters=None,
            indicators={key: one for key, one in cut.items() if one},
        )

    def open_years(self, count: int = HORIZONS) -> Indices:
        """The year of each open month in the next `count` years, with 0 for the year under way."""
        return np.arange(self.months_seen, MONTHS * count) // MONTHS

    def by_year(self, rises: Array) -> Array:
        """Yearly log changes, if each open month lies `rises` in logs above the last observed one."""
        assert self.months is not None
        count = (self.months_seen + len(rises)) // MONTHS + 1
        path = self.months.continued(self.months.values[-1] * np.exp(rises))
        return np.diff(np.log(path.by_year(self.year, count, self.at_year_end)))

    def rises_at(self, changes: Array) -> Array:
        """The open months' path if each rises by a twelfth of its year's log change."""
        return np.cumsum(changes[self.open_years(len(changes))]) / MONTHS

    def continued_quarters(self, changes: Array) -> Monthly:
        """Extend the quarters, with growth on a year earlier moving from its latest to `changes`.

        In the kth open quarter of the year under way, growth is p^k latest + (1 - p^k) changes[0],
        with p the quarterly persistence. In later years it is that year's change.
        """
        assert self.quarters is not None
        values, years = list(self.quarters.values), self.open_years(len(changes))
        latest = np.log(values[-1] / values[-1 - MONTHS]) if len(values) > MONTHS else changes[0]
        for ahead, year in enumerate(years):
            left = _QUARTERLY_PERSISTENCE ** (ahead // 3 + 1) * (year == 0)
            values.append(values[-MONTHS] * np.exp(left * latest + (1 - left) * changes[year]))
        return self.quarters.continued(np.array(values[len(self.quarters.values) :]))

    def given_months(self, changes: Array) -> Array:
        """A forecast of whole years, turned into one that starts from the observed months."""
        if self.months:
            return self.by_year(self.rises_at(changes))
        if self.quarters:
            first = self.continued_quarters(changes[:1]).by_year(self.year, 2)
            return np.append(np.diff(np.log(first)), changes[1:])
        return changes

    def least_change(self) -> float:
        """The lowest log change of the open year that its observed months leave possible.

        The open months fall as far as the series has ever fallen, or to nothing if it is short.
        """
        own, count = self.months or self.quarters, MONTHS - self.months_seen
        if own is None:
            return -np.inf
        if self.months and len(own.values) >= _MONTHS_FOR_A_FLOOR:
            logs = np.log(own.values)
            falls = [min(0.0, (logs[k:] - logs[:-k]).min()) for k in range(1, count + 1)]
            return float(self.by_year(np.minimum.accumulate(falls))[0])
        before, after = own.continued(np.zeros(count)).by_year(self.year, 2, self.at_year_end)
        return float(np.log(after / before)) if after else -np.inf


def known_levels(spec: ModelSpec, information: InformationSet) -> dict[str, Known]:
    """The observed history of each headline target whose level has data up to the origin."""
    found = {name: Known.of(information, t) for name, t in spec.settings.headline_targets.items()}
    return {name: known for name, known in found.items() if known}
