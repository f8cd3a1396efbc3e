"""Numbers, read by the convention of their file."""

import re
from collections.abc import Sequence
from math import isfinite, nan
from typing import Any

from macrodesk.data_ingest.errors import DataError

_MISSING = {
    *("", "no data", "not available", "nan", "null", "none", "ندارد", "موجود نیست"),
    *". .. ... .... … - -- --- — : _ × * [x] [z] [c] (d) (na) (x)".split(),
    *"n/a na n.a. n.a n/d nd n.d. nc #n/a #na".split(),
}
# Eurostat flags even its sign for a missing value, and Bloomberg says why it has none.
_MISSING_WITH_REASON = re.compile(r": ?@?[a-z]{1,3}|#n/a .*")
_WHOLE_OR_TYPED = re.compile(r"-?\d+(\.\d{17}e[+-]\d+)?")
_PLAIN = re.compile(r"-?\d{1,20}(?:\.\d{1,30})?(?:e[+-]?\d\d?)?")
_SIGNED = re.compile(r"\((.*)\)|-\s*(.*)|(.*)-")
_GROUPED = re.compile(r"\d{1,3}([ '’٬]\d{3})+(?![\d ])")
_FORMS = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][+-]?\d+)?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?"),
}
_TO_PYTHON: dict[str, dict[int, Any]] = {
    "point": str.maketrans({",": None}),
    "comma": str.maketrans({".": None, ",": "."}),
}
# Persian has its own decimal sign, and print often uses a slash for it.
_PERSIAN = re.compile(r"(\d*|\d{1,3}(?:,\d{3})+)[٫/](\d+)")


def is_missing(cell: str) -> bool:
    text = cell.lower()
    return text in _MISSING or (text[0] in ":#" and bool(_MISSING_WITH_REASON.fullmatch(text)))


def readings(cell: str) -> tuple[float | None, float | None]:
    """A cell's value with a decimal point and with a decimal comma; `None` where it has none."""
    if _WHOLE_OR_TYPED.fullmatch(cell):
        return (float(cell), float(cell)) if isfinite(float(cell)) else (None, None)
    text, sign = cell.rstrip("%* ").lstrip("+'"), 1.0
    if negative := _SIGNED.fullmatch(text):
        text, sign = next(part for part in negative.groups() if part is not None).rstrip("% "), -1.0
    certain = False
    if grouped := _GROUPED.match(text):
        # With another mark for thousands, a point or comma can only be the decimal sign.
        text, certain = (
            re.sub(r"\D", "", grouped[0]) + text[grouped.end() :].replace(",", "."),
            True,
        )
    if persian := _PERSIAN.fullmatch(text):
        text, certain = f"{persian[1]}.{persian[2]}", True
    point = _read(text, "point", sign)
    return point, point if certain else _read(text, "comma", sign)


def _read(text: str, convention: str, sign: float) -> float | None:
    if not _FORMS[convention].fullmatch(text):
        return None
    try:
        value = sign * float(text.translate(_TO_PYTHON[convention]))
    except ValueError:
        return None
    return value if isfinite(value) else None


def is_number(cell: str) -> bool:
    return readings(cell) != (None, None)


def read_numbers(
    cells: Sequence[str], lines: Sequence[int], decimal: str | None, separator: str
) -> tuple[list[float], str | None]:
    """The values, with `nan` for missing ones, and the decimal sign if it mattered."""
    # Most large files hold plain numbers, and soon show their decimal sign.
    pointed = decimal != "comma" and any(readings(cell)[1] is None for cell in cells[:100])
    if pointed and all(map(_PLAIN.fullmatch, cells)):
        return [float(cell) or 0.0 for cell in cells], "point"
    pairs = {
        cell: (nan, nan) if is_missing(cell) else readings(cell) for cell in dict.fromkeys(cells)
    }

    def quoted(cell: str) -> str:
        return f"line {lines[cells.index(cell)]}: '{cell[:30]}'"

    needs: dict[str, str] = {}
    open_cell = None
    for cell, (point, comma) in pairs.items():
        if point is None and comma is None:
            raise DataError(f"{quoted(cell)} is no number. Correct it, or leave the cell empty.")
        if point is None or comma is None:
            needs.setdefault("comma" if point is None else "point", cell)
        elif point != comma and not is_missing(cell) and (open_cell is None or "," in cell):
            open_cell = cell
    if decimal is None and len(needs) == 2:
        raise DataError(
            f"{quoted(needs['point'])} has a decimal point, but {quoted(needs['comma'])} a decimal comma. Use one."
        )
    decimal = decimal or next(iter(needs), None)
    if decimal is None and open_cell is not None:
        # Where commas separate the cells, 1.234 is not written for a thousand.
        if separator != "," or "," in open_cell:
            point, comma = pairs[open_cell]
            raise DataError(
                f"{quoted(open_cell)} may be {point:.10g} or {comma:.10g}. Give --decimal point or --decimal comma."
            )
        decimal = "point"
    if other := needs.get("point" if decimal == "comma" else "comma"):
        raise DataError(f"{quoted(other)} cannot be read with --decimal {decimal}.")
    values = {cell: pair[decimal == "comma"] or 0.0 for cell, pair in pairs.items()}
    return [values[cell] for cell in cells], decimal
