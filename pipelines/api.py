"""The functions behind `import macrodesk`. Libraries load on first use, so that importing is quick.

A job's function hands its arguments, by name, to the job's request in `requests.py`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | Path


def run_round(
    desk: PathLike = "desk",
    *,
    origin: int | str | None = None,
    as_of: date | None = None,
    pull: bool = False,
    model: str | None = None,
    lang: Literal["en", "fa"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Run a forecast round: check the data, estimate, forecast, draw bands and write the briefing.

    Args:
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        origin: The last period treated as known, Gregorian or Solar Hijri. By default the latest.
        as_of: Use the data that were known on this day.
        pull: Refresh the data from the providers first.
        model: A model other than the one that desk.toml names.
        lang: The briefing's language. By default the desk's.
        out: A folder that also gets the results.

    Returns:
        The round's folder in the desk's archive, with `forecast.csv` and `briefing.pdf`.

    Example:
        >>> folder = macrodesk.run_round("desk", lang="fa")
        >>> forecast = pandas.read_csv(folder / "forecast.csv")
    """
    return _run("RoundRequest", **locals())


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
    """Run scenarios against the baseline of a round, or on a DSGE model.

    Args:
        scenarios: A scenario's name or TOML file, or a list of them to compare.
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        round_id: A round other than the latest, as `macrodesk rounds` lists it.
        model: Use this model's latest round, or this DSGE model.
        years: How many years to put in `scenario.csv`.
        draws: Add bands from this many stochastic draws.
        pdf: Write the briefing as well as the tables.
        lang: The briefing's language. By default the desk's.
        out: A folder that also gets the results.

    Returns:
        A new folder in the desk's `results`, with `scenario.csv`.

    Example:
        >>> macrodesk.run_scenarios(["devaluation", "my_plan.toml"], "desk", pdf=False)
    """
    return _run("ScenarioRequest", **locals())


