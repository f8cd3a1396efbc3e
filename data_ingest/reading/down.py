"""A table whose periods run down, as one record for each value."""

import re
from collections.abc import Sequence

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.accounting import columns_left_out, rows_left_out
from macrodesk.data_ingest.reading.calendars import reconciled, repeats_periods
from macrodesk.data_ingest.reading.flags import is_value, legend, status_of, status_of_word
from macrodesk.data_ingest.reading.grids import Grid
from macrodesk.data_ingest.reading.headers import (
    has_role,
    is_flag_heading,
    is_sdmx,
    is_summary,
    metadata_label,
    period_columns,
    roles,
)
from macrodesk.data_ingest.reading.headings import is_mistyped_period, metadata, no_period
from macrodesk.data_ingest.reading.labels import (
    dimension,
    identifying,
    overflow,
    row_labels,
    unit_with_scale,
)
from macrodesk.data_ingest.reading.numbers import is_missing
from macrodesk.data_ingest.reading.periods import is_part, parse_period
from macrodesk.data_ingest.reading.records import NoTimeSeriesError, Records

_ROW_NUMBERS = ("", "#", "no", "no.", "row", "index", "ردیف")
_YES, _NO = ("1", "true", "yes", "y"), ("0", "false", "no", "n", "")
_TYPE_HEADING = re.compile(r"type|kind|notes?|remarks?", re.IGNORECASE)
_SAMPLE = 500


def records_down(grid: Grid, header_row: int | None, first: int, period_column: int) -> Records:
    """The records of a table whose periods run down.

    `first` is the first row that has a period. `header_row` is `None` if there is no header.
    """
    header = [""] * len(grid.rows[0]) if header_row is None else grid.rows[header_row]
    role = {name: k for name, k in roles(header).items() if k != period_column}
    role["period"] = period_column
    rest = pd.DataFrame(grid.rows[first:], grid.lines[first:], dtype=object)
    periods, parts = _with_parts(rest, header, role)
    is_dated = periods.isin([cell for cell in periods.unique() if parse_period(cell)])
    body, periods = rest[is_dated], periods[is_dated]
    notices: list[str] = []

    others = [k for k in range(len(header)) if k != period_column and k not in parts]
    again = [k for k in others if _is_second_period(body, header, role, k)]
    for k in again:
        if both := reconciled(list(periods), list(body[k]), list(body.index), notices):
            periods = pd.Series(both, body.index, dtype=object)
            parts.append(k)
    columns = _value_columns(body, header, role, [k for k in others if k not in again])
    _check_headings(grid, header_row, body, columns, [k for k in others if k not in again])

    head = [k for k in range(first) if k != header_row]
    undated = [first + int(k) for k in (~is_dated).to_numpy().nonzero()[0]]
    after_header = [k for k in head if header_row is not None and k > header_row]
    for k in after_header:
        cell = grid.rows[k][period_column]
        if is_mistyped_period(cell) and any(is_value(grid.rows[k][n]) for n in columns):
            raise no_period(grid.lines[k], cell)
    totals = _check_undated(grid, undated, first, columns, period_column, notices)
    sections = _section_statuses(grid, [*after_header, *undated], body.index, notices)
    notices += rows_left_out(grid, (k for k in (*head, *undated) if k not in totals))

    texts = [k for k in others if k not in (*columns, *parts)]
    flags = _flag_columns(body, header, role, [k for k in texts if k not in again], columns)
    labels = [k for name, k in role.items() if name not in ("quarter", "month", "day", "frequency")]
    read = {*columns, *parts, *labels, *(k for k in flags if _is_yes_or_no(body[k], header[k]))}
    notices += columns_left_out(header, body, read)
    key = [k for k in texts if k < period_column and _is_key(header, role, k)]
    naming = [k for k in key if k not in (role.get("country"), role.get("frequency"))]
    common, descriptions = row_labels(
        body, {n: k for n, k in role.items() if n != "status"}, naming
    )
    dimensions = {dimension(header, k): body[k] for k in texts}
    tables = []
    for k in columns:
        own = "" if "value" in role else header[k]
        series = common["series"]
        if own:
            series = (series + (f": {own}" if len(columns) > 1 else "")).where(series != "", own)
        said = metadata([grid.rows[n] for n in head], period_column, k)
        if own and (said.keys() & {"name", "unit", "scale"}):
            unit = unit_with_scale(said.get("unit", ""), said.get("scale", ""))
            descriptions.setdefault(own, (said.get("name", ""), unit))
        marks = {f"status {n}": cells for n, (cells, of) in flags.items() if k in of}
        stated = {n: said[n] for n in ("frequency", "status") if n in said}
        values = {"series": series, "period": periods, "value": body[k]}
        tables.append(common.assign(**values, **stated, **marks, **sections, **dimensions))
    return Records(
        pd.concat(tables).rename_axis("line").reset_index(),
        "periods run down",
        dimensions=list(dimensions),
        keys=identifying(header, naming, texts),
        descriptions=descriptions,
        legend=legend(grid.rows[k] for k in (*head, *undated)),
        notices=notices,
    )


