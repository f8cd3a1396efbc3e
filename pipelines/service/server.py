"""`macrodesk serve`: a Prefect server, unless one is configured, and the desk's deployments."""

import os
import signal
import socket
import time
from contextlib import ExitStack, suppress
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from filelock import FileLock, Timeout

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.environment import variables_set
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.running.proxies import is_loopback
from macrodesk.pipelines.running.servers import configured_server, own_server
from macrodesk.pipelines.running.steps import progress

_PORT_SECONDS = 3


def serve(desk: Desk, host: str | None, port: int | None) -> None:
    """Serve a desk until the process is interrupted or terminated."""
    service = desk.settings.service
    try:
        ZoneInfo(service.time_zone)
    except (ZoneInfoNotFoundError, ValueError):
        raise DeskError(
            f"desk.toml: '{service.time_zone}' is no time zone. Write one such as Asia/Tehran."
        ) from None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        try:
            stack.enter_context(FileLock(desk.folder / ".serve.lock", timeout=0))
        except Timeout:
            raise DeskError(
                f"{desk.folder} is already being served. Stop that service first."
            ) from None
        server = configured_server(desk)
        if server:
            server.wait()
        else:
            address = host or service.host, port or service.port
            _check_address(*address)
            progress.info("Start the Prefect server")
            server = stack.enter_context(own_server(desk, address))
        # The runs' processes inherit these.
        where = {**server.environment(desk), "PREFECT_API_URL": server.url}
        if server.login:
            where["PREFECT_API_AUTH_STRING"] = server.login
        stack.enter_context(variables_set(where))
        from macrodesk.pipelines.service.serving import serve_deployments

        serve_deployments(desk, server)
    progress.info("Stopped")


def _check_address(host: str, port: int) -> None:
    secret = os.environ.get("PREFECT_SERVER_API_AUTH_STRING", "")
    if not is_loopback(host) and not all(secret.partition(":")):
        raise DeskError(
            f"serving on {host} lets others reach the desk. Set PREFECT_SERVER_API_AUTH_STRING to "
            "USER:PASSWORD, or serve on 127.0.0.1."
        )
    # The server of a service that was just killed takes a moment to end.
    deadline = time.monotonic() + _PORT_SECONDS
    while True:
        try:
            socket.create_server((host, port)).close()
            return
        except OSError as error:
            if time.monotonic() > deadline:
                raise DeskError(
                    f"cannot listen on {host}:{port} ({error.strerror}). Choose another --port."
                ) from None
        time.sleep(0.2)
