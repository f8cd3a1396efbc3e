"""What a table's columns of text say about each row: its country, series, unit and marks."""

from collections.abc import Mapping, Sequence

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.headers import is_remark, is_unit_like, series_name

_MARKERS = ("status", "vintage", "last_actual", "frequency", "scale", "published")


def row_labels(
    body: pd.DataFrame, role: Mapping[str, int], key_columns: Sequence[int] = ()
) -> tuple[pd.DataFrame, dict[str, tuple[str, str]]]:
    """Each row's country, series and markers, and each series' description and unit.

    A series with no code or name is named by its SDMX key, from `key_columns`.
    """

    def column(name: str) -> pd.Series:
        return body[role[name]] if name in role else pd.Series("", body.index, dtype=object)

    names, units = column("name"), column("unit")
    series = column("series")
    if "series" not in role and "name" in role:
        pairs = zip(names, units, strict=True)
        series = pd.Series([series_name(*pair) for pair in pairs], body.index, dtype=object)
    elif "series" not in role and key_columns:
        keys = body[list(key_columns)].to_numpy()
        codes = [".".join(cell.partition(":")[0] for cell in key if cell) for key in keys]
        series = pd.Series(codes, body.index, dtype=object)
    table = pd.DataFrame({"country": column("country"), "series": series})
    for name in ("country", "series"):
        if name in role and (blank := table[name] == "").any() and not blank.all():
            raise DataError(f"line {blank.idxmax()}: the {name} is empty. Fill it in on every row.")
    described = pd.DataFrame(
        {"series": series, "name": names, "unit": units, "scale": column("scale")}
    )
    descriptions = {
        code: (name, unit_with_scale(unit, scale))
        for code, name, unit, scale in described.drop_duplicates("series").to_numpy()
        if name or unit or scale
    }
    return table.assign(**{n: column(n) for n in _MARKERS if n in role}), descriptions


def unit_with_scale(unit: str, scale: str) -> str:
    """A unit and its scale as one text. A scale of one or two digits is a power of ten, as in SDMX."""
    if scale.isdecimal():
        scale = "" if int(scale) <= 1 else f"x 10^{scale}" if len(scale) <= 2 else f"x {scale}"
    return f"{unit} {scale}".strip()


def dimension(header: Sequence[str], column: int) -> str:
    """The name under which a column goes into the records, and into messages."""
    return f"column '{header[column]}'" if header[column] else f"column {column + 1}"


def identifying(header: Sequence[str], columns: Sequence[int], others: Sequence[int]) -> list[str]:
    """The dimensions that must not change within a series: `columns`, and units among `others`."""
    keys = [k for k in columns if not is_remark(header[k])]
    return [dimension(header, k) for k in (*keys, *(k for k in others if is_unit_like(header[k])))]


def overflow(line: int) -> DataError:
    return DataError(
        f"line {line} has a number under no heading. Give its column a heading, or put quotation "
        "marks round numbers that hold the separator."
    )