def _with_parts(
    body: pd.DataFrame, header: Sequence[str], role: dict[str, int]
) -> tuple[pd.Series, list[int]]:
    """Periods, with separate columns of quarters, months or days joined to that of years."""
    column = role["period"]
    periods = body[column]
    if any(p is not None and p.kind != "annual" for p in map(parse_period, periods.unique())):
        return periods, []
    named = [(role[n], mark) for n, mark in (("month", " M"), ("quarter", " Q")) if n in role]
    headed = period_columns(header)
    unnamed = [
        (k, "-")
        for k in sorted({*headed, column + 1} - {column, len(header)})
        if _holds_parts(body[k], k in headed)
    ]
    if not named and not unnamed:
        return periods, []
    k, mark = (named or unnamed)[0]
    # A merged cell gives its year to the first row only.
    years = periods.where((periods != "") | (body[k] == "")).ffill().fillna("")
    if "day" in role and mark == " M" and body[k].str.isdecimal().any():
        return years + "-" + body[k] + "-" + body[role["day"]], [k, role["day"]]
    parts = body[k].map(lambda cell: mark + cell if cell.isdecimal() else f" {cell}")
    return (years + parts).str.strip(), [k]


def _holds_parts(column: pd.Series, is_headed: bool) -> bool:
    """Whether a column holds months or quarters. Bare numbers need a heading such as 'period'."""
    cells = [cell for cell in column.iloc[:_SAMPLE] if cell]
    parts = [c for c in cells if is_part(c) or (is_headed and c.isdecimal() and int(c) <= 12)]
    return 2 * len(parts) > len(cells)


def _is_second_period(
    body: pd.DataFrame, header: Sequence[str], role: dict[str, int], column: int
) -> bool:
    if column in role.values():
        return False
    cells, periods = list(body[column].iloc[:_SAMPLE]), list(body[role["period"]].iloc[:_SAMPLE])
    filled = [cell for cell in cells if not is_missing(cell)]
    dates = sum(bool(parse_period(cell)) and not is_value(cell) for cell in filled)
    return (
        column in period_columns(header)
        or 2 * dates > len(filled)
        or repeats_periods(periods, ["" if is_missing(cell) else cell for cell in cells])
    )


def _value_columns(
    body: pd.DataFrame, header: Sequence[str], role: dict[str, int], candidates: Sequence[int]
) -> list[int]:
    if "value" in role:
        return [k for k in candidates if header[k] == header[role["value"]]]
    columns = [
        k
        for k in candidates
        if not has_role(header[k]) and _holds_numbers(body[k], header[k], k < role["period"])
    ]
    if not columns:
        raise NoTimeSeriesError
    return columns


def _holds_numbers(column: pd.Series, heading: str, is_first: bool) -> bool:
    """Whether a column is a series, and not notes, flags or row numbers."""
    filled = [cell for cell in column.iloc[:_SAMPLE] if not is_missing(cell)]
    if not filled:
        return bool(heading) and any(map(is_value, column.iloc[_SAMPLE:]))
    counts = all(c.isdecimal() and int(c) - int(filled[0]) == n for n, c in enumerate(filled))
    if (counts and is_first and heading.lower() in _ROW_NUMBERS) or _is_yes_or_no(column, heading):
        return False
    # A series with a word where a number belongs is refused later, not dropped here.
    digits = sum(bool(re.search(r"\d", cell)) and len(cell) < 40 for cell in filled)
    return 2 * digits > len(filled) or 2 * sum(map(is_value, filled)) >= len(filled)


def _is_yes_or_no(column: pd.Series, heading: str) -> bool:
    """Whether a column such as 'is_forecast' says of each row that it is no outcome."""
    status = status_of_word(re.sub(r"^is[_ ]", "", heading.lower()))
    return status in ("projection", "estimate") and {c.lower() for c in column.unique()} <= {
        *_YES,
        *_NO,
    }


