"""What a general equilibrium briefing is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.cge.economy import Economy
from macrodesk.models.cge.scenario import CgeScenario
from macrodesk.models.cge.split import Split
from macrodesk.models.cge.study import Outcome
from macrodesk.reports.document import Cell
from macrodesk.reports.language import Language


@dataclass(frozen=True)
class CgeFacts:
    """`as_read` is the matrix before any balancing, and `split` how an illustrative one was made."""

    economy: Economy
    source: str
    as_read: pd.DataFrame
    labels: Mapping[str, str]
    split: Split | None
    scenario: CgeScenario
    outcomes: Sequence[Outcome]

    @property
    def subject(self) -> str:
        mapping = self.economy.mapping
        return mapping.title + (" (illustrative)" if mapping.illustrative else "")

    @property
    def unit(self) -> str:
        return self.economy.mapping.unit or "units of the matrix"

    def label(self, account: str) -> str:
        return self.labels.get(account, account)

    def note(self, text: str) -> str:
        """A table or chart may be copied out alone, so each carries the warning."""
        return f"Illustrative matrix. {text}".strip() if self.economy.mapping.illustrative else text

    def amount(self, value: float, signed: bool = False) -> Cell:
        gdp = self.economy.gdp
        return number(value, 0 if gdp >= 1e5 else 1 if gdp >= 1e3 else 3, signed)


def number(value: float, decimals: int = 2, signed: bool = True) -> Cell:
    return Cell(Language().number(value, decimals, signed), value)


def variable(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """One variable by index, with its `change` and, from a positive benchmark, its `percent`."""
    rows = table[table["variable"] == name].set_index("index")
    change = rows["value"] - rows["benchmark"]
    return rows.assign(
        change=change, percent=100 * change / rows["benchmark"].where(rows["benchmark"] > 0)
    )


def percent(table: pd.DataFrame, name: str) -> float:
    """The change in a variable of the whole economy."""
    rows = variable(table, name)
    return float(rows["percent"].iloc[0]) if len(rows) else float("nan")
