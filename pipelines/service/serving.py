"""Registering the desk's deployments, and running their runs until the service is stopped."""

import asyncio
from contextlib import suppress
from typing import Any

from prefect import get_client, settings
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.environment import variables_set
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.explorer.server import beside_service
from macrodesk.pipelines.running.lifelines import holding
from macrodesk.pipelines.running.recovery import close_dead_commands
from macrodesk.pipelines.running.servers import Server, new_lifeline
from macrodesk.pipelines.running.steps import progress
from macrodesk.pipelines.service import deployments, restarting

_RUNS_AT_ONCE = 4


def serve_deployments(desk: Desk, server: Server) -> None:
    """Register the desk's jobs with a server, and run those that are ordered or fall due."""
    offered = _deployments(desk)
    server.wait()
    # A program may have loaded Prefect before the environment was set.
    where: dict[Any, Any] = {settings.PREFECT_API_URL: server.url}
    if server.login:
        where[settings.PREFECT_API_AUTH_STRING] = server.login
    with (
        beside_service(desk),
        settings.temporary_settings(where),
        holding(new_lifeline(desk)) as lifeline,
        variables_set(
            {deployments.DESK_VARIABLE: str(desk.folder), deployments.LIFELINE: str(lifeline)}
        ),
    ):
        try:
            # The schedules stay on, so that the server knows what falls due while we are away.
            runner = Runner(pause_on_shutdown=False, limit=_RUNS_AT_ONCE)
            _register(desk, runner, offered)
            page = server.url.removesuffix("/api")
            progress.info("Serving %s at %s. Stop with Ctrl-C.", desk.folder, page)
            asyncio.run(_run(runner, server))
        except Exception as error:
            raise DeskError(
                f"the service has lost its Prefect server ({type(error).__name__}). See "
                f"{server.log or server.url}, check that the disk has room, and start it again."
            ) from error


def _deployments(desk: Desk) -> list[RunnerDeployment]:
    service = desk.settings.service
    offered = [
        (deployments.forecast_round, service.round_schedule, {"pull": service.pull}),
        (deployments.data_refresh, service.refresh_schedule, {}),
        (deployments.scenario, "", {}),
        (deployments.backtest, "", {}),
        (deployments.estimation, "", {}),
        (deployments.cge, "", {}),
    ]
    made: list[Any] = []
    for flow, cron, parameters in offered:
        try:
            schedules = [Cron(cron, timezone=service.time_zone)] if cron else []
        except ValueError:
            raise DeskError(
                f"desk.toml: '{cron}' is no cron schedule. Write one such as '0 6 1 * *'."
            ) from None
        # A scheduled job waits for the one before it, and does not pile up.
        made.append(
            flow.to_deployment(
                service.name,
                schedules=schedules,
                parameters=parameters,
                concurrency_limit=1 if cron else None,
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
        )
    return made


def _register(desk: Desk, runner: Runner, offered: list[RunnerDeployment]) -> None:
    """Register the deployments, and settle the runs that died or fell due while the service was down.

    If a kill cuts this short, the next start does the rest.
    """
    with get_client(sync_client=True) as client:
        close_dead_commands(client, desk)
        for deployment in offered:
            job, checked_at = str(deployment.flow_name), None
            with suppress(ObjectNotFound):
                before = client.read_deployment_by_name(f"{job}/{deployment.name}")
                restarting.free_slots(client, desk, before)
                if deployment.schedules:
                    checked_at = restarting.schedule_missed(client, before)
            registered: Any = runner.add_deployment(deployment)
            if checked_at:
                # Registering drops the runs that were made ahead.
                restarting.schedule_between(client, registered, checked_at)
            restarting.cancel_overdue(client, registered, job, keep_one=bool(deployment.schedules))


async def _run(runner: Runner, server: Server) -> None:
    """Run the ordered jobs. Fail if the server ends, or the service would look alive and do nothing."""
    running = asyncio.create_task(runner.start())
    while not running.done():
        if server.process and server.process.poll() is not None and not runner.stopping:
            raise ConnectionError
        await asyncio.wait([running], timeout=0.5)
    running.result()