def _check_headings(
    grid: Grid, header_row: int | None, body: pd.DataFrame, columns: list[int], others: list[int]
) -> None:
    if header_row is None:
        if len(columns) > 1:
            raise DataError(
                "there are several columns of values and no header. Name the series above them."
            )
        return
    header = grid.rows[header_row]
    last_heading = max(k for k, cell in enumerate(header) if cell)
    for k in reversed(others):
        is_stray = len(columns) > 1 if k in columns else k > last_heading
        if is_stray and not header[k] and (filled := body[k].map(is_value)).any():
            raise overflow(body.index[filled][0])
    if len({header[k] for k in columns}) < len(columns):
        raise DataError(
            f"line {grid.lines[header_row]}: two columns have the same heading. Rename one."
        )


def _check_undated(
    grid: Grid,
    undated: Sequence[int],
    first: int,
    columns: Sequence[int],
    period_column: int,
    notices: list[str],
) -> set[int]:
    """Pass over notes, repeated headers and totals, which are returned. Refuse any other value."""
    totals = set()
    for k in undated:
        row, cell = grid.rows[k], grid.rows[k][period_column]
        has_value = any(is_value(row[n]) for n in columns)
        if not has_value or row in grid.rows[:first] or metadata_label(cell):
            continue
        if not any(map(is_summary, row)):
            raise no_period(grid.lines[k], cell)
        notices.append(f"Line {grid.lines[k]} is a total or an average, and is left out.")
        totals.add(k)
    return totals


def _section_statuses(
    grid: Grid, undated: Sequence[int], lines: pd.Index, notices: list[str]
) -> dict[str, pd.Series]:
    """The status that a title inside a table, such as 'Projections', gives the rows below it."""
    marks = {}
    for k in undated:
        cells, line = list(filter(None, grid.rows[k])), grid.lines[k]
        if len(cells) == 1 and len(lines) and line < lines[-1]:
            if status_of_word(title := cells[0].rstrip(":")):
                marks[line] = title
            elif line > lines[0]:
                notices.append(f"The series are taken to go on past line {line}, '{title[:30]}'.")
    if not marks:
        return {}
    return {"status of section": pd.Series(marks).reindex(lines, method="ffill").fillna("")}


def _flag_columns(
    body: pd.DataFrame,
    header: Sequence[str],
    role: dict[str, int],
    texts: Sequence[int],
    columns: Sequence[int],
) -> dict[int, tuple[pd.Series, Sequence[int]]]:
    """Each column of flags, with its flags and the columns of values that they belong to."""
    found = {}
    for k in texts:
        if k in role.values() and k != role.get("status"):
            continue
        cells = body[k]
        if k == role.get("status"):
            found[k] = cells
        elif _is_yes_or_no(cells, header[k]):
            found[k] = cells.str.lower().isin(_YES).map({True: "projection", False: ""})
        else:
            # Elsewhere a letter may mean anything, and most remarks are no status.
            is_typed = bool(_TYPE_HEADING.fullmatch(header[k])) and all(
                cell in ("", "A", "E", "F", "P") or status_of_word(cell, loosely=True)
                for cell in cells.unique()
            )
            read = status_of if is_typed or is_flag_heading(header[k]) else status_of_word
            marks = [c for c in cells.unique() if read(c) in ("estimate", "projection")]
            if marks or is_flag_heading(header[k]):
                found[k] = cells.where(cells.isin(marks), "")

    def owners(k: int) -> Sequence[int]:
        named = [n for n in columns if header[n] and header[k].startswith(header[n])]
        if named:
            return [max(named, key=lambda n: len(header[n]))]
        is_inside = columns[0] < k < columns[-1]
        has_peers = any(columns[0] < n < columns[-1] for n in found)
        return (
            [max(n for n in columns if n < k)]
            if is_inside or (has_peers and k > columns[0])
            else columns
        )

    return {k: (cells, owners(k)) for k, cells in found.items()}


def _is_key(header: Sequence[str], role: dict[str, int], column: int) -> bool:
    """Whether a column of SDMX's CSV is a dimension of the series, and not a dimension's label."""
    is_label = bool(re.search(r"[A-Z].*[a-z]", header[column].partition(":")[0]))
    return is_sdmx(header) and not is_label and metadata_label(header[column]) != "other"
