"""From a text file, a workbook or a Parquet file to a grid of text cells."""

import csv
import re
import tempfile
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO
from itertools import islice
from pathlib import Path
from typing import Any

from macrodesk.data_ingest.errors import DataError, listed, nearest
from macrodesk.data_ingest.reading.formulas import uncomputed_cells
from macrodesk.data_ingest.reading.options import MAX_BYTES, MAX_CELLS, MAX_ROWS, ReadOptions
from macrodesk.data_ingest.reading.text import plain

_SEPARATORS = {
    ",": "commas",
    ";": "semicolons",
    "\t": "tabs",
    "|": "bars",
    "،": "Persian commas",
    " ": "spaces",
}
_SAMPLE_LINES = 200
# A name, whether it is visible, and the rows.
_Sheet = tuple[str, bool, Iterable[list[str]]]


@dataclass(frozen=True)
class Grid:
    """Rows that are not empty, all of one length, and the line of the file on which each stands."""

    rows: list[list[str]]
    lines: list[int]
    sheet: str = ""
    separator: str = ""

    def part(self, start: int, end: int) -> "Grid":
        return replace(self, rows=self.rows[start:end], lines=self.lines[start:end])

    def halves(self, column: int) -> list["Grid"]:
        """The grid left of a column, and the rest."""
        return [
            _grid(
                zip(self.lines, (row[side] for row in self.rows), strict=True),
                self.sheet,
                self.separator,
            )
            for side in (slice(column), slice(column, None))
        ]

    @property
    def description(self) -> str:
        if self.separator:
            return f"separated by {_SEPARATORS.get(self.separator, repr(self.separator))}"
        return f"sheet '{self.sheet}'" if self.sheet else "Parquet"


def _grid(
    numbered: Iterable[tuple[int, Sequence[str]]], sheet: str = "", separator: str = ""
) -> Grid:
    rows, lines, width = [], [], 0
    for line, cells in numbered:
        row = list(map(str.strip, cells))
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)
            lines.append(line)
            width = max(width, len(row))
        if line > MAX_ROWS or len(rows) * width > MAX_CELLS:
            _within_limits(line, len(rows) * width)
    for row in rows:
        if len(row) < width:
            row.extend([""] * (width - len(row)))
    return Grid(rows, lines, sheet, separator)


