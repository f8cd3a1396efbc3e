"""Spreading independent pieces of work over cores or a Dask cluster. Results keep their order."""

from collections.abc import Callable, Sequence
from typing import Any

from macrodesk.models.aliases import Mapper
from macrodesk.pipelines.desk import DeskSettings
from macrodesk.pipelines.errors import DeskError

_CONNECT_SECONDS = 20


def mapper_for(settings: DeskSettings) -> Mapper:
    def on_cores(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        from joblib import Parallel, cpu_count, delayed, parallel_config

        workers = min(settings.workers or cpu_count(), max(len(items), 1))
        with parallel_config("loky", inner_max_num_threads=1):
            return list(Parallel(workers, max_nbytes=None)(map(delayed(function), items)))

    def on_cluster(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        try:
            from prefect_dask import get_dask_client
        except ImportError:
            raise DeskError(
                "desk.toml names a Dask cluster. Install macrodesk with its 'dask' extra."
            ) from None
        try:
            with get_dask_client(_CONNECT_SECONDS, address=settings.dask_scheduler) as client:
                client.wait_for_workers(1, _CONNECT_SECONDS)
                return list(client.gather(client.map(function, items, pure=False)))
        except OSError:
            raise DeskError(
                f"no Dask cluster with workers answers at {settings.dask_scheduler}. "
                "Start it, or remove dask_scheduler from desk.toml."
            ) from None

    return on_cluster if settings.dask_scheduler else on_cores
