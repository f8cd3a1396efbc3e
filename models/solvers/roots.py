"""Does a model have exactly one stable solution, near a path that grows?"""

import numpy as np
import pandas as pd

from models.model import Model, Parameters
from models.solvers.first_order import Roots, roots_at

__all__ = ["Roots", "count_roots"]
# Unit roots, such as that of the price level, are not exact until the path is balanced.
_STABLE_UP_TO = 1 + 1e-4


def count_roots(model: Model, parameters: Parameters, paths: pd.DataFrame, period: int) -> Roots:
    """Linearise at one period. On a balanced growth path, in logs, every period is alike."""
    row = np.array([period - int(paths.index[0])])
    inputs = model.compiled.inputs(model.to_solver_units(paths), row)
    return roots_at(model, parameters, inputs, _STABLE_UP_TO)
