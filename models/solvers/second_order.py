"""The second-order solution around a steady state (Schmitt-Grohé and Uribe, 2004)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.model import Parameters
from macrodesk.models.solvers.first_order import FirstOrder
from macrodesk.models.solvers.linearised import Layout, linearise

_MOST_TERMS = 40_000_000
_DOUBLINGS = 40


@dataclass(frozen=True, eq=False)
class SecondOrder:
    """y[t] = `first.effects` z + z' `curvature` z / 2 + `risk` / 2, in deviations from the steady state.

    z is the last period's states, and then this period's shocks. `curvature` has a matrix for each
    row of y, and `risk` is what the variance of future shocks adds.
    """

    first: FirstOrder
    curvature: Array
    risk: Array

    def simulate(self, shocks: Array) -> Array:
        """Deviations by period and row, from the steady state and `shocks[period, shock]`.

        The path is pruned (Kim, Kim, Schaumburg and Sims, 2008): only the first-order part of
        the states is squared, so it cannot explode.
        """
        first = self.first
        linear = first.simulate(shocks)
        before = np.vstack([np.zeros(len(first.states)), linear[:-1, first.states]])
        z = np.hstack([before, shocks])
        extra = (np.einsum("rit,ti->tr", self.curvature @ z.T, z) + self.risk) / 2
        for period in range(1, len(extra)):
            extra[period] += first.by_states @ extra[period - 1, first.states]
        return linear + extra

    def responses(self, periods: int, impulses: Array) -> dict[str, pd.DataFrame]:
        """The mean effect of each column of `impulses`, over all pasts and all other shocks.

        On a pruned path those enter only through products with the impulse, whose mean is zero.
        So this is exactly what an average over ever more random draws tends to.
        """
        model, found = self.first.model, {}
        shocks, names = np.zeros((periods, len(impulses))), list(model.declared)
        calm = self.simulate(shocks) if periods else shocks
        for k, shock in enumerate(model.exogenous):
            if self.first.covariance[k, k] > 0 and periods:
                shocks[0] = impulses[:, k]
                effect = (self.simulate(shocks) - calm)[:, : len(names)]
                found[shock] = pd.DataFrame(effect, range(1, periods + 1), names)
        return found


def without_curvature(first: FirstOrder) -> SecondOrder:
    """A linear rule, for formulas that take a second-order one."""
    rows, width = first.effects.shape
    return SecondOrder(first, np.broadcast_to(0.0, (rows, width, width)), np.zeros(rows))


def mixed(weights: Array, stack: Array) -> Array:
    """Weighted sums of a stack of matrices: result i is the sum over j of weights[i, j] stack[j]."""
    return np.tensordot(weights, stack, 1)


def stacked_lyapunov(outer: Array, inner: Array, stack: Array) -> Array:
    """X = `stack` + `outer` (`inner`' X `inner`), for a stack of matrices X, by doubling."""
    with np.errstate(all="ignore"):
        for _ in range(_DOUBLINGS):
            term = mixed(outer, inner.T @ stack @ inner)
            stack = stack + term
            if np.abs(term).max(initial=0) <= 1e-12 * np.abs(stack).max(initial=0) < np.inf:
                return stack
            outer, inner = outer @ outer, inner @ inner
    raise NoSolutionError("the second-order terms have no limit. Write order=1.")


def second_order(first: FirstOrder, parameters: Parameters) -> SecondOrder:
    """The second-order solution that extends a first-order one (Schmitt-Grohé and Uribe, 2004).

    Differentiating the equations twice in z gives a linear equation for `curvature`. Differentiating
    them twice in the size of future shocks then gives one for `risk`.
    """
    model, states = first.model, first.states
    rows, width = first.effects.shape
    if rows * width**2 > _MOST_TERMS:
        raise ModelError(
            f"a second-order solution with {len(states)} states would have over {_MOST_TERMS:,} "
            "terms. Write order=1, or pass --first-order."
        )
    compiled = model.compiled
    inputs = np.array([first.steady[name] for name in model.variables])[compiled.columns][None]
    linear = linearise(model, parameters, inputs)
    layout, forward, known = linear.layout, linear.layout.forward, len(states)
    bends = compiled.second_derivatives(inputs, parameters)
    if not np.isfinite(bends.data).all():
        entry = bends.tocoo().row[~np.isfinite(bends.data)][0]
        equation = model.equations[compiled.entry_rows[entry]]
        raise NoSolutionError(f"{equation} has no second derivative at the steady state.")

    current = linear.given(first.by_states[forward])
    inverse = np.linalg.inv(current)
    bent, forms = _quadratic_forms(first, bends, _input_slopes(first, layout))
    direct = -mixed(inverse[:, bent] / linear.scales[bent], forms)
    feedback, onward = -inverse @ linear.leads, first.effects[states]
    # Next period's curvature in the states, of the variables that have leads, feeds back on today's.
    ahead = stacked_lyapunov(feedback[forward], onward[:, :known], direct[forward, :known, :known])
    curvature = direct + mixed(feedback, onward.T @ ahead @ onward)

    surprises = _input_surprises(first)
    by_entry = ((bends @ surprises) * surprises[compiled.entry_inputs]).sum(axis=1)
    forcing = np.bincount(compiled.entry_rows, by_entry, rows) / linear.scales
    forcing += linear.leads @ np.tensordot(curvature[forward, known:, known:], first.covariance)
    current[:, forward] += linear.leads
    try:
        return SecondOrder(first, curvature, -np.linalg.solve(current, forcing).astype(float))
    except np.linalg.LinAlgError:
        raise NoSolutionError("the effect of risk is not determined. Write order=1.") from None


def _input_slopes(first: FirstOrder, layout: Layout) -> Array:
    """How each input of the equations moves with z."""
    known, width = len(first.states), first.effects.shape[1]
    lags = np.zeros(first.effects.shape)
    lags[first.states, :known] = np.eye(known)
    leads = first.by_states @ first.effects[first.states]
    shocks = np.eye(width + 1, width)[known:]
    return np.vstack([lags, first.effects, leads, shocks])[layout.positions]


def _quadratic_forms(
    first: FirstOrder, bends: sparse.csr_array, slopes: Array
) -> tuple[list[int], Array]:
    """The equations that are not linear, and their second derivatives with respect to z."""
    compiled = first.model.compiled
    entries = np.flatnonzero(np.diff(bends.indptr))
    entries = entries[np.argsort(compiled.entry_rows[entries], kind="stable")]
    bent, starts = np.unique(compiled.entry_rows[entries], return_index=True)
    left, right = slopes[compiled.entry_inputs[entries]], (bends @ slopes)[entries]
    forms = np.empty((len(bent), slopes.shape[1], slopes.shape[1]))
    for form, (start, stop) in zip(forms, pairwise([*starts, len(entries)]), strict=True):
        np.matmul(left[start:stop].T, right[start:stop], out=form)
    return bent.tolist(), forms


def _input_surprises(first: FirstOrder) -> Array:
    """How each input moves with one standard deviation of each shock of each future period."""
    model, impulses = first.model, first.impulses
    compiled, count, leads = model.compiled, len(model.endogenous), max(model.max_lead, 1)
    shocks = np.zeros((leads, *impulses.shape))
    shocks[0] = impulses
    responses = np.concatenate([first.simulate(shocks)[:, :count], shocks], axis=1)
    ages = compiled.shifts[:, None] - np.arange(1, leads + 1)
    found = responses[ages.clip(0), compiled.columns[:, None]] * (ages >= 0)[..., None]
    return found.reshape(len(ages), -1)
