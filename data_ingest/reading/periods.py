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
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.text import plain

_SOLAR_HIJRI, _GREGORIAN, _OFFSET = range(1280, 1480), range(1800, 2200), 621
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
    **{f"q{n}": n for n in range(1, 5)},
    **{name: n for n, name in enumerate(("بهار", "تابستان", "پاییز", "زمستان"), 1)},
    **{f"{word} {name}": n for word in ("سه ماهه", "فصل") for n, name in enumerate(_ORDINALS, 1)},
}
_WHOLE_YEAR = ("", "fy", "yr", "سال", "دوازده ماهه")
_TRIMMINGS = re.compile(
    r"\s*(\[yr\d+\]|-?\s*\(?(100\s*=\s*\d{4}|\d{4}\s*=\s*100)\)?|\*+|[t ]\d\d?:\d\d.*)$"
)


@dataclass(frozen=True, slots=True)
class Period:
    """As written: `kind` is a frequency, 'to_date' for a running total, or one of two open cases.

    'split' is 2011-12, which is a fiscal year or a December. 'unordered' is 01/02/2024.
    """

    kind: str
    year: int
    part: int = 0
    day: int = 0

    @property
    def solar_hijri(self) -> bool:
        return self.year in _SOLAR_HIJRI


@lru_cache(maxsize=200_000)
def parse_period(cell: str) -> Period | None:
    if len(cell) > 60:
        return None
    period = _parse(_TRIMMINGS.sub("", " ".join(cell.lower().lstrip("'").split())))
    return period if period and (period.solar_hijri or period.year in _GREGORIAN) else None


def _parse(text: str) -> Period | None:
    if match := re.fullmatch(r"(\d{4})(?:[.,]0+)?", text):
        return Period("annual", int(match[1]))
    if match := re.fullmatch(r"(fy ?)?(\d{4}) ?[-/] ?(\d{4}|\d\d?)", text):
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
            "daily" if match[2] == "." or year in _SOLAR_HIJRI else "unordered", year, month, day
        )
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
    for cell, period in periods.items():
        try:
            if period.kind == "daily":
                _gregorian_day(period)
        except ValueError:
            raise DataError(f"line {cells[cell]}: there is no such day as '{cell}'.") from None
    return periods


def _date_order(days: Mapping[str, Period], lines: Mapping[str, int]) -> str:
    if any(period.day > 12 for period in days.values()):
        return "dmy"
    if any(period.part > 12 for period in days.values()):
        return "mdy"
    if open_cell := next(
        (cell for cell, period in days.items() if period.day != period.part), None
    ):
        raise DataError(
            f"line {lines[open_cell]}: '{open_cell}' may have the day or the month first. "
            "Give --date-order dmy or --date-order mdy."
        )
    return "dmy"


def _gregorian_day(period: Period) -> date:
    if period.solar_hijri:
        return jdatetime.date(period.year, period.part, period.day).togregorian()
    return date(period.year, period.part, period.day)


def _ends_month(period: Period) -> bool:
    if period.solar_hijri:
        return jdatetime.date.fromgregorian(date=_gregorian_day(period) + timedelta(1)).day == 1
    return period.day == calendar.monthrange(period.year, period.part)[1]


def frequency_of_days(days: list[Period]) -> str | None:
    """What a series' dates stand for: spreadsheets and FRED date a quarter by its first day.

    `None` if there are too few to tell.
    """
    if not (all(day.day == 1 for day in days) or all(map(_ends_month, days))):
        return "daily"
    months, edge = {day.part for day in days}, 1 if days[0].day == 1 else 12
    if len(days) < 3 and (len(days) == 1 or all((month - edge) % 3 == 0 for month in months)):
        return None
    if months == {edge}:
        return "annual"
    return "quarterly" if all((month - edge) % 3 == 0 for month in months) else "monthly"


def coarsened(period: Period, frequency: str) -> Period:
    """The year, quarter or month in which a day lies."""
    if period.kind != "daily" or frequency == "daily":
        return period
    part = {"annual": 0, "quarterly": (period.part + 2) // 3, "monthly": period.part}[frequency]
    return Period(frequency, period.year, part)


@lru_cache(maxsize=200_000)
def label(period: Period) -> str:
    if period.kind == "daily":
        return _gregorian_day(period).isoformat()
    year = period.year + _OFFSET * period.solar_hijri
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
