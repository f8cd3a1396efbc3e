"""From stored observations to one series of years or quarters: choice of source, and aggregation."""

from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from macrodesk.data_ingest import traced
from macrodesk.data_ingest.recipe_book import SourceSeries
from macrodesk.data_ingest.traced import Traced, Value
from macrodesk.periods import Calendar, Months
from macrodesk.status import Status

STARTER_PREFIX = "starter_"
_PARTS_A_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12, "daily": 12}
# An estimate stands in for an outcome that is not yet reported.
_HISTORY = {status.name.lower(): int(status) for status in Status if status < Status.IMPLIED}
_HISTORY["estimate"] = int(Status.PROXY)
_STATUSES = list(Status)


def editions(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of one series, source by source, best first.

    The best source reaches latest; a tie goes to the newer import. Starter data come last.
    """

    if rows["source"].nunique() < 2:
        return [rows] if len(rows) else []

    def rank(edition: pd.DataFrame) -> tuple[bool, str, int, str]:
        source = edition["source"].iloc[0]
        own = not source.startswith(STARTER_PREFIX)
        return own, edition["period"].max(), edition["vintage"].max(), source

    return sorted((edition for _, edition in rows.groupby("source")), key=rank, reverse=True)


def matching(rows: pd.DataFrame, wanted: SourceSeries, country: str) -> pd.DataFrame:
    """The history of a series, from the wanted sources. `country` is for one that names none."""
    places = {wanted.country or country, ""}
    columns = (rows[key].tolist() for key in ("series", "frequency", "country", "status", "source"))
    kept = [
        (code, frequency) == (wanted.code, wanted.frequency)
        and place in places
        and status in _HISTORY
        and (wanted.source == "*" or fnmatchcase(source, wanted.source))
        for code, frequency, place, status, source in zip(*columns, strict=True)
    ]
    return rows if all(kept) else rows[np.array(kept)]


def aggregated(
    rows: pd.DataFrame, wanted: SourceSeries, country: str, calendar: Calendar | Months
) -> Traced:
    """The best edition of a series, with lesser editions only for the periods outside its span."""
    result: Traced = {}
    for edition in editions(matching(rows, wanted, country))[: None if wanted.extend else 1]:
        other = _aggregate(edition, wanted, calendar)
        if not result:
            result = other
            continue
        linkable = not wanted.is_rate and result.keys() & other.keys()
        joined = traced.splice(result, other) if linkable else other
        first, last = min(result), max(result)
        result |= {year: value for year, value in joined.items() if not first <= year <= last}
    return result


def by_position(rows: pd.DataFrame, frequency: str, first_month: int) -> pd.DataFrame:
    """Values and statuses by the count of years, quarters or months since fiscal year zero.

    Days become monthly means, less a last month that is unfinished.
    """
    periods, parts = rows["period"].tolist(), _PARTS_A_YEAR[frequency]
    position = np.array([int(period[:4]) * parts for period in periods])
    if parts > 1:
        position += np.array([int(p[5:7]) for p in periods]) - 1 - (first_month - 1) * parts // 12
    codes = [_HISTORY[status] for status in rows["status"].tolist()]
    table = pd.DataFrame({"value": rows["value"].to_numpy(), "status": codes}, position)
    if frequency != "daily":
        return table
    months = table.groupby(level=0).agg({"value": "mean", "status": "max"})
    return months.iloc[:-1] if int(max(periods)[8:]) < 25 else months


def _aggregate(rows: pd.DataFrame, wanted: SourceSeries, calendar: Calendar | Months) -> Traced:
    """Years or quarters from their parts. Each needs all its parts, or for a stock the last."""
    sources = frozenset([f"{rows['source'].iloc[0]}:{wanted.code}"])
    parts = _PARTS_A_YEAR[wanted.frequency] // calendar.per_year
    is_fiscal = isinstance(calendar, Months) or (
        wanted.annual != "calendar_mean" and not calendar.quarterly
    )
    table = by_position(rows, wanted.frequency, calendar.first_month if is_fiscal else 1)
    found_at = zip(
        table.index.tolist(), table["value"].tolist(), table["status"].tolist(), strict=True
    )
    if parts == 1:
        return {place: Value(value, _STATUSES[code], sources) for place, value, code in found_at}

    periods: dict[int, dict[int, tuple[float, int]]] = {}
    for place, value, code in found_at:
        periods.setdefault(place // parts, {})[place % parts] = (value, code)
    result: Traced = {}
    for period, found in periods.items():
        needed = [parts - 1] if wanted.annual == "fiscal_end" else range(parts)
        present = [found[part] for part in needed if part in found]
        status = Status(max((code for _, code in present), default=0))
        if len(present) < len(needed):
            # One month missing inside a year hardly moves a mean.
            if not (
                wanted.annual.endswith("mean") and len(present) == 11 and {0, 11} <= set(found)
            ):
                continue
            status = max(status, Status.PROXY)
        total = sum(value for value, _ in present)
        number = total if wanted.annual == "fiscal_sum" else total / len(present)
        result[period] = Value(number, status, sources)
    return result
