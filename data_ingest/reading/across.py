"""A table whose periods run across, as one record for each value."""

import re
from collections.abc import Sequence
from dataclasses import astuple

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.accounting import columns_left_out, rows_left_out
from macrodesk.data_ingest.reading.calendars import reconciled, repeats_periods
from macrodesk.data_ingest.reading.flags import is_value, legend, status_of, status_of_word
from macrodesk.data_ingest.reading.grids import Grid
from macrodesk.data_ingest.reading.headers import (
    has_role,
    is_flag_heading,
    is_summary,
    metadata_label,
    roles,
)
from macrodesk.data_ingest.reading.labels import dimension, identifying, overflow, row_labels
from macrodesk.data_ingest.reading.numbers import is_missing, is_number
from macrodesk.data_ingest.reading.periods import parse_period
from macrodesk.data_ingest.reading.records import NoTimeSeriesError, Records

_LIKE_A_NUMBER = re.compile(r"[^\w\s]{0,2}\s?\d[\d.,]*\s?\S{0,4}")


def records_across(grid: Grid, header_row: int, columns: list[int]) -> Records:
    """The records of a table whose periods run across.

    `columns` are those that the header gives a period.
    """
    header = grid.rows[header_row]
    role, notices = roles(header), list[str]()
    periods = [header[k] for k in columns]
    cells = [[row[k] for k in columns] for row in grid.rows]
    understood = {header_row}
    for k in (header_row - 1, header_row + 1):
        if 0 <= k < len(cells) and repeats_periods(periods, cells[k]):
            lines = [grid.lines[k]] * len(columns)
            if both := reconciled(periods, cells[k], lines, notices):
                periods = both
                understood.add(k)
    data = [
        k
        for k in range(header_row + 1, len(cells))
        if k not in understood
        and cells[k] != cells[header_row]
        and _holds_values(grid.rows[k], cells[k])
    ]
    if not data:
        raise NoTimeSeriesError
    rows = [grid.rows[k] for k in data]
    body = pd.DataFrame(rows, [grid.lines[k] for k in data], dtype=object)
    notes = sorted(set(range(len(cells))) - {*data, *understood})
    # The row of a series with no values may still have a code of digits, as the rows of data do.
    coded = [k for k in range(columns[0]) if header[k] and body[k].map(is_value).all()]
    numbered = (
        k for k in notes if any(is_value(c) for n, c in enumerate(grid.rows[k]) if n not in coded)
    )
    notices += rows_left_out(grid, numbered)
    _check_other_columns(grid, header_row, body, columns)

    flags = {
        k - 1: k for k in range(len(header)) if k - 1 in columns and is_flag_column(header, rows, k)
    }
    texts = [k for k in range(len(header)) if k not in (*columns, *flags.values())]
    if not {"series", "name"} & set(role):
        period_like = [role.get(name) for name in ("period", "quarter", "month")]
        free = [k for k in texts if k not in role.values() or k in period_like]
        if named := [k for k in free if not all(is_missing(c) or is_number(c) for c in body[k])]:
            role["series"] = named[0]
    notices += columns_left_out(header, body, {*columns, *role.values()})
    common, descriptions = row_labels(body, role)
    dimensions = {dimension(header, k): body[k] for k in texts}
    common = common.assign(**dimensions)
    statuses = _status_rows(grid, notes, data, columns, periods)
    tables = []
    for n, k in enumerate(columns):
        marks = {name: marked[n] for name, marked in statuses.items()}
        if k in flags:
            marks["status of cell"] = body[flags[k]]
        tables.append(common.assign(period=periods[n], value=body[k], **marks))
    stub = [k for k in texts if k < columns[0] and header[k] and not has_role(header[k])]
    return Records(
        pd.concat(tables).rename_axis("line").reset_index(),
        "periods run across",
        dimensions=list(dimensions),
        keys=identifying(header, [k for k in stub if not body[k].map(is_value).any()], texts),
        descriptions=descriptions,
        legend=legend(grid.rows[k] for k in notes),
        notices=notices,
    )


