"""Optimal policy under discretion, for a quadratic objective and linearised equations (Dennis, 2007)."""

import math
from collections.abc import Mapping

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.language.expressions import Expression
from macrodesk.models.language.planner import DISCOUNT
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.first_order import FirstOrder, Roots
from macrodesk.models.solvers.linearised import linearise
from macrodesk.models.solvers.moments import lyapunov
from macrodesk.models.solvers.welfare import objective_derivatives

_ITERATIONS, _TOLERANCE = 5000, 1e-12
_UNDETERMINED = "under discretion the objective and equations do not determine every variable."


def discretion(
    model: EquationSystem,
    objective: Expression,
    parameters: Parameters,
    steady: Mapping[str, float],
    covariance: Array,
    limit: float,
) -> FirstOrder:
    """The rule that is best today if every later policy maker follows it.

    Each step takes the last rule as that of the future, and finds the best reply to it.
    """
    inputs = np.array([steady[name] for name in model.variables])[model.compiled.columns][None]
    linear = linearise(model, parameters, inputs)
    size, states, forward = linear.layout.size, linear.layout.states, linear.layout.forward
    _, gradient, weights = objective_derivatives(model, objective, parameters, steady, size)
    if not np.abs(gradient).max() < 1e-8 * np.abs(weights).max():
        raise ModelError(
            "under discretion planner_objective must be quadratic in deviations from the steady "
            "state, with no linear term."
        )
    weights, discount = weights / np.abs(weights).max(), parameters[DISCOUNT]
    held = linear.matrix.any(axis=1)
    given = np.hstack([linear.lags, linear.shocks])[held]
    right = np.vstack([np.zeros((size, given.shape[1])), -given])
    effects, future = np.zeros((size, given.shape[1])), np.zeros((len(states), len(states)))
    for _ in range(_ITERATIONS):
        rule = effects[:, : len(states)]
        flow, onward = rule.T @ weights @ rule, math.sqrt(discount) * rule[states].T
        is_stable = np.abs(np.linalg.eigvals(onward)).max(initial=0) < 1 - 1e-6
        future = lyapunov(onward, flow) if is_stable else flow + onward @ future @ onward.T
        value, equations = weights.copy(), linear.given(rule[forward])[held]
        value[np.ix_(states, states)] += discount * future
        conditions = np.block([[value, equations.T], [equations, np.zeros((len(given),) * 2)]])
        try:
            reply = np.linalg.solve(conditions, right)[:size].astype(float)
        except np.linalg.LinAlgError:
            reply = np.linalg.lstsq(conditions, right)[0][:size].astype(float)
        change, effects = np.abs(reply - effects).max(initial=0), reply
        if not _TOLERANCE * (1 + np.abs(reply).max(initial=0)) < change < 1e100:
            break
    if not change < 1e-8:
        raise NoSolutionError("the search for policy under discretion does not converge.")
    if np.linalg.matrix_rank(conditions) < len(conditions):
        raise NoSolutionError(_UNDETERMINED)
    by_states, by_shocks = np.hsplit(effects, [len(states)])
    if np.abs(np.linalg.eigvals(by_states[states])).max(initial=0) > limit:
        raise NoSolutionError("the best policy under discretion lets the economy explode.")
    roots = Roots("unique", len(forward), len(forward))
    return FirstOrder(model, steady, states, by_states, by_shocks, covariance, roots)
