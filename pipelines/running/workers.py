"""Spreading independent pieces of work over cores or a Dask cluster. Results keep their order."""

import gc
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from macrodesk.pipelines.desk import DeskSettings
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.threads import collect_garbage_seldom

_CONNECT_SECONDS, _IDLE_SECONDS = 20, 300
# How many single pieces are offered to a cluster at once.
_CLUSTER_WIDTH = 32
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Workers:
    """Works like `map`, on `count` local processes or on the cluster at `scheduler`."""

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
        from joblib.externals.loky import BrokenProcessPool

        try:
            return list(self._processes().map(function, items))
        except BrokenProcessPool:
            raise DeskError(
                "a worker process was ended, perhaps for lack of memory. Run the job again, or "
                "lower 'workers' in desk.toml."
            ) from None

    def warm_up(self, module: str) -> None:
        """Have the local processes start and import a module, while this one does other work."""
        if self.count > 1 and not self.scheduler:
            for _ in range(self.count):
                self._processes().submit(_load, module)

    def _processes(self) -> Executor:
        from joblib.externals.loky import get_reusable_executor

        return get_reusable_executor(
            self.count,
            timeout=_IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(os.getpid(),),
            env=_ONE_THREAD,
        )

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


def mapper_for(settings: DeskSettings) -> Workers:
    """The workers that desk.toml asks for."""
    if settings.dask_scheduler:
        return Workers(_CLUSTER_WIDTH, settings.dask_scheduler)
    from joblib import cpu_count

    return Workers(settings.workers or cpu_count())


def _load(module: str) -> None:
    import_module(module)
    gc.freeze()  # the pool collects garbage after most pieces of work


def _start_worker(parent: int) -> None:
    """A worker ends with a parent that is killed. On Windows it ends when it has long been idle."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    collect_garbage_seldom()
    # On Windows a virtual environment's launcher stands between the two.
    if os.name != "nt":
        threading.Thread(target=watch, daemon=True).start()
