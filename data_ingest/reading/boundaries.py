"""Where one table ends and the next begins, below it or beside it."""

from collections.abc import Sequence
from itertools import pairwise

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.across import is_flag_column
from macrodesk.data_ingest.reading.calendars import repeats_periods
from macrodesk.data_ingest.reading.flags import is_value, status_of_word
from macrodesk.data_ingest.reading.grids import Grid
from macrodesk.data_ingest.reading.headers import has_role, period_columns, roles
from macrodesk.data_ingest.reading.numbers import is_missing, readings
from macrodesk.data_ingest.reading.periods import Period, parse_period
from macrodesk.periods import SOLAR_HIJRI_OFFSET

_SAMPLE = 200
_NEAR_YEARS = 15


def end_across(grid: Grid, header: int, columns: Sequence[int]) -> int:
    """The first row that belongs to the next table, or the number of rows."""
    periods = [grid.rows[header][k] for k in columns]
    for number in range(header + 2, len(grid.rows) - 1):
        row = grid.rows[number]
        if row == grid.rows[header]:
            continue
        if _heads_periods_down(grid, number) or _heads_periods_across(grid, number, periods):
            return _before_titles(grid, number, header + 1)
        if _is_set_apart(grid, number) and _are_formatted_years([row[k] for k in columns]):
            raise DataError(
                f"line {grid.lines[number]} looks like a row of years written as numbers. "
                "Write them with four digits and no separator."
            )
    return len(grid.rows)


def _are_formatted_years(cells: Sequence[str]) -> bool:
    """Whether cells such as '2,019' and '2,020' are years in a row."""
    filled = [cell for cell in cells if cell]
    years = [max(value or 0 for value in readings(cell)) for cell in filled]
    in_a_row = {b - a for a, b in pairwise(years)} in ({1}, {-1})
    return in_a_row and not any(map(parse_period, filled)) and bool(parse_period(f"{years[0]:g}"))


def end_down(grid: Grid, first: int, columns: Sequence[int]) -> int:
    """The first row that belongs to the next table, or the number of rows."""
    rows, lines, column = grid.rows, grid.lines, columns[0]
    dated = [row for row in rows[first : first + _SAMPLE] if parse_period(row[column])]
    values = [k for k in range(len(rows[0])) if k != column and any(is_value(r[k]) for r in dated)]
    for number in range(first + 1, len(rows) - 1):
        row = rows[number]
        # A header whose periods run across has one in this column too.
        is_apart = column and (
            lines[number] - lines[number - 1] > 1 or not rows[number - 1][column]
        )
        if parse_period(row[column]) and not (is_apart and _is_row_of_periods(row)):
            continue
        if row in rows[:first]:
            continue
        if _heads_periods_down(grid, number) or _heads_periods_across(grid, number, []):
            return _before_titles(grid, number, first + 1)
        names = [row[k] for k in values if not is_missing(row[k]) and not status_of_word(row[k])]
        goes_on = any(parse_period(below[column]) for below in rows[number + 1 : number + 12])
        if names and goes_on and any(row[1:]) and not any(map(is_value, row)):
            if _is_set_apart(grid, number) or (
                first and row[column] == rows[first - 1][column] != ""
            ):
                return _before_titles(grid, number, first + 1)
            raise DataError(
                f"line {grid.lines[number]}: '{names[0][:30]}' may head a new table or be a note. "
                "Put an empty line above it, or delete it."
            )
    return len(rows)


def _is_row_of_periods(row: Sequence[str]) -> bool:
    return sum(parse_period(cell) is not None for cell in row) > 2 and not parse_period(row[0])


def _heads_periods_down(grid: Grid, number: int) -> bool:
    row, following = grid.rows[number], grid.rows[number + 1 : number + 4]
    return (
        any(parse_period(below[k]) for below in following for k in range(min(len(row), 8)))
        and not any(map(is_value, row))
        and sum(map(bool, row)) > 1
        and any(
            parse_period(below[k])
            for k in period_columns(row) or ([0] if _is_set_apart(grid, number) else [])
            for below in following
        )
    )


