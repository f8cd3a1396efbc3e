"""Prefect flows: each runs one job of plain functions, with its steps as tasks."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from pipelines.desk import open_desk
from pipelines.rounds import RoundRequest, conduct_round
from pipelines.steps import Result, directly


def as_task(name: str, work: Callable[[], Result]) -> Result:
    """Nothing is cached: a result must never cross from one vintage to another."""
    results: list[Result] = []

    # The result goes round Prefect, which would otherwise walk every frame inside it.
    @task(name=name, cache_policy=NO_CACHE, persist_result=False)
    def run() -> None:
        results.append(directly(name, work))

    run()
    return results[0]


@flow(name="forecast-round", persist_result=False)
def forecast_round(
    desk: Path, origin: int | None = None, as_of: date | None = None, model: str | None = None
) -> Path:
    """Take a desk's data to an archived forecast and briefing. Returns the round's folder."""
    return conduct_round(open_desk(desk), RoundRequest(origin, as_of, model), as_task).folder
