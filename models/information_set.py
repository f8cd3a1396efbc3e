"""All the data that a forecast may see."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array, Mask
from macrodesk.models.dataset import Dataset
from macrodesk.models.estimation.results import Projection
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import MONTHS
from macrodesk.status import Status

# A longer run of missing months is not bridged.
_LONGEST_GAP = 2


@dataclass(frozen=True)
class Monthly:
    """A positive series without gaps, from the month `first`. `proxy` marks months that stand in."""

    first: int
    values: Array
    proxy: Mask

    @property
    def last(self) -> int:
        return self.first + len(self.values) - 1

    def covers(self, year: int) -> bool:
        return self.first <= MONTHS * year and self.last >= MONTHS * (year + 1) - 1

    def until(self, month: int) -> "Monthly | None":
        """What was known at the end of a month. A quarter is known only once it has ended."""
        if self.first <= month <= self.last and self.proxy[month - self.first]:
            month -= (month + 1) % 3
        count = month + 1 - self.first
        return Monthly(self.first, self.values[:count], self.proxy[:count]) if count > 0 else None

    def continued(self, values: Array) -> "Monthly":
        proxy = np.append(self.proxy, np.zeros(len(values), bool))
        return Monthly(self.first, np.append(self.values, values), proxy)

    def by_year(self, first: int, count: int, at_year_end: bool = False) -> Array:
        """The means, or the last months, of so many years from `first`."""
        years = self.values[MONTHS * first - self.first :][: MONTHS * count].reshape(count, MONTHS)
        return years[:, -1] if at_year_end else np.asarray(years.mean(axis=1))


@dataclass(frozen=True)
class Indicator:
    """A monthly series that reaches `months` into the year after the origin.

    Its index counts months, with the first month of fiscal year y at 12 y.
    """

    values: pd.Series
    months: int

    def carry_over(self, year: int, drift: float = 0.0) -> float:
        """The log change of a year's mean, if the months not yet seen follow the last at `drift` a year."""
        start = MONTHS * year
        known = self.values.reindex(range(start - MONTHS, start + self.months)).to_numpy()
        rest = known[-1] * np.exp(drift * np.arange(1, MONTHS - self.months + 1) / MONTHS)
        return float(np.log(np.append(known[MONTHS:], rest).mean() / known[:MONTHS].mean()))

    def momentum(self, year: int) -> float:
        """The log change over the last twelve months seen."""
        last = MONTHS * year + self.months - 1
        return float(np.log(self.values.get(last, np.nan) / self.values.get(last - MONTHS, np.nan)))


@dataclass(frozen=True, eq=False)
class OtherModel:
    """A further structural model of the headline, with its own data or the reason why it has none."""

    spec: ModelSpec
    information: "InformationSet | str"


def _nothing_begun() -> pd.DataFrame:
    return pd.DataFrame(columns=["variable", "period", "value", "open_months"])


@dataclass(frozen=True)
class InformationSet:
    """`later` has variable, period, value and at_origin; `monthly` has variable, year, month and value.

    `begun` has a quarterly model's values for the quarter after the origin, with their `open_months`.
    """

    data: Dataset
    later: pd.DataFrame
    monthly: pd.DataFrame
    begun: pd.DataFrame = field(default_factory=_nothing_begun)
    others: Mapping[str, OtherModel] = field(default_factory=dict)

    def without(self, reasons: Mapping[str, str]) -> "InformationSet":
        """The same data, with some of the other models left out, each for its reason."""
        others = {
            name: replace(other, information=reasons[name]) if name in reasons else other
            for name, other in self.others.items()
        }
        return replace(self, others=others) if reasons else self

    def months(self, name: str) -> Monthly | None:
        """The latest unbroken run of a monthly series. A gap of a month or two is bridged."""
        rows = self.monthly[(self.monthly["variable"] == name) & (self.monthly["value"] > 0)]
        if rows.empty:
            return None
        months = (MONTHS * rows["year"] + rows["month"] - 1).to_numpy(int)
        breaks = np.flatnonzero(np.diff(months) > _LONGEST_GAP + 1)
        every = np.arange(months[breaks[-1] + 1 if breaks.size else 0], months[-1] + 1)
        values = np.interp(every, months, rows["value"].to_numpy(float))
        real = months[rows["status"] != "proxy"] if "status" in rows else months
        return Monthly(int(every[0]), values, ~np.isin(every, real))

    def with_begun(self, data: Dataset, projections: Mapping[str, Projection]) -> Dataset:
        """The data with one more period, if some of it is observed."""
        if self.begun.empty:
            return data
        period = data.origin + 1
        row = dict(zip(self.begun["variable"], self.begun["value"], strict=True))
        row |= {name: projection.series[period] for name, projection in projections.items()}
        added = pd.DataFrame(row, [period], data.values.columns, float)
        periods = pd.RangeIndex(data.values.index[0], period + 1)
        return Dataset(
            pd.concat([data.values, added]).set_axis(periods),
            pd.concat([data.status, 0 * added + float(Status.IMPLIED)]).set_axis(periods),
        )

    def indicator(self, name: str) -> Indicator | None:
        """`None` unless it runs without a gap from a year before the origin's end."""
        rows = self.monthly[self.monthly["variable"] == name]
        values = rows["value"].set_axis(MONTHS * rows["year"] + rows["month"] - 1).astype(float)
        start = MONTHS * (self.data.origin + 1)
        run = int(values.reindex(range(start - MONTHS, start + MONTHS)).notna().cumprod().sum())
        return Indicator(values, run - MONTHS) if run >= MONTHS else None

    def outcomes_ahead(self, name: str, at_origin: float, in_logs: bool) -> dict[int, float]:
        """Values already known for periods after the origin, on the scale of `at_origin`."""
        rows = self.later[self.later["variable"] == name]
        new, old = rows["value"], rows["at_origin"]
        values = at_origin * new / old if in_logs else at_origin + new - old
        return {int(year): float(value) for year, value in zip(rows["period"], values, strict=True)}
