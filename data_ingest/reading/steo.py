"""The workbook of the US Energy Information Administration's Short-Term Energy Outlook.

Each table has a series' code and name, then its months. Only a sheet of dates says where the
history ends and the forecast begins.
"""

import re
from collections.abc import Sequence

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.grids import Grid
from macrodesk.data_ingest.reading.numbers import is_number
from macrodesk.data_ingest.reading.periods import MONTHS
from macrodesk.data_ingest.reading.records import Records

DATES_SHEET = "Dates"
_FIRST_MONTH_COLUMN = 2


def is_steo(grids: Sequence[Grid]) -> bool:
    return any(
        "short-term energy outlook" in cell.lower() and "energy information" in cell.lower()
        for grid in grids
        for row in grid.rows[:2]
        for cell in row[:2]
    ) and any(_months(grid) for grid in grids)


def steo_records(grids: Sequence[Grid], sheet: str | None) -> Records:
    """The records of every table, or of the one named. A repeated series is taken from the first."""
    last_outcome = _last_historical_month(grids)
    rows, descriptions, notices = [], {}, []
    seen: dict[str, list[str]] = {}
    for grid in grids:
        if (sheet and grid.sheet != sheet) or not (months := _months(grid)):
            continue
        for row, line in zip(grid.rows[4:], grid.lines[4:], strict=True):
            code, values = row[0], [row[k] for k in months]
            if not any(map(is_number, values)):
                continue
            if not code or seen.get(code, values) != values:
                why = f"gives {code} again, with other values" if code else "has no series code"
                notices.append(f"Sheet '{grid.sheet}', line {line} {why}, and is left out.")
            elif code not in seen:
                seen[code], descriptions[code] = values, (f"{row[1]}. {grid.rows[0][1]}", "")
                rows += [
                    (code, month, row[k], "forecast" if month > last_outcome else "", line)
                    for k, month in months.items()
                ]
    table = pd.DataFrame(
        rows, columns=["series", "period", "value", "status", "line"], dtype=object
    )
    layout = "Short-Term Energy Outlook"
    return Records(
        table.assign(country=""), layout, "eia", descriptions=descriptions, notices=notices
    )


def _months(grid: Grid) -> dict[int, str]:
    """Each column's month, from a row of years above a row of months."""
    months, year = {}, ""
    for k in range(_FIRST_MONTH_COLUMN, len(grid.rows[0]) if len(grid.rows) > 4 else 0):
        year = grid.rows[2][k] or year
        if year.isdecimal() and (month := MONTHS.get(grid.rows[3][k].lower())):
            months[k] = f"{year}M{month:02}"
    return months


def _last_historical_month(grids: Sequence[Grid]) -> str:
    for row in (row for grid in grids if grid.sheet == DATES_SHEET for row in grid.rows):
        if found := re.match(r"last historical month\D*(\d{4})(\d\d)", " ".join(row).lower()):
            return f"{found[1]}M{found[2]}"
    raise DataError(
        f"this Short-Term Energy Outlook has no 'Last Historical Month' on a sheet '{DATES_SHEET}', "
        "so its forecasts cannot be told from its outcomes. Download it again."
    )
