"""Words, numbers and years in the language of a briefing."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from math import isfinite
from string import Formatter

from babel.dates import format_date

from macrodesk.messages import Message, Periods
from macrodesk.periods import (
    ANNUAL,
    PERSIAN_SEASONS,
    SOLAR_HIJRI_OFFSET,
    Calendar,
    is_counted,
    runs,
)
from macrodesk.reports.catalogue import catalogue, translations

MISSING = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"


class Language:
    """Writes a briefing's words, numbers and dates in English. A subclass gives another language.

    All our sentences and all labels are written in English first.
    """

    code = "en"
    direction = "ltr"
    comma = ", "

    def say(self, template: str, /, **values: str) -> str:
        """A sentence of ours, with its blanks filled by text that is already in this language."""
        return template.format(**values)

    def say_count(self, one: str, many: str, count: int, /, **values: str) -> str:
        """A sentence whose form depends on a number, which fills the blank `count`."""
        return (one if count == 1 else many).format(count=self.number(count, 0), **values)

    def translate(self, text: str) -> str:
        """Translate a label or note that comes from a model, the engine or a user."""
        return text

    def number(self, value: float | None, decimals: int = 1, signed: bool = False) -> str:
        if value is None or not isfinite(value):
            return MISSING
        digits = f"{abs(value):,.{decimals}f}"
        if not round(float(value), decimals):
            return digits
        return (MINUS if value < 0 else "+" if signed else "") + digits

    def exact(self, value: float, signed: bool = False) -> str:
        """A setting, with as many decimals as it was given, up to four."""
        decimals = next((d for d in range(4) if round(value, d) == value), 4)
        return self.number(value, decimals, signed)

    def percent(self, value: float, decimals: int = 1) -> str:
        return self.say("{number}%", number=self.number(value, decimals))

    def year(self, year: int) -> str:
        """A calendar year, or one that is counted from the start of a run."""
        if is_counted(year):
            return self.say("year {number}", number=self.number(year, 0))
        return self.calendar_year(year)

    def calendar_year(self, year: int) -> str:
        return str(year)

    def calendar_quarter(self, period: int) -> str:
        return f"{period // 4}Q{period % 4 + 1}"

    def period(self, period: int, calendar: Calendar) -> str:
        if not calendar.quarterly:
            return self.year(period)
        if calendar.dated:
            return self.calendar_quarter(period)
        return self.say("quarter {number}", number=self.number(period, 0))

    def years(self, years: Sequence[int]) -> str:
        return self.periods(years, ANNUAL)

    def periods(self, periods: Sequence[int], calendar: Calendar) -> str:
        """A list of periods in words, with consecutive ones joined into ranges."""

        def run(first: int, last: int) -> str:
            if first == last:
                return self.period(first, calendar)
            if is_counted(first) and not calendar.quarterly:
                numbers = self.number(first, 0), self.number(last, 0)
                return self.say("years {first}–{last}", first=numbers[0], last=numbers[1])
            ends = self.period(first, calendar), self.period(last, calendar)
            return self.say("{first}–{last}", first=ends[0], last=ends[1])

        return self.listed([run(*ends) for ends in runs(periods)])

    def month(self, day: date) -> str:
        return format_date(day, "MMMM y", locale="en")

    def day(self, day: date) -> str:
        return format_date(day, "d MMMM y", locale="en")

    def code_text(self, text: str) -> str:
        """An id, a file's name or a command, which reads the same in every language."""
        return text

    def listed(self, items: Sequence[str]) -> str:
        if len(items) < 2:
            return "".join(items)
        return self.say("{most} and {last}", most=self.comma.join(items[:-1]), last=items[-1])

    def inline(self, label: str) -> str:
        """A label as it stands inside a sentence."""
        text = self.translate(label)
        return text if text[1:2].isupper() else text[:1].lower() + text[1:]


class Persian(Language):
    """Persian, with its own digits and Solar Hijri dates.

    Texts are looked up by their English. Those not found stay English, and are listed in
    `untranslated`.
    """

    code = "fa"
    direction = "rtl"
    comma = "، "
    _DIGITS = str.maketrans("0123456789.,", "۰۱۲۳۴۵۶۷۸۹٫٬")

    def __init__(self, own: Mapping[str, str]) -> None:
        """`own` has the texts of a desk and its model, which come before the catalogue's."""
        self.own = own
        self.untranslated: set[str] = set()

    def _known(self, text: str) -> str | None:
        if text in self.own:
            return self.own[text]
        return translations(self.code).gettext(text) if text in catalogue(self.code) else None

    def say(self, template: str, /, **values: str) -> str:
        if (known := self._known(template)) is None:
            self.untranslated.add(template)
        return (known or template).format(**values)

    def say_count(self, one: str, many: str, count: int, /, **values: str) -> str:
        if one not in catalogue(self.code):
            self.untranslated.add(one)
        template = self.own.get(many) or translations(self.code).ngettext(one, many, count)
        return template.format(count=self.number(count, 0), **values)

    def translate(self, text: str) -> str:
        if not text or re.search("[\u0600-\u06ff]", text):
            return self.own.get(text, text)
        if (known := self._known(text)) is not None:
            return known
        if isinstance(text, Message) and (known := self._known(text.template)):
            return "".join(
                literal + (self._field(text.fields[name], form or "") if name else "")
                for literal, name, form, _ in Formatter().parse(known)
            )
        self.untranslated.add(text)
        return self.code_text(text)

    def _field(self, value: object, form: str) -> str:
        if isinstance(value, Message):
            return self.translate(value)
        if isinstance(value, Periods):
            return self.periods(list(value.periods), value.calendar)
        if isinstance(value, str):
            return self.code_text(value)
        return format(value, form).translate(self._DIGITS)

    def number(self, value: float | None, decimals: int = 1, signed: bool = False) -> str:
        text = super().number(value, decimals, signed).translate(self._DIGITS)
        # The mark keeps the sign on the left of its digits in right-to-left text.
        return f"\N{LEFT-TO-RIGHT MARK}{text}" if text[0] in (MINUS, "+") else text

    def calendar_year(self, year: int) -> str:
        return str(year - SOLAR_HIJRI_OFFSET).translate(self._DIGITS)

    def calendar_quarter(self, period: int) -> str:
        # The Solar Hijri year starts with the second Gregorian quarter.
        year, season = divmod(period - 1, 4)
        return f"{PERSIAN_SEASONS[season]} {self.calendar_year(year)}"

    def month(self, day: date) -> str:
        import jdatetime

        # A month of the store is the Solar Hijri one that holds most of its days.
        solar = jdatetime.date.fromgregorian(date=day.replace(day=10))
        return f"{jdatetime.date.j_months_fa[solar.month - 1]} {solar.year}".translate(self._DIGITS)

    def day(self, day: date) -> str:
        import jdatetime

        solar = jdatetime.date.fromgregorian(date=day)
        return f"{solar.day} {jdatetime.date.j_months_fa[solar.month - 1]} {solar.year}".translate(
            self._DIGITS
        )

    def code_text(self, text: str) -> str:
        return f"\N{LEFT-TO-RIGHT MARK}{text}\N{LEFT-TO-RIGHT MARK}"

    def inline(self, label: str) -> str:
        return self.translate(label)
