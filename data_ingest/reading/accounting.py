"""Accounting for every number in a grid: what was not read is named."""

from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from macrodesk.data_ingest.errors import listed
from macrodesk.data_ingest.reading.flags import is_value
from macrodesk.data_ingest.reading.grids import Grid


def rows_left_out(grid: Grid, rows: Iterable[int]) -> list[str]:
    """A notice for those of the rows, none of which is read, that hold a number."""
    found = [
        f"{grid.lines[k]} ('{next(filter(None, grid.rows[k]))[:30]}')"
        for k in rows
        if any(map(is_value, grid.rows[k]))
    ]
    return (
        [f"Numbers outside the rows of data are left out: line {listed(found)}."] if found else []
    )


def columns_left_out(header: Sequence[str], body: pd.DataFrame, read: Collection[int]) -> list[str]:
    """A notice for the columns, other than those read, that hold a number in the rows of data."""
    found = [
        f"'{heading[:30]}'" if heading else str(k + 1)
        for k, heading in enumerate(header)
        if k not in read and any(map(is_value, body[k].unique()))
    ]
    opening = "Numbers in columns that hold no series are left out"
    return [f"{opening}: column {listed(found)}."] if found else []
