"""A planner's welfare: the expected discounted sum of the objective."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.language.expressions import Expression
from macrodesk.models.language.planner import DISCOUNT
from macrodesk.models.model import EquationSystem, Parameters, evaluate
from macrodesk.models.solvers.moments import lyapunov, split_unit_roots
from macrodesk.models.solvers.second_order import SecondOrder, mixed


@dataclass(frozen=True)
class Welfare:
    """`unconditional` is the long-run mean, and the others are seen from period 1.

    With `zero_multipliers` the planner starts free of past promises. With `steady_multipliers`
    the planner keeps those of the steady state, which is the timeless perspective.
    """

    unconditional: float
    steady_multipliers: float
    zero_multipliers: float


def objective_derivatives(
    model: EquationSystem,
    objective: Expression,
    parameters: Parameters,
    point: Mapping[str, float],
    rows: int,
) -> tuple[float, Array, Array]:
    """The objective's value, gradient and Hessian in the `rows` of a solution."""
    compiled = model.compile([objective])
    compiled.require(parameters)
    inputs = np.array([[point[model.variables[column]] for column in compiled.columns]])
    held = compiled.columns[compiled.entry_inputs]
    gradient, hessian = np.zeros(rows), np.zeros((rows, rows))
    gradient[held] = compiled.derivatives(inputs, parameters)[0]
    hessian[np.ix_(held, compiled.columns)] = compiled.second_derivatives(
        inputs, parameters
    ).toarray()
    return float(compiled.values(inputs, parameters)[0, 0]), gradient, hessian


def expected_welfare(
    solution: SecondOrder,
    objective: Expression,
    parameters: Parameters,
    starts: tuple[Array, Array],
    order: int,
) -> Welfare:
    """Welfare W = U + β E W(+1), expanded around the steady state to the `order` given.

    U is the objective, and the discount β must be below 1. `starts` are the two values of the states
    and shocks z in period 1: with steady multipliers, and with none.
    """
    first, discount = solution.first, parameters[DISCOUNT]
    effects, known = first.effects, len(first.states)
    level, gradient, hessian = objective_derivatives(
        first.model, objective, parameters, first.steady, len(effects)
    )
    onward = effects[first.states]
    transition = onward[:, :known]
    by_states = np.linalg.solve(np.eye(known) - discount * transition.T, gradient @ first.by_states)
    slope = gradient @ effects + discount * by_states @ onward
    level /= 1 - discount
    if order == 1:
        return Welfare(level, *(level + float(slope @ z) for z in starts))

    # A change in y counts for itself, and through the states for all that follows.
    weights = gradient.copy()
    weights[first.states] += discount * by_states
    flow = effects.T @ hessian @ effects + mixed(weights, solution.curvature)
    ahead = lyapunov(math.sqrt(discount) * transition.T, flow[:known, :known])
    form = flow + discount * onward.T @ ahead @ onward
    of_shocks = float(np.tensordot(form[known:, known:], first.covariance))
    level += (float(weights @ solution.risk) + discount * of_shocks) / (1 - discount) / 2
    steady, zero = (level + float(slope @ z + z @ form @ z / 2) for z in starts)

    wandering, stable = split_unit_roots(transition)
    reach = np.abs(np.vstack([form[:, :known], by_states]) @ wandering).max(initial=0)
    if reach > 1e-7 * max(1, np.abs(form).max(initial=0)):
        return Welfare(math.nan, steady, zero)
    impact, transition = stable.T @ onward[:, known:], stable.T @ transition @ stable
    spread = np.zeros_like(form)
    spread[:known, :known] = (
        stable @ lyapunov(transition, impact @ first.covariance @ impact.T) @ stable.T
    )
    spread[known:, known:] = first.covariance
    forcing = (
        np.tensordot(solution.curvature[first.states], spread) + solution.risk[first.states]
    ) / 2
    mean = stable @ np.linalg.solve(np.eye(len(transition)) - transition, stable.T @ forcing)
    return Welfare(level + float(by_states @ mean + np.tensordot(form, spread) / 2), steady, zero)


def path_welfare(paths: pd.DataFrame, objective: Expression, parameters: Parameters) -> Welfare:
    """Welfare along a path: the sum of βᵗ⁻¹ U[t] from period 1, with the last period lasting for ever."""
    flows, discount = evaluate(objective, paths, parameters).to_numpy(), parameters[DISCOUNT]
    lasting = float(flows[-1] / (1 - discount))
    whole = float(flows @ discount ** np.arange(len(flows))) + discount ** len(flows) * lasting
    return Welfare(lasting, whole, whole)
