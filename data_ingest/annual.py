"""From stored observations to one annual series: choice of source, and aggregation."""

from fnmatch import fnmatchcase

import pandas as pd

from macrodesk.data_ingest import traced
from macrodesk.data_ingest.recipe_book import RecipeBook, SourceSeries
from macrodesk.data_ingest.traced import Status, Traced, Value

STARTER_PREFIX = "starter_"
_PARTS_A_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12, "daily": 12}
_HISTORY = {status.name.lower(): int(status) for status in Status}


def editions(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of one series, source by source, best first.

    The best source reaches latest; a tie goes to the newer import. Starter data come last.
    """

    def merit(edition: pd.DataFrame) -> tuple[bool, str, int, str]:
        source = edition["source"].iloc[0]
        own = not source.startswith(STARTER_PREFIX)
        return own, edition["period"].max(), edition["vintage"].max(), source

    return sorted((edition for _, edition in rows.groupby("source")), key=merit, reverse=True)


def matching(rows: pd.DataFrame, wanted: SourceSeries, country: str) -> pd.DataFrame:
    """The history of a series, from the wanted sources. `country` is for one that names none."""
    rows = rows[rows["series"] == wanted.code]
    sources = [s for s in rows["source"].unique() if fnmatchcase(s, wanted.source)]
    return rows[
        rows["source"].isin(sources)
        & rows["country"].isin([wanted.country or country, ""])
        & (rows["frequency"] == wanted.frequency)
        & rows["status"].isin(_HISTORY)
    ]


def annual_series(rows: pd.DataFrame, wanted: SourceSeries, book: RecipeBook) -> Traced:
    """The best edition of a series, with lesser editions only for the years outside its span."""
    result: Traced = {}
    for edition in editions(matching(rows, wanted, book.country)):
        other = _aggregate(edition, wanted, book.fiscal_year_first_month)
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
    periods, parts = rows["period"], _PARTS_A_YEAR[frequency]
    position = periods.str[:4].astype(int) * parts
    if parts > 1:
        position += periods.str[5:7].astype(int) - 1 - (first_month - 1) * parts // 12
    table = pd.DataFrame({"value": rows["value"], "status": rows["status"].map(_HISTORY)})
    if frequency != "daily":
        return table.set_axis(position)
    months = table.groupby(position).agg({"value": "mean", "status": "max"})
    return months.iloc[:-1] if int(periods.max()[8:]) < 25 else months


def _aggregate(rows: pd.DataFrame, wanted: SourceSeries, first_month: int) -> Traced:
    """Years with every quarter or month present; for an end-of-year value, the last one."""
    sources = frozenset([f"{rows['source'].iloc[0]}:{wanted.code}"])
    parts = _PARTS_A_YEAR[wanted.frequency]
    table = by_position(
        rows, wanted.frequency, 1 if wanted.annual == "calendar_mean" else first_month
    )

    years: dict[int, dict[int, tuple[float, int]]] = {}
    for place, value, code in table.itertuples():
        years.setdefault(place // parts, {})[place % parts] = (value, code)
    result: Traced = {}
    for year, found in years.items():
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
        result[year] = Value(number, status, sources)
    return result
