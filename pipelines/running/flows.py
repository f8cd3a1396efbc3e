"""Running a command's or a program's job as a Prefect flow."""

import json
import secrets
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from datetime import datetime
from typing import Any

from prefect import Flow, get_client, settings
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.running.recovery import close_dead_commands, under_way
from macrodesk.pipelines.running.servers import Server, running_folder
from macrodesk.pipelines.running.steps import Result, Runner
from macrodesk.pipelines.running.tasks import TaskRunner

_FLUSH_SECONDS = 10


def task_runner(desk: Desk) -> TaskRunner:
    """A runner of steps as Prefect tasks, which caches results in the desk's folder."""
    return TaskRunner(running_folder(desk) / "cache")


def as_flow(
    desk: Desk,
    server: Server,
    name: str,
    job: Callable[[Runner], Result],
    asked: Mapping[str, Any],
    outcome: Future[Result],
) -> None:
    """Run a job as a flow, and put its result or its error in `outcome`.

    This function itself raises only when Prefect fails.

    `asked` is shown as the run's parameters.
    """
    steps = task_runner(desk)

    def run(request: dict[str, Any]) -> None:
        outcome.set_running_or_notify_cancel()
        try:
            outcome.set_result(job(steps))
        except Exception as error:
            outcome.set_exception(error)
            raise

    run_name = f"{datetime.now():%Y-%m-%d-%H%M%S}-{secrets.token_hex(3)}"
    where: dict[Any, Any] = {settings.PREFECT_API_URL: server.url}
    if server.login:
        where[settings.PREFECT_API_AUTH_STRING] = server.login
    if server.process:
        # A server on this machine that fails twice is gone, and the job need not wait for it.
        where[settings.PREFECT_CLIENT_MAX_RETRIES] = 2
    with settings.temporary_settings(where), get_client(sync_client=True) as client:
        close_dead_commands(client, desk)
        with under_way(desk, run_name):
            flow = Flow(run, name=name, flow_run_name=run_name, persist_result=False)
            try:
                flow(json.loads(json.dumps(asked, default=str)), return_state=True)
            finally:
                if server.process and server.process.poll() is None:
                    _flush(client, run_name, steps.finished)


def _flush(client: SyncPrefectClient, run_name: str, tasks: int) -> None:
    """Wait until the server has recorded the run's tasks, which are reported in the background."""
    deadline = time.monotonic() + _FLUSH_SECONDS
    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=_FLUSH_SECONDS)
    run = FlowRunFilter.model_validate({"name": {"any_": [run_name]}})
    ended = TaskRunFilter.model_validate({"state": {"type": {"any_": ["COMPLETED", "FAILED"]}}})
    while tasks and time.monotonic() < deadline:
        last = client.read_task_runs(
            flow_run_filter=run, task_run_filter=ended, offset=tasks - 1, limit=1
        )
        if last:
            return
        time.sleep(0.1)
