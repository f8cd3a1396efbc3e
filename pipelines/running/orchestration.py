"""Where a job runs: as a flow on the configured server or on the desk's own, or directly."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Any

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.environment import variables_set
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.running.servers import Server, configured_server, own_server
from macrodesk.pipelines.running.steps import Result, Runner, directly, progress
from macrodesk.pipelines.threads import one_thread

# Prefect reads these as it loads. Faults are reported in our own words, without its tracebacks.
_QUIET = {"PREFECT_LOGGING_LEVEL": "CRITICAL", "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL"}
_UNRECORDED = "This run is missing from the history of runs, or incomplete: %s"


@one_thread()
def run_job(
    desk: Desk,
    name: str,
    job: Callable[[Runner], Result],
    recorded: bool = False,
    prepare: Callable[[], object] = lambda: None,
    asked: Mapping[str, Any] | None = None,
) -> Result:
    """Run a job. On a configured server every job is a flow.

    Otherwise a server takes seconds to start, so only a `recorded` job gets one. `prepare` runs
    while it starts: slow imports and early checks belong there. `asked` is kept with the run.
    """
    with ExitStack() as stack:
        server = configured_server(desk)
        if server:
            server.wait()
        elif recorded and desk.settings.history:
            try:
                server = stack.enter_context(own_server(desk))
            except OSError as error:
                progress.warning(_UNRECORDED, f"{error.filename}: {error.strerror}.")
        prepare()
        if server is None:
            return job(directly)
        stack.enter_context(variables_set(server.environment(desk), defaults=_QUIET))
        return _on_server(desk, server, name, job, asked or {})


def _on_server(
    desk: Desk, server: Server, name: str, job: Callable[[Runner], Result], asked: Mapping[str, Any]
) -> Result:
    """Run a job as a flow. If Prefect itself fails, warn and return the job's result all the same."""
    from macrodesk.pipelines.running.flows import as_flow

    outcome = Future[Result]()
    try:
        if server.process:
            server.wait()
        as_flow(desk, server, name, job, asked, outcome)
    except Exception as error:
        cause = str(error) if isinstance(error, DeskError) else f"{type(error).__name__}."
        progress.warning(_UNRECORDED, cause)
    if outcome.running():
        raise DeskError(f"the {name} run was cancelled.")
    return outcome.result() if outcome.done() else job(directly)
