"""From a table whose periods run down or across to one record for each value."""

import re
from collections.abc import Sequence

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.grids import Grid
from macrodesk.data_ingest.reading.headers import has_role, roles, series_name
from macrodesk.data_ingest.reading.numbers import is_missing, is_number
from macrodesk.data_ingest.reading.periods import parse_period
from macrodesk.data_ingest.reading.records import Records

_SUMMARY = re.compile(r"(grand )?total|sum|average|mean|جمع( کل)?|مجموع|میانگین", re.IGNORECASE)


class NoTimeSeriesError(DataError):
    def __init__(self) -> None:
        super().__init__(
            "it holds no time series: no row or column of years, quarters, months or days was found. "
            "Years need four digits and no separator, and Excel's dates need a date format."
        )


def records_down(grid: Grid, header_row: int, period_column: int) -> Records:
    """A negative `header_row` counts from the end, and marks the row before data with no header."""
    header = grid.rows[header_row] if header_row >= 0 else [""] * len(grid.rows[0])
    start = header_row + 1 + (len(grid.rows) if header_row < 0 else 0)
    role = roles(header) | {"period": period_column}
    body = pd.DataFrame(grid.rows[start:], grid.lines[start:], dtype=object)
    labels = {k for k, cell in enumerate(header) if has_role(cell) and k != role.get("value")}
    others = [k for k in range(len(header)) if k not in labels and k != period_column]
    if "value" in role:
        columns = [role["value"]]
    else:
        columns = [
            k
            for k in others
            if _holds_numbers(body[k], body[period_column], header[k], k < period_column)
        ]
    periods = _with_part(body, role)
    if not columns:
        raise NoTimeSeriesError

    dated = periods.map({cell: parse_period(cell) is not None for cell in periods.unique()}).astype(
        bool
    )
    notices = _undated_rows(body[~dated], periods, columns, header)
    body, periods = body[dated], periods[dated]
    for k in set(others) - set(columns):
        if (
            header_row >= 0
            and k > max(n for n, cell in enumerate(header) if cell)
            and body[k].map(is_number).any()
        ):
            raise _overflow(body.index[body[k].map(is_number)][0])
    unnamed = [k for k in columns if not header[k]]
    if unnamed and len(columns) > 1:
        if header_row < 0:
            raise DataError(
                "there are several columns of values and no header. Name the series above them."
            )
        raise _overflow(body.index[body[unnamed[-1]] != ""][0])
    if len({header[k] for k in columns}) < len(columns):
        raise DataError(
            f"line {grid.lines[header_row]}: two columns have the same heading. Rename one."
        )

    common, descriptions = _labels(body, role)
    dimensions = {
        f"column '{header[k]}'": body[k]
        for k in range(len(header))
        if k not in (*columns, period_column)
    }
    parts = []
    for k in columns:
        own = "" if "value" in role else header[k]
        both = common["series"] + (f": {own}" if len(columns) > 1 else "")
        series = both.where(common["series"] != "", own)
        parts.append(common.assign(series=series, period=periods, value=body[k], **dimensions))
    table = pd.concat(parts).rename_axis("line").reset_index()
    return Records(
        table,
        "periods run down",
        dimensions=list(dimensions),
        descriptions=descriptions,
        notices=notices,
    )


def _overflow(line: int) -> DataError:
    return DataError(
        f"line {line} has a number under no heading. Give its column a heading, or put quotation "
        "marks round numbers that hold the separator."
    )


def _holds_numbers(cells: pd.Series, periods: pd.Series, heading: str, is_first: bool) -> bool:
    """Whether a column is a series, and not notes, row numbers or the periods in another calendar."""
    pairs = [
        (c, parse_period(p))
        for c, p in zip(cells[:500], periods[:500], strict=True)
        if not is_missing(c)
    ]
    filled = [(cell, period) for cell, period in pairs if period]
    if not filled:
        return bool(heading) and any(map(is_number, cells[500:]))
    if all(
        (own := parse_period(cell)) and abs(own.year - period.year) in (0, 621, 622)
        for cell, period in filled
    ):
        return len(filled) == 1
    counts = all(
        cell.isdecimal() and int(cell) - int(filled[0][0]) == n
        for n, (cell, _) in enumerate(filled)
    )
    if counts and is_first and heading.lower() in ("", "#", "no", "no.", "row", "index", "ردیف"):
        return False
    return 2 * sum(
        any(character.isdigit() for character in cell) and len(cell) < 40 for cell, _ in filled
    ) > len(filled)


