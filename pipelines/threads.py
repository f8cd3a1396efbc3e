"""How a process is tuned: one thread for linear algebra, and less collecting of garbage.

The matrices are small: more threads only contend, and make results depend on the machine.
"""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager


def one_thread_for_this_process() -> None:
    """For a process that is ours, before it loads numpy. The user's own setting wins."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def collect_garbage_seldom() -> None:
    """For a process that is ours. At Python's own pace, collecting takes a fifth of the imports."""
    gc.set_threshold(100_000, 20, 100)


@contextmanager
def one_thread() -> Iterator[None]:
    """For work inside a user's program, whose own setting comes back afterwards."""
    if "OPENBLAS_NUM_THREADS" in os.environ:
        yield
        return
    import scipy.linalg  # noqa: F401  (only libraries that are loaded can be limited)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, user_api="blas"):
        yield
