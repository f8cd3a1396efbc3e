"""All the data that a forecast may see."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrodesk.models.dataset import Dataset

MONTHS = 12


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


@dataclass(frozen=True)
class Evidence:
    """`later` has variable, period, value and at_origin; `monthly` has variable, year, month and value."""

    data: Dataset
    later: pd.DataFrame
    monthly: pd.DataFrame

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

    def limited_to(self, other: "Evidence") -> "Evidence":
        """Only the values of which `other` has some version too."""
        had = other.data.values.reindex_like(self.data.values).notna()

        def shared(mine: pd.DataFrame, theirs: pd.DataFrame, key: list[str]) -> pd.DataFrame:
            return mine[
                pd.MultiIndex.from_frame(mine[key]).isin(pd.MultiIndex.from_frame(theirs[key]))
            ]

        return replace(
            self,
            data=Dataset(self.data.values.where(had), self.data.status.where(had)),
            later=shared(self.later, other.later, ["variable", "period"]),
            monthly=shared(self.monthly, other.monthly, ["variable", "year", "month"]),
        )
