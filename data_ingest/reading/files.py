"""Reading one file or reply, whatever its kind."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.content import file_content, is_workbook
from macrodesk.data_ingest.reading.flags import is_value
from macrodesk.data_ingest.reading.grids import Grid, parquet_grid, text_grid, workbook_grids
from macrodesk.data_ingest.reading.layouts import find_tables
from macrodesk.data_ingest.reading.observations import chosen, interpret
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.records import NoTimeSeriesError, Records
from macrodesk.data_ingest.reading.replies import json_records
from macrodesk.data_ingest.reading.sdmx import xml_records
from macrodesk.data_ingest.reading.steo import DATES_SHEET, is_steo, steo_records
from macrodesk.data_ingest.reading.text import decode
from macrodesk.data_ingest.store import DESCRIPTION_COLUMNS, OBSERVATION_COLUMNS

OWN_SOURCE = "desk"
_CATALOGUE = ("file", "series", "description", "unit")


@dataclass(frozen=True)
class Reading:
    """A file's contents, and how they were understood.

    `named_by_file` says that the source's name was taken from the file's name.
    """

    name: str
    source: str
    named_by_file: bool
    observations: pd.DataFrame
    descriptions: pd.DataFrame
    understood: str
    notices: tuple[str, ...] = ()
    # The day on which its provider last updated it, if it says.
    published: date | None = None


def files_in(folder: Path) -> list[Path]:
    """A folder's files, less hidden ones, notes and a spreadsheet's locks."""
    if not folder.is_dir():
        raise DataError(f"{folder}: there is no such folder.")
    ignored = (".md", ".pdf", ".toml", ".tmp", ".part")
    return sorted(
        path
        for path in folder.iterdir()
        if path.is_file() and path.name[0] not in ".~" and path.suffix.lower() not in ignored
    )


def joined(readings: Sequence[Reading]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The observations and descriptions of several files, which must not contradict each other."""
    parts = [reading.observations.assign(file=reading.name) for reading in readings]
    table = pd.concat([_no_observations().assign(file=""), *parts], ignore_index=True)
    key = ["source", "country", "series", "period", "known_on"]
    if len({reading.source for reading in readings}) < len(readings):
        table = table.drop_duplicates([*key, "value"])
        clash = table[table.duplicated(key, keep=False)].sort_values(key)
        if len(clash):
            first = clash.iloc[0]
            raise DataError(
                f"{first['file']} and {clash['file'].iloc[1]} give different values for {first['series']} "
                f"in {first['period']}. Import the older one first, on its own."
            )
    descriptions = [pd.DataFrame(columns=DESCRIPTION_COLUMNS), *(r.descriptions for r in readings)]
    return table, pd.concat(descriptions)


def _no_observations() -> pd.DataFrame:
    return pd.DataFrame(columns=[*OBSERVATION_COLUMNS, "known_on"])


def read_file(path: Path, options: ReadOptions, today: date) -> Reading:
    """Read the series in a file, as known on the day `today`."""
    return read_content(file_content(path), str(path), options, today)


def read_content(
    content: bytes, name: str, options: ReadOptions, today: date, allow_empty: bool = False
) -> Reading:
    """Read the series in a file's or a reply's bytes.

    The kind of file is told from its bytes, as names mislead: the IMF's .xls files are text.
    """
    notices: list[str] = []
    try:
        if not content.strip():
            raise DataError("it is empty.")
        with _without_collection():
            if content.startswith(b"PAR1"):
                found = [(records, "Parquet") for records in find_tables(parquet_grid(content))]
            elif is_workbook(content):
                found = _workbook(content, options.sheet, notices)
            else:
                text, encoding = decode(content, options.encoding)
                if (opening := text.lstrip()[:1]) in ("<", "{", "["):
                    reader = xml_records if opening == "<" else json_records
                    found = [(reader(text.lstrip()), encoding)]
                else:
                    grid = text_grid(text, options)
                    if catalogue := _catalogue(grid, name):
                        return catalogue
                    where = f"{encoding}, {grid.description}"
                    found = [(records, where) for records in find_tables(grid)]
            return _reading(found, name, options, today, allow_empty, notices)
    except DataError as error:
        # A workbook may lack values because its formulas have none.
        formulas = (notice for notice in notices if notice.startswith("Formulas"))
        raise DataError(" ".join([f"{name}: {error}", *formulas])) from None


@contextmanager
def _without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would search a large file's rows again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _workbook(content: bytes, sheet: str | None, notices: list[str]) -> list[tuple[Records, str]]:
    """Every table of every sheet."""
    grids, found = workbook_grids(content, sheet, notices), []
    if is_steo(grids):
        dates = workbook_grids(content, DATES_SHEET) if sheet else []
        return [(steo_records([*grids, *dates], sheet), "workbook")]
    for grid in grids:
        try:
            tables = find_tables(grid)
        except NoTimeSeriesError:
            if any(is_value(cell) for row in grid.rows for cell in row):
                notices.append(
                    f"The {grid.description} has numbers but no periods, and is left out."
                )
            continue
        except DataError as error:
            raise DataError(f"{grid.description}, {error}") from None
        for records in tables:
            if len(grids) > 1:
                records.notices = [f"Sheet '{grid.sheet}': {notice}" for notice in records.notices]
            found.append((records, grid.description))
    if not found:
        raise NoTimeSeriesError
    return found


def _reading(
    found: list[tuple[Records, str]],
    name: str,
    options: ReadOptions,
    today: date,
    allow_empty: bool,
    notices: list[str],
) -> Reading:
    notices += [notice for records, _ in found for notice in records.notices]
    tables = chosen([records for records, _ in found], options, notices)
    table = pd.concat(
        [interpret(records, options, today, notices) for records in tables], ignore_index=True
    )
    key = ["country", "series", "period", "known_on"]
    if len(found) > 1 and (table := table.drop_duplicates()).duplicated(key).any():
        series, period = table[table.duplicated(key)].iloc[0][["series", "period"]]
        places = list(dict.fromkeys(where for _, where in found))
        raise DataError(
            f"{series} has different values in different sheets ({', '.join(places)}). Choose one with --sheet."
            if len(places) > 1
            else f"{series} has different values for {period} in two tables. Give each its own name."
        )
    if table.empty and not allow_empty:
        raise DataError("it has periods, but every value is missing.")
    first = found[0][0]
    own = bool(options.series) or not (first.table["country"] != "").any()
    source = options.source or first.source or (OWN_SOURCE if own else Path(name).stem)
    described = [
        (source, code, *about)
        for records, _ in found
        for code, about in records.descriptions.items()
    ]
    return Reading(
        name,
        source,
        not (options.source or first.source or own),
        table.assign(source=source)[[*OBSERVATION_COLUMNS, "known_on"]],
        pd.DataFrame(described, columns=DESCRIPTION_COLUMNS),
        "; ".join(dict.fromkeys(f"{where}, {records.layout}" for records, where in found)),
        tuple(dict.fromkeys(notices)),
        first.published,
    )


def _catalogue(grid: Grid, name: str) -> Reading | None:
    """A file that describes the series of other files."""
    header = [cell.lower() for cell in grid.rows[0]] if grid.rows else []
    if not set(_CATALOGUE) <= set(header) or "value" in header:
        return None
    file, *rest = map(header.index, _CATALOGUE)
    rows = [(Path(row[file]).stem, *(row[k] for k in rest)) for row in grid.rows[1:]]
    return Reading(
        name,
        "",
        False,
        _no_observations(),
        pd.DataFrame(rows, columns=DESCRIPTION_COLUMNS),
        "descriptions of series",
    )
