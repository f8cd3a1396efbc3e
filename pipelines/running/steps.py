"""How a job declares its steps, and how they run without Prefect.

A job is a plain function that takes a `Runner`, called `step`:

    estimates = step("Estimate", estimate_equations, spec, data)
    trials = step.each("Forecast from", partial(trial, model), snapshots, workers, cached=True)

Pass a step's inputs as arguments, and not inside a lambda: as a Prefect task, the step then depends
on the steps that made them.
"""

import logging
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

if TYPE_CHECKING:
    from macrodesk.models.aliases import Mapper

Inputs = ParamSpec("Inputs")
Item = TypeVar("Item")
Result = TypeVar("Result")
progress = logging.getLogger("macrodesk")


@dataclass(frozen=True)
class Retry:
    """A rule for trying again: after each of `waits` in seconds, while `wanted` holds of the result."""

    waits: tuple[float, ...]
    wanted: Callable[[Any], bool]


class Runner:
    """The plain runner of a job's steps. It runs each once, with no cache and no Prefect."""

    def __init__(self, announce: Callable[[str], None] = progress.info) -> None:
        self.announce = announce

    def __call__(
        self,
        name: str,
        work: Callable[Inputs, Result],
        /,
        *args: Inputs.args,
        **kwargs: Inputs.kwargs,
    ) -> Result:
        """Announce one step by its name, run it and return its result."""
        self.announce(name)
        return work(*args, **kwargs)

    def cached(
        self,
        name: str,
        work: Callable[Inputs, Result],
        /,
        *args: Inputs.args,
        **kwargs: Inputs.kwargs,
    ) -> Result:
        """A step whose result a later run may use again, if its inputs and the code are the same.

        `work` must be a function of a module that reads nothing but its arguments.
        """
        return self(name, work, *args, **kwargs)

    def each(
        self,
        name: str,
        work: Callable[[Item], Result],
        items: Mapping[str, Item],
        workers: "Mapper" = map,
        cached: bool = False,
    ) -> list[Result]:
        """One step for each labelled item, in order, spread over `workers`."""
        return self(name, lambda: list(workers(work, list(items.values()))))

    def retrying(
        self,
        name: str,
        work: Callable[[Item, Result | None], Result],
        items: Mapping[str, tuple[Item, Retry]],
    ) -> list[Result]:
        """Steps that wait on the network, side by side. `work` also gets its last try's result."""
        with ThreadPoolExecutor(max(len(items), 1)) as threads:
            tries = threads.map(lambda pair: work(pair[0], None), items.values())
            return self(name, lambda: list(tries))


directly = Runner()
quietly = Runner(announce=lambda _: None)
