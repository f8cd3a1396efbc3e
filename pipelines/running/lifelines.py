"""Telling whether a process still lives, on any system and after any kind of death.

The process holds a lock on a file. The operating system lets go of it when the process ends, by a
kill or a power cut too. Process ids would not do: they are used again.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_POLL_SECONDS = 0.1


@contextmanager
def holding(lifeline: Path) -> Iterator[Path]:
    """Hold the lock on a lifeline's file for the length of a block."""
    lifeline.parent.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(lifeline):
            yield lifeline
    finally:
        with suppress(OSError):
            lifeline.unlink()


def is_held(lifeline: Path) -> bool:
    """Whether a living process holds a lifeline.

    Two processes that ask at the same instant may each take the other for the holder. Callers
    therefore ask again later.
    """
    if not lifeline.exists():
        return False
    try:
        with FileLock(lifeline, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:
        return False


def when_released(lifeline: Path, react: Callable[[], object]) -> None:
    """Call `react`, from another thread, once the holder has let go or died."""

    def watch() -> None:
        while is_held(lifeline):
            time.sleep(_POLL_SECONDS)
        react()

    threading.Thread(target=watch, daemon=True).start()
