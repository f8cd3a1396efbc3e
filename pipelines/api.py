"""The functions behind `import macrodesk`. Libraries load on first use, so that importing is quick."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

    from macrodesk.pipelines.data.importing import Imported
    from macrodesk.pipelines.desk import Desk
    from macrodesk.pipelines.files import Settings
    from macrodesk.pipelines.running.steps import Runner

PathLike = str | Path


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
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.model_loading import desk_model
    from macrodesk.pipelines.requests import RoundRequest
    from macrodesk.pipelines.round.choices import check_choices
    from macrodesk.pipelines.round.job import conduct_round
    from macrodesk.pipelines.service.notifying import notify_failure

    request = _request(
        RoundRequest, origin=origin, as_of=_day(as_of), pull=pull, model=model, lang=lang
    )

    def job(opened: Desk, step: Runner) -> Path:
        return conduct_round(opened, request, step).folder

    opened = open_desk(Path(desk))
    try:
        # Prefect takes many seconds to start, which a slip in a file should not cost.
        check_choices(opened, desk_model(opened, model))
        return _run("forecast-round", job, desk, out, always_a_flow=True)
    except Exception as error:
        notify_failure(opened, str(error))
        raise


def run_scenarios(
    scenarios: PathLike | Sequence[PathLike],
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
    from macrodesk.pipelines.requests import ScenarioRequest
    from macrodesk.pipelines.scenario.job import conduct_scenarios

    request = _request(
        ScenarioRequest,
        scenarios=_listed(scenarios),
        round_id=round_id,
        model=model,
        years=years,
        draws=draws,
        pdf=pdf,
        lang=lang,
    )
    return _run("scenario", lambda d, step: conduct_scenarios(d, request, step), desk, out)


def backtest(
    desk: PathLike = "desk",
    *,
    first: int | None = None,
    last: int | None = None,
    rivals: PathLike | Sequence[PathLike] = (),
    model: str | None = None,
    lang: Literal["en", "fa"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Score forecasts from the origins `first` to `last`. Returns the folder of results."""
    from macrodesk.pipelines.backtest import conduct_backtest
    from macrodesk.pipelines.requests import BacktestRequest

    request = _request(
        BacktestRequest, first=first, last=last, rivals=_listed(rivals), model=model, lang=lang
    )
    return _run("backtest", lambda d, step: conduct_backtest(d, request, step), desk, out)


def replicate(
    model: str | None = None, desk: PathLike = "desk", *, out: PathLike | None = None
) -> Path:
    """Set a paper's stated results beside its model's, or every paper's. Returns their folder."""
    from macrodesk.pipelines.replication import conduct_replication

    return _run("replication", lambda d, step: conduct_replication(d, model, step), desk, out)


def solve(
    file: PathLike,
    desk: PathLike = "desk",
    *,
    defines: Mapping[str, float | str] | None = None,
    first_order: bool = False,
    out: PathLike | None = None,
) -> Path:
    """Run a Dynare file's first solving command. Returns the folder of results."""
    from macrodesk.pipelines.dynare.solving import conduct_solving

    def job(opened: Desk, step: Runner) -> Path:
        return conduct_solving(opened, Path(file), defines or {}, first_order, step)

    return _run("solve", job, desk, out)


def estimate(
    model: PathLike,
    desk: PathLike = "desk",
    *,
    defines: Mapping[str, float | str] | None = None,
    draws: int | None = None,
    out: PathLike | None = None,
) -> Path:
    """Estimate a Dynare file, or a model by its name. Returns the folder of results."""
    from macrodesk.pipelines.dynare.estimating import conduct_estimation
    from macrodesk.pipelines.library import dsge_names

    def job(opened: Desk, step: Runner) -> Path:
        return conduct_estimation(opened, model, defines or {}, draws, step)

    return _run("estimation", job, desk, out, str(model) in dsge_names(Path(desk)))


def import_files(
    files: PathLike | Sequence[PathLike],
    desk: PathLike = "desk",
    *,
    known_on: date | None = None,
    dry_run: bool = False,
    **options: str | float,
) -> pd.DataFrame:
    """Store files as one vintage. Returns the values added, revised, unchanged and held, by source.

    The options are those of `macrodesk import`, such as `series` and `decimal`.
    """
    from macrodesk.pipelines.data.summaries import import_results
    from macrodesk.pipelines.running.steps import progress

    imported = run_import(files, desk, known_on, dry_run, options)
    # Values that are held back must not go unnoticed in a program.
    report = progress.warning if len(imported.recorded.holds) else progress.info
    report("%s", import_results(imported, dry_run))
    return imported.recorded.counts


def run_import(
    files: PathLike | Sequence[PathLike],
    desk: PathLike,
    known_on: date | None,
    dry_run: bool,
    options: Mapping[str, object],
) -> Imported:
    from macrodesk.data_ingest.reading.options import ReadOptions
    from macrodesk.pipelines.data import importing
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.running.orchestration import run_job

    how, day = _request(ReadOptions, **options), _day(known_on)
    opened, paths = open_desk(Path(desk)), [Path(file) for file in _listed(files)]
    return run_job(
        opened, "import", lambda _: importing.import_files(opened, paths, how, day, dry_run)
    )


def series(
    name: str | None = None,
    desk: PathLike = "desk",
    *,
    as_of: date | None = None,
    projections: bool = False,
    model: str | None = None,
) -> pd.DataFrame:
    """The catalogue; or one series, as `[SOURCE:][COUNTRY/]CODE` or `model:VARIABLE`."""
    from macrodesk.pipelines.data.lookup import find_series
    from macrodesk.pipelines.desk import open_desk

    opened, day = open_desk(Path(desk)), _day(as_of)
    if name is None:
        return opened.store.catalogue(day)
    return find_series(opened, name, day, projections, model)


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
    from macrodesk.pipelines.cge import conduct_cge
    from macrodesk.pipelines.requests import CgeRequest

    request = _request(
        CgeRequest,
        sam=sam,
        accounts=accounts and str(accounts),
        scenario=scenario and str(scenario),
        balance=balance,
        pdf=pdf,
        file={"sheet": sheet, "encoding": encoding, "separator": separator, "decimal": decimal},
    )
    return _run("cge", lambda d, step: conduct_cge(d, request, step), desk, out)


def serve(desk: PathLike = "desk", *, host: str | None = None, port: int | None = None) -> None:
    """Run scheduled rounds and on-demand flows until stopped. Call it from the main thread."""
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.service import server

    server.serve(open_desk(Path(desk)), host, port)


def _run(
    name: str,
    job: Callable[[Desk, Runner], Path],
    desk: PathLike,
    out: PathLike | None,
    always_a_flow: bool = False,
) -> Path:
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.results import check_destination, deliver
    from macrodesk.pipelines.running.orchestration import run_job

    opened = open_desk(Path(desk))
    if out is not None:
        check_destination(opened, Path(out))
    folder = run_job(opened, name, partial(job, opened), always_a_flow)
    if out is not None:
        deliver(opened, folder, Path(out))
    return folder


def _request(kind: type[Settings], **given: object) -> Settings:
    from macrodesk.pipelines.files import checked

    return checked(given, kind, "arguments")


def _listed(paths: PathLike | Sequence[PathLike]) -> list[str]:
    return [str(paths)] if isinstance(paths, PathLike) else [str(path) for path in paths]


def _day(day: date | None) -> date | None:
    """A program may pass a day as text, or with a time."""
    from macrodesk.data_ingest.reading.periods import parse_day

    return None if day is None else parse_day(str(day))