def _with_part(body: pd.DataFrame, role: dict[str, int]) -> pd.Series:
    """Periods, with a separate column of quarters or months joined to that of years."""
    periods = body[role["period"]]
    for name, letter in (("month", "M"), ("quarter", "Q")):
        if name in role and all(
            p is None or p.kind == "annual" for p in map(parse_period, periods.unique())
        ):
            parts = body[role[name]].map(
                lambda cell, mark=letter: mark + cell if cell.isdecimal() else cell
            )
            # A merged cell gives its year to the first row only.
            years = periods.where((periods != "") | (parts == "")).ffill().fillna("")
            return (years + " " + parts).str.strip()
    return periods


def _undated_rows(
    rows: pd.DataFrame,
    periods: pd.Series,
    columns: list[int],
    header: Sequence[str],
) -> list[str]:
    """Pass over notes, repeated headers and totals. Refuse any other row that holds a value."""
    notices = []
    for line, row in zip(rows.index, rows.to_numpy(), strict=True):
        values = [row[k] for k in columns if is_number(row[k])]
        if not values or list(row) == list(header):
            continue
        if not any(_SUMMARY.fullmatch(cell.rstrip(":")) for cell in row):
            raise DataError(
                f"line {line}: '{periods[line][:40]}' is no period. Write it as 2023, 2023Q1, 2023-01 or "
                "2023-01-31, or delete the row."
            )
        notices.append(f"Line {line} is a total or an average, and is left out.")
    return notices


def _labels(
    body: pd.DataFrame, role: dict[str, int]
) -> tuple[pd.DataFrame, dict[str, tuple[str, str]]]:
    """Each row's country, series and markers, and what the file says of each series."""

    def column(name: str) -> pd.Series:
        return body[role[name]] if name in role else pd.Series("", body.index, dtype=object)

    names, units = column("name"), column("unit")
    series = column("series")
    if "series" not in role and "name" in role:
        series = pd.Series(
            [series_name(*pair) for pair in zip(names, units, strict=True)],
            body.index,
            dtype=object,
        )
    table = pd.DataFrame({"country": column("country"), "series": series})
    for name in ("country", "series"):
        if name in role and (blank := table[name] == "").any() and not blank.all():
            raise DataError(f"line {blank.idxmax()}: the {name} is empty. Fill it in on every row.")
    markers = {name: column(name) for name in ("status", "vintage", "last_actual") if name in role}
    described = pd.DataFrame(
        {"series": series, "name": names, "unit": units, "scale": column("scale")}
    )
    descriptions = {
        code: (name, f"{unit} {scale}".strip())
        for code, name, unit, scale in described.drop_duplicates("series").to_numpy()
        if name or unit
    }
    return table.assign(**markers), descriptions


def records_across(grid: Grid, header_row: int, columns: list[int]) -> Records:
    header = grid.rows[header_row]
    role = roles(header)
    body = pd.DataFrame(grid.rows[header_row + 1 :], grid.lines[header_row + 1 :], dtype=object)
    kept = [
        any(map(is_number, cells)) and list(cells) != [header[k] for k in columns]
        for cells in body[columns].to_numpy()
    ]
    body, notices = body[kept], []
    if body.empty:
        raise NoTimeSeriesError
    for k in range(columns[0], len(header)):
        if (
            k not in columns
            and not has_role(header[k])
            and (numbers := body[k].map(is_number)).any()
        ):
            if not header[k]:
                raise _overflow(body.index[numbers][0])
            if k < columns[-1] and not _SUMMARY.fullmatch(header[k]):
                raise DataError(
                    f"line {grid.lines[header_row]}: '{header[k][:40]}' is no period. Correct it."
                )
            notices.append(f"The column '{header[k]}' is no period, and is left out.")
    if not {"series", "name"} & set(role):
        text = [k for k in range(columns[0]) if k not in role.values() or k == role.get("period")]
        if named := [k for k in text if not all(is_missing(c) or is_number(c) for c in body[k])]:
            role["series"] = named[0]
    common, descriptions = _labels(body, role)
    dimensions = {f"column '{header[k]}'": body[k] for k in range(columns[0])}
    common = common.assign(**dimensions)
    table = (
        pd.concat([common.assign(period=header[k], value=body[k]) for k in columns])
        .rename_axis("line")
        .reset_index()
    )
    return Records(
        table,
        "periods run across",
        dimensions=list(dimensions),
        descriptions=descriptions,
        notices=notices,
    )
