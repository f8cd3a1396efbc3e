"""`macrodesk serve`: a Prefect server, unless one is configured, and the desk's deployments."""

import ipaddress
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from filelock import FileLock, Timeout

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.running.orchestration import (
    configured_server,
    require_server,
    server_answers,
)
from macrodesk.pipelines.running.steps import progress

_START_SECONDS, _STOP_SECONDS = 180, 20
_RUNS_AT_ONCE = 4


def serve(desk: Desk, host: str | None, port: int | None) -> None:
    """Run until interrupted or terminated."""
    service, joined = desk.settings.service, configured_server(desk)
    try:
        ZoneInfo(service.time_zone)
    except (ZoneInfoNotFoundError, ValueError):
        raise DeskError(
            f"desk.toml: '{service.time_zone}' is no time zone. Write one such as Asia/Tehran."
        ) from None
    host, port = host or service.host, port or service.port
    if joined:
        require_server(joined)
    else:
        _check_address(host, port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.setdefault("PREFECT_HOME", str(desk.folder / ".prefect"))
    try:
        with (
            FileLock(desk.folder / ".serve.lock", timeout=0),
            suppress(KeyboardInterrupt),
            nullcontext(joined) if joined else _own_server(desk, host, port) as url,
        ):
            os.environ["PREFECT_API_URL"] = url
            _serve_deployments(desk, url)
    except Timeout:
        raise DeskError(
            f"{desk.folder} is already being served. Stop that service first."
        ) from None
    progress.info("Stopped")


def _check_address(host: str, port: int) -> None:
    try:
        loopback = host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        loopback = False
    secret = os.environ.get("PREFECT_SERVER_API_AUTH_STRING", "")
    if not loopback and not all(secret.partition(":")):
        raise DeskError(
            f"serving on {host} lets others reach the desk. Set PREFECT_SERVER_API_AUTH_STRING to "
            "USER:PASSWORD, or serve on 127.0.0.1."
        )
    if secret:
        os.environ["PREFECT_API_AUTH_STRING"] = secret
    try:
        socket.create_server((host, port)).close()
    except OSError as error:
        raise DeskError(
            f"cannot listen on {host}:{port} ({error.strerror}). Choose another --port."
        ) from None


@contextmanager
def _own_server(desk: Desk, host: str, port: int) -> Iterator[str]:
    url = f"http://{'127.0.0.1' if host == '0.0.0.0' else host}:{port}/api"
    command = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        host,
        "--port",
        str(port),
    ]
    # The page calls the server that it came from, under whatever name the browser knows it.
    environment = {"PREFECT_SERVER_UI_API_URL": "/api", **os.environ, "PREFECT_API_URL": url}
    log = desk.folder / "prefect-server.log"
    progress.info("Start the Prefect server")
    with log.open("ab") as output:
        # In a session of its own, Ctrl-C does not stop it before the schedules are paused.
        server = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        deadline = time.monotonic() + _START_SECONDS
        while not server_answers(url):
            if server.poll() is not None or time.monotonic() > deadline:
                raise DeskError(f"the Prefect server did not start. See {log}.")
            time.sleep(0.5)
        yield url
    finally:
        server.terminate()
        try:
            server.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            server.kill()


def _serve_deployments(desk: Desk, url: str) -> None:
    import prefect
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from macrodesk.pipelines.service import deployments

    os.environ[deployments.DESK_VARIABLE] = str(desk.folder)
    service = desk.settings.service
    offered = [
        (deployments.forecast_round, service.round_schedule, {"pull": service.pull}),
        (deployments.data_refresh, service.refresh_schedule, {}),
        (deployments.scenario, "", {}),
        (deployments.backtest, "", {}),
        (deployments.estimation, "", {}),
        (deployments.cge, "", {}),
    ]
    registered: list[Any] = []
    for flow, cron, parameters in offered:
        try:
            schedules = [Cron(cron, timezone=service.time_zone)] if cron else []
        except ValueError:
            raise DeskError(
                f"desk.toml: '{cron}' is no cron schedule. Write one such as '0 6 1 * *'."
            ) from None
        # A scheduled job waits for the one before it, and does not pile up.
        registered.append(
            flow.to_deployment(
                service.name,
                schedules=schedules,
                parameters=parameters,
                concurrency_limit=1 if cron else None,
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
        )
    progress.info("Serving %s at %s. Stop with Ctrl-C.", desk.folder, url.removesuffix("/api"))
    prefect.serve(*registered, print_starting_message=False, limit=_RUNS_AT_ONCE)
