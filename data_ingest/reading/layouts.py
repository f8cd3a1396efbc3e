"""Finding the table in a grid: its header, its periods, and whether they run down or across."""

import re
from collections.abc import Sequence
from itertools import pairwise

from macrodesk.data_ingest.reading.grids import Grid
from macrodesk.data_ingest.reading.headers import roles
from macrodesk.data_ingest.reading.numbers import is_number
from macrodesk.data_ingest.reading.periods import MONTHS, parse_period
from macrodesk.data_ingest.reading.records import Records
from macrodesk.data_ingest.reading.unstacking import NoTimeSeriesError, records_across, records_down

_TITLE_ROWS = 40


def find_records(grid: Grid) -> Records:
    for number, row in enumerate(grid.rows[:_TITLE_ROWS]):
        following = grid.rows[number + 1 : number + 4]
        named = roles(row).get("period")
        if named is not None and any(parse_period(below[named]) for below in following):
            records = records_down(grid, number, named)
        elif columns := _periods_across(row, following):
            records = records_across(grid, number, columns)
        elif (column := _period_column(row, following)) is not None and not _is_title(grid, number):
            records = records_down(grid, _header_above(grid, number), column)
        else:
            continue
        records.separator = grid.separator
        _recognise_publisher(grid, records)
        return records
    raise NoTimeSeriesError


def _is_title(grid: Grid, number: int) -> bool:
    """Whether a row that holds a date, such as the day of export, stands above the real header."""
    return any("period" in roles(row) for row in grid.rows[number + 1 : number + 4])


def _periods_across(row: Sequence[str], following: Sequence[Sequence[str]]) -> list[int]:
    found = {k: period for k, cell in enumerate(row) if (period := parse_period(cell))}
    if (
        not found
        or not following
        or any(is_number(cell) for k, cell in enumerate(row) if k not in found)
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


def _period_column(row: Sequence[str], following: Sequence[Sequence[str]]) -> int | None:
    for k, cell in enumerate(row):
        continues = not following or any(parse_period(below[k]) for below in following)
        beside = (other for below in (row, *following) for other in below[k + 1 :])
        if parse_period(cell) and continues and any(map(is_number, beside)):
            return k
    return None


def _header_above(grid: Grid, first: int) -> int:
    """The fullest of the rows just above the data, or -1. A lone title is no header."""
    above = range(max(0, first - 3), first)
    best = max(above, key=lambda k: (sum(map(bool, grid.rows[k])), k), default=-1)
    return best if best >= 0 and any(grid.rows[best][1:]) else first - 1 - len(grid.rows)


def _recognise_publisher(grid: Grid, records: Records) -> None:
    """Name a download after its edition, so that an old one never revises a new one."""
    margins = " ".join(" ".join(row[:3]) for row in (*grid.rows[:4], *grid.rows[-3:])).lower()
    if (match := re.search(r"world economic outlook database,? (\w+) (\d{4})", margins)) and match[
        1
    ] in MONTHS:
        records.edition = int(match[2]), MONTHS[match[1]]
        records.source = f"imf_weo_{match[2]}_{MONTHS[match[1]]:02}"
    elif "world development indicators" in margins:
        updated = re.search(r"last updated date (\d{4})-(\d\d)", margins)
        records.source = (
            f"world_bank_{updated[1]}_{updated[2]}" if updated else "world_bank_download"
        )
