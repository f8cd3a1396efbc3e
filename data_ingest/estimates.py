"""Providers' estimates that come with no flag, found from the date of their edition."""

from dataclasses import replace

import pandas as pd

from macrodesk.data_ingest.reading.files import Reading
from macrodesk.data_ingest.recipe_book import RecipeBook

# The World Bank's codes for national accounts, which it gives by fiscal year.
_NATIONAL_ACCOUNTS = ("NY.", "NE.", "NV.")
_MONTHS_TO_REPORT = 12


def with_estimates_marked(reading: Reading, book: RecipeBook) -> Reading:
    """The reading, with the World Bank's latest national accounts for the book's country marked.

    A fiscal year that was not over when the edition came out is a projection. One that had been
    over for less than a year is an estimate, as the bank fills in what is not yet reported.
    """
    table = reading.observations
    if not (reading.published or reading.source.startswith("world_bank")):
        return reading
    rows = table[
        (table["country"] == book.country)
        & (table["frequency"] == "annual")
        & (table["status"] == "observed")
    ]
    rows = rows[rows["series"].str.startswith(_NATIONAL_ACCOUNTS)]
    if rows.empty:
        return reading
    edition = min(filter(None, (reading.published, rows["known_on"].max())))
    next_year = 12 * (rows["period"].astype(int) + 1) + book.fiscal_year_first_month
    months_since_end = 12 * edition.year + edition.month - next_year
    recent = months_since_end[months_since_end < _MONTHS_TO_REPORT]
    if recent.empty:
        return reading
    status = pd.Series("estimate", recent.index, dtype=object).mask(recent < 0, "projection")
    years = sorted(set(zip(rows["period"][recent.index], status, strict=True)))
    marked = ", ".join(f"{year} ({mark})" for year, mark in years)
    notice = f"National accounts too recent to have been reported are marked: {marked}."
    table = table.assign(status=status.reindex(table.index).fillna(table["status"]))
    return replace(reading, observations=table, notices=(*reading.notices, notice))
