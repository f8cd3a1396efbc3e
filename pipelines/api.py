"""The functions behind `import macrodesk`. Libraries load on first use, so that importing is quick."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | Path


def _delivered(folder: Path, out: PathLike | None) -> Path:
    """Copy a job's results to `out`, less the files that only the archive needs."""
    from pipelines.files import write_whole

    internal = (
        "paths.csv",
        "solution.json",
        "choices.json",
        "observations.csv.gz",
        "backtest.json",
    )
    for path in folder.iterdir() if out is not None else ():
        if path.is_file() and path.name not in internal:
            write_whole(Path(out or ".") / path.name, path.read_bytes())
    return folder


def run_round(
    desk: PathLike = "desk",
    *,
    origin: int | None = None,
    as_of: date | None = None,
    pull: bool = False,
    model: str | None = None,
    lang: Literal["en", "fa"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Run a forecast round, and return its folder in the desk's archive."""
    from pipelines.desk import open_desk
    from pipelines.round.job import RoundRequest, conduct_round
    from pipelines.running.orchestration import run_job
    from pipelines.service.notifying import notify_failure

    opened, request = open_desk(Path(desk)), RoundRequest(origin, as_of, model, pull, lang)
    try:
        archived = run_job(
            opened,
            "forecast-round",
            lambda step: conduct_round(opened, request, step),
            always_a_flow=True,
        )
    except Exception as error:
        notify_failure(opened, str(error))
        raise
    return _delivered(archived.folder, out)


def run_scenarios(
    scenarios: Sequence[PathLike],
    desk: PathLike = "desk",
    *,
    round_id: str | None = None,
    model: str | None = None,
    years: int = 40,
    draws: int | None = None,
    pdf: bool = True,
    lang: Literal["en", "fa"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Run named scenarios or scenario files against the latest round, or that of `model`.

    Returns the folder of results.
    """
    from pipelines.desk import open_desk
    from pipelines.round.archive import find_round
    from pipelines.running.orchestration import run_job
    from pipelines.running.steps import progress
    from pipelines.scenario.files import load_scenarios
    from pipelines.scenario.on_dsge import conduct_dsge_scenarios, dsge_model_for
    from pipelines.scenario.on_round import ScenarioRequest, conduct_scenarios

    opened, request = open_desk(Path(desk)), ScenarioRequest(years, draws, pdf, lang)
    wanted = [scenarios] if isinstance(scenarios, str) else [str(item) for item in scenarios]
    if dsge := dsge_model_for(opened, wanted, model, round_id):
        job = partial(conduct_dsge_scenarios, opened, dsge, wanted, request)
        return _delivered(run_job(opened, "scenario", job), out)
    archived = find_round(opened, round_id, model)
    progress.info("Round %s, of the model %s", archived.manifest.id, archived.manifest.model)
    loaded = load_scenarios(opened, archived.manifest.model, wanted)
    return _delivered(
        run_job(
            opened,
            "scenario",
            lambda step: conduct_scenarios(opened, archived, loaded, request, step),
        ),
        out,
    )


def backtest(
    desk: PathLike = "desk",
    *,
    first: int | None = None,
    last: int | None = None,
    rivals: Sequence[PathLike] = (),
    lang: Literal["en", "fa"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Score forecasts from the origins `first` to `last`. Returns the folder of results."""
    from pipelines.backtest import conduct_backtest
    from pipelines.desk import open_desk
    from pipelines.running.orchestration import run_job

    opened, files = open_desk(Path(desk)), [Path(rival) for rival in rivals]
    return _delivered(
        run_job(
            opened,
            "backtest",
            lambda step: conduct_backtest(opened, first, last, files, lang, step),
        ),
        out,
    )


def replicate(
    model: str | None = None, desk: PathLike = "desk", *, out: PathLike | None = None
) -> Path:
    """Set a paper's stated results beside its model's, or every paper's. Returns their folder."""
    from pipelines.desk import open_desk
    from pipelines.replication import replication_files
    from pipelines.results import save_results
    from pipelines.running.orchestration import run_job

    opened = open_desk(Path(desk))
    files = run_job(
        opened, "replication", lambda step: step("Replicate", lambda: replication_files(model))
    )
    return _delivered(save_results(opened, "replication", files), out)


def solve(
    file: PathLike,
    desk: PathLike = "desk",
    *,
    defines: Mapping[str, float | str] | None = None,
    first_order: bool = False,
    out: PathLike | None = None,
) -> Path:
    """Run a Dynare file's first solving command. Returns the folder of results."""
    from pipelines.desk import open_desk
    from pipelines.dynare.solving import solution_files
    from pipelines.results import save_results
    from pipelines.running.orchestration import run_job

    opened = open_desk(Path(desk))
    files = run_job(
        opened,
        "solve",
        lambda step: step("Solve", lambda: solution_files(Path(file), defines or {}, first_order)),
    )
    return _delivered(save_results(opened, "solution", files), out)


def estimate(
    model: PathLike,
    desk: PathLike = "desk",
    *,
    defines: Mapping[str, float | str] | None = None,
    draws: int | None = None,
    out: PathLike | None = None,
) -> Path:
    """Estimate a Dynare file, or a model by its name. Returns the folder of results."""
    from pipelines.desk import open_desk
    from pipelines.dynare.estimating import conduct_estimation
    from pipelines.library import dsge_names
    from pipelines.running.orchestration import run_job

    opened = open_desk(Path(desk))
    folder = run_job(
        opened,
        "estimation",
        lambda step: conduct_estimation(opened, model, defines or {}, draws, step),
        always_a_flow=str(model) in dsge_names(opened.folder),
    )
    return _delivered(folder, out)


def import_files(
    files: Sequence[PathLike],
    desk: PathLike = "desk",
    *,
    known_on: date | None = None,
    **options: str | float,
) -> pd.DataFrame:
    """Store files as one vintage. Returns the values added, revised, unchanged and held, by source.

    The options are those of `macrodesk import`, such as `series` and `decimal`.
    """
    from data_ingest.reading.options import ReadOptions
    from pipelines.data import importing
    from pipelines.desk import open_desk
    from pipelines.files import checked

    paths = [Path(files)] if isinstance(files, str) else [Path(file) for file in files]
    how = checked(options, ReadOptions, "import_files")
    return importing.import_files(open_desk(Path(desk)), paths, how, known_on).recorded.counts


def series(
    name: str | None = None,
    desk: PathLike = "desk",
    *,
    as_of: date | None = None,
    projections: bool = False,
) -> pd.DataFrame:
    """The catalogue; or one series, as `[SOURCE:][COUNTRY/]CODE` or `model:VARIABLE`."""
    from pipelines.data.lookup import find_series
    from pipelines.desk import open_desk

    opened = open_desk(Path(desk))
    return (
        opened.store.catalogue(as_of)
        if name is None
        else find_series(opened, name, as_of, projections)
    )


def run_cge(
    sam: PathLike | None = None,
    desk: PathLike = "desk",
    *,
    accounts: PathLike | None = None,
    scenario: PathLike | None = None,
    balance: bool = False,
    pdf: bool = True,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Solve a scenario on a social accounting matrix. Returns the folder of results."""
    from models.cge.mapping import FileOptions
    from pipelines.cge import CgeRequest, conduct_cge
    from pipelines.desk import open_desk
    from pipelines.files import checked
    from pipelines.running.orchestration import run_job

    how = {"sheet": sheet, "encoding": encoding, "separator": separator, "decimal": decimal}
    request = CgeRequest(
        None if sam is None else Path(sam),
        None if accounts is None else str(accounts),
        None if scenario is None else str(scenario),
        balance,
        pdf,
        checked(how, FileOptions, "run_cge"),
    )
    opened = open_desk(Path(desk))
    return _delivered(run_job(opened, "cge", lambda step: conduct_cge(opened, request, step)), out)


def serve(desk: PathLike = "desk", *, host: str | None = None, port: int | None = None) -> None:
    """Run scheduled rounds and on-demand flows until stopped. Call it from the main thread."""
    from pipelines.desk import open_desk
    from pipelines.service import server

    server.serve(open_desk(Path(desk)), host, port)
