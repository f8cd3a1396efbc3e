"""A balanced growth path: each variable, or its logarithm, is a straight line in time.

It stands in for the steady state of a model whose trends drift, and is that state in any other.
"""

from collections.abc import Mapping

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.model import EquationSystem, Parameters

_TOLERANCE, _ITERATIONS = 1e-10, 40
# The path is fitted to the first two of these periods, and must hold in the third.
_PERIODS = np.array([0.0, 1.0, 40.0])


def balanced_path(
    model: EquationSystem, parameters: Parameters, guess: Mapping[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    """Each variable's level in period 0 and its change a period, in the solver's units.

    Gauss-Newton steps of least norm, so a level that a unit root leaves free stays near `guess`.
    """
    compiled, count = model.compiled, len(model.endogenous)
    line = np.array([[guess[name] for name in model.variables], np.zeros(len(model.variables))])
    times = _PERIODS[:, None] + compiled.shifts
    columns = compiled.columns[compiled.entry_inputs]

    def inputs() -> Array:
        return line[0, compiled.columns] + times * line[1, compiled.columns]

    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            residuals = compiled.values(inputs()[:2], parameters)
            entries = compiled.derivatives(inputs()[:2], parameters)
            if not _TOLERANCE / 100 < np.abs(residuals).max() < np.inf or np.isnan(entries).any():
                break
            slopes = np.zeros((2, count, *line.shape))
            for k in range(2):
                np.add.at(slopes[k, :, 0], (compiled.entry_rows, columns), entries[k])
                by_growth = entries[k] * times[k, compiled.entry_inputs]
                np.add.at(slopes[k, :, 1], (compiled.entry_rows, columns), by_growth)
            matrix = slopes[..., :count].reshape(2 * count, 2 * count)
            step = np.linalg.lstsq(matrix, -residuals.ravel(), rcond=1e-12)[0]
            line[:, :count] += step.reshape(2, count)
            if np.abs(step).max() < _TOLERANCE:
                break
        misses = np.nan_to_num(np.abs(compiled.values(inputs(), parameters)), nan=np.inf).max(0)
    if misses.max() > 1e-7 * (1 + np.abs(line).max()):
        raise NoSolutionError(
            f"the model has neither a steady state nor a path of constant growth: "
            f"{model.equations[int(misses.argmax())]} cannot be met. Give better values in initval, "
            "or list the variables that grow in proportion under solver.log_variables."
        )
    level, growth = (dict(zip(model.variables, row.tolist(), strict=True)) for row in line)
    return level, growth
