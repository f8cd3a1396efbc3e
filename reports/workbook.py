"""A document's tables as an Excel workbook: a sheet for each section that has any."""

import re
from collections.abc import Sequence
from io import BytesIO
from math import isfinite

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from macrodesk.reports.document import Cell, Document, Table
from macrodesk.reports.language import Language

_SHADE = PatternFill("solid", fgColor="EEF2F6")


def to_workbook(document: Document, language: Language) -> bytes:
    """Write a document's tables as an `.xlsx` file, with figures kept as numbers."""
    book = Workbook()
    book.remove(book.worksheets[0])
    parts = [(document.title, document.front), *((s.title, s.blocks) for s in document.sections)]
    for title, blocks in parts:
        if tables := [block for block in blocks if isinstance(block, Table) and block.rows]:
            name = re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", title)[:27].strip()
            sheet = book.create_sheet(f"{len(book.worksheets) + 1} {name}")
            sheet.sheet_view.rightToLeft = language.direction == "rtl"
            sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 44, 30
            _write(sheet, 1, [Cell(title, strong=True), Cell(document.stamp)])
            for table in tables:
                _write_table(sheet, table)
    content = BytesIO()
    book.save(content)
    return content.getvalue()


def _write_table(sheet: Worksheet, table: Table) -> None:
    start = sheet.max_row + 2
    header = [Cell(table.title or table.corner, strong=True), Cell("")]
    _write(
        sheet,
        start,
        [*header, *(Cell(c.text, shaded=c.shaded, strong=True) for c in table.columns)],
    )
    for number, row in enumerate(table.rows, start + 1):
        _write(sheet, number, [Cell(row.label, strong=not row.cells), Cell(row.detail), *row.cells])
    if table.note:
        _write(sheet, sheet.max_row + 1, [Cell(table.note)])


def _write(sheet: Worksheet, row: int, cells: Sequence[Cell]) -> None:
    for column, cell in enumerate(cells, 1):
        if cell.value is not None and isfinite(cell.value):
            target = sheet.cell(row, column, float(cell.value))
            decimals = re.search(r"[.٫](\d+)", cell.text)
            # A status, a weight or a standard error shows beside the value, which stays a number.
            beside = "".join(
                [*re.findall(r" \([^()\"]*\)$", cell.text), cell.mark and f" {cell.mark}"]
            )
            target.number_format = (
                "#,##0"
                + ("." + "0" * len(decimals[1]) if decimals else "")
                + (f'"{beside}"' if beside else "")
            )
        else:
            target = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("", cell.text))
            # Text is text, even where it begins with an equals sign.
            target.data_type = "s"
        target.font = Font(bold=cell.strong)
        if cell.shaded:
            target.fill = _SHADE
