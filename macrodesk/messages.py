"""Text that the engine writes and a briefing may print in another language."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from macrodesk.periods import ANNUAL, Calendar


@dataclass(frozen=True)
class Periods:
    """Years or quarters as a field of a message, which each language names in its own calendar."""

    periods: Iterable[int]
    calendar: Calendar = ANNUAL

    def __str__(self) -> str:
        return self.calendar.ranges(self.periods)


class Message(str):
    """An English text that keeps its template and its fields, so that it can be translated.

    A field is a number, `Periods`, another message, or a name that no language changes.

    >>> Message("The break in {year} is left out.", year=Periods([1977]))
    'The break in 1977 is left out.'
    """

    template: str
    fields: dict[str, object]

    def __new__(cls, template: str, /, **fields: object) -> Self:
        if isinstance(template, cls) and not fields:
            return template
        message = super().__new__(cls, template.format(**fields) if fields else template)
        message.template, message.fields = template, fields
        return message
