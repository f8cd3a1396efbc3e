"""How a process is tuned: one thread for linear algebra, and less collecting of garbage.

The matrices are small: more threads only contend, and make results depend on the machine.
"""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager


def one_thread_for_this_process() -> None:
    """Limit linear algebra to one thread, unless the user has set a number. Call it before numpy loads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def collect_garbage_seldom() -> None:
    """Make this process collect garbage less often. By default that takes a fifth of the imports' time."""
    gc.set_threshold(100_000, 20, 100)


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit linear algebra to one thread for a block, and then restore the calling program's setting."""
    if "OPENBLAS_NUM_THREADS" in os.environ:
        yield
        return
    import scipy.linalg  # noqa: F401  (only libraries that are loaded can be limited)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, user_api="blas"):
        yield
