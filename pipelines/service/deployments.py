"""The flows that the service offers. Their parameters make the forms of Prefect's web page.

No parameter is a path: the desk comes from the service's environment, and names are looked up in it.
"""

import logging
import os
from collections.abc import Callable
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal, ParamSpec

import pandas as pd
from prefect import flow
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.exceptions import FailedRun
from prefect.states import Failed
from pydantic import Field

from macrodesk.models.policy.scenario import MAX_DRAWS, Scenario
from macrodesk.pipelines.data import summaries
from macrodesk.pipelines.desk import Desk, Lang, open_desk
from macrodesk.pipelines.errors import USER_ERRORS, DeskError, require_known
from macrodesk.pipelines.files import parse_toml
from macrodesk.pipelines.library import is_path
from macrodesk.pipelines.requests import BacktestRequest, CgeRequest, RoundRequest, ScenarioRequest
from macrodesk.pipelines.running.flows import as_task
from macrodesk.pipelines.service.notifying import notify_failure
from macrodesk.pipelines.tables import headline_table

DESK_VARIABLE = "MACRODESK_DESK"
Arguments = ParamSpec("Arguments")
LangChoice = Literal["as in desk.toml", "en", "fa"]


ModelChoice = Annotated[str, Field(description="Empty: the desk's own.")]


def _lang(choice: LangChoice) -> Lang | None:
    return None if choice == "as in desk.toml" else choice


def _desk() -> Desk:
    return open_desk(Path(os.environ[DESK_VARIABLE]))


def _desk_file(desk: Desk, folder: str, name: str) -> Path:
    known = [path.name for path in (desk.folder / folder).glob("*")]
    return desk.folder / folder / require_known(name, known, f"file in {folder}")


def _without_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], (*USER_ERRORS, FailedRun)):
        record.exc_info = None
    return True


def _plainly(function: Callable[Arguments, str]) -> Callable[Arguments, Any]:
    """A user's mistake fails the run with its message, and no traceback."""

    @wraps(function)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Any:
        for name in ("prefect.task_runs", "prefect.flow_runs", "prefect.engine"):
            logging.getLogger(name).addFilter(_without_traceback)
        try:
            return function(*args, **kwargs)
        except USER_ERRORS as error:
            return Failed(message=str(error))

    return run


def _show(key: str, table: pd.DataFrame, pdf: Path | None = None) -> str:
    rows = table.rename(columns=str).astype(object).where(table.rename(columns=str).notna(), None)
    create_table_artifact(rows.to_dict("records"), key=key, description="Key figures")  # type: ignore[arg-type]
    if pdf:
        create_markdown_artifact(
            f"The PDF is `{pdf}`", key=f"{key}-pdf", description="Where the PDF is"
        )
    return str(pdf or "")


def _report_failure(flow: Any, flow_run: Any, state: Any) -> None:
    notify_failure(_desk(), state.message or state.name)


@flow(
    name="forecast-round",
    persist_result=False,
    on_failure=[_report_failure],
    on_crashed=[_report_failure],
)
@_plainly
def forecast_round(
    origin: Annotated[
        int | None, Field(description="The last year treated as known. Empty: the latest.")
    ] = None,
    as_of: Annotated[date | None, Field(description="Use the data known on this day.")] = None,
    pull: Annotated[bool, Field(description="Refresh the data first.")] = False,
    model: ModelChoice = "",
    lang: LangChoice = "as in desk.toml",
) -> str:
    """Take the desk's data to an archived forecast and briefing."""
    from macrodesk.pipelines.round.job import conduct_round

    request = RoundRequest(
        origin=origin, as_of=as_of, pull=pull, model=model or None, lang=_lang(lang)
    )
    archived = conduct_round(_desk(), request, as_task)
    return _show(
        "forecast",
        headline_table(archived.table("forecast.csv")),
        archived.folder / "briefing.pdf",
    )


@flow(name="data-refresh", persist_result=False)
@_plainly
def data_refresh() -> str:
    """Pull from the providers and feeds."""
    from macrodesk.pipelines.data.pulling import pull

    imported = as_task("Pull", lambda: pull(_desk()))
    _show("data-refresh", imported.recorded.counts)
    if imported.failures:
        raise DeskError("\n".join(imported.failures))
    return summaries.import_results(imported)


