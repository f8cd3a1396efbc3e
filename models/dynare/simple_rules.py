"""Optimal simple rules: the coefficients that minimise a weighted sum of variances."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from macrodesk.models.aliases import Array
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.moments import covariance

Weights = Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class SimpleRule:
    coefficients: dict[str, float]
    loss: float
    converged: bool


def expected_loss(calibration: Calibration, weights: Weights) -> float:
    """Each weight times the unconditional covariance of its pair of variables."""
    table = covariance(calibration.solve())
    terms = {pair: weight * float(table.at[pair]) for pair, weight in weights.items() if weight}  # type: ignore[arg-type]
    if drifting := [pair[0] for pair, term in terms.items() if np.isnan(term)]:
        raise NoSolutionError(f"{drifting[0]} has a unit root, so the loss is infinite.")
    return sum(terms.values())


def optimal_rule(
    calibration: Calibration, weights: Weights, bounds: Mapping[str, tuple[float, float]]
) -> SimpleRule:
    """Search from the calibrated values, among rules that give one stable solution."""
    names, (lows, highs) = list(bounds), np.array(list(bounds.values())).T

    def loss(point: Array) -> float:
        return expected_loss(calibration.at(dict(zip(names, point.tolist(), strict=True))), weights)

    def relative(point: Array) -> float:
        try:
            return loss(point) / scale
        except NoSolutionError:
            return 1e10

    point = np.clip([calibration.value(name) for name in names], lows, highs)
    scale, limits = abs(loss(point)) or 1.0, list(bounds.values())
    # The simplex copes with the edge of determinacy; gradients free it where it collapses on a bound.
    point = minimize(relative, point, method="L-BFGS-B", bounds=limits).x
    options = {"xatol": 1e-7, "fatol": 1e-12, "maxfev": 400 * len(names)}
    found = minimize(relative, point, method="Nelder-Mead", bounds=limits, options=options)  # type: ignore[call-overload]
    return SimpleRule(dict(zip(names, found.x.tolist(), strict=True)), loss(found.x), found.success)
