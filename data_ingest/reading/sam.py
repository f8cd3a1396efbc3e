"""Reading a social accounting matrix from a text file or a workbook."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from macrodesk.data_ingest.errors import DataError, nearest
from macrodesk.data_ingest.reading.content import file_content, is_workbook
from macrodesk.data_ingest.reading.grids import Grid, text_grid, workbook_grids
from macrodesk.data_ingest.reading.numbers import is_missing, is_number, read_numbers
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.text import decode

_TOTALS = {"total", "totals", "sum", "row total", "column total", "grand total", "جمع", "جمع کل"}
# Print shows an empty cell by a dash or a dot. Words such as n/a mean unknown, which is not zero.
_EMPTY = {"", "-", "--", "---", "—", "."}
_FEWEST_ACCOUNTS = 3


@dataclass(frozen=True)
class Matrix:
    """A social accounting matrix.

    Rows receive and columns pay. `labels` are the descriptions beside the accounts' codes.
    """

    cells: pd.DataFrame
    labels: dict[str, str]
    understood: str


@dataclass(frozen=True)
class _Layout:
    """The row and the column that name the accounts, and how many names they share."""

    grid: Grid
    header: int
    stub: int
    shared: int


def read_sam(path: Path, options: ReadOptions) -> Matrix:
    """Read a social accounting matrix from a file.

    Titles, notes, totals and descriptions are passed over. Columns may be in any order.
    """
    content = file_content(path)
    try:
        if not content.strip():
            raise DataError("it is empty.")
        if is_workbook(content):
            grids = workbook_grids(content, options.sheet)
        else:
            grids = [text_grid(decode(content, options.encoding)[0], options)]
        layout = _the_layout(grids)
        try:
            return _matrix(layout, options)
        except DataError as error:
            sheet = f"{layout.grid.description}, " if layout.grid.sheet else ""
            raise DataError(f"{sheet}{error}") from None
    except DataError as error:
        raise DataError(f"{path}: {error}") from None


def _key(cell: str) -> str:
    return " ".join(cell.split()).casefold()


def _is_name(cell: str) -> bool:
    return not is_missing(cell) and _key(cell) not in _TOTALS and not is_number(cell)


def _the_layout(grids: list[Grid]) -> _Layout:
    found = [layout for grid in grids if (layout := _layout(grid))]
    found = found or [layout for grid in grids if (layout := _layout(_with_named_columns(grid)))]
    if not found:
        raise DataError(
            "it holds no matrix. Put the same account names, not numbers, across one row and down one column."
        )
    if len(found) > 1:
        raise DataError(
            f"several sheets hold a matrix: {', '.join(each.grid.sheet for each in found)}. "
            "Name one with --sheet."
        )
    return found[0]


def _layout(grid: Grid) -> _Layout | None:
    best, names = None, {cell for cell in set(chain(*grid.rows)) if _is_name(cell)}
    across = [{_key(cell) for cell in row if cell in names} for row in grid.rows]
    for stub, column in enumerate(zip(*grid.rows, strict=True)):
        last_row = {_key(cell): k for k, cell in enumerate(column) if cell in names}
        for header, keys in enumerate(across):
            shared = sum(last_row.get(key, -1) > header for key in keys)
            if shared >= _FEWEST_ACCOUNTS and (best is None or shared > best.shared):
                best = _Layout(grid, header, stub, shared)
    return best


def _with_named_columns(grid: Grid) -> Grid:
    """The grid with names for columns that carry only the numbers beside the rows' names."""
    first = ["1", "2", "3"]
    for header, row in enumerate(grid.rows):
        if [cell for cell in row if is_number(cell)][:3] == first:
            below = [each for each in grid.rows[header + 1 :] if each[0].isdigit()]
            if [each[0] for each in below[:3]] == first:
                name_of = {each[0]: each[1] for each in below}
                named = [name_of.get(cell, cell) for cell in row]
                return replace(grid, rows=[*grid.rows[:header], named, *grid.rows[header + 1 :]])
    return grid


def _matrix(layout: _Layout, options: ReadOptions) -> Matrix:
    grid, stub, header = layout.grid, layout.stub, layout.grid.rows[layout.header]
    across = {k: _key(cell) for k, cell in enumerate(header) if k != stub}
    down = {k: _key(row[stub]) for k, row in enumerate(grid.rows) if k > layout.header}
    shared = {key for key in set(across.values()) & set(down.values()) if _is_name(key)}
    rows = [k for k, key in down.items() if key in shared]
    columns = [k for k, key in across.items() if key in shared]
    for side, keys in (("row", [down[k] for k in rows]), ("column", [across[k] for k in columns])):
        key, count = Counter(keys).most_common(1)[0]
        if count > 1:
            raise DataError(f"{count} {side}s are named '{key}'. Give each account one.")

    # Figures without a partner would be lost. Only beyond the totals are they notes.
    for k in _unmatched(down, rows):
        if any(is_number(grid.rows[k][column]) for column in columns):
            raise DataError(
                f"line {grid.lines[k]}: the row '{grid.rows[k][stub]}' has no column of that name."
                f"{nearest(down[k], set(across.values()) - shared)} Name them alike, or remove the row."
            )
    for k in _unmatched(across, columns):
        if k > min(stub, columns[0]) and any(is_number(grid.rows[row][k]) for row in rows):
            raise DataError(
                f"line {grid.lines[layout.header]}: column {k + 1}, '{header[k]}', has no row of that name. "
                "Name them alike, or remove the column."
            )

    column_of = {across[k]: k for k in columns}
    cells = [grid.rows[row][column_of[down[payer]]] for row in rows for payer in rows]
    lines = [grid.lines[row] for row in rows for _ in rows]
    for cell, line in zip(cells, lines, strict=True):
        if cell not in _EMPTY and (is_missing(cell) or "%" in cell):
            raise DataError(
                f"line {line}: '{cell}' is no amount. Give one, or leave the cell empty."
            )
    values, _ = read_numbers(cells, lines, options.decimal, grid.separator)
    names = [" ".join(grid.rows[row][stub].split()) for row in rows]
    table = pd.DataFrame(np.nan_to_num(values).reshape(len(rows), -1), names, names)
    if not table.to_numpy().any():
        raise DataError("every cell is empty. If they are formulas, open and save the workbook.")
    labels: dict[str, str] = {}
    for k in (stub - 1, stub + 1):
        if 0 <= k < len(header) and k not in columns:
            labels |= _labels(names, [grid.rows[row][k] for row in rows])
    return Matrix(table, labels, f"{len(names)} accounts, {grid.description}")


def _labels(names: list[str], texts: list[str]) -> dict[str, str]:
    """Descriptions, less a heading that several share, as in 'Activities - Maize'."""
    if len(set(texts)) < len(texts):
        return {}
    headings = Counter(text.partition(" - ")[0] for text in texts)
    return {
        name: text.partition(" - ")[2]
        if headings[text.partition(" - ")[0]] > 1 and " - " in text
        else text
        for name, text in zip(names, texts, strict=True)
        if _is_name(text)
    }


def _unmatched(keys: dict[int, str], matched: list[int]) -> list[int]:
    """Positions that are no account and no total, up to the totals that close the matrix."""
    end = min((k for k, key in keys.items() if key in _TOTALS and k > matched[-1]), default=np.inf)
    return [
        k
        for k, key in keys.items()
        if k < end and k not in matched and key not in _TOTALS and (key or k > matched[0])
    ]