def _within_limits(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise DataError(f"it has over {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it.")


def text_grid(text: str, options: ReadOptions) -> Grid:
    """The cells of a text file, cut at the separator that was given or found."""
    text = plain(text)
    _within_limits(text.count("\n"), 0)
    separator = {"tab": "\t", "\\t": "\t"}.get(options.separator or "", options.separator)
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _separator_of(text)
    if len(separator) != 1:
        raise DataError("--separator takes one character, or 'tab'.")
    reader = csv.reader(StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        grid = _grid(((reader.line_num, row) for row in reader), separator=separator)
    except csv.Error as error:
        raise DataError(
            f"line {reader.line_num}: {error}. Look for a stray quotation mark."
        ) from None
    if text.count('"') % 2 and any(cell.count("\n") for cell in grid.rows[-1]):
        raise DataError("a quotation mark is never closed, so the last rows cannot be told apart.")
    return grid


def _separator_of(text: str) -> str:
    """The one that cuts the most lines into the same number of cells."""
    sample = text[:400_000]

    def rank(separator: str) -> tuple[float, bool]:
        reader = csv.reader(
            StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True
        )
        try:
            widths = [len(row) for row in islice(reader, _SAMPLE_LINES) if row]
        except csv.Error:
            return 0, False
        agreeing = max(Counter(width for width in widths if width > 1).values(), default=0)
        # Commas and spaces also occur inside numbers and names, so they must win clearly.
        weight = {",": 0.6, " ": 0.1}.get(separator, 1.0)
        return agreeing * weight, separator == ","

    return max(_SEPARATORS, key=rank)


def _cell(value: Any, percent: bool = False) -> str:
    """A typed cell as text. A fraction gets an exponent, which marks it as free of any locale."""
    if value is None:
        return ""
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        number = float(f"{100 * value:.15g}") if percent else float(value)
        return str(int(number)) if number.is_integer() else f"{number:.17e}"
    return plain(str(value))


def workbook_grids(
    content: bytes, sheet: str | None = None, notices: list[str] | None = None
) -> list[Grid]:
    """Each visible sheet, or the one named, with values as they are shown: 12.5% is 12.5.

    Adds to `notices` what cannot be read: hidden sheets, and formulas with no stored value.
    """
    names, grids, notices = [], [], [] if notices is None else notices
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets = (
                _xlsx_sheets(content, notices) if content[:2] == b"PK" else _xls_sheets(content)
            )
            for name, is_visible, rows in sheets:
                names.append(name)
                if name == sheet or (is_visible and not sheet):
                    grids.append(_grid(enumerate(rows, 1), name))
                elif not sheet:
                    notices.append(f"The sheet '{name}' is hidden, and is left out. See --sheet.")
    except DataError:
        raise
    except Exception as error:  # Both libraries raise all manner of errors on a damaged file.
        raise DataError(
            f"this workbook cannot be opened ({error}). Save it again as .xlsx."
        ) from None
    if sheet and not grids:
        raise DataError(
            f"it has no sheet '{sheet}'.{nearest(sheet, names)} It has: {', '.join(names)}."
        )
    return grids


def _xlsx_sheets(content: bytes, notices: list[str]) -> Iterator[_Sheet]:
    import openpyxl

    if sum(part.file_size for part in zipfile.ZipFile(BytesIO(content)).infolist()) > 2 * MAX_BYTES:
        raise DataError(f"it unpacks to over {2 * MAX_BYTES // 2**20:,} MB. Split it.")
    uncomputed = uncomputed_cells(content)

    def rows(sheet: Any) -> Iterator[list[str]]:
        if cells := uncomputed.get(sheet.title, []):
            notices.append(
                f"Formulas with no stored value are left out: sheet '{sheet.title}', {listed(cells)}. "
                "Open the workbook in a spreadsheet and save it, to compute them."
            )
        unknown = set(cells)
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        for row in sheet.iter_rows():
            yield [
                ""
                if c.value == 0 and c.coordinate in unknown
                else _cell(c.value, _is_percent(c.number_format))
                for c in row
            ]

    for sheet in openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=True):
        yield sheet.title, sheet.sheet_state == "visible", rows(sheet)


def _is_percent(number_format: str | None) -> bool:
    return (
        "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
        if number_format and "%" in number_format
        else False
    )


def _xls_sheets(content: bytes) -> Iterator[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN):
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        return _cell(
            cell.value,
            _is_percent(book.format_map[book.xf_list[cell.xf_index].format_key].format_str),
        )

    for sheet in book.sheets():
        rows = ([text(cell) for cell in row] for row in sheet.get_rows())
        yield sheet.name, not sheet.visibility, rows


def parquet_grid(content: bytes) -> Grid:
    """The cells of a Parquet file, under its columns' names."""
    import duckdb

    with (
        tempfile.TemporaryDirectory() as folder,
        duckdb.connect(config={"autoinstall_known_extensions": False}) as db,
    ):
        path = Path(folder) / "file.parquet"
        path.write_bytes(content)
        try:
            table = db.read_parquet(str(path))
            _within_limits(table.shape[0], table.shape[0] * table.shape[1])
            rows = table.fetchall()
        except duckdb.Error:
            raise DataError("this Parquet file is damaged. Write it again.") from None
        kept = [k for k, name in enumerate(table.columns) if not name.startswith("__index_level")]
        return _grid(enumerate([_cell(row[k]) for k in kept] for row in (table.columns, *rows)))
