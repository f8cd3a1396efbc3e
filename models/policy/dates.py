"""The periods that the dates of a scenario or a judgement stand for."""

from dataclasses import dataclass

from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.periods import Calendar, Date

# Periods nearer than this to the end of the solution would be distorted by it.
_END_MARGINS = {"annual": 30, "quarterly": 60}


@dataclass(frozen=True)
class Dates:
    """Turns a scenario's dates into periods, counting from an `origin`. None may lie after `latest`."""

    calendar: Calendar
    origin: int
    latest: int | None = None

    @classmethod
    def of(cls, baseline: Baseline) -> "Dates":
        calendar = baseline.calendar
        return cls(calendar, baseline.origin, baseline.last - _END_MARGINS[calendar.frequency])

    def whole(self, when: Date) -> range:
        """All the periods of a date, past ones too."""
        try:
            return self.calendar.span(when, self.origin)
        except ValueError as error:
            raise ModelError(f"{error}.") from None

    def periods(self, when: Date) -> range:
        """The periods of a date that are still ahead. There must be some."""
        span, calendar = self.whole(when), self.calendar
        if span[-1] <= self.origin or (self.latest is not None and span[-1] > self.latest):
            first, last = calendar.year_of(self.origin + 1), self.latest or self.origin + 1
            advice = (
                f"Give a date from {calendar.label(self.origin + 1)} to {calendar.label(last)}, or "
                f"count from 1 for {first}."
                if calendar.dated
                else f"Count years from 1 to {calendar.last_whole_year(last)}."
            )
            raise ModelError(f"the date {when} is outside the forecast. {advice}")
        return range(max(span[0], self.origin + 1), span.stop)

    def end_of_values(self, start: Date, count: int) -> int:
        """The last period of `count` values, each as long as the date `start`: a year or a quarter."""
        span = self.whole(start)
        return span[0] + count * len(span) - 1

    def value_number(self, start: Date, period: int) -> int:
        """Which of the values that begin at `start` applies in `period`, counted from 0."""
        span = self.whole(start)
        return (period - span[0]) // len(span)
