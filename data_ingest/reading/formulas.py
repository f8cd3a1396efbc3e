"""Formulas whose results a workbook does not hold, as when a program wrote it and no one opened it."""

import re
from io import BytesIO
from zipfile import ZipFile

_NO_RESULT = re.compile(rb"(</f>|<f\b[^>]*/>)\s*(<v\s*/>|<v>0?</v>)?\s*</c>")
_RECALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')


def uncomputed_cells(content: bytes) -> dict[str, list[str]]:
    """For each sheet of an .xlsx file, the cells such as C4 that have a formula and no result."""
    import openpyxl

    with ZipFile(BytesIO(content)) as parts:
        names = [name for name in parts.namelist() if name.endswith(".xml")]
        if not any(_NO_RESULT.search(parts.read(name)) for name in names if "sheets/" in name):
            return {}
        asks = any(_RECALCULATE.search(parts.read(name)) for name in names if "workbook" in name)
    books = (
        openpyxl.load_workbook(BytesIO(content), read_only=True, data_only=results)
        for results in (False, True)
    )
    found: dict[str, list[str]] = {}
    zeros: dict[str, list[str]] = {}
    for formulas, results in zip(*books, strict=True):
        formulas.reset_dimensions()
        results.reset_dimensions()
        for row in zip(formulas.iter_rows(), results.iter_rows(), strict=True):
            for formula, result in zip(*row, strict=True):
                if formula.data_type != "f":
                    continue
                if result.value is None and result.data_type == "n":
                    found.setdefault(formulas.title, []).append(formula.coordinate)
                elif result.value == 0:
                    zeros.setdefault(formulas.title, []).append(formula.coordinate)
                else:
                    asks = False
    # Some programs store 0 for every formula, and ask the spreadsheet to calculate on opening.
    return found or (zeros if asks else {})
