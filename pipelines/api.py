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


def run_scenarios(
    scenarios: Sequence[PathLike],
    desk: PathLike = "desk",
    *,
    round_id: str | None = None,
    years: int = 40,
    draws: int | None = None,
    pdf: bool = True,
    out: PathLike | None = None,
) -> Path:
    """Run named scenarios or scenario files against a round. Returns the folder of results."""
    from pipelines.archive import find_round, save_results
    from pipelines.desk import open_desk
    from pipelines.scenario_files import load_scenarios
    from pipelines.scenarios import ScenarioRequest, compare, scenario_files

    opened, request = open_desk(Path(desk)), ScenarioRequest(years, draws, pdf)
    archived = find_round(opened, round_id)
    loaded = load_scenarios(opened, archived.manifest.model, [str(item) for item in scenarios])
    files = scenario_files(archived, compare(archived, loaded, request), request)
    folder = save_results(opened, "scenario", files)
    copy_outputs(folder, files, out)
    return folder


def replicate(
    model: str = "dargahi", desk: PathLike = "desk", *, out: PathLike | None = None
) -> Path:
    """Set a paper's stated results beside the model's. Returns the folder of results."""
    from pipelines.archive import save_results
    from pipelines.desk import open_desk
    from pipelines.replication import replication_files

    files = replication_files(model)
    folder = save_results(open_desk(Path(desk)), "replication", files)
    copy_outputs(folder, files, out)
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