def _holds_values(row: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether a row holds data.

    A row of garbled numbers counts, so that it is refused. 'Base year, 2016' does not.
    """
    if not any(is_value(c) or (_LIKE_A_NUMBER.fullmatch(c) and not parse_period(c)) for c in cells):
        return False
    is_lone = len(cells) > 1 and not any(cells[1:])
    return not (is_lone and metadata_label(row[0]) in ("other", "scale"))


def is_flag_column(header: Sequence[str], rows: Sequence[Sequence[str]], column: int) -> bool:
    """Whether a column holds the flags of the one before it, as in Eurostat's workbooks."""
    return is_flag_heading(header[column]) and all(
        status_of(cell) for cell in {row[column] for row in rows}
    )


def _check_other_columns(
    grid: Grid, header_row: int, body: pd.DataFrame, columns: Sequence[int]
) -> None:
    """Refuse numbers that stand among the periods' columns with no period, unless they are totals."""
    header = grid.rows[header_row]
    for k in range(max(columns[0] - 1, 0), len(header)):
        if k in columns or has_role(header[k]) or not (numbers := body[k].map(is_value)).any():
            continue
        if not header[k] and k > columns[0]:
            raise overflow(body.index[numbers][0])
        is_garbled = len(header[k]) <= 7 and sum(map(str.isdigit, header[k])) >= 3
        if (columns[0] < k < columns[-1] and not is_summary(header[k])) or is_garbled:
            raise DataError(
                f"line {grid.lines[header_row]}: '{header[k][:40]}' is no period. Correct it."
            )


def _status_rows(
    grid: Grid,
    notes: Sequence[int],
    data: Sequence[int],
    columns: Sequence[int],
    periods: Sequence[str],
) -> dict[str, pd.DataFrame]:
    """What rows such as 'Actual, Actual, Proj.' say of each value, by line and column.

    Such a row marks the whole table if it stands above the data, and else the rows above it.
    """
    lines = [grid.lines[k] for k in data]
    found: dict[str, pd.DataFrame] = {}
    marked_to = 0
    for k in notes:
        flags = [grid.rows[k][n] for n in columns]
        known = [flag for flag in flags if status_of(flag) and not is_missing(flag)]
        odd = [flag for flag in flags if not status_of(flag) and not is_missing(flag)]
        if not known or len(odd) > len(known):
            continue
        if odd:
            raise DataError(
                f"line {grid.lines[k]}: '{odd[0][:30]}' is no status. Write actual, estimate or projection."
            )
        is_above = k < data[0]
        # A lone word further down is the title of a section.
        if (
            not is_above
            and len(columns) > 1
            and not any(flags[1:])
            and status_of_word(flags[0], loosely=True)
        ):
            continue
        name = f"status of line {grid.lines[k]}" if is_above else "status of row"
        table = found.setdefault(name, pd.DataFrame("", lines, range(len(columns)), dtype=object))
        is_marked = [is_above or marked_to < row < k for row in data]
        table.loc[is_marked] = _spread(["" if is_missing(f) else f for f in flags], periods)
        marked_to = marked_to if is_above else k
    return found


def _spread(flags: Sequence[str], periods: Sequence[str]) -> list[str]:
    """The flags, with each word of a merged cell carried on until the next.

    Projections are never spread into the past.
    """
    first, last = (parse_period(period) for period in (periods[0], periods[-1]))
    # Days whose order is still open cannot be compared, except by their years.
    is_open = bool(first and last and first.kind == "unordered" and first.year == last.year)
    rises = bool(first and last and astuple(first)[1:] <= astuple(last)[1:]) and not is_open
    if not rises and "observed" not in map(status_of_word, flags):
        return list(flags)
    spread = [""]
    for flag in flags:
        spread.append(flag or (spread[-1] if status_of_word(spread[-1], loosely=True) else ""))
    return spread[1:]
