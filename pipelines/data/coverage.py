"""The series that a model wants: how recent each is, and how to get it."""

from datetime import date

import pandas as pd

from macrodesk.data_ingest.aggregation import matching
from macrodesk.data_ingest.providers.adapters import PROVIDERS
from macrodesk.data_ingest.providers.feeds import feed_of, is_enabled
from macrodesk.data_ingest.recipe_book import RecipeBook, SourceSeries
from macrodesk.pipelines.desk import Desk


def wanted_series(desk: Desk, book: RecipeBook, today: date) -> pd.DataFrame:
    """A row for each source series: its code, frequency, last outcome, age and how to get it."""
    stored = desk.store.known({wanted.code for wanted in book.series.values()})
    rows = []
    for wanted in book.series.values():
        last = max(matching(stored, wanted, book.country)["period"], default="")
        name = "/".join(filter(None, (wanted.country, wanted.code)))
        age = _age(last, wanted.frequency, book.fiscal_year_first_month, today) if last else ""
        rows.append((name, wanted.frequency, last or "none", age, _how_to_get(desk, wanted, book)))
    columns = ["series", "frequency", "last", "age", "how to get it"]
    return pd.DataFrame(rows, columns=columns).drop_duplicates()


def _age(period: str, frequency: str, first_month: int, today: date) -> str:
    """The time since a period ended."""
    if frequency == "daily":
        return f"{(today - date.fromisoformat(period)).days} days"
    length = {"annual": 12, "quarterly": 3, "monthly": 1}[frequency]
    end = 12 * int(period[:4]) + (length * int(period[5:]) if period[5:] else 11 + first_month)
    months = max(0, 12 * today.year + today.month - 1 - end)
    return f"{months} months" if months < 24 else f"{months // 12} years"


def _how_to_get(desk: Desk, wanted: SourceSeries, book: RecipeBook) -> str:
    if wanted.source.startswith("starter"):
        return "starter data only"
    source = wanted.source.strip("*")
    options = {"series": wanted.code, "country": wanted.country, "source": source}
    importing = " ".join(["import FILE", *(f"--{key} {v}" for key, v in options.items() if v)])
    feed = feed_of(wanted, book)
    if feed is None or feed.provider is None:
        return importing
    if not is_enabled(feed, desk.settings.providers):
        return f"{importing} ({feed.provider} is turned off)"
    return f"pull ({feed.provider}{', unofficial' * bool(PROVIDERS[feed.provider].unofficial)})"
