"""Years, quarters, months and days, Gregorian or Solar Hijri.

Stored periods are Gregorian: 1990, 1990Q1, 1990M01 and 1990-01-31. A Solar Hijri year takes the
year in which it starts, and a quarter or month takes the one that it overlaps most.
"""

import calendar
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache

import jdatetime

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.flags import status_of, status_of_word
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.text import plain
from macrodesk.periods import SOLAR_HIJRI_OFFSET, SOLAR_HIJRI_YEARS

_GREGORIAN = range(1800, 2200)
_ENGLISH = "january february march april may june july august september october november december"
_PERSIAN = "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر آبان آذر دی بهمن اسفند"
_ROMANISED = "farvardin ordibehesht khordad tir mordad shahrivar mehr aban azar dey bahman esfand"
MONTHS = {
    **{
        name: n
        for names in (_ENGLISH, _PERSIAN, _ROMANISED)
        for n, name in enumerate(names.split(), 1)
    },
    **{name[:3]: n for n, name in enumerate(_ENGLISH.split(), 1)},
    "sept": 9,
}
_ORDINALS = ("اول", "دوم", "سوم", "چهارم")
QUARTERS = {
    **{
        form.format(n): n
        for n in range(1, 5)
        for form in ("q{}", "q0{}", "{}q", "k{}", "t{}", "quarter {}", "qtr{}", "qtr {}")
    },
    **{name: n for n, name in enumerate(("i", "ii", "iii", "iv"), 1)},
    **{name: n for n, name in enumerate(("بهار", "تابستان", "پاییز", "زمستان"), 1)},
    **{f"{word} {name}": n for word in ("سه ماهه", "فصل") for n, name in enumerate(_ORDINALS, 1)},
}
# The US Bureau of Labor Statistics writes a year's average as a thirteenth month.
_WHOLE_YEAR = ("", "fy", "yr", "a1", "a01", "m13", "annual", "سال", "دوازده ماهه")
_TRIMMINGS = re.compile(
    r"\s*(\[yr\d+\]|-?\s*\(?(100\s*=\s*\d{4}|\d{4}\s*=\s*100)\)?|[t ]\d\d?:\d\d.*| \d/|\[note \d+\]|\(\d\))$"
)
_FLAG_AFTER = re.compile(
    r"(.*?\d{4}.*?)\s*([*†]+|(?<![a-z])[(\[]?(?:[aefpr]|[^\W\d]{3,}\.?|پیش بینی)[)\]]?)"
)
_FLAG_BEFORE = re.compile(r"(\D+?)\s+(\d{4}.*)")


@dataclass(frozen=True, slots=True)
class Period:
    """A period as a file writes it.

    `kind` is a frequency, 'to_date' for a running total, or one of two open cases.

    'split' is 2011-12, which is a fiscal year or a December. 'unordered' is 01/02/2024.
    """

    kind: str
    year: int
    part: int = 0
    day: int = 0

    @property
    def solar_hijri(self) -> bool:
        return self.year in SOLAR_HIJRI_YEARS


@lru_cache(maxsize=200_000)
def parse_period(cell: str) -> Period | None:
    """The period that a cell names, or `None`."""
    return _with_flag(cell)[0]


def period_flag(cell: str) -> str:
    """The status flag that a period carries, as in '2024 Proj.' or '2023*'."""
    return _with_flag(cell)[1]


def is_part(cell: str) -> bool:
    """Whether a cell names a month or a quarter, and no year."""
    text = cell.lower().rstrip(".")
    return text in MONTHS or text in QUARTERS or bool(re.fullmatch(r"m(0[1-9]|1[0-3])", text))


def _with_flag(cell: str) -> tuple[Period | None, str]:
    if len(cell) > 60:
        return None, ""
    text = _TRIMMINGS.sub("", " ".join(cell.lower().lstrip("'").split()))
    choices = [(text, "")]
    if not text[-1:].isdigit() and (after := _FLAG_AFTER.fullmatch(text)):
        choices.append((after[1], after[2]))
    if (
        not text[:1].isdigit()
        and (before := _FLAG_BEFORE.fullmatch(text))
        and status_of_word(before[1])
    ):
        choices.append((before[2], before[1]))
    for rest, flag in choices:
        period = _parse(rest) if status_of(flag) else None
        if period and (period.solar_hijri or period.year in _GREGORIAN):
            return period, flag.strip("()[]")
    return None, ""


