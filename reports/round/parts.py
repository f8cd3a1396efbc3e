"""The tables and charts of a round, from which its pages are put together."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.forecasting.outlook import Forecast, Outlook
from macrodesk.models.model import evaluate
from macrodesk.models.settings import Contributions
from macrodesk.models.spec import ModelSpec
from macrodesk.reports import charts, wording
from macrodesk.reports.document import Cell, Chart, Row, Table
from macrodesk.reports.language import Language
from macrodesk.reports.round.facts import RoundFacts
from macrodesk.reports.tables import quantity_table
from macrodesk.reports.wording import MEDIUM_TERM

_CHART_HISTORY = 15


@dataclass(frozen=True)
class RoundParts:
    outlook: Outlook
    facts: RoundFacts
    language: Language

    @property
    def forecast(self) -> Forecast:
        return self.outlook.forecast

    @property
    def spec(self) -> ModelSpec:
        return self.forecast.spec

    @property
    def origin(self) -> int:
        return self.forecast.baseline.origin

    @property
    def headline(self) -> list[str]:
        return self.spec.settings.report.headline

    @property
    def medium_term(self) -> list[int]:
        return list(self.forecast.baseline.years[:MEDIUM_TERM])

    def label(self, name: str) -> str:
        return self.language.translate(self.spec.quantity(name).label)

    def table(self, title: str, names: Sequence[str], years: Sequence[int]) -> Table:
        quantities = [self.spec.quantity(name) for name in names]
        values = self.forecast.values.loc[list(years)]
        return quantity_table(
            title, quantities, values, self.forecast.status, self.origin, self.language
        )

    def row(self, label: str, values: pd.Series, signed: bool = False, strong: bool = False) -> Row:
        """Figures for forecast years."""
        number = self.language.number
        return Row(
            label, [Cell(number(v, signed=signed), v, shaded=True, strong=strong) for v in values]
        )

    def outlook_of(self, name: str) -> str:
        return wording.outlook(
            self.spec.quantity(name), self.forecast.values[name], self.origin, self.language
        )

    def chart(self, name: str) -> Chart:
        quantity, origin = self.spec.quantity(name), self.origin
        values = self.forecast.values[name].loc[origin - _CHART_HISTORY :]
        return Chart(
            wording.movement(quantity, values, origin, origin + MEDIUM_TERM, self.language),
            self.language.translate(quantity.unit),
            charts.history_and_forecast(values, self.forecast.status[name], origin, self.language),
        )

    def contributions(self, table: Contributions) -> Chart:
        language, baseline = self.language, self.forecast.baseline
        years = list(range(self.origin - 3, self.origin + MEDIUM_TERM + 1))
        total = self.forecast.values[table.total][years]
        parts = pd.DataFrame(
            {
                label: 100
                * evaluate(self.spec.expression(text), baseline.paths, baseline.parameters)[years]
                for label, text in table.parts.items()
            }
        )
        parts[table.rest] = total - parts.sum(axis=1)
        first = parts.iloc[years.index(self.origin + 1)]
        largest = str(first.abs().idxmax())
        title = language.say(
            "The largest contribution to {label} in {year} is {part}, at {size} points",
            label=language.inline(self.spec.quantity(table.total).label),
            year=language.year(self.origin + 1),
            part=language.inline(largest),
            size=language.number(first[largest], signed=True),
        )
        svg = charts.stacked_bars(
            parts.rename(columns=language.translate), total, self.origin, language
        )
        return Chart(title, language.say("Points a year. The line is the total."), svg)
