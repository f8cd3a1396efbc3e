"""What a series' dates stand for, judged by their spacing as well as their form."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from math import gcd

import jdatetime

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.periods import Period, coarsened, ends_month

# The Gregorian days on which a Solar Hijri month starts or ends.
_SOLAR_EDGE = range(18, 24)
_NUMBERED = re.compile(r"\d{4} ?[-/:] ?\d\d?|\d\d?[-/]\d{4}")
_UNPADDED = re.compile(r"\d{4} ?[-/:] ?\d|\d[-/]\d{4}")
_MARKED_MONTH = re.compile(r"\d{4}[- :]?m\d\d?", re.IGNORECASE)


def days_as_meant(
    days: Mapping[str, Period], frequency: str | None, notices: list[str]
) -> dict[str, Period]:
    """The days themselves, or the months, quarters or years that they stand for."""
    if frequency == "daily":
        return dict(days)
    days = _at_solar_edges(days) or days
    dates = list(days.values())
    meant = frequency or _frequency_of_days(dates)
    if meant is None:
        raise DataError(
            f"'{next(iter(days))}' may be a day, month, quarter or year. Give --frequency."
        )
    if meant == "annual" and all(map(_closes_fiscal_year, dates)):
        return _fiscal_years(days, notices)
    if meant != "daily" and not frequency:
        notices.append(f"By their spacing, dates such as {next(iter(days))} are stored as {meant}.")
    return {cell: coarsened(day, meant) for cell, day in days.items()}


def months_as_meant(
    months: Mapping[str, Period], frequency: str | None, notices: list[str]
) -> dict[str, Period]:
    """What looks like months, as months, or as the quarters or years that they stand for."""
    periods, example = list(months.values()), next(iter(months))
    is_numbered = all(map(_NUMBERED.fullmatch, months))
    early = sum(period.part <= 4 for period in periods)
    if frequency is None:
        frequency = _frequency_of_months(months, is_numbered, early)
        if frequency is None:
            raise DataError(
                f"'{example}' is written like a month, but the periods are not spaced like months. "
                "Give --frequency monthly, quarterly or annual."
            )
        if frequency != "monthly":
            notices.append(
                f"By their spacing, periods such as {example} are stored as {frequency}."
            )
    if frequency == "quarterly" and is_numbered and early == len(periods) and _gaps(periods) % 3:
        return {cell: replace(period, kind="quarterly") for cell, period in months.items()}
    if frequency == "quarterly" and len(periods) > 1 and not _gaps(periods) % 3:
        return {c: Period("quarterly", p.year, (p.part + 2) // 3) for c, p in months.items()}
    if frequency == "annual" and len(periods) > 1 and not _gaps(periods) % 12:
        if periods[0].part == 3 and not periods[0].solar_hijri:
            return _fiscal_years(months, notices)
        return {cell: Period("annual", period.year) for cell, period in months.items()}
    return dict(months)


def says_month(cell: str) -> bool:
    """Whether a period is written as 2020M03."""
    return bool(_MARKED_MONTH.fullmatch(cell))


def _frequency_of_months(months: Mapping[str, Period], is_numbered: bool, early: int) -> str | None:
    periods = list(months.values())
    count, years = len(periods), len({period.year for period in periods})
    if is_numbered and count > 1 and _gaps(periods) % 3:
        is_unpadded, has_fourth = (
            all(map(_UNPADDED.fullmatch, months)),
            any(p.part == 4 for p in periods),
        )
        if early == count and is_unpadded and has_fourth and years > 1:
            return "quarterly"
        if early == count and is_unpadded and (has_fourth or years > 1):
            return None
        starts_again = len({period.year for period in periods if period.part <= 4}) > 1
        if starts_again and has_fourth and early >= count - max(1, count // 10):
            return None
    step = _step(periods) if count >= 3 else 1
    if step == 3 and not any(map(says_month, months)):
        return "quarterly"
    return "monthly" if step == 1 else None


def _gaps(periods: Sequence[Period]) -> int:
    """The largest number of months that divides every gap between the periods."""
    return gcd(*(12 * (b.year - a.year) + b.part - a.part for a, b in pairwise(periods)))


def _step(periods: Sequence[Period]) -> int | None:
    """12, 3 or 1 months between periods; `None` if a few odd ones spoil a step of 12 or 3."""
    for step, fewest in ((12, 4), (3, 5)):
        usual = max(Counter(period.part % step for period in periods).values())
        if usual == len(periods):
            return step
        if len(periods) >= fewest and len(periods) - usual <= max(1, len(periods) // 10):
            return None
    return 1


def _frequency_of_days(days: Sequence[Period]) -> str | None:
    """The frequency for which some days stand, or `None` if that is in doubt.

    Spreadsheets and FRED date a quarter by its first day, and vendors by its last working day.
    """
    if all(day.day == 1 for day in days) or all(map(ends_month, days)):
        if len(days) < 3:
            edge = 1 if days[0].day == 1 else 12
            is_open = len(days) == 1 or all((day.part - edge) % 3 == 0 for day in days)
            return None if is_open else "monthly"
    else:
        place = Counter(map(_place_in_month, days)).most_common(1)[0][0]
        regular = [day for day in days if _place_in_month(day) == place]
        months = sorted(12 * day.year + day.part for day in regular)
        steps = Counter(b - a for a, b in pairwise(months))
        odd = len(days) - len(regular)
        is_even = 4 * max(steps[1], steps[3], steps[12]) >= 3 * steps.total() and steps[0] <= 1
        if len(regular) < 3 + bool(odd) or odd > max(1, len(days) // 10) or not is_even:
            return "daily"
        if odd or steps[0]:
            return None
    day, step = days[0], _step(days)
    place = _place_in_month(day)
    if step == 12:
        opens = (day.part, place) == (1, "start") or (
            not day.solar_hijri and all((d.part, d.day) in ((4, 1), (3, 21)) for d in days)
        )
        is_plain = opens or day.part == 12 or all(map(_closes_fiscal_year, days))
        return "annual" if is_plain else None
    if step == 3:
        # A quarter that ends in January, or about the 21st, is not the calendar's.
        is_plain = day.part % 3 == 0 if place == "end" else place != "solar edge"
        return "quarterly" if is_plain else None
    return "monthly" if step else None


def _place_in_month(day: Period) -> str:
    if day.day in _SOLAR_EDGE and not day.solar_hijri:
        return "solar edge"
    return "start" if day.day <= 4 else "end" if day.day >= 26 else str(day.day)


def _at_solar_edges(days: Mapping[str, Period]) -> dict[str, Period] | None:
    """Gregorian days that all open, or all close, Solar Hijri months, as Solar Hijri days."""
    if len(days) < 3 or any(_place_in_month(day) != "solar edge" for day in days.values()):
        return None
    solar = {}
    for cell, day in days.items():
        found = jdatetime.date.fromgregorian(date=date(day.year, day.part, day.day))
        solar[cell] = Period("daily", found.year, found.month, found.day)
    at_edges = all(d.day == 1 for d in solar.values()) or all(map(ends_month, solar.values()))
    return solar if at_edges and all(day.solar_hijri for day in solar.values()) else None


def _closes_fiscal_year(day: Period) -> bool:
    return not day.solar_hijri and day.part == 3 and (day.day in (19, 20) or day.day >= 26)


def _fiscal_years(ends: Mapping[str, Period], notices: list[str]) -> dict[str, Period]:
    cell, end = next(iter(ends.items()))
    notices.append(
        f"Dates in March, a year apart, are taken as the ends of fiscal years: {cell} is stored "
        f"as {end.year - 1}, the year in which it began."
    )
    return {cell: Period("annual", end.year - 1) for cell, end in ends.items()}
