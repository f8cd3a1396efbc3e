"""The flows that the service offers. The desk comes from the service's environment."""

import logging
import os
from collections.abc import Callable
from functools import wraps
from inspect import Signature
from pathlib import Path
from typing import Any, ParamSpec

import pandas as pd
from prefect import Flow, flow
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.exceptions import FailedRun
from prefect.states import Failed

from macrodesk.pipelines import requests
from macrodesk.pipelines.data import summaries
from macrodesk.pipelines.desk import Desk, existing_desk
from macrodesk.pipelines.errors import USER_ERRORS, DeskError
from macrodesk.pipelines.jobs import carry_out
from macrodesk.pipelines.running.flows import task_runner
from macrodesk.pipelines.running.lifelines import when_released
from macrodesk.pipelines.running.notifying import notify_failure
from macrodesk.pipelines.service.forms import filled_in, form_fields
from macrodesk.pipelines.tables import headline_table

DESK_VARIABLE, LIFELINE = "MACRODESK_DESK", "MACRODESK_LIFELINE"
Arguments = ParamSpec("Arguments")

# In a run's own process: end with the service, whose next start marks the run as crashed.
if LIFELINE in os.environ:
    when_released(Path(os.environ[LIFELINE]), lambda: os._exit(1))


def _desk() -> Desk:
    return existing_desk(os.environ[DESK_VARIABLE])


def _without_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], (*USER_ERRORS, FailedRun)):
        record.exc_info = None
    return True


def _failing_without_traceback(function: Callable[Arguments, str]) -> Callable[Arguments, Any]:
    """Wrap a flow's function, so that a user's mistake fails the run with its message alone."""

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


def _flow_of(
    kind: type[requests.Request],
    table: str,
    key_figures: Callable[[pd.DataFrame], pd.DataFrame] = lambda whole: whole,
    **hooks: Any,
) -> Flow[..., Any]:
    """The flow of a request. Its run shows the key figures of the file `table`, and the PDF."""

    def run(**given: Any) -> str:
        desk = _desk()
        folder = carry_out(desk, filled_in(kind, desk, given), task_runner(desk))
        shown = key_figures(pd.read_csv(folder / table))
        return _show(kind.job.removesuffix("-round"), shown, next(folder.glob("*.pdf"), None))

    # Prefect builds the form from the signature, and finds the flow again by the function's name.
    fields = form_fields(kind)
    run.__name__ = run.__qualname__ = kind.job.replace("-", "_")
    run.__doc__ = kind.__doc__
    run.__annotations__ = {field.name: field.annotation for field in fields}
    run.__signature__ = Signature(fields)  # type: ignore[attr-defined]
    return Flow(_failing_without_traceback(run), name=kind.job, persist_result=False, **hooks)


def _first_year_scores(scores: pd.DataFrame) -> pd.DataFrame:
    from macrodesk.pipelines.backtest import first_year_scores

    return first_year_scores(scores)


forecast_round = _flow_of(
    requests.RoundRequest,
    "forecast.csv",
    headline_table,
    on_failure=[_report_failure],
    on_crashed=[_report_failure],
)
scenario = _flow_of(requests.ScenarioRequest, "scenario.csv", headline_table)
backtest = _flow_of(requests.BacktestRequest, "scores.csv", _first_year_scores)
estimation = _flow_of(requests.EstimationRequest, "posterior.csv")
cge = _flow_of(requests.CgeRequest, "cge.csv", lambda table: table[table["index"] == "all"])


@flow(name="data-refresh", persist_result=False)
@_failing_without_traceback
def data_refresh() -> str:
    """Pull from the providers and feeds."""
    from macrodesk.pipelines.data.pulling import pull

    desk = _desk()
    imported = pull(desk, None, task_runner(desk))
    _show("data-refresh", imported.recorded.counts)
    if imported.failures:
        raise DeskError("\n".join(imported.failures))
    return summaries.import_results(imported)
