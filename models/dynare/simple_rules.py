"""Optimal simple rules: the coefficients that minimise a weighted sum of variances."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.errors import ModelError, NoSolutionError, require
from macrodesk.models.language.lines import at_line, split_outside_brackets
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.moments import covariance

Weights = Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class SimpleRule:
    """The best coefficients that were found, their loss, and whether the search converged."""

    coefficients: dict[str, float]
    loss: float
    converged: bool


def expected_loss(calibration: Calibration, weights: Weights) -> float:
    """The loss of a rule: the sum of weight(a, b) Cov(a, b) over pairs of variables, in the long run."""
    table = covariance(calibration.solve())
    terms = {pair: weight * float(table.at[pair]) for pair, weight in weights.items() if weight}  # type: ignore[arg-type]
    if drifting := [pair[0] for pair, term in terms.items() if np.isnan(term)]:
        raise NoSolutionError(f"{drifting[0]} has a unit root, so the loss is infinite.")
    return sum(terms.values())


def optimal_rule(
    calibration: Calibration,
    weights: Weights,
    bounds: Mapping[str, tuple[float, float]],
    report: Callable[[str], None] = lambda _: None,
) -> SimpleRule:
    """The coefficients within `bounds` that minimise `expected_loss`, by L-BFGS-B and Nelder-Mead.

    The search starts from the calibrated values, and keeps to rules with one stable solution.
    """
    from scipy.optimize import minimize  # slow to load

    names, (lows, highs) = list(bounds), np.array(list(bounds.values())).T

    def loss(point: Array) -> float:
        return expected_loss(calibration.at(dict(zip(names, point.tolist(), strict=True))), weights)

    def relative(point: Array) -> float:
        try:
            report(f"A trial rule has a loss of {(value := loss(point)):.6g}")
            return value / scale
        except NoSolutionError:
            return 1e10

    point = np.clip([calibration.value(name) for name in names], lows, highs)
    scale, limits = abs(loss(point)) or 1.0, list(bounds.values())
    # The simplex copes with the edge of determinacy; gradients free it where it collapses on a bound.
    point = minimize(relative, point, method="L-BFGS-B", bounds=limits).x
    options = {"xatol": 1e-7, "fatol": 1e-12, "maxfev": 400 * len(names)}
    found = minimize(relative, point, method="Nelder-Mead", bounds=limits, options=options)  # type: ignore[call-overload]
    return SimpleRule(dict(zip(names, found.x.tolist(), strict=True)), loss(found.x), found.success)


def simple_rule(setup: Setup, report: Callable[[str], None]) -> SimpleRule:
    """The rule that a file's `osr_params`, `osr_params_bounds` and `optim_weights` ask for."""
    model, number = setup.model, setup.workspace.number
    bounds = {
        require(name, model.parameters, "parameter"): (-math.inf, math.inf)
        for command in setup.blocks("osr_params")[-1:]
        for name in command.names
    }
    for line in setup.statements("osr_params_bounds"):
        with at_line(line):
            name, *limits = split_outside_brackets(line.text, ",")
            if len(limits) != 2 or not number(limits[0]) <= number(limits[1]):
                raise ModelError("write bounds as NAME, LOWER, UPPER.")
            require(name, bounds, "parameter of osr_params")
            bounds[name] = number(limits[0]), number(limits[1])
    weights = {}
    for line in setup.statements("optim_weights"):
        with at_line(line):
            match = re.fullmatch(r"(\w+)(?:\s*,\s*(\w+))?(.+)", line.text)
            if not match:
                raise ModelError("write a weight as NAME WEIGHT, or NAME, NAME WEIGHT.")
            a, b = (
                require(name or match[1], model.declared, "variable") for name in match.groups()[:2]
            )
            weights[a, b] = number(match[3])
    if not bounds or not weights:
        raise ModelError("osr needs osr_params and optim_weights before it.")
    if any(map(setup.options.is_on, ("hp_filter", "bandpass_filter", "loglinear"))):
        raise ModelError("osr cannot be used with a filter or with loglinear.")
    return optimal_rule(setup.calibration, weights, bounds, report)
