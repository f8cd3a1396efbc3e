"""Listening for the explorer's users: alone for `macrodesk explore`, or beside `macrodesk serve`."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import uvicorn

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.explorer.app import explorer_app
from macrodesk.pipelines.explorer.guards import Guard
from macrodesk.pipelines.running.proxies import is_loopback
from macrodesk.pipelines.running.steps import progress

LOGIN_VARIABLE = "MACRODESK_EXPLORER_LOGIN"
_STOP_SECONDS = 2


def explore(desk: Desk, host: str | None, port: int | None) -> None:
    """Run until interrupted or terminated. The page's address goes to standard output."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), listening(desk, host, port) as url:
        print(url, flush=True)
        progress.info("Open this address in a browser. Stop with Ctrl-C.")
        # On Windows, Ctrl-C does not end a wait that has no time limit.
        while not threading.Event().wait(0.5):
            pass
    progress.info("Stopped")


@contextmanager
def beside_service(desk: Desk) -> Iterator[None]:
    """The explorer of `macrodesk serve`. Scheduled rounds go on even if it cannot start."""
    with ExitStack() as stack:
        if desk.settings.explorer.with_service:
            try:
                url = stack.enter_context(listening(desk, None, None))
                progress.info("The scenario explorer is at %s", url)
            except DeskError as error:
                progress.warning("The scenario explorer is not offered: %s", error)
        yield


@contextmanager
def listening(desk: Desk, host: str | None, port: int | None) -> Iterator[str]:
    """Serve in a thread, and give the page's address. The port 0 takes any that is free."""
    settings = desk.settings.explorer
    host, port = host or settings.host, settings.port if port is None else port
    guard = _guard(host, settings.names)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise DeskError(
            f"cannot listen on {host}:{port} ({error.strerror}). Choose another --port, or "
            "another port under [explorer] in desk.toml."
        ) from None
    # Otherwise each reply can wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    config = uvicorn.Config(
        explorer_app(desk, guard),
        log_config=None,
        access_log=False,
        loop="asyncio",
        ws="none",
        timeout_graceful_shutdown=_STOP_SECONDS,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}/"
    with listener:
        thread.start()
        try:
            yield url
        finally:
            server.should_exit = True
            thread.join()


def _guard(host: str, names: list[str]) -> Guard:
    login = os.environ.get(LOGIN_VARIABLE)
    if login is not None and not all(login.partition(":")):
        raise DeskError(f"{LOGIN_VARIABLE} must be USER:PASSWORD.")
    if is_loopback(host) and not names:
        return Guard(login=login)
    if login is None:
        raise DeskError(
            f"others could reach the explorer at {names[0] if names else host}. Set "
            f"{LOGIN_VARIABLE} to USER:PASSWORD, or listen on 127.0.0.1 with no other names."
        )
    return Guard(frozenset(name.lower() for name in (host, socket.gethostname(), *names)), login)
