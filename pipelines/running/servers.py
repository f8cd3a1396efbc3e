"""The Prefect server that a job or the service talks to: one that is configured, or the desk's own."""

import os
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.running.lifelines import holding
from macrodesk.pipelines.running.proxies import bypassing_proxy, is_local

_START_SECONDS, _STOP_SECONDS = 300, 20
_LONGEST_LOG = 5 * 2**20
# What a server that records one run can do without.
_PRIVATE = {
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}


@dataclass(frozen=True)
class Server:
    """A Prefect server's address, and its `login` as USER:PASSWORD.

    A server that the desk started itself also has a `process` and a `log`.
    """

    url: str
    login: str | None
    process: subprocess.Popen[bytes] | None = None
    log: Path | None = None

    @property
    def is_near(self) -> bool:
        """Whether it is on this machine, where no proxy can reach it."""
        return self.process is not None or is_local(self.url)

    def environment(self, desk: Desk) -> dict[str, str]:
        """What Prefect's client must find in the environment."""
        direct = bypassing_proxy(self.url) if self.is_near else {}
        return {"PREFECT_HOME": str(prefect_home(desk)), **direct}

    def answers(self) -> bool:
        import httpx

        user, _, password = (self.login or "").partition(":")
        key = os.environ.get("PREFECT_API_KEY")
        try:
            reply = httpx.get(
                f"{self.url.rstrip('/')}/hello",
                auth=(user, password) if user else None,
                headers={"Authorization": f"Bearer {key}"} if key else None,
                timeout=60 if self.process else 10,
                trust_env=not self.is_near,
            )
        except (httpx.HTTPError, httpx.InvalidURL):
            return False
        return reply.is_success

    def wait(self) -> None:
        """Return once the server answers."""
        if self.process is None:
            if not self.answers():
                raise DeskError(
                    f"the Prefect server at {self.url} does not answer, or refuses us. Start it, "
                    "set PREFECT_API_AUTH_STRING, or remove api_url from desk.toml and unset "
                    "PREFECT_API_URL. Behind a proxy, name the server in NO_PROXY."
                )
            return
        deadline = time.monotonic() + _START_SECONDS
        while not (self._listens() and self.answers()):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise DeskError(f"the Prefect server did not start. See {self.log}.")
            time.sleep(0.05)

    def _listens(self) -> bool:
        """Whether the port is open. A request would first load every certificate, which is slow."""
        host, _, port = self.url.split("/")[2].rpartition(":")
        try:
            socket.create_connection((host.strip("[]"), int(port)), timeout=1).close()
        except OSError:
            return False
        return True


def running_folder(desk: Desk) -> Path:
    """Where a desk keeps what belongs to its runs on this machine."""
    return desk.folder / ".prefect"


def prefect_home(desk: Desk) -> Path:
    """The folder of the database that holds the history of runs."""
    return Path(os.environ.get("PREFECT_HOME") or running_folder(desk)).expanduser().resolve()


def configured_server(desk: Desk) -> Server | None:
    """The shared server that desk.toml or the environment names, if any."""
    url = desk.settings.service.api_url or os.environ.get("PREFECT_API_URL")
    return Server(url, os.environ.get("PREFECT_API_AUTH_STRING")) if url else None


def new_lifeline(desk: Desk) -> Path:
    """The path for a new lifeline: a file whose lock shows that its holder still lives."""
    return running_folder(desk) / "running" / f"{secrets.token_hex(8)}.lock"


@contextmanager
def own_server(desk: Desk, address: tuple[str, int] | None = None) -> Iterator[Server]:
    """Start a server on the desk's history, without waiting for it.

    With an `address` it is the service's. Without, it is private to this process.
    """
    host, port = address or ("127.0.0.1", _free_port())
    login = os.environ.get("PREFECT_SERVER_API_AUTH_STRING") or None
    reached = {"0.0.0.0": "127.0.0.1"}.get(host, f"[{host}]" if ":" in host else host)
    url = f"http://{reached}:{port}/api"
    environment = {
        # The page calls the server that it came from, under whatever name the browser knows it.
        "PREFECT_SERVER_UI_API_URL": "/api",
        **os.environ,
        **bypassing_proxy(url),
        "PREFECT_HOME": str(prefect_home(desk)),
        "PREFECT_API_URL": url,
        "PREFECT_API_DATABASE_MIGRATE_ON_START": "false",
    }
    if address is None:
        # The history also holds the service's deployments, which no other user may change.
        login = f"macrodesk:{secrets.token_urlsafe()}"
        environment |= {**_PRIVATE, "PREFECT_SERVER_API_AUTH_STRING": login}
    prefect_home(desk).mkdir(mode=0o700, parents=True, exist_ok=True)
    log = desk.folder / "prefect-server.log"
    too_long = log.exists() and log.stat().st_size > _LONGEST_LOG
    with ExitStack() as stack:
        lifeline = stack.enter_context(holding(new_lifeline(desk)))
        arguments = [host, str(port), str(lifeline), "service" if address else "private"]
        with log.open("wb" if too_long else "ab") as output:
            process = subprocess.Popen(
                [sys.executable, "-m", f"{__package__}.server_process", *arguments],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        try:
            yield Server(url, login, process, log)
        finally:
            stack.close()
            try:
                process.wait(_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])
