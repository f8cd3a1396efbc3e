"""Periods that a table gives twice, in the Gregorian and the Solar Hijri calendar."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.flags import is_value
from macrodesk.data_ingest.reading.periods import Period, ends_month, label, parse_period
from macrodesk.periods import SOLAR_HIJRI_OFFSET

_DAYS = ("daily", "unordered")


def repeats_periods(cells: Sequence[str], others: Sequence[str]) -> bool:
    """Whether `others` give the periods of `cells` again. Most must, so that one slip is caught."""
    pairs = [(parse_period(a), b) for a, b in zip(cells[:500], others[:500], strict=True) if b]
    dated = [(period, other) for period, other in pairs if period]
    gaps = [abs(own.year - period.year) for period, cell in dated if (own := parse_period(cell))]
    other_calendar = sum(gap - SOLAR_HIJRI_OFFSET in (0, 1) for gap in gaps)
    same = other_calendar + gaps.count(0)
    if len(dated) < 2:
        return bool(same) and not is_value(dated[0][1])
    return same == len(dated) or (other_calendar >= 2 and 3 * other_calendar >= 2 * len(dated))


def reconciled(
    cells: Sequence[str], others: Sequence[str], lines: Sequence[int], notices: list[str]
) -> list[str] | None:
    """One period for each pair, or `None` if `others` are not the other calendar's same periods.

    A Solar Hijri date has one reading, so it settles the order of day and month. Pairs that
    cannot be the same period are refused.
    """
    pairs = {
        (cell, other): (one, two)
        for cell, other in dict.fromkeys(zip(cells, others, strict=True))
        if (one := parse_period(cell))
        and (two := parse_period(other))
        and one.solar_hijri != two.solar_hijri
        and _frequency(one) == _frequency(two)
    }
    if 2 * len(pairs) <= len(set(cells)):
        return None
    solar = {pair: min(both, key=lambda period: period.year) for pair, both in pairs.items()}
    leads = {
        pair: _lead(max(both, key=lambda p: p.year), solar[pair]) for pair, both in pairs.items()
    }
    found = list(leads.values())
    usual = max(set(found) - {None}, key=found.count, default=0)
    for pair, line in zip(zip(cells, others, strict=True), lines, strict=True):
        if leads.get(pair, usual) != usual:
            raise DataError(
                f"line {line}: '{pair[0]}' and '{pair[1]}' are not the same period. Correct one, "
                "or delete the calendar that is wrong."
            )
    notices.append("Periods are given in two calendars. The Solar Hijri ones are used.")
    days = [period for period in solar.values() if period.kind == "daily"]
    # Days at the edges of Solar Hijri months stand for those months.
    keep = all(day.day == 1 for day in days) or all(map(ends_month, days))
    chosen = {
        pair: pair[pairs[pair][1] is period] if keep else label(period)
        for pair, period in solar.items()
    }
    return [chosen.get(pair, pair[0]) for pair in zip(cells, others, strict=True)]


def _frequency(period: Period) -> str:
    return "daily" if period.kind in _DAYS else period.kind.replace("split", "monthly")


def _lead(gregorian: Period, solar: Period) -> int | None:
    """By how many periods the Gregorian label differs, if a convention can explain it.

    A Solar Hijri year, quarter or month overlaps two Gregorian ones, and may be named by either.
    """
    if solar.kind == "daily":
        with suppress(ValueError):
            written = {f"{gregorian.year}-{gregorian.part:02}-{gregorian.day:02}"}
            if gregorian.kind == "unordered":
                written.add(f"{gregorian.year}-{gregorian.day:02}-{gregorian.part:02}")
            return 0 if label(solar) in written else None
        return None
    stored = label(replace(solar, kind=_frequency(solar)))
    parts = {"quarterly": 4, "monthly": 12}.get(_frequency(solar), 1)
    lead = (gregorian.year - int(stored[:4])) * parts + gregorian.part - int(stored[5:] or 0)
    return lead if lead in ((0, 1) if parts == 1 else (-1, 0)) else None
