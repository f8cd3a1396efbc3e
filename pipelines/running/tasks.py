"""A job's steps as Prefect tasks, with their inputs, dependencies, retries and cached results."""

import inspect
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote, unmapped

from macrodesk.models.aliases import Mapper
from macrodesk.pipelines.running.digests import digest
from macrodesk.pipelines.running.steps import Inputs, Item, Result, Retry, Runner, progress
from macrodesk.pipelines.running.workers import Workers

KEPT_FOR = timedelta(days=30)
_EMPTY = ()


class PassingFailure(Exception):
    """A failure that may pass, such as a busy provider's, so that another try is worth making."""


class TaskRunner(Runner):
    """The runner of one flow's steps as Prefect tasks. Cached results are kept in the folder `cache`.

    Inputs are quoted, or Prefect would walk through every equation of a model at each step. Its
    graph is drawn from `_makers`, which knows the task that made each object.
    """

    def __init__(self, cache: Path) -> None:
        super().__init__()
        self.cache, self.finished = cache, 0
        # By an object's id: the object, which keeps the id taken, and None if no task made it.
        self._makers: dict[int, tuple[object, State | None]] = {}
        for path in cache.glob("*"):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > KEPT_FOR.total_seconds():
                    path.unlink()

    def __call__(
        self,
        name: str,
        work: Callable[Inputs, Result],
        /,
        *args: Inputs.args,
        **kwargs: Inputs.kwargs,
    ) -> Result:
        return self._one(name, partial(work, *args, **kwargs), cached=False)

    def cached(
        self,
        name: str,
        work: Callable[Inputs, Result],
        /,
        *args: Inputs.args,
        **kwargs: Inputs.kwargs,
    ) -> Result:
        return self._one(name, partial(work, *args, **kwargs), cached=True)

    def each(
        self,
        name: str,
        work: Callable[[Item], Result],
        items: Mapping[str, Item],
        workers: Mapper = map,
        cached: bool = False,
    ) -> list[Result]:
        pool = workers if isinstance(workers, Workers) and len(items) > 1 else Workers(1)

        def run(label: str, work: Callable[[Item], Result], item: Item) -> Result:
            return pool.send(work, [item])[0]

        self.announce(name)
        if not items:
            return []
        task = self._task(name, run, work, cached, task_run_name=_labelled(name))
        given = {"label": list(items), "work": unmapped(quote(work))}
        with ThreadPoolTaskRunner[Any](pool.count) as threads:
            futures = threads.map(
                task,
                {**given, "item": [quote(item) for item in items.values()]},
                self._upstream(work, *items.values()),
            )
            futures.wait()
        return self._results(name, [future.state for future in futures])

    def retrying(
        self,
        name: str,
        work: Callable[[Item, Result | None], Result],
        items: Mapping[str, tuple[Item, Retry]],
    ) -> list[Result]:
        latest: dict[str, Result] = {}

        def run(label: str, item: Item, retry: Retry) -> None:
            latest[label] = work(item, latest.get(label))
            if retry.wanted(latest[label]):
                raise PassingFailure(f"{label} did not answer in full")

        self.announce(name)
        with ThreadPoolTaskRunner[Any](max(len(items), 1)) as threads:
            futures = [
                threads.submit(
                    self._task(
                        name,
                        run,
                        work,
                        task_run_name=_labelled(name),
                        retries=len(retry.waits),
                        retry_delay_seconds=list(retry.waits) or None,
                        retry_condition_fn=lambda _, __, s: isinstance(s.data, PassingFailure),
                    ),
                    {"label": label, "item": quote(item), "retry": quote(retry)},
                    self._upstream(work, item),
                )
                for label, (item, retry) in items.items()
            ]
            for future in futures:
                future.wait()
        self.finished += len(futures)
        for label, future in zip(items, futures, strict=True):
            # A task that has no tries left shows as failed, and the job goes on with what it got.
            with suppress(PassingFailure):
                future.result()
            self._remember(latest[label], future.state if future.state.is_completed() else None)
        return [latest[label] for label in items]

    def _one(self, name: str, call: partial[Result], cached: bool) -> Result:
        self.announce(name)
        state = self._task(name, lambda call: call(), call, cached, task_run_name=name)(
            quote(call), wait_for=self._upstream(call), return_state=True
        )
        return self._results(name, [state])[0]

    def _task(
        self, name: str, run: Callable[..., Any], work: object, cached: bool = False, **options: Any
    ) -> Task[..., Any]:
        if cached:
            digest(work)  # Prefect would only log that it cannot be cached
            options |= {
                "cache_key_fn": lambda _, inputs: digest(inputs),
                "cache_expiration": KEPT_FOR,
                "result_storage": self.cache,
                "result_serializer": "compressed/pickle",
            }
        else:
            options["cache_policy"] = NO_CACHE
        described = inspect.getdoc(work.func if isinstance(work, partial) else work)
        return Task(run, name=name, description=described, persist_result=cached, **options)

    def _results(self, name: str, states: list[State]) -> list[Any]:
        self.finished += len(states)
        results = [state.result() for state in states]
        for result, state in zip(results, states, strict=True):
            self._remember(result, state)
        if found := sum(state.name == "Cached" for state in states):
            progress.info("%s: %d of %d kept from an earlier run", name, found, len(states))
        return results

    def _remember(self, result: object, state: State | None) -> None:
        for part in _within(result, depth=2):
            self._makers.setdefault(id(part), (part, state))

    def _upstream(self, *inputs: object) -> list[Any]:
        """The tasks that made these inputs, or the parts from which they were put together."""
        found: dict[int, State] = {}

        def search(value: object, depth: int) -> None:
            if not _is_plain(value):
                _, state = self._makers.setdefault(id(value), (value, None))
                if state:
                    found[id(state)] = state
                elif depth:
                    for part in _parts(value):
                        search(part, depth - 1)

        search(inputs, depth=5)
        return list(found.values())


def _labelled(name: str) -> Callable[[dict[str, Any]], str]:
    return lambda parameters: f"{name}: {parameters['label']}"


def _is_plain(value: object) -> bool:
    """Whether a value is one that Python shares, so that its identity does not show its origin."""
    return value is None or isinstance(value, str | bytes | int | float) or value is _EMPTY


def _parts(value: object) -> list[object]:
    if isinstance(value, partial):
        return [*value.args, *value.keywords.values()]
    if is_dataclass(value) and not isinstance(value, type):
        return list(getattr(value, "__dict__", {}).values())  # with its cached properties
    if isinstance(value, dict):
        return list(value.values())
    return list(value) if isinstance(value, list | tuple) else []


def _within(value: object, depth: int) -> Iterator[object]:
    if not _is_plain(value):
        yield value
        for part in _parts(value) if depth else ():
            yield from _within(part, depth - 1)
