"""The first-order solution around a steady state, by the generalised Schur decomposition."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import linalg

from macrodesk.models.aliases import Array, Indices
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.linearised import Linearised, layout_of, linearise

# As in Dynare, a unit root counts as stable.
STABLE_UP_TO = 1 + 1e-6
# Unit roots, such as that of the price level, are not exact until a path is balanced.
_STABLE_ON_A_PATH_UP_TO = 1 + 1e-4
_SINGULAR = 1e-11
# An estimation solves a small model very many times, and numpy's checks would cost more than the work.
_LAPACK: Any = linalg.lapack
_UNDETERMINED = "the equations do not determine every variable. Look for one that repeats others."


@dataclass(frozen=True)
class Roots:
    """The Blanchard-Kahn count: `explosive` roots, infinite ones included, against `forward` values."""

    verdict: Literal["unique", "many", "none"]
    explosive: int
    forward: int

    def __str__(self) -> str:
        finding = {
            "unique": "one stable solution",
            "many": "many stable solutions",
            "none": "no stable solution",
        }[self.verdict]
        return (
            f"{finding} ({self.explosive} explosive roots for "
            f"{self.forward} forward-looking values)"
        )


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """y[t] = `by_states` y[t-1][`states`] + `by_shocks` e[t], in deviations from `steady`.

    The rows are the model's endogenous variables, then helpers for long leads and lags. On a
    balanced growth path, `steady` is that of period 0, and rises by `growth` each period.
    """

    model: EquationSystem
    steady: Mapping[str, float]
    states: Indices
    by_states: Array
    by_shocks: Array
    covariance: Array
    roots: Roots
    growth: Mapping[str, float] = field(default_factory=dict)

    def trend(self, names: Sequence[str], periods: Sequence[int]) -> Array:
        """What the deviations are measured from, by period and variable."""
        growth = [self.growth.get(name, 0.0) for name in names]
        return np.outer(periods, growth) + [self.steady[name] for name in names]

    @cached_property
    def effects(self) -> Array:
        """`by_states` and `by_shocks`, side by side."""
        return np.hstack([self.by_states, self.by_shocks])

    @cached_property
    def impulses(self) -> Array:
        """The impulses L, for which L L' is the shocks' covariance: Cholesky's factor in declared order.

        Column k is one standard deviation of shock k.
        """
        active = np.ix_(*[np.flatnonzero(np.diag(self.covariance) > 0)] * 2)
        factor, block = np.zeros_like(self.covariance), self.covariance[active]
        try:
            factor[active] = np.linalg.cholesky(block + 1e-14 * np.diag(np.diag(block)))
        except np.linalg.LinAlgError:
            raise NoSolutionError("the shocks' correlations are impossible together.") from None
        return factor

    def simulate(self, shocks: Array, start: Array | None = None) -> Array:
        """Deviations by period and row, from `shocks[period, shock]`. Further axes are kept."""
        paths = np.moveaxis(np.tensordot(self.by_shocks, shocks, (1, 1)), 0, 1)
        if start is not None:
            paths[0] += self.by_states @ start
        for period in range(1, len(paths)):
            paths[period] += self.by_states @ paths[period - 1, self.states]
        return paths

    def responses(self, periods: int) -> dict[str, pd.DataFrame]:
        """For each shock with a variance, deviations from period 1, the impact."""
        shocks = np.zeros((periods, *self.impulses.shape))
        shocks[:1] = self.impulses
        paths, names = self.simulate(shocks), list(self.model.declared)
        return {
            shock: pd.DataFrame(paths[:, : len(names), k], range(1, periods + 1), names)
            for k, shock in enumerate(self.model.exogenous)
            if self.covariance[k, k] > 0 and periods
        }


def _solved(matrix: Array, right: Array) -> Array:
    """The X for which `matrix` X = `right`."""
    if not right.size:
        return right
    *_, solution, is_singular = _LAPACK.dgesv(matrix, right)
    if is_singular:
        raise NoSolutionError(_UNDETERMINED)
    return np.ascontiguousarray(solution)


def _stable_first(now: Array, ahead: Array, limit: float) -> tuple[Array, int]:
    """The right Schur vectors with the stable roots first, and the count of those.

    LAPACK is called directly, as `scipy.linalg.ordqz` also computes the left vectors. It tends to
    put large roots first. So it is given the pair whose roots are the inverses of ours, which
    leaves few to be moved.
    """
    s, t, _, real, imaginary, alpha, _, basis, _, failed = _LAPACK.dgges(
        lambda *_: None, ahead, now, jobvsl=0, lwork=64 * len(now) + 64
    )
    alpha, beta = np.abs(alpha), np.hypot(real, imaginary)
    if not failed and (np.maximum(alpha, beta) < _SINGULAR).any():
        raise NoSolutionError(_UNDETERMINED)
    *_, basis, count, _, _, _, unsorted = _LAPACK.dtgsen(
        alpha <= limit * beta,
        s,
        t,
        basis,
        basis,
        ijob=0,
        wantq=0,
        lwork=4 * len(now) + 16,
        liwork=1,
    )
    if failed or unsorted:
        raise NoSolutionError("the roots cannot be told apart. Rescale the variables.")
    return basis, int(count)


def _saddle_path(linear: Linearised, limit: float) -> tuple[Roots, Array]:
    """The count of roots, and the forward values as a function of the last period's states.

    Split the stable Schur vectors into rows for the states, Z1, and for the forward values, Z2. The
    function is then Z2 Z1⁻¹.
    """
    layout, matrix = linear.layout, linear.matrix
    size, states, forward = layout.size, layout.states, layout.forward
    known, free = len(states), len(forward)
    if not known + free:
        return Roots("unique", 0, 0), np.zeros((0, 0))
    if len(layout.static):
        # With Q from the QR factors of the static variables' columns, Q' takes them out of the last rows.
        factors, scales, *_ = _LAPACK.dgeqrf(matrix[:, size + layout.static], 64 * size)
        turned = _LAPACK.dormqr("L", "T", factors, scales, matrix, 64 * matrix.shape[1])[0]
        matrix = turned[len(layout.static) :]
    # ahead @ z[t+1] = now @ z[t], where z[t] is the states at t-1 and the forward values at t.
    ahead, now = np.zeros((2, known + free, known + free))
    rows = len(matrix)
    ahead[:rows, :known], ahead[:rows, known:] = (
        matrix[:, size + states],
        matrix[:, 2 * size + forward],
    )
    now[:rows, :known] = -matrix[:, states]
    now[:rows, known:] = -matrix[:, size + forward] * layout.only_forward
    links = np.arange(rows, known + free)
    ahead[links, layout.both[0]] = now[links, known + layout.both[1]] = 1

    basis, stable = _stable_first(now, ahead, limit)
    explosive = known + free - stable
    if explosive != free:
        return Roots("none" if explosive > free else "many", explosive, free), now
    # The rank condition: the stable directions must reach every initial state.
    if known and _LAPACK.dgesdd(basis[:known, :known], compute_uv=0)[1][-1] < _SINGULAR:
        return Roots("none", explosive, free), now
    rule = _solved(basis[:known, :known].T, basis[known:, :known].T).T
    return Roots("unique", explosive, free), rule


def first_order(
    model: EquationSystem,
    parameters: Parameters,
    steady: Mapping[str, float],
    covariance: Array,
    limit: float = STABLE_UP_TO,
    growth: Mapping[str, float] | None = None,
) -> FirstOrder:
    """The unique stable solution of the model, linearised at a steady state (Klein, 2000).

    The equations are A y[t-1] + B y[t] + C E y[t+1] + D e[t] = 0. The generalised Schur
    decomposition gives E y[t+1] = G y[t], and then y[t] = -(B + C G)⁻¹ (A y[t-1] + D e[t]).

    Args:
        model: The equations.
        parameters: A value for each parameter.
        steady: The steady state of every variable, the exogenous ones included.
        covariance: The covariance of the shocks, in declared order.
        limit: The largest modulus of a root that counts as stable.
        growth: Each variable's change a period, on a balanced growth path.

    Raises:
        NoSolutionError: If the conditions of Blanchard and Kahn (1980) fail.
    """
    values = np.array([steady[name] for name in model.variables])
    inputs = values[model.compiled.columns]
    if growth:
        slopes = np.array([growth.get(name, 0.0) for name in model.variables])
        inputs = inputs + slopes[model.compiled.columns] * model.compiled.shifts
    linear = linearise(model, parameters, inputs[None])
    roots, rule = _saddle_path(linear, limit)
    if roots.verdict != "unique":
        advice = (
            "Policy may respond too weakly to pin expectations down, or a stock is dated as a lead."
            if roots.verdict == "many"
            else "A process or a debt may explode, or a variable that can jump is dated as a lag."
        )
        raise NoSolutionError(
            f"the Blanchard-Kahn conditions fail: the model has {roots}. {advice}"
        )
    layout, states = linear.layout, linear.layout.states
    effects = -_solved(linear.given(rule), np.concatenate([linear.lags, linear.shocks], axis=1))
    by_states, by_shocks = effects[:, : len(states)], effects[:, len(states) :]
    # Static equations that repeat each other pass every test above, and show only here.
    sizes = np.abs(rule)
    agrees = np.abs(by_states[layout.forward] - rule) <= 1e-5 * sizes + 1e-6 * (
        1 + sizes.max(initial=0)
    )
    if not (agrees.all() and np.abs(effects).max(initial=0) < 1e14):
        raise NoSolutionError(_UNDETERMINED)
    return FirstOrder(model, steady, states, by_states, by_shocks, covariance, roots, growth or {})


def in_logs(solution: FirstOrder) -> FirstOrder:
    """The same solution for the logarithms of the declared variables, by d log y = dy / steady y."""
    names = solution.model.declared
    if bad := [name for name in names if not solution.steady[name] > 0]:
        raise ModelError(f"loglinear needs a positive steady state, and that of {bad[0]} is not.")
    columns = [column for column, _ in layout_of(solution.model).cells]
    scales = np.array([solution.steady[names[k]] if k < len(names) else 1.0 for k in columns])
    return replace(
        solution,
        steady={**solution.steady, **{name: math.log(solution.steady[name]) for name in names}},
        by_states=solution.by_states * scales[solution.states] / scales[:, None],
        by_shocks=solution.by_shocks / scales[:, None],
    )


def count_roots(
    model: EquationSystem, parameters: Parameters, paths: pd.DataFrame, period: int
) -> Roots:
    """The Blanchard-Kahn count of the model, linearised at one period of a path.

    On a balanced growth path, in logs, every period gives the same count.
    """
    row = np.array([period - int(paths.index[0])])
    inputs = model.compiled.inputs(model.to_solver_units(paths), row)
    return _saddle_path(linearise(model, parameters, inputs), _STABLE_ON_A_PATH_UP_TO)[0]
