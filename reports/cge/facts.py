"""What a general equilibrium briefing is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.scenario import CgeScenario
from macrodesk.models.cge.split import Split
from macrodesk.models.cge.study import Counterfactual
from macrodesk.reports.document import Cell
from macrodesk.reports.language import Language


@dataclass(frozen=True)
class CgeFacts:
    """The matrix, scenario and results that a briefing reports, with helpers to word them.

    `as_read` is the matrix before any balancing, and `split` how an illustrative one was made.
    """

    economy: Benchmark
    source: str
    as_read: pd.DataFrame
    labels: Mapping[str, str]
    split: Split | None
    scenario: CgeScenario
    outcomes: Sequence[Counterfactual]
    language: Language = field(default_factory=Language)

    @property
    def subject(self) -> str:
        return self.marked(self.economy.mapping.title)

    @property
    def unit(self) -> str:
        return self.language.translate(self.economy.mapping.unit or "units of the matrix")

    def say(self, template: str, /, **values: str) -> str:
        return self.language.say(template, **values)

    def marked(self, title: str) -> str:
        title = self.language.translate(title)
        illustrative = self.economy.mapping.illustrative
        return self.language.say("{title} (illustrative)", title=title) if illustrative else title

    def label(self, account: str) -> str:
        return self.language.translate(self.labels.get(account, account))

    def title(self, outcome: Counterfactual) -> str:
        return self.language.translate(outcome.case.title)

    def note(self, text: str) -> str:
        """A note for a table or chart. It flags an illustrative matrix, as either may be copied
        alone.
        """
        warning = self.language.say("Illustrative matrix.") * self.economy.mapping.illustrative
        return f"{warning} {text}".strip()

    def number(self, value: float, decimals: int = 2, signed: bool = True) -> Cell:
        return Cell(self.language.number(value, decimals, signed), value)

    def amount(self, value: float, signed: bool = False) -> Cell:
        gdp = self.economy.gdp
        return self.number(value, 0 if gdp >= 1e5 else 1 if gdp >= 1e3 else 3, signed)


def variable(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """One variable by index, with its `change` and, from a positive benchmark, its `percent`."""
    rows = table[table["variable"] == name].set_index("index")
    change = rows["value"] - rows["benchmark"]
    return rows.assign(
        change=change, percent=100 * change / rows["benchmark"].where(rows["benchmark"] > 0)
    )


def percent(table: pd.DataFrame, name: str) -> float:
    """The per cent change in a variable of the whole economy."""
    rows = variable(table, name)
    return float(rows["percent"].iloc[0]) if len(rows) else float("nan")
