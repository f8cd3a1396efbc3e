"""Periods that a table spreads over two rows or writes as bare digits, spelt out in one cell."""

import re
from dataclasses import replace

from macrodesk.data_ingest.reading.grids import Grid
from macrodesk.data_ingest.reading.headers import is_summary, period_columns
from macrodesk.data_ingest.reading.periods import is_part, parse_period

# 20201 is a quarter, 202001 a month and 20200131 a day.
_COMPACT = re.compile(r"(1[3489]\d\d|20\d\d)(?:([1-4])|(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?)")
_HEAD_ROWS = 40


def with_years_joined(grid: Grid) -> Grid:
    """A row of years above a row of quarters or months becomes one row of periods."""
    parts = {cell for row in grid.rows[:_HEAD_ROWS] for cell in row if is_part(cell)}
    if len(parts) < 2:
        return grid
    rows, lines = [grid.rows[0]], [grid.lines[0]]
    for row, line in zip(grid.rows[1:], grid.lines[1:], strict=True):
        if len(parts.intersection(row)) > 1 and (joined := _joined(rows[-1], row)):
            rows[-1] = joined
        else:
            rows.append(row)
            lines.append(line)
    return replace(grid, rows=rows, lines=lines)


def _joined(years: list[str], parts: list[str]) -> list[str] | None:
    row, year = [], ""
    for above, below in zip(years, parts, strict=True):
        if above:
            # A merged cell gives its year to the first column only.
            year = above if (period := parse_period(above)) and period.kind == "annual" else ""
        if is_part(below):
            if not year:
                return None
            row.append(f"{year} {below}")
        elif year and below:
            row.append(year if is_summary(below) or below.lower() == "year" else below)
        else:
            row.append(below or above)
    return row


def with_digits_spelt(grid: Grid, first_column: bool = False) -> Grid:
    """Codes such as 202001 under a heading of periods, or in the first column, become periods."""
    found = [(-1, 0)] if first_column else []
    found += [(n, k) for n, row in enumerate(grid.rows[:_HEAD_ROWS]) for k in period_columns(row)]
    for number, column in found:
        cells = [row[column] for row in grid.rows[number + 1 : number + 200]]
        digits = [cell for cell in cells if cell.isdecimal()]
        codes = {cell for cell in digits if _COMPACT.fullmatch(cell)}
        if codes and 2 * sum(cell in codes for cell in digits) > len(digits):
            rows = [[*row[:column], _spelt(row[column]), *row[column + 1 :]] for row in grid.rows]
            return replace(grid, rows=rows)
    return grid


def _spelt(cell: str) -> str:
    if not (code := _COMPACT.fullmatch(cell)):
        return cell
    year, quarter, month, day = code.groups()
    return f"{year}Q{quarter}" if quarter else f"{year}-{month}-{day}" if day else f"{year}-{month}"