def _parse(text: str) -> Period | None:
    if match := re.fullmatch(r"(\d{4})(?:[.,]0+)?", text):
        return Period("annual", int(match[1]))
    if match := re.fullmatch(r"(fy ?)?(\d{4}) ?[-/:] ?(\d{4}|\d\d?)", text):
        year, part = int(match[2]), int(match[3])
        follows = part == year + 1 or (len(match[3]) == 2 and part == (year + 1) % 100)
        if 1 <= part <= 12 and not match[1]:
            return Period("split" if follows else "monthly", year, part)
        return Period("annual", year) if follows else None
    if match := re.fullmatch(r"(\d{4})[- :]?m(0?[1-9]|1[0-2])", text):
        return Period("monthly", int(match[1]), int(match[2]))
    if match := re.fullmatch(r"(0?[1-9]|1[0-2])[-/](\d{4})", text):
        return Period("monthly", int(match[2]), int(match[1]))
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text):
        return Period("daily", *map(int, match.groups()))
    if match := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", text):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        return Period(
            "daily" if match[2] == "." or year in SOLAR_HIJRI_YEARS else "unordered",
            year,
            month,
            day,
        )
    if (match := re.fullmatch(r"(\d\d?)[- ]([a-z]{3})[- ](\d\d)", text)) and match[2] in MONTHS:
        year = int(match[3]) + (2000 if int(match[3]) < 50 else 1900)
        return Period("daily", year, MONTHS[match[2]], int(match[1]))
    years = re.findall(r"(?<!\d)\d{4}(?!\d)", text)
    if len(years) != 1:
        return None
    year, words = (
        int(years[0]),
        " ".join(re.sub(r"[-/,.:]", " ", text.replace(years[0], " ")).split()),
    )
    words = words.removesuffix(" سال").removesuffix(" ماه")
    if words in _WHOLE_YEAR:
        return Period("annual", year) if words else None
    if words in QUARTERS or words in MONTHS:
        return (
            Period("quarterly", year, QUARTERS[words])
            if words in QUARTERS
            else Period("monthly", year, MONTHS[words])
        )
    if re.fullmatch(r"\S+ ماهه( اول| نخست)?", words):
        return Period("to_date", year)
    pair = sorted(words.split())
    if len(pair) == 2 and pair[0].isdecimal() and pair[1] in MONTHS:
        return Period("daily", year, MONTHS[pair[1]], int(pair[0]))
    return None


def settle(cells: Mapping[str, int], options: ReadOptions) -> dict[str, Period]:
    """Parse a file's periods, given with their lines, and settle the open cases from the rest."""
    periods = {cell: period for cell in cells if (period := parse_period(cell))}
    kinds = {period.kind for period in periods.values()}
    if "split" in kinds:
        kind = options.frequency or (
            "monthly" if "monthly" in kinds else "annual" if "annual" in kinds else None
        )
        splits = [cell for cell, period in periods.items() if period.kind == "split"]
        if kind is None and len(splits) < 3:
            raise DataError(
                f"line {cells[splits[0]]}: '{splits[0]}' may be a fiscal year or a month. "
                "Give --frequency annual or --frequency monthly."
            )
        for cell in splits:
            old = periods[cell]
            periods[cell] = (
                Period("annual", old.year)
                if kind in ("annual", None)
                else replace(old, kind="monthly")
            )
    if "unordered" in kinds:
        days = {cell: period for cell, period in periods.items() if period.kind == "unordered"}
        order = options.date_order or _date_order(days, cells)
        for cell, p in days.items():
            periods[cell] = Period(
                "daily", p.year, *((p.part, p.day) if order == "dmy" else (p.day, p.part))
            )
        if not options.date_order:
            _check_sequence(periods, cells)
    for cell, period in periods.items():
        try:
            if period.kind == "daily":
                _gregorian_day(period)
        except ValueError:
            raise DataError(f"line {cells[cell]}: there is no such day as '{cell}'.") from None
    return periods


