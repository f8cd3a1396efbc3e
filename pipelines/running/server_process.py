"""The process of a desk's Prefect server. `servers.py` starts it.

It serves until its starter lets go of a lifeline or dies, so it is never left behind. Several may
use one database at once.
"""

import asyncio
import gc
import os
import signal
import sqlite3
import sys
import threading
import time
from contextlib import closing
from pathlib import Path
from types import FrameType

from filelock import FileLock

from macrodesk.pipelines.running.busy_database import RetryingWhenBusy
from macrodesk.pipelines.running.lifelines import when_released

_STOP_SECONDS = 5


def main(host: str, port: int, lifeline: Path, private: bool) -> None:
    """Run the server until `lifeline` is released.

    A `private` server only records one command's run. It has no web page and no scheduler.
    """
    # Ctrl-C reaches every process of a console. The starter must first record how its run ended.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    released = threading.Event()

    def stop() -> None:
        released.set()
        time.sleep(_STOP_SECONDS if serving.is_set() else 0)
        os._exit(0)

    serving = threading.Event()
    when_released(lifeline, stop)
    asyncio.run(_serve(host, port, private, serving, released))
    os._exit(0)  # tidying up the interpreter takes a second, for which the starter would wait


async def _serve(
    host: str, port: int, private: bool, serving: threading.Event, released: threading.Event
) -> None:
    gc.disable()  # a quarter of the start's time
    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            """Ignore signals. One sent to a whole group must leave the starter its server."""

        async def on_tick(self, counter: int) -> bool:
            if not serving.is_set():
                gc.freeze()
                gc.enable()
                serving.set()
            return released.is_set() or await super().on_tick(counter)

    await _prepare_database(Path(os.environ["PREFECT_HOME"]))
    app = RetryingWhenBusy(create_app(ephemeral=private))
    config = uvicorn.Config(
        app, host, port, log_level="error", timeout_keep_alive=60, timeout_graceful_shutdown=2
    )
    await Server(config).serve()


async def _prepare_database(home: Path) -> None:
    """Make or upgrade the database, one process at a time, whatever state a power cut left it in."""
    from prefect.server.database import provide_database_interface

    database, unfinished = home / "prefect.db", home / "prefect.db.unfinished"
    files = [home / f"prefect.db{suffix}" for suffix in ("", "-wal", "-shm")]
    with FileLock(home / "prefect.db.lock"):
        if unfinished.exists():
            for path in files:
                path.unlink(missing_ok=True)
        elif database.exists() and _is_damaged(database):
            print(f"{database} is damaged. It is set aside, and a new history begins.", flush=True)
            for path in filter(Path.exists, files):
                path.replace(path.with_name(f"damaged-{int(time.time())}-{path.name}"))
        if not database.exists():
            unfinished.touch()
            (home / "memo_store.toml").unlink(missing_ok=True)
        await provide_database_interface().create_db()
        unfinished.unlink(missing_ok=True)


def _is_damaged(database: Path) -> bool:
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            return connection.execute("PRAGMA quick_check(1)").fetchone() != ("ok",)
    except sqlite3.OperationalError:
        raise  # a busy database or a full disk is no damage
    except sqlite3.DatabaseError:
        return True


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), sys.argv[4] == "private")
