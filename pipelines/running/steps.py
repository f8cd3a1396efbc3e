"""How a job runs each of its named steps: directly, or as Prefect tasks."""

import logging
from collections.abc import Callable
from typing import Protocol, TypeVar

Result = TypeVar("Result")
progress = logging.getLogger("macrodesk")


class Runner(Protocol):
    def __call__(self, name: str, work: Callable[[], Result]) -> Result: ...


def directly(name: str, work: Callable[[], Result]) -> Result:
    progress.info(name)
    return work()


def quietly(name: str, work: Callable[[], Result]) -> Result:
    return work()
