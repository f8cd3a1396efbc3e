"""Closing the runs whose process died before it could say so."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.states import Crashed

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.running.lifelines import holding, is_held
from macrodesk.pipelines.running.notifying import notify_failure
from macrodesk.pipelines.running.servers import running_folder
from macrodesk.pipelines.running.steps import progress

_UNDER_WAY = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]
_DAY = 24 * 3600
_CAUSE = "its process was killed, or the machine stopped."


def _notes(desk: Desk) -> Path:
    return running_folder(desk) / "running"


@contextmanager
def under_way(desk: Desk, run_name: str) -> Iterator[None]:
    """Leave a note of a command's run, which `close_dead_commands` finds if the process dies.

    The note also stays if the block fails, for then the run's end may not have been recorded.
    """
    note = _notes(desk) / f"{run_name}.run"
    with holding(note.with_suffix(".lock")):
        note.touch()
        yield
        note.unlink()


def close_dead_commands(client: SyncPrefectClient, desk: Desk) -> None:
    """Mark as crashed the runs of commands and programs that have died."""
    _notes(desk).mkdir(parents=True, exist_ok=True)
    with FileLock(running_folder(desk) / "recovery.lock"):
        for note in _notes(desk).glob("*.run"):
            if not is_held(note.with_suffix(".lock")):
                close_runs(client, desk, name={"any_": [note.stem]})
                note.unlink(missing_ok=True)
        for lifeline in _notes(desk).glob("*.lock"):
            with suppress(OSError):
                # A new one may be about to be locked.
                if time.time() - lifeline.stat().st_mtime > _DAY and not is_held(lifeline):
                    lifeline.unlink()


def close_runs(client: SyncPrefectClient, desk: Desk, **which: Any) -> None:
    """Mark as crashed the unfinished runs that a filter selects, and their unfinished tasks."""
    unfinished = {"type": {"any_": _UNDER_WAY}}
    chosen = filters.FlowRunFilter.model_validate({"state": unfinished, **which})
    for run in client.read_flow_runs(flow_run_filter=chosen):
        _close(client, desk, run)


def _close(client: SyncPrefectClient, desk: Desk, run: FlowRun) -> None:
    job, crashed = client.read_flow(run.flow_id).name, f"The run {run.name} crashed: {_CAUSE}"
    progress.warning("The earlier %s run %s did not finish: %s", job, run.name, _CAUSE)
    # First, since a second message does less harm than none.
    if job == RoundRequest.job:
        notify_failure(desk, crashed)
    tasks = filters.TaskRunFilter.model_validate(
        {"flow_run_id": {"any_": [run.id]}, "state": {"type": {"any_": _UNDER_WAY}}}
    )
    for task in client.read_task_runs(task_run_filter=tasks):
        client.set_task_run_state(task.id, Crashed(message=crashed), force=True)
    client.set_flow_run_state(run.id, Crashed(message=crashed), force=True)
