"""Spreading independent pieces of work over cores or a Dask cluster. Results keep their order."""

import gc
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.threads import collect_garbage_seldom

if TYPE_CHECKING:  # every worker loads this module, and needs no desk
    from macrodesk.models.aliases import Mapper
    from macrodesk.pipelines.desk import DeskSettings

_CONNECT_SECONDS, _IDLE_SECONDS = 20, 300
# How many single pieces are offered to a cluster at once.
_CLUSTER_WIDTH = 32
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Workers:
    """A parallel `map`, on `count` local processes or on the cluster at `scheduler`."""

    count: int
    scheduler: str | None = None

    def __call__(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        if not self.scheduler and len(items) < 2:
            return list(map(function, items))
        return self.send(function, items)

    def send(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Use a worker even for a single item. Several threads may call this at once."""
        if self.scheduler:
            return self._on_cluster(function, items)
        if self.count == 1:
            return list(map(function, items))
        return _on_processes(self.count, function, items)

    @contextmanager
    def in_background(self, *modules: str) -> Iterator["Mapper"]:
        """A `map` that starts its work at once, and returns without waiting for it.

            with workers.in_background() as start:
                draws = start(draw, seeds)
                ...  # other work
                results = list(draws)

        This process counts as one of the workers: when it asks for results, it does those items that
        no other has begun. The others first import `modules`. What is not begun by the end of the
        block is dropped. A cluster gets its work only when the results are asked for.
        """
        if self.scheduler or self.count == 1:
            yield self._when_asked
            return
        helpers = self.count - 1
        for _ in range(helpers):
            _processes(helpers).submit(_load, modules)
        # Each thread hands out one item at a time, so that the rest can still be taken back.
        threads = ThreadPoolExecutor(helpers)

        def start(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
            # Pickled here, because this thread goes on to use the same objects.
            send = partial(_on_processes, helpers, partial(_call, pickle.dumps(function)))
            futures = [threads.submit(send, [pickle.dumps(item)]) for item in items]
            return _collected(function, items, futures)

        try:
            yield start
        finally:
            threads.shutdown(cancel_futures=True)

    def _when_asked(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        yield from (self if len(items) > 1 else map)(function, items)

    def _on_cluster(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        try:
            from prefect_dask import get_dask_client
        except ImportError:
            raise DeskError(
                "desk.toml names a Dask cluster. Install macrodesk with its 'dask' extra."
            ) from None
        try:
            with get_dask_client(
                _CONNECT_SECONDS, address=self.scheduler, set_as_default=False
            ) as client:
                client.wait_for_workers(1, _CONNECT_SECONDS)
                return list(client.gather(client.map(function, items, pure=False)))
        except OSError:
            raise DeskError(
                f"no Dask cluster with workers answers at {self.scheduler}. "
                "Start it, or remove dask_scheduler from desk.toml."
            ) from None


def mapper_for(settings: "DeskSettings") -> Workers:
    """The workers that desk.toml asks for."""
    if settings.dask_scheduler:
        return Workers(_CLUSTER_WIDTH, settings.dask_scheduler)
    from joblib import cpu_count

    return Workers(settings.workers or cpu_count())


def _processes(count: int) -> Executor:
    from joblib.externals.loky import get_reusable_executor

    return get_reusable_executor(
        count,
        timeout=_IDLE_SECONDS,
        initializer=_start_worker,
        initargs=(os.getpid(),),
        env=_ONE_THREAD,
    )


def _on_processes(count: int, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    from joblib.externals.loky import BrokenProcessPool

    try:
        return list(_processes(count).map(function, items))
    except BrokenProcessPool:
        raise DeskError(
            "a worker process was ended, perhaps for lack of memory. Run the job again, or "
            "lower 'workers' in desk.toml."
        ) from None


def _collected(
    function: Callable[[Any], Any], items: Sequence[Any], futures: Sequence[Future[list[Any]]]
) -> Iterator[Any]:
    """The results in order. The workers go through the items from the first, and we from the last."""
    own = {k: function(items[k]) for k in reversed(range(len(items))) if futures[k].cancel()}
    for k, future in enumerate(futures):
        yield own[k] if k in own else future.result()[0]


_unpickled = lru_cache(maxsize=1)(pickle.loads)


def _call(function: bytes, item: bytes) -> Any:
    return _unpickled(function)(pickle.loads(item))


def _load(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)
    gc.freeze()  # the pool collects garbage after most pieces of work


def _start_worker(parent: int) -> None:
    """Make a worker end if its parent is killed. On Windows it ends only when it has long been idle."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    collect_garbage_seldom()
    # On Windows a virtual environment's launcher stands between the two.
    if os.name != "nt":
        threading.Thread(target=watch, daemon=True).start()
