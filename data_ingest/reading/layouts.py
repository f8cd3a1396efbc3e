"""Finding the tables in a grid: where each starts and ends, and which way its periods run."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise

from macrodesk.data_ingest.reading import boundaries
from macrodesk.data_ingest.reading.accounting import rows_left_out
from macrodesk.data_ingest.reading.across import records_across
from macrodesk.data_ingest.reading.down import records_down
from macrodesk.data_ingest.reading.flags import is_value
from macrodesk.data_ingest.reading.grids import Grid
from macrodesk.data_ingest.reading.headers import metadata_label, period_columns, roles
from macrodesk.data_ingest.reading.headings import distinct_headings, header_row
from macrodesk.data_ingest.reading.numbers import is_number
from macrodesk.data_ingest.reading.periods import MONTHS, parse_period
from macrodesk.data_ingest.reading.records import NoTimeSeriesError, Records
from macrodesk.data_ingest.reading.spelling import with_digits_spelt, with_years_joined

# A header with a heading such as 'date' is sought further down than one without.
_TITLE_ROWS, _METADATA_ROWS = 40, 400


def find_tables(grid: Grid) -> list[Records]:
    """Every table in the grid. Their notices name each number that none of them reads."""
    grid = with_years_joined(grid)
    for first_column in (False, True):
        notices: list[str] = []
        if tables := _tables(with_digits_spelt(grid, first_column), notices):
            break
    else:
        raise NoTimeSeriesError
    if len(tables) > 1:
        notices.insert(0, f"It holds {len(tables)} tables, each read with its own header.")
    tables[0].notices[:0] = notices
    legend = {mark: status for records in tables for mark, status in records.legend.items()}
    for records in tables:
        records.separator, records.legend = grid.separator, legend | records.legend
        _recognise_publisher(grid, records)
    return tables


def _tables(grid: Grid, notices: list[str]) -> list[Records]:
    """Cut off one table after another, so that each row belongs to exactly one piece."""
    tables = []
    while grid.rows:
        start = _first_table(grid)
        if start is None:
            notices += rows_left_out(grid, range(len(grid.rows)))
            break
        number, columns, runs_across = start
        ends = boundaries.end_across if runs_across else boundaries.end_down
        end = ends(grid, number, columns)
        piece, grid = grid.part(0, end), grid.part(end, len(grid.rows))
        try:
            tables += (_across if runs_across else _down)(piece, number, columns, notices)
        except NoTimeSeriesError:
            notices += rows_left_out(piece, range(end))
    return tables


def _across(grid: Grid, header: int, columns: list[int], notices: list[str]) -> list[Records]:
    if cut := boundaries.neighbour_across(grid, header, columns):
        return [records for half in grid.halves(cut) for records in _tables(half, notices)]
    return [records_across(grid, header, columns)]


def _down(grid: Grid, first: int, columns: list[int], notices: list[str]) -> list[Records]:
    header = header_row(grid, first, columns[0])
    if header is not None:
        named = distinct_headings(grid, header)
        grid = replace(grid, rows=[*grid.rows[:header], named, *grid.rows[header + 1 :]])
    if cut := boundaries.neighbour_down(grid, header, first, columns[0]):
        return [records for half in grid.halves(cut) for records in _tables(half, notices)]
    return [records_down(grid, header, first, columns[0])]


def _first_table(grid: Grid) -> tuple[int, list[int], bool] | None:
    """The first row with periods, their columns, and whether they run across."""
    for number, row in enumerate(grid.rows[:_METADATA_ROWS]):
        following = grid.rows[number + 1 : number + 4]
        across = _periods_across(row, following) if number < _TITLE_ROWS else []
        for column in period_columns(row):
            dated = [k for k, below in enumerate(following) if parse_period(below[column])]
            if dated and not (across and dated[0]):
                return number + 1 + dated[0], [column], False
        if across:
            return number, across, True
        if number < _TITLE_ROWS and not _is_title(row, following):
            found = _period_column(row, following)
            if found is not None:
                return number, [found], False
    return None


def _is_title(row: Sequence[str], following: Sequence[Sequence[str]]) -> bool:
    """Whether a row that holds a date, such as the day of export, stands above the real header."""
    is_above_header = any(map(period_columns, following)) and not (
        any(map(parse_period, row)) and sum(map(bool, row)) > 1 and any(map(is_value, row[1:]))
    )
    return is_above_header or metadata_label(row[0]) in ("other", "frequency", "unit", "scale")


def _periods_across(row: Sequence[str], following: Sequence[Sequence[str]]) -> list[int]:
    found = {k: period for k, cell in enumerate(row) if (period := parse_period(cell))}
    if (
        not found
        or not following
        or any(is_number(cell) for k, cell in enumerate(row) if k not in found)
        or _dates_series(row, following, list(found))
    ):
        return []
    steps = [b.year - a.year for a, b in pairwise(found.values())]
    first = min(found)
    # Values can look like years, but not like years in a row under a row's own year.
    dated_rows = all(parse_period(below[first]) for below in following) and first == 0
    if (
        len(found) >= 3
        and sum(abs(step) <= 10 for step in steps) >= len(steps) - 1
        and not dated_rows
    ):
        return list(found)
    labelled = first > 0 and not any(
        parse_period(below[first]) for below in following[:1] if len(found) == 1
    )
    if len(found) == 2 and abs(steps[0]) <= 5 and (labelled or not dated_rows):
        return list(found)
    return (
        list(found) if len(found) == 1 and labelled and {"series", "name"} & set(roles(row)) else []
    )


def _dates_series(row: Sequence[str], following: Sequence[Sequence[str]], found: list[int]) -> bool:
    """Whether a row's dates belong to a table that runs down: 'Last updated', or a row of its data."""
    if all(parse_period(below[k]) and not is_value(below[k]) for below in following for k in found):
        return True
    is_described = metadata_label(row[0]) == "other" and not is_value(row[found[0]])
    repeats = len({row[k] for k in found}) < len(found)
    dated_below = any(parse_period(below[0]) or metadata_label(below[0]) for below in following)
    return found[0] > 0 and (is_described or repeats) and dated_below


