"""Values as a file gives them, before their periods and numbers are interpreted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from macrodesk.data_ingest.errors import DataError


class NoTimeSeriesError(DataError):
    """A file or a sheet has no table of periods and values."""

    def __init__(self) -> None:
        super().__init__(
            "it holds no time series: no row or column of years, quarters, months or days was found. "
            "Years need four digits and no separator, and Excel's dates need a date format."
        )


@dataclass
class Records:
    """The values of one table, still as text.

    `table` has the text columns country, series, period and value, and the line of each.

    It may also have vintage, last_actual, frequency, scale, flags in columns named 'status...',
    and `dimensions`: other columns that might tell two values of one period apart. Those among
    them that are `keys` must not change within a series. `legend` gives the status of the file's
    own marks. `edition` is the year and month of a release of IMF forecasts, and `published` the
    day on which any other provider last updated the data.
    """

    table: pd.DataFrame
    layout: str
    source: str | None = None
    separator: str = ","
    dimensions: list[str] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    descriptions: dict[str, tuple[str, str]] = field(default_factory=dict)
    legend: dict[str, str] = field(default_factory=dict)
    edition: tuple[int, int] | None = None
    published: date | None = None
    is_from_imf_portal: bool = False
    notices: list[str] = field(default_factory=list)


def reply_records(layout: str, source: str, rows: Iterable[Mapping[str, Any]]) -> Records:
    """The records of a provider's JSON or XML, whose 'lines' count its observations."""
    table = pd.DataFrame(list(rows), dtype=object)
    table = table.reindex(
        columns=list(dict.fromkeys(["country", "series", "period", "value", *table.columns]))
    )
    table["value"] = [typed(None if pd.isna(value) else value) for value in table["value"]]
    table = table.astype(object).fillna("").astype(str).astype(object)
    return Records(table.assign(line=range(1, len(table) + 1)), layout, source)


def typed(value: Any, power: int = 0) -> str:
    """A number, divided by a power of ten, as text that no locale can change."""
    if value is None or value in ("", "NA", ".", "NaN"):
        return ""
    try:
        return f"{float(value) / 10**power:.17e}"
    except ValueError:
        return str(value)
