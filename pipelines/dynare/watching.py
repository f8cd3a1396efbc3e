"""Running a long search so that it shows its progress, and Ctrl-C stops it at once."""

import os
import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from typing import TypeVar

from macrodesk.pipelines.running.steps import progress

Result = TypeVar("Result")
_SEARCH = "macrodesk search"
_SECONDS_BETWEEN_REPORTS = 2.0


def watched(search: Callable[[Callable[[str], None]], Result]) -> Result:
    """Call `search` with a function to which it reports. A quick search shows nothing.

    Python cannot interrupt a sparse factorisation, which may take many seconds. So the search has a
    thread of its own, which ends at its next report once the caller has been interrupted.
    """
    last, abandoned, ended = time.monotonic(), threading.Event(), threading.Event()
    results: list[Result] = []
    faults: list[BaseException] = []

    def report(text: str) -> None:
        nonlocal last
        if abandoned.is_set():
            raise KeyboardInterrupt
        if time.monotonic() - last >= _SECONDS_BETWEEN_REPORTS:
            last = time.monotonic()
            progress.info(text)

    def run() -> None:
        try:
            results.append(search(report))
        except BaseException as fault:
            faults.append(fault)
        ended.set()

    thread = threading.Thread(target=copy_context().run, args=(run,), name=_SEARCH)
    thread.start()
    try:
        while not ended.wait(0.2):  # on Windows, a wait with no end cannot be interrupted
            pass
    finally:
        abandoned.set()
    thread.join()
    if faults:
        raise faults[0]
    return results[0]


def leave_any_search() -> None:
    """For a process that is ours and is ending: do not wait for a search that was interrupted."""
    if any(thread.name == _SEARCH for thread in threading.enumerate()):
        os._exit(130)