def backtest(
    desk: PathLike = "desk",
    *,
    first: int | str | None = None,
    last: int | str | None = None,
    rivals: PathLike | Sequence[PathLike] = (),
    model: str | None = None,
    lang: Literal["en", "fa"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Forecast again from past origins, and score the forecasts against simple models and rivals.

    Args:
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        first: The first origin, Gregorian or Solar Hijri. By default there are twenty origins.
        last: The last origin. By default the last whose forecast has an observed outcome.
        rivals: A file of someone else's past forecasts, or a list of them.
        model: A model other than the one that desk.toml names.
        lang: The report's language. By default the desk's.
        out: A folder that also gets the results.

    Returns:
        A new folder in the desk's `results`, with `scores.csv` and `evaluation.pdf`.

    Example:
        >>> macrodesk.backtest("desk", first=2010, last=2018, rivals="imf.csv")
    """
    return _run("BacktestRequest", **locals())


def replicate(
    model: str | None = None,
    desk: PathLike = "desk",
    *,
    lang: Literal["en", "fa"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Set the results that a paper states beside those of its model in the library.

    Args:
        model: The library model. By default, every one that has a paper's results to check.
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        lang: The briefing's language. By default the desk's.
        out: A folder that also gets the results.

    Returns:
        A new folder in the desk's `results`, with `replication.csv` and `replication.pdf`.

    Example:
        >>> macrodesk.replicate("agenor")
    """
    return _run("ReplicationRequest", **locals())


def solve(
    file: PathLike,
    desk: PathLike = "desk",
    *,
    defines: Mapping[str, float | str] | None = None,
    first_order: bool = False,
    out: PathLike | None = None,
) -> Path:
    """Run the first solving command of a Dynare file.

    Args:
        file: The `.mod` file.
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        defines: Values of macro variables, as Dynare's `-D` gives them.
        first_order: Solve to first order even where the file asks for a higher one.
        out: A folder that also gets the results.

    Returns:
        A new folder in the desk's `results`, with `results.csv`.

    Example:
        >>> macrodesk.solve("regions.mod", defines={"N": 5}, out="solved")
    """
    return _run("SolveRequest", **locals())


def estimate(
    model: PathLike,
    desk: PathLike = "desk",
    *,
    defines: Mapping[str, float | str] | None = None,
    draws: int | None = None,
    lang: Literal["en", "fa"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Estimate a model by Bayesian methods. Called again after an interruption, it resumes.

    Args:
        model: A `.mod` file, estimated on the data file that it names; or the name of a DSGE model,
            estimated on the desk's series.
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        defines: Values of the file's macro variables, as Dynare's `-D` gives them.
        draws: The draws in each chain; 0 for the posterior mode alone. By default the model's.
        lang: The briefing's language. By default the desk's.
        out: A folder that also gets the results.

    Returns:
        A new folder in the desk's `results`, with `posterior.csv` and `estimation.pdf`.

    Example:
        >>> macrodesk.estimate("open_nk.mod", draws=20_000)
    """
    return _run("EstimationRequest", **locals())


def import_files(
    files: PathLike | Sequence[PathLike],
    desk: PathLike = "desk",
    *,
    known_on: date | None = None,
    dry_run: bool = False,
    **options: str | float,
) -> pd.DataFrame:
    """Store the series in files as one vintage. If one file is refused, nothing is stored.

    Args:
        files: A CSV, Excel or Parquet file, a folder of them, or a list of either.
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        known_on: Date the vintage earlier than today.
        dry_run: Read and check the files, and store nothing.
        **options: Those of `macrodesk import`, such as `series`, `sheet`, `decimal` and `scale`.

    Returns:
        The number of values added, revised, unchanged and held back, by source. Values held back
        are also reported as a warning on the logger `macrodesk`.

    Example:
        >>> macrodesk.import_files("rate.csv", "desk", series="fx_parallel", scale=10)
    """
    from macrodesk.pipelines.data.importing import run_import
    from macrodesk.pipelines.data.summaries import import_results
    from macrodesk.pipelines.files import checked
    from macrodesk.pipelines.requests import ImportRequest
    from macrodesk.pipelines.running.steps import progress

    given = {"files": files, "known_on": known_on, "dry_run": dry_run, **options}
    imported = run_import(checked(given, ImportRequest, "arguments"), Path(desk))
    # Values that are held back must not go unnoticed in a program.
    report = progress.warning if len(imported.recorded.holds) else progress.info
    report("%s", import_results(imported, dry_run))
    return imported.recorded.counts


def series(
    name: str | None = None,
    desk: PathLike = "desk",
    *,
    as_of: date | None = None,
    projections: bool = False,
    model: str | None = None,
) -> pd.DataFrame:
    """Read one stored series, or list them all.

    Args:
        name: A stored series, as `[SOURCE:][COUNTRY/]CODE`; or a model's input, as
            `model:VARIABLE`. With no name, the catalogue of every series.
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        as_of: Use the data that were known on this day.
        projections: Include stored projections.
        model: For `model:VARIABLE`, a model other than the one that desk.toml names.

    Returns:
        A row for each period of the series, or for each series of the catalogue.

    Example:
        >>> macrodesk.series("model:cpi", "desk").tail()
    """
    from macrodesk.data_ingest.reading.periods import parse_day
    from macrodesk.pipelines.data.lookup import find_series
    from macrodesk.pipelines.desk import open_desk

    # A program may pass a day as text, or with a time.
    day = None if as_of is None else parse_day(str(as_of))
    opened = open_desk(Path(desk))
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
    lang: Literal["en", "fa"] | None = None,
    out: PathLike | None = None,
) -> Path:
    """Solve a scenario of the general equilibrium model on a social accounting matrix.

    Args:
        sam: The matrix, as a CSV or Excel file. By default, an illustrative one for Iran.
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        accounts: The name or TOML file of the mapping that says what each account is.
        scenario: A scenario's name or TOML file. By default, the benchmark alone.
        balance: Remove small gaps between row and column totals first.
        pdf: Write the briefing as well as the tables.
        sheet: The workbook's sheet that holds the matrix.
        encoding: The file's encoding, such as "windows-1256".
        separator: The file's separator: one character, or "tab".
        decimal: The file's decimal sign.
        lang: The briefing's language. By default the desk's.
        out: A folder that also gets the results.

    Returns:
        A new folder in the desk's `results`, with `cge.csv`.

    Example:
        >>> macrodesk.run_cge(scenario="cheap_loans", pdf=False)
    """
    return _run("CgeRequest", **locals())


def serve(desk: PathLike = "desk", *, host: str | None = None, port: int | None = None) -> None:
    """Run scheduled rounds and on-demand flows until Ctrl-C or SIGTERM. Call it from the main thread.

    Args:
        desk: The desk's folder. If it holds no desk, one is made there, with a warning.
        host: The address to listen on. By default that of desk.toml, or 127.0.0.1.
        port: The port of the web page. By default that of desk.toml, or 4200.

    Example:
        >>> macrodesk.serve("desk", port=4300)
    """
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.service import server

    server.serve(open_desk(Path(desk)), host, port)


def _run(request: str, /, desk: PathLike, out: PathLike | None, **given: Any) -> Path:
    from macrodesk.pipelines import requests
    from macrodesk.pipelines.files import checked
    from macrodesk.pipelines.jobs import run_request

    asked = checked(given, getattr(requests, request), "arguments")
    return run_request(asked, Path(desk), None if out is None else Path(out))
