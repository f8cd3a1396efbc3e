"""Type names that the whole package shares."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
# Works like `map`, and may spread the items over processes.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
# One model's forecasts, by target and origin: the log changes of the years after the origin.
ModelRecord = dict[str, dict[int, tuple[float, ...]]]
