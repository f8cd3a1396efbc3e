"""The rows above a table whose periods run down: which names the series, and which describe them."""

import re
from collections.abc import Sequence

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.flags import is_value, status_of_word
from macrodesk.data_ingest.reading.grids import Grid
from macrodesk.data_ingest.reading.headers import has_role, metadata_label, period_columns
from macrodesk.data_ingest.reading.periods import parse_period

_UNIT = re.compile(
    r"[(\[].*[)\]]|%.*|(in )?(per ?cent|index|(thousand|[mb]illion|trillion)s?|[mb]n|rials?|tomans?|usd"
    r"|درصد|میلیارد|میلیون|هزار|ریال|تومان)\b.*|.*= ?100",
    re.IGNORECASE,
)


def header_row(grid: Grid, first: int, column: int) -> int | None:
    """The row that names the series, given the first row of data and its column of periods.

    It is the row that heads the periods, or else a row of codes, or else the fullest row of names.
    """
    rows = grid.rows
    above = [k for k in reversed(range(first)) if any(_beside(rows[k], column))]
    for k in above:
        if column in period_columns(rows[k]) and not _is_dated_title(rows[k], column, k, first):
            return k
    if codes := [k for k in above if metadata_label(rows[k][column]) == "series"]:
        return codes[0]
    plain = [k for k in above if metadata_label(rows[k][column]) in (None, "name")]
    names = [k for k in plain if not all(map(_describes, filter(None, _beside(rows[k], column))))]
    # 'Region' or 'Currency' may head the only row of names.
    labelled = [k for k in above[:3] if not any(map(is_value, rows[k]))]
    best = max(
        names[:3] or plain[:3] or labelled, key=lambda k: (sum(map(bool, rows[k])), k), default=None
    )
    if best is not None and not names and is_mistyped_period(rows[best][column]):
        raise no_period(grid.lines[best], rows[best][column])
    return best


def _beside(row: Sequence[str], column: int) -> list[str]:
    """A row's cells outside the column of periods, less a lone title in the first column."""
    return [cell for k, cell in enumerate(row) if k != column and (k or row[column] or column == 1)]


def _is_dated_title(row: Sequence[str], column: int, number: int, first: int) -> bool:
    """Whether this is 'Date, 2024-05-01' well above the data, and no header."""
    cells = list(filter(None, _beside(row, column)))
    return number < first - 1 and len(cells) == 1 and parse_period(cells[0]) is not None


def _describes(cell: str) -> bool:
    return bool(
        is_value(cell) or parse_period(cell) or status_of_word(cell) or _UNIT.fullmatch(cell)
    )


def is_mistyped_period(cell: str) -> bool:
    return len(cell) <= 12 and sum(map(str.isdigit, cell)) >= 2


def no_period(line: int, cell: str) -> DataError:
    return DataError(
        f"line {line}: '{cell[:40]}' is no period. Write it as 2023, 2023Q1, 2023-01 or "
        "2023-01-31, or delete the row."
    )


def distinct_headings(grid: Grid, header: int) -> list[str]:
    """The header, in which a repeated heading takes the name above it: 'Exports: Oil'."""
    row = grid.rows[header]
    repeated = [
        k
        for k, cell in enumerate(row)
        if cell and row.count(cell) > 1 and (not has_role(cell) or cell.lower() == "value")
    ]
    for above in reversed(grid.rows[max(0, header - 3) : header] if repeated else []):
        groups, group = [], ""
        for cell in above:
            # A merged cell gives its text to its first column only.
            groups.append(group := cell or group)
        named = {k: f"{groups[k]}: {row[k]}" for k in repeated if groups[k]}
        if len(set(named.values())) == len(repeated):
            return [named.get(k, cell) for k, cell in enumerate(row)]
    return row


def metadata(rows: Sequence[Sequence[str]], period_column: int, column: int) -> dict[str, str]:
    """What the rows above the data say of one column: its name, unit, scale, frequency, status."""
    found = {}
    for row in rows:
        label, cell = metadata_label(row[period_column]), row[column]
        if cell and label:
            found[label] = cell
        elif cell and status_of_word(cell):
            found["status"] = cell
        elif cell and _UNIT.fullmatch(cell):
            found["unit"] = cell
    return found