@flow(name="scenario", persist_result=False)
@_plainly
def scenario(
    names: Annotated[
        str, Field(description="Built-in or desk scenarios, separated by commas.")
    ] = "",
    toml: Annotated[
        str,
        Field(max_length=100_000, description="A scenario of your own, as the text of its file."),
    ] = "",
    round_id: Annotated[str, Field(description="Empty: the latest round.")] = "",
    model: Annotated[str, Field(description="This model's latest round, or a DSGE model.")] = "",
    draws: Annotated[
        int, Field(ge=0, le=MAX_DRAWS, description="Stochastic draws for bands; 0 for none.")
    ] = 0,
    lang: LangChoice = "as in desk.toml",
) -> str:
    """Run scenarios against a round's baseline, or on a DSGE model."""
    from macrodesk.pipelines.scenario.job import conduct_scenarios

    wanted = names.replace(",", " ").split()
    for name in filter(is_path, wanted):
        raise DeskError(f"unknown scenario '{name}'. Give a name, or paste a file's text.")
    request = ScenarioRequest(
        scenarios=wanted,
        submitted=parse_toml(toml, Scenario, "the submitted scenario") if toml.strip() else None,
        round_id=round_id or None,
        model=model or None,
        draws=draws,
        lang=_lang(lang),
    )
    folder = conduct_scenarios(_desk(), request, as_task)
    return _show(
        "scenario",
        headline_table(pd.read_csv(folder / "scenario.csv")),
        folder / "briefing.pdf",
    )


@flow(name="backtest", persist_result=False)
@_plainly
def backtest(
    first_origin: Annotated[int | None, Field(description="Empty: twenty origins.")] = None,
    last_origin: Annotated[
        int | None, Field(description="Empty: the last that can be scored.")
    ] = None,
    rival: Annotated[
        str, Field(description="The name of a file in the desk's rivals folder.")
    ] = "",
    model: ModelChoice = "",
    lang: LangChoice = "as in desk.toml",
) -> str:
    """Score past forecasts against simple models and a rival."""
    from macrodesk.pipelines.backtest import conduct_backtest, first_year_scores

    desk = _desk()
    rivals = [_desk_file(desk, "rivals", rival)] if rival else []
    request = BacktestRequest(
        first=first_origin, last=last_origin, rivals=rivals, model=model or None, lang=_lang(lang)
    )
    folder = conduct_backtest(desk, request, as_task)
    return _show(
        "backtest", first_year_scores(pd.read_csv(folder / "scores.csv")), folder / "evaluation.pdf"
    )


@flow(name="estimation", persist_result=False)
@_plainly
def estimation(
    model: Annotated[str, Field(description="A DSGE model of the library or the desk.")],
    draws: Annotated[
        int | None, Field(ge=0, le=1_000_000, description="In each chain. Empty: the model's.")
    ] = None,
) -> str:
    """Estimate a DSGE model on the desk's quarterly series."""
    from macrodesk.pipelines.dynare.estimating import conduct_estimation
    from macrodesk.pipelines.library import dsge_names

    desk = _desk()
    require_known(model, dsge_names(desk.folder), "DSGE model")
    folder = conduct_estimation(desk, model, {}, draws, as_task)
    return _show("estimation", pd.read_csv(folder / "posterior.csv"), folder / "estimation.pdf")


@flow(name="cge", persist_result=False)
@_plainly
def cge(
    scenario: Annotated[str, Field(description="A built-in or desk scenario of the CGE model.")],
    matrix: Annotated[
        str,
        Field(description="A file in the desk's matrices folder. Empty: the illustrative one."),
    ] = "",
    accounts: Annotated[str, Field(description="The name of that matrix's mapping.")] = "",
    balance: Annotated[bool, Field(description="Remove small imbalances.")] = False,
) -> str:
    """Show which sectors and balance sheets a policy hits."""
    from macrodesk.pipelines.cge import cge_files, conduct_cge

    desk = _desk()
    require_known(scenario, cge_files(desk.folder, "scenarios"), "scenario")
    if accounts:
        require_known(accounts, cge_files(desk.folder, "accounts"), "mapping")
    sam = _desk_file(desk, "matrices", matrix) if matrix else None
    request = CgeRequest(sam=sam, accounts=accounts or None, scenario=scenario, balance=balance)
    folder = conduct_cge(desk, request, as_task)
    table = pd.read_csv(folder / "cge.csv")
    return _show("cge", table[table["index"] == "all"], folder / "briefing.pdf")
