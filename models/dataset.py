"""Values by period, each with a status that says how far it is from an observation."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.language.expressions import Expression, symbols
from macrodesk.models.model import Columns, shifted
from macrodesk.status import Status


@dataclass(frozen=True)
class Dataset:
    """A model's data up to the origin, with the status of each value.

    Both frames have a row for each period and a column for each variable.
    """

    values: pd.DataFrame
    status: pd.DataFrame

    @classmethod
    def from_table(cls, table: pd.DataFrame, origin: int) -> "Dataset":
        """Build from rows of variable, period, value and status (by name)."""
        periods = pd.RangeIndex(int(table["period"].min()), origin + 1)
        coded = table.assign(status=[float(Status[name.upper()]) for name in table["status"]])
        values, status = (
            coded.pivot(index="period", columns="variable", values=column).reindex(periods)
            for column in ("value", "status")
        )
        return cls(values, status)

    @property
    def origin(self) -> int:
        return int(self.values.index[-1])

    def equals(self, other: "Dataset") -> bool:
        return self.values.equals(other.values) and self.status.equals(other.status)

    def status_of(self, expressions: Iterable[Expression]) -> pd.Series:
        """The weakest status among the variables in these expressions, period by period."""
        weakest = weakest_status(expressions, self.status, len(self.status))
        return pd.Series(weakest, self.status.index)

    def with_columns(self, values: pd.DataFrame, status: pd.DataFrame) -> "Dataset":
        """A copy with these variables added or replaced, over the same periods."""

        def joined(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
            return pd.concat([old.drop(columns=new.columns, errors="ignore"), new], axis=1)

        values = values.reindex(self.values.index)
        status = status.reindex(self.values.index).where(values.notna())
        return Dataset(joined(self.values, values), joined(self.status, status))


def weakest_status(expressions: Iterable[Expression], status: Columns, length: int) -> Array:
    """By period, the status furthest from an observation among the values that expressions use."""
    weakest = np.zeros(length)
    for symbol in {s for expression in expressions for s in symbols(expression)}:
        if symbol.name in status:
            own = np.asarray(status[symbol.name], float)
            weakest = np.maximum(weakest, shifted(own, symbol.shift))
    return weakest
