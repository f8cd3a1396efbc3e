"""The functions behind `import macrodesk` and the commands. Libraries load on first use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | Path


def copy_outputs(folder: Path, names: Iterable[str], out: PathLike | None) -> None:
    from pipelines.files import write_whole

    if out is not None:
        for name in names:
            write_whole(Path(out) / name, (folder / name).read_bytes())


def run_round(
    desk: PathLike = "desk",
    *,
    origin: int | None = None,
    as_of: date | None = None,
    model: str | None = None,
    out: PathLike | None = None,
) -> Path:
    """Run a forecast round, and return its folder in the desk's archive."""
    from pipelines.orchestration import prepare_prefect

    prepare_prefect()
    from pipelines.flows import forecast_round
    from pipelines.round_files import OUTPUTS

    folder = forecast_round(Path(desk).resolve(), origin, as_of, model)
    copy_outputs(folder, OUTPUTS, out)
    return folder


def import_files(files: Sequence[PathLike], desk: PathLike = "desk") -> pd.DataFrame:
    """Store files as one vintage. Returns the values added, revised and unchanged, by source."""
    from pipelines import importing
    from pipelines.desk import open_desk

    return importing.import_files(open_desk(Path(desk)), [Path(file) for file in files]).counts


def series(
    name: str | None = None, desk: PathLike = "desk", *, as_of: date | None = None
) -> pd.DataFrame:
    """The catalogue, or one series as `[SOURCE:][COUNTRY/]CODE`."""
    from pipelines.desk import open_desk
    from pipelines.lookup import find_series

    opened = open_desk(Path(desk))
    return opened.store.catalogue(as_of) if name is None else find_series(opened, name, as_of)
