"""Reading the data file of a `.mod` file's command."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.content import file_content
from macrodesk.data_ingest.reading.grids import text_grid, workbook_grids
from macrodesk.data_ingest.reading.numbers import is_missing, is_number, read_numbers
from macrodesk.data_ingest.reading.options import MAX_BYTES, ReadOptions
from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.models.language.workspace import Workspace
from macrodesk.pipelines.dynare.saved import model_text, saved_values

_DATA_SUFFIXES = (".csv", ".m", ".mat", ".xlsx", ".xls")


def observations(folder: Path, options: Mapping[str, str], names: Sequence[str]) -> pd.DataFrame:
    """A command's `datafile`, with periods counted from 1."""
    if not (name := options.get("datafile")):
        raise ModelError("give the data with the option datafile.")
    path = folder / name
    if path.suffix.lower() not in _DATA_SUFFIXES:
        found = [file for suffix in _DATA_SUFFIXES if (file := folder / f"{name}{suffix}").exists()]
        if len(found) != 1:
            raise ModelError(
                f"{len(found)} data files are named {path}. Give one, with its suffix."
            )
        path = found[0]
    try:
        reader = {".m": _script, ".mat": _matrices}.get(path.suffix.lower())
        columns = reader(path, names) if reader else _table(path, names, options.get("xls_sheet"))
        if missing := [name for name in names if name not in columns]:
            raise ModelError(unknown_name("series", missing[0], columns))
        if len({len(columns[name]) for name in names}) > 1 or not len(columns[names[0]]):
            raise ModelError("the observed series must have one length. Fill them out with NaN.")
    except (DataError, ModelError) as error:
        raise ModelError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    table = pd.DataFrame({name: columns[name] for name in names}, dtype=float)
    if np.isinf(table.to_numpy()).any():
        raise ModelError(f"{path}: a value is infinite. Write NaN for one that is missing.")
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


def _script(path: Path, names: Sequence[str]) -> Mapping[str, Sequence[float]]:
    workspace = Workspace()
    workspace.run_script(model_text(path))
    found = {name: workspace.variable(name) for name in names}
    return {name: value.ravel().tolist() for name, value in found.items() if value is not None}


def _matrices(path: Path, names: Sequence[str]) -> Mapping[str, Sequence[float]]:
    stored = saved_values(path)
    if isinstance(stored, np.ndarray):
        raise ModelError("it names no series. Save them with -v7, or use CSV.")
    return {name: value.ravel("F").tolist() for name, value in stored.items() if name in names}


def _table(path: Path, names: Sequence[str], sheet: str | None) -> Mapping[str, Sequence[float]]:
    if path.suffix.lower() == ".csv":
        grids = [text_grid(model_text(path, MAX_BYTES), ReadOptions())]
    else:
        grids = workbook_grids(file_content(path), sheet)
    if not grids or not grids[0].rows:
        raise ModelError("it has no rows.")
    grid = grids[0]
    # A period with every value missing must not close up, or later ones would be dated too early.
    if gap := next(
        (a + 1 for a, b in zip(grid.lines[1:], grid.lines[2:], strict=False) if b > a + 1), None
    ):
        raise ModelError(f"line {gap} is empty. Remove it, or write NaN if it is a period.")
    first = grid.rows[1] if len(grid.rows) > 1 else []
    if not any(map(is_number, first)) and not all(map(is_missing, first[1:])):
        raise ModelError(
            f"line {grid.lines[1]} holds no number. Keep one row of names above the data."
        )
    columns: dict[str, Sequence[float]] = {}
    for name, *cells in zip(*grid.rows, strict=True):
        if name in names and name in columns:
            raise ModelError(f"two columns are named {name}.")
        # Dynare's files have decimal points, unless semicolons separate the cells.
        decimal = None if grid.separator == ";" else "point"
        columns[name] = (
            read_numbers(cells, grid.lines[1:], decimal, grid.separator)[0] if name in names else []
        )
    return columns
