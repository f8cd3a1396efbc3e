"""What the service does about the time when it was down: dead runs, their slots, missed schedules."""

from datetime import UTC, datetime
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Cancelled

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.running.recovery import close_runs
from macrodesk.pipelines.running.steps import progress


def free_slots(client: SyncPrefectClient, desk: Desk, deployment: DeploymentResponse) -> None:
    """Mark a deployment's unfinished runs as crashed, so that new runs need not wait for them.

    A service's runs end with it, so one that seems to be under way at its start has died.
    """
    close_runs(client, desk, deployment_id={"any_": [deployment.id]})
    if limit := deployment.global_concurrency_limit:
        client.update_global_concurrency_limit(
            limit.name, GlobalConcurrencyLimitUpdate(active_slots=0)
        )


def schedule_missed(client: SyncPrefectClient, deployment: DeploymentResponse) -> datetime:
    """Make sure that a run exists if one has fallen due since the last began. Returns the time now.

    Prefect makes runs ahead, but only for 100 days, and only once its scheduler has come round.
    """
    now = datetime.now(UTC)
    if made := [schedule.created for schedule in deployment.schedules if schedule.created]:
        begun = _runs(
            client, deployment.id, FlowRunSort.START_TIME_DESC, start_time={"is_null_": False}
        )
        since = max([*made, *(run.start_time for run in begun if run.start_time)])
        if not deployment.paused:
            schedule_between(client, deployment.id, since, now)
    return now


def schedule_between(
    client: SyncPrefectClient, deployment: UUID, start: datetime, end: datetime | None = None
) -> None:
    """Have the server make the runs that are due from `start`: with an `end`, just the first."""
    window: dict[str, str | int] = {"start_time": start.isoformat()}
    if end:
        window |= {"end_time": end.isoformat(), "min_runs": 1, "max_runs": 1}
    client.request(
        "POST", "/deployments/{id}/schedule", path_params={"id": deployment}, json=window
    )


def cancel_overdue(client: SyncPrefectClient, deployment: UUID, job: str, keep_one: bool) -> None:
    """Cancel the scheduled runs that are overdue, but for the last if `keep_one`.

    One run makes up for all that were missed, because they would give the same results.
    """
    waiting = {
        "state": {"type": {"any_": ["SCHEDULED"]}},
        "expected_start_time": {"before_": datetime.now(UTC)},
    }
    while overdue := _runs(client, deployment, FlowRunSort.EXPECTED_START_TIME_DESC, **waiting):
        if keep_one and len(overdue) == 1:
            progress.info("The %s that fell due while the service was down runs now", job)
            return
        for run in overdue[keep_one:]:
            why = "It fell due while the service was down."
            client.set_flow_run_state(run.id, Cancelled(message=why), force=True)


def _runs(
    client: SyncPrefectClient, deployment: UUID, order: FlowRunSort, **which: object
) -> list[FlowRun]:
    """A deployment's runs that its schedule made, as many as the server gives at once."""
    own = {"deployment_id": {"any_": [deployment]}, "tags": {"all_": ["auto-scheduled"]}}
    return client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(own | which), sort=order
    )
