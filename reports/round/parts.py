"""The tables and charts of a round, from which its pages are put together."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.forecasting.outlook import Outlook, RoundForecast
from macrodesk.models.model import evaluate
from macrodesk.models.policy.gain_and_cost import inflation_of
from macrodesk.models.policy.outcome import Outcome
from macrodesk.models.settings import Contributions
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import Calendar
from macrodesk.reports import charts, wording
from macrodesk.reports.document import Cell, Chart, Row, Table
from macrodesk.reports.language import Language
from macrodesk.reports.round.facts import RoundFacts
from macrodesk.reports.shapes import path_in_words
from macrodesk.reports.tables import quantity_table
from macrodesk.reports.wording import MEDIUM_TERM
from macrodesk.status import Status

_CHART_HISTORY = 10


@dataclass(frozen=True)
class RoundParts:
    """A round's results, facts and language, with the tables and charts that its sections share."""

    outlook: Outlook
    facts: RoundFacts
    language: Language

    @property
    def forecast(self) -> RoundForecast:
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
    def front_quantities(self) -> list[str]:
        """The two of the headline that page one discusses, with inflation first."""
        inflation = inflation_of(self.spec).name
        return sorted(self.headline, key=lambda name: name != inflation)[:2]

    def scenarios(self, kind: str) -> list[Outcome]:
        """The round's solved scenarios of one kind, "policy" or "risk"."""
        return [one for one in self.outlook.scenarios.outcomes if one.scenario.kind == kind]

    def is_assumed(self, name: str) -> bool:
        """Whether a quantity's last value is neither data nor the model's estimate."""
        status = self.forecast.status_by_period[name][self.forecast.baseline.origin]
        return bool(status == Status.ASSUMED)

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
        """A table by the model's own periods: `past` of them up to the origin, and `ahead` after it."""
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
        """A table row of figures, shaded as forecasts."""
        number = self.language.number
        return Row(
            label, [Cell(number(v, signed=signed), v, shaded=True, strong=strong) for v in values]
        )

    def chart(self, name: str) -> Chart:
        """The chart of one quantity's history and forecast, with its finding as the title."""
        quantity, language = self.spec.quantity(name), self.language
        forecast, calendar, now = self.forecast, self.calendar, self.forecast.baseline.origin
        first = calendar.periods_in(self.origin - _CHART_HISTORY)[0]
        drawn = forecast.values_by_period[name].loc[
            first : forecast.baseline.periods_of(MEDIUM_TERM)[-1]
        ]
        title = (
            language.say(
                "{label} rests on assumed data, and is no finding",
                label=wording.noun(quantity, language, opening=True),
            )
            if self.is_assumed(name)
            else path_in_words(quantity, drawn, now, language, calendar)
        )
        status = forecast.status_by_period[name]
        svg = charts.history_and_forecast(drawn, status, now, language, calendar)
        return Chart(title, language.translate(quantity.unit), svg)

    def contributions(self, table: Contributions) -> Chart:
        """The chart of the contributions to a total, whose title names the largest."""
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