def _date_order(days: Mapping[str, Period], lines: Mapping[str, int]) -> str:
    day_first = next((cell for cell, period in days.items() if period.day > 12), None)
    month_first = next((cell for cell, period in days.items() if period.part > 12), None)
    if day_first and month_first:
        raise DataError(
            f"line {lines[day_first]}: '{day_first}' has the day first, but line {lines[month_first]}: "
            f"'{month_first}' the month. Write them as 2024-01-31."
        )
    if day_first or month_first:
        return "dmy" if day_first else "mdy"
    # First days of months are likelier than a few days of January in each year.
    if len(days) > 3 and len({period.year for period in days.values()}) > 1:
        for order, field in (("dmy", "day"), ("mdy", "part")):
            if all(getattr(period, field) == 1 for period in days.values()):
                return order
    if open_cell := next(
        (cell for cell, period in days.items() if period.day != period.part), None
    ):
        raise DataError(
            f"line {lines[open_cell]}: '{open_cell}' may have the day or the month first. "
            "Give --date-order dmy or --date-order mdy."
        )
    return "dmy"


def _check_sequence(periods: Mapping[str, Period], lines: Mapping[str, int]) -> None:
    """Refuse days that are in order only if some have day and month exchanged, as Excel leaves them."""
    days = {cell: (p.year, p.part, p.day) for cell, p in periods.items() if p.kind == "daily"}
    written = list(days.values())
    if len(days) < 4 or written in (sorted(written), sorted(written, reverse=True)):
        return
    for cells in (list(days), list(days)[::-1]):
        last, exchanged = (0, 0, 0), []
        for cell in cells:
            year, month, day = days[cell]
            readings = {days[cell], (year, day, month) if day <= 12 else days[cell]}
            if not (later := [reading for reading in readings if reading > last]):
                break
            last = min(later)
            exchanged += [cell] * (last != days[cell])
        else:
            raise DataError(
                f"line {lines[exchanged[0]]}: '{exchanged[0]}' is in sequence only if its day and month "
                "change places. Write the dates as 2024-01-31, or give --date-order if they are right."
            )


def _gregorian_day(period: Period) -> date:
    if period.solar_hijri:
        return jdatetime.date(period.year, period.part, period.day).togregorian()
    return date(period.year, period.part, period.day)


def ends_month(period: Period) -> bool:
    if period.solar_hijri:
        return jdatetime.date.fromgregorian(date=_gregorian_day(period) + timedelta(1)).day == 1
    return period.day == calendar.monthrange(period.year, period.part)[1]


def coarsened(period: Period, frequency: str) -> Period:
    """The year, quarter or month in which a day lies."""
    if period.kind != "daily" or frequency == "daily":
        return period
    part = {"annual": 0, "quarterly": (period.part + 2) // 3, "monthly": period.part}[frequency]
    return Period(frequency, period.year, part)


@lru_cache(maxsize=200_000)
def label(period: Period) -> str:
    """A period as it is stored, such as 2023Q1."""
    if period.kind == "daily":
        return _gregorian_day(period).isoformat()
    year = period.year + SOLAR_HIJRI_OFFSET * period.solar_hijri
    if period.kind == "annual":
        return str(year)
    parts = 4 if period.kind == "quarterly" else 12
    later, part = divmod(period.part - 1 + period.solar_hijri * parts // 4, parts)
    return f"{year + later}Q{part + 1}" if parts == 4 else f"{year + later}M{part + 1:02}"


def parse_day(text: str) -> date:
    """One Gregorian or Solar Hijri day, as typed."""
    try:
        return date.fromisoformat(label(settle({plain(text): 1}, ReadOptions())[plain(text)]))
    except (DataError, KeyError, ValueError):
        raise DataError(f"write '{text}' as YYYY-MM-DD.") from None


def labels_of(day: date) -> dict[str, str]:
    """The period of each frequency in which a day lies."""
    today = Period("daily", day.year, day.month, day.day)
    return {f: label(coarsened(today, f)) for f in ("annual", "quarterly", "monthly", "daily")}
