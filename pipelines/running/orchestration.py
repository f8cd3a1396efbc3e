"""Where a job runs: as a flow on the configured or a temporary Prefect server, or directly."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.running.steps import Result, Runner, directly, progress
from macrodesk.pipelines.threads import one_thread


def configured_server(desk: Desk) -> str | None:
    return desk.settings.service.api_url or os.environ.get("PREFECT_API_URL")


@one_thread()
def run_job(
    desk: Desk, name: str, job: Callable[[Runner], Result], always_a_flow: bool = False
) -> Result:
    """A temporary server takes many seconds to start, so only a round is worth one."""
    url = configured_server(desk)
    if not url and not always_a_flow:
        return job(directly)
    progress.info("Start Prefect")
    # Prefect reads these as it loads. Faults are reported in our own words, without its tracebacks.
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "CRITICAL")
    if url:
        require_server(url)
    elif "PREFECT_HOME" not in os.environ:
        # A database for this process alone: two rounds never contend for it, and a kill harms nothing.
        os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="macrodesk-prefect-")
        atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)
    from macrodesk.pipelines.running.flows import as_flow

    return as_flow(name, job, url)


def server_answers(url: str) -> bool:
    import httpx

    user, _, password = os.environ.get("PREFECT_API_AUTH_STRING", "").partition(":")
    key = os.environ.get("PREFECT_API_KEY")
    try:
        reply = httpx.get(
            f"{url.rstrip('/')}/hello",
            auth=(user, password) if user else None,
            headers={"Authorization": f"Bearer {key}"} if key else None,
            timeout=10,
        )
    except (httpx.HTTPError, httpx.InvalidURL):
        return False
    return reply.is_success


def require_server(url: str) -> None:
    if not server_answers(url):
        raise DeskError(
            f"the Prefect server at {url} does not answer, or refuses us. Start it, set "
            "PREFECT_API_AUTH_STRING, or remove api_url from desk.toml and unset PREFECT_API_URL."
        )
