"""Running a job of plain functions as a Prefect flow, with its steps as tasks."""

from collections.abc import Callable
from typing import Any

from prefect import flow, settings, task
from prefect.cache_policies import NO_CACHE

from macrodesk.pipelines.running.steps import Result, Runner, directly


def as_task(name: str, work: Callable[[], Result]) -> Result:
    """Nothing is cached: a result must never cross from one vintage to another."""
    results: list[Result] = []

    # The result goes round Prefect, which would otherwise walk every frame inside it.
    @task(name=name, cache_policy=NO_CACHE, persist_result=False)
    def run() -> None:
        results.append(directly(name, work))

    run()
    return results[0]


def as_flow(name: str, job: Callable[[Runner], Result], api_url: str | None) -> Result:
    """With no `api_url`, on a temporary server."""
    results: list[Result] = []

    @flow(name=name, persist_result=False)
    def run() -> None:
        results.append(job(as_task))

    temporary: dict[Any, Any] = {
        settings.PREFECT_SERVER_EPHEMERAL_ENABLED: True,
        settings.PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS: 180,
    }
    with settings.temporary_settings({settings.PREFECT_API_URL: api_url} if api_url else temporary):
        run()
    return results[0]
