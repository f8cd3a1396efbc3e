"""The tables and charts of a round, from which its pages are put together."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.forecasting.outlook import Forecast, Outlook
from macrodesk.models.model import evaluate
from macrodesk.models.settings import Contributions
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import Calendar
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
        """The last fiscal year that is wholly history."""
        return self.forecast.baseline.origin_year

    @property
    def calendar(self) -> Calendar:
        return self.spec.calendar

    @property
    def data_end(self) -> str:
        """The last period of the history, in words."""
        return self.language.period(self.forecast.baseline.origin, self.calendar)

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

    def period_table(self, title: str, names: Sequence[str], past: int, ahead: int) -> Table:
        """So many of the model's own periods up to the origin, and after it."""
        forecast, origin = self.forecast, self.forecast.baseline.origin
        return quantity_table(
            title,
            [self.spec.quantity(name) for name in names],
            forecast.values_by_period.loc[origin - past + 1 : origin + ahead],
            forecast.status_by_period,
            origin,
            self.language,
            self.calendar,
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
        forecast, calendar = self.forecast, self.calendar
        drawn = forecast.values_by_period[name].loc[
            calendar.periods_in(origin - _CHART_HISTORY)[0] :
        ]
        status, now = forecast.status_by_period[name], forecast.baseline.origin
        return Chart(
            wording.movement(
                quantity, forecast.values[name], origin, origin + MEDIUM_TERM, self.language
            ),
            self.language.translate(quantity.unit),
            charts.history_and_forecast(drawn, status, now, self.language, calendar),
        )

    def contributions(self, table: Contributions) -> Chart:
        language, baseline = self.language, self.forecast.baseline
        calendar, point = self.calendar, self.spec.quantity(table.total).point
        first_shown = calendar.periods_in(self.origin - 3)[0]
        periods = list(range(first_shown, baseline.periods_of(MEDIUM_TERM).stop))
        total = self.forecast.values_by_period[table.total][periods]
        parts = pd.DataFrame(
            {
                label: 1
                / point
                * evaluate(self.spec.expression(text), baseline.paths, baseline.parameters)[periods]
                for label, text in table.parts.items()
            }
        )
        parts[table.rest] = total - parts.sum(axis=1)
        first = parts.iloc[periods.index(baseline.origin + 1)]
        largest = str(first.abs().idxmax())
        title = language.say(
            "The largest contribution to {label} in {year} is {part}, at {size} points",
            label=language.inline(self.spec.quantity(table.total).label),
            year=language.period(baseline.origin + 1, calendar),
            part=language.inline(largest),
            size=language.number(first[largest], signed=True),
        )
        svg = charts.stacked_bars(
            parts.rename(columns=language.translate), total, baseline.origin, language, calendar
        )
        return Chart(title, language.say("Points a year. The line is the total."), svg)
