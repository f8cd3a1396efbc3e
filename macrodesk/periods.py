"""A model's calendar, which parses, labels and groups its periods.

A period is a whole number, so that a lag is a subtraction. An annual period is the fiscal year,
named by the year in which it starts. A quarterly period counts calendar quarters: 2026Q3 is
4 * 2026 + 2.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal

ModelFrequency = Literal["annual", "quarterly"]
# As people write it: a year, a count of years, or a quarter such as "2026Q3".
Date = int | str

SOLAR_HIJRI_YEARS = range(1280, 1500)
SOLAR_HIJRI_OFFSET = 621
PERSIAN_SEASONS = ("بهار", "تابستان", "پاییز", "زمستان")
# A smaller number counts years from a forecast's origin.
FIRST_CALENDAR_YEAR = 1000
MONTHS = 12


def gregorian_year(year: int) -> int:
    """The year in which a Solar Hijri year starts. Any other year stays as it is."""
    return year + SOLAR_HIJRI_OFFSET if year in SOLAR_HIJRI_YEARS else year


def parse_quarter(text: str) -> int | None:
    """The period of `2026Q3`, or of the same quarter as `1405Q2` or `تابستان ۱۴۰۵`."""
    if match := re.fullmatch(r"(\d{4})[-: ]?[Qq](\d)", text.strip()):
        year, quarter = int(match[1]), int(match[2])
    elif match := re.fullmatch(
        rf"({'|'.join(PERSIAN_SEASONS)}) (1[34]\d\d|۱\d{{3}})", text.strip()
    ):
        year, quarter = int(match[2]), PERSIAN_SEASONS.index(match[1]) + 1
    else:
        return None
    if not 1 <= quarter <= 4 or year < FIRST_CALENDAR_YEAR:
        return None
    # The Solar Hijri spring is the second Gregorian quarter.
    return 4 * gregorian_year(year) + quarter - 1 + (year in SOLAR_HIJRI_YEARS)


def parse_date(value: object) -> Date:
    """A year as a number, or a quarter as it was written. Raises `ValueError` for anything else."""
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    # A program may pass a period of pandas.
    text = "" if isinstance(value, bool | float) else str(value).strip()
    if text.isdecimal():
        return int(text)
    if parse_quarter(text) is None:
        raise ValueError(
            f"'{value}' is no date. Give a year such as 2027, or a quarter such as \"2027Q1\""
        )
    return text


def is_counted(when: Date) -> bool:
    """Whether a date counts years from the origin, as 1 does, and names no year or quarter."""
    return isinstance(when, int) and when < FIRST_CALENDAR_YEAR


def yearly_name(name: str) -> str:
    """The column of a quarterly table that has a variable's yearly value, in each last quarter."""
    return f"yearly({name})"


@dataclass(frozen=True)
class Months:
    """Months as whole numbers: 12 y is the first month of the fiscal year y."""

    first_month: int = 1
    per_year = MONTHS
    quarterly = False

    def span(self, when: Date) -> range:
        """The months of a year or a quarter. Raises `ValueError` for anything else."""
        frequency: ModelFrequency = "annual" if isinstance(parse_date(when), int) else "quarterly"
        calendar = Calendar(frequency, self.first_month)
        return calendar.months_in(calendar.span(when)[0])

    def month_on(self, day: date) -> int:
        return MONTHS * day.year + day.month - self.first_month

    def last_day(self, month: int) -> date:
        year, before = divmod(month + self.first_month, MONTHS)
        return date.fromordinal(date(year, before + 1, 1).toordinal() - 1)

    def key(self, month: int) -> str:
        """A month as files hold it: 2026M06."""
        return f"{self.last_day(month):%YM%m}"


@dataclass(frozen=True)
class Calendar:
    """A frequency, and the first month of the fiscal year.

    One that is not `dated` counts both periods and years from 1, as a run from a steady state does.
    """

    frequency: ModelFrequency = "annual"
    first_month: int = 1
    dated: bool = True

    @property
    def per_year(self) -> int:
        return 4 if self.quarterly else 1

    @property
    def quarterly(self) -> bool:
        return self.frequency == "quarterly"

    @property
    def noun(self) -> str:
        return "quarter" if self.quarterly else "year"

    @property
    def annual(self) -> "Calendar":
        """The calendar of this one's fiscal years."""
        return Calendar("annual", self.first_month, self.dated)

    @property
    def _shift(self) -> int:
        """The period with which fiscal year zero starts."""
        if not self.quarterly:
            return 0
        return (self.first_month - 1) // 3 if self.dated else -3

    def year_of(self, period: int) -> int:
        """The fiscal year in which a period lies."""
        return (period - self._shift) // self.per_year

    def last_whole_year(self, period: int) -> int:
        """The last fiscal year that has ended when a period ends."""
        return self.year_of(period + 1) - 1

    def periods_in(self, year: int) -> range:
        first = year * self.per_year + self._shift
        return range(first, first + self.per_year)

    @property
    def months(self) -> Months:
        return Months(self.first_month)

    def months_in(self, period: int) -> range:
        length = MONTHS // self.per_year
        first = (period - self._shift) * length
        return range(first, first + length)

    def period_of_month(self, month: int) -> int:
        return month // (MONTHS // self.per_year) + self._shift

    def period_on(self, day: date) -> int:
        if self.quarterly:
            return 4 * day.year + (day.month - 1) // 3
        return day.year - (day.month < self.first_month)

    def last_day(self, period: int) -> date:
        """Fiscal years are taken to end with a Gregorian month."""
        months = 3 * (period + 1) if self.quarterly else 12 * (period + 1) + self.first_month - 1
        return date.fromordinal(date(months // 12, months % 12 + 1, 1).toordinal() - 1)

    def span(self, when: Date, origin: int | None = None) -> range:
        """The periods of a date. Given an `origin`, 1 is the fiscal year of the period after it.

        Raises `ValueError` with a message for the user.
        """
        when = parse_date(when)
        if isinstance(when, int) and origin is not None and is_counted(when):
            return self.periods_in(self.last_whole_year(origin) + when)
        if not self.dated:
            raise ValueError(f"this run has no calendar, so count years from 1 and not as {when}")
        if isinstance(when, int):
            return self.periods_in(gregorian_year(when))
        quarter = parse_quarter(when)
        assert quarter is not None
        if not self.quarterly:
            year = Calendar("quarterly", self.first_month).year_of(quarter)
            raise ValueError(f"{when} is a quarter, and the model is annual. Give a year: {year}")
        return range(quarter, quarter + 1)

    def key(self, period: int) -> Date:
        """A period as files hold it: 2026 or 2026Q3."""
        if self.quarterly and self.dated:
            return f"{period // 4}Q{period % 4 + 1}"
        return int(period)

    def from_key(self, key: Date) -> int:
        return self.span(key)[0] if self.quarterly and self.dated else int(key)

    def label(self, period: int) -> str:
        """A period as messages name it."""
        if self.quarterly and not self.dated:
            return f"Q{(period - 1) % 4 + 1} of year {self.year_of(period)}"
        return str(self.key(period))

    def ranges(self, periods: Iterable[int]) -> str:
        """Periods as text, with runs joined: '1984-1985, 2003'."""
        return ", ".join(
            self.label(first) + (f"-{self.label(last)}" if last > first else "")
            for first, last in runs(periods)
        )


def runs(periods: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each unbroken run."""
    given = set(periods)
    firsts = sorted(period for period in given if period - 1 not in given)
    lasts = sorted(period for period in given if period + 1 not in given)
    return list(zip(firsts, lasts, strict=True))


ANNUAL = Calendar()