def _heads_periods_across(grid: Grid, number: int, before: Sequence[str]) -> bool:
    """Whether a row is a new row of periods. Values can look like years, so it takes more signs."""
    row = grid.rows[number]
    last = next(cell for cell in reversed(row) if cell)
    if is_value(last) and not parse_period(last):
        return False
    cells = [cell for cell in row if parse_period(cell)]
    periods = [period for cell in cells if (period := parse_period(cell))]
    if not cells or any(is_value(cell) and cell not in cells for cell in row):
        return False
    if not any(any(map(is_value, below)) for below in grid.rows[number + 1 : number + 4]):
        return False
    if not any(map(is_value, cells)):
        return len(set(cells)) > 1
    steps = {b.year - a.year for a, b in pairwise(periods)}
    if not (all(0 <= step <= 10 for step in steps) or all(-10 <= step <= 0 for step in steps)):
        return False
    old = [period for cell in before if (period := parse_period(cell))]
    gap = min(
        (abs(_gregorian_year(a) - _gregorian_year(b)) for a in periods for b in old), default=0
    )
    is_regular = steps in ({1}, {-1}) or (len(set(cells)) > 2 and periods[0].kind != "annual")
    is_headed = has_role(row[0]) or row[0].lower() in ("", "item", "items") or row[0] in cells
    is_near, is_apart = gap <= _NEAR_YEARS, _is_set_apart(grid, number)
    if is_headed and (is_regular or is_near):
        return True
    if is_apart and is_regular and (is_near or len(cells) > 2):
        return True
    is_likely = is_near if is_regular or is_apart else gap == 0
    is_alike = is_regular or any(period.solar_hijri == periods[0].solar_hijri for period in old)
    if before and len(set(cells)) == len(cells) > 1 and is_likely and is_alike:
        raise DataError(
            f"line {grid.lines[number]}: '{cells[0]}, {cells[1]}' may be the years of a new table, "
            "or values. If they are years, start the row with "
            "the word 'series'. If not, write the table with "
            "its periods running down."
        )
    return False


def _gregorian_year(period: Period) -> int:
    return period.year + SOLAR_HIJRI_OFFSET * period.solar_hijri


def _is_set_apart(grid: Grid, number: int) -> bool:
    """Whether an empty line or a title stands just above a row."""
    above = grid.rows[number - 1]
    is_title = sum(map(bool, above)) == 1 and not any(map(parse_period, above))
    return is_title or grid.lines[number] - grid.lines[number - 1] > 1


def _before_titles(grid: Grid, header: int, earliest: int) -> int:
    """The row at which a header's table starts, with the titles just above it."""
    start = header
    while (
        start > earliest
        and grid.lines[start] - grid.lines[start - 1] == 1
        and not any(is_value(cell) or parse_period(cell) for cell in grid.rows[start - 1])
    ):
        start -= 1
    return start


def neighbour_across(grid: Grid, header: int, columns: Sequence[int]) -> int | None:
    """A column of names among the periods, which starts a table beside this one."""
    head, rows = grid.rows[header], grid.rows[header + 1 : header + _SAMPLE]
    data = [row for row in rows if any(is_value(row[k]) for k in columns)]
    for k in sorted(set(range(columns[0], columns[-1])) - set(columns)):
        cells = [row[k] for row in data if not is_missing(row[k])]
        if cells and not any(map(is_value, cells)) and not is_flag_column(head, data, k):
            return k
    return None


def neighbour_down(grid: Grid, header: int | None, first: int, column: int) -> int | None:
    """A further column of periods with values on both sides, which starts a table beside this one."""
    head = [""] * len(grid.rows[0]) if header is None else grid.rows[header]
    rows = grid.rows[first : first + _SAMPLE]
    if {"series", "country"} & set(roles(head)):
        return None
    periods = [row[column] for row in rows]
    numeric = [
        k
        for k in range(column + 1, len(head))
        if not has_role(head[k]) or k == roles(head).get("value") or head[k].lower() == "value"
        if any(is_value(row[k]) for row in rows)
    ]
    for k in range(column + 2, len(head) - 1):
        cells = [row[k] for row in rows]
        filled = [cell for cell in cells if cell]
        if 2 * sum(bool(parse_period(cell)) for cell in filled) <= len(filled):
            continue
        is_dates = not any(map(is_value, filled)) and not head[k]
        follows_gap = not head[k - 1] and not any(row[k - 1] for row in rows)
        is_headed = k in period_columns(head) or (head[k] == head[column] != "")
        is_between = bool(numeric) and numeric[0] < k < numeric[-1]
        is_copy = cells == periods or (not follows_gap and _is_other_calendar(periods, cells))
        if is_between and (is_dates or is_headed or follows_gap) and not is_copy:
            return k
    return None


def _is_other_calendar(periods: Sequence[str], cells: Sequence[str]) -> bool:
    one, two = parse_period(periods[0]), parse_period(cells[0])
    return bool(one and two and one.solar_hijri != two.solar_hijri) and repeats_periods(
        periods, cells
    )