def _period_column(row: Sequence[str], following: Sequence[Sequence[str]]) -> int | None:
    """The first column of periods beside numbers. Years may be values, so they must stand first."""
    found = []
    for k, cell in enumerate(row):
        dated = [below for below in following if parse_period(below[k])]
        if (period := parse_period(cell)) and (dated or not following):
            others = [(n, c) for below in (row, *dated) for n, c in enumerate(below) if n != k]
            is_date = not is_value(cell) or period.kind != "annual"
            steps = {_year(b[k]) - _year(a[k]) for a, b in pairwise((row, *dated))}
            is_sure = is_date or steps in ({1}, {-1})
            if any(is_value(c) and (n > k or is_sure) for n, c in others):
                found.append((not (is_sure or k == 0), k))
    return min(found)[1] if found else None


def _year(cell: str) -> int:
    return period.year if (period := parse_period(cell)) else 0


def _recognise_publisher(grid: Grid, records: Records) -> None:
    """Name a download after its edition, so that an old one never revises a new one."""
    margins = " ".join(" ".join(row[:3]) for row in (*grid.rows[:4], *grid.rows[-3:])).lower()
    weo = re.search(r"world economic outlook database,? (\w+) (\d{4})", margins)
    if weo and weo[1] in MONTHS:
        records.edition = int(weo[2]), MONTHS[weo[1]]
        records.source = f"imf_weo_{weo[2]}_{MONTHS[weo[1]]:02}"
    elif "world development indicators" in margins:
        records.source = "world_bank_download"
        if updated := re.search(r"last updated date (\d{4})-(0[1-9]|1[0-2])", margins):
            records.source = f"world_bank_{updated[1]}_{updated[2]}"
            records.published = date(int(updated[1]), int(updated[2]), 1)
    elif "published" in records.table and "weo" in margins:
        day = re.match(r"(\d{4})-(\d\d)", records.table["published"].max())
        records.edition = (int(day[1]), int(day[2])) if day else None
    header = set(grid.rows[0])
    records.is_from_imf_portal = bool(
        {"OBS_VALUE", "OBS_MEASURE"} & header and {"SCALE", "SCALE.ID"} & header
    )
