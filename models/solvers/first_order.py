"""The first-order solution around a steady state, by the generalised Schur decomposition."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import linalg

from macrodesk.models.aliases import Array, Indices
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.model import Model, Parameters
from macrodesk.models.solvers.compiled import CompiledExpressions

# As in Dynare, a unit root counts as stable.
STABLE_UP_TO = 1 + 1e-6
# Unit roots, such as that of the price level, are not exact until a path is balanced.
_STABLE_ON_A_PATH_UP_TO = 1 + 1e-4
_SINGULAR = 1e-11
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

    model: Model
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
    def impulses(self) -> Array:
        """Column k is one standard deviation of shock k, by Cholesky's factor in declared order."""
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


class _Layout:
    """Where each derivative goes in [lags, current values, leads, shocks], one period each way."""

    def __init__(self, compiled: CompiledExpressions, count: int, shocks: int) -> None:
        place = {(column, 0): column for column in range(count)}
        # The cell (column, shift) is what the helper at that place holds in the current period.
        for column, shift in zip(compiled.columns.tolist(), compiled.shifts.tolist(), strict=True):
            if column < count or shift < 0:
                for held in range(0, shift, 1 if shift > 0 else -1):
                    place.setdefault((column, held), len(place))
        self.size = size = len(place)

        def position(column: int, shift: int) -> int:
            side = int(np.sign(shift))
            if column >= count and shift >= 0:
                # A future shock is expected to be zero: it goes to a spare column.
                return 3 * size + (shocks if shift else column - count)
            return (1 + side) * size + place[column, shift - side]

        inputs = zip(compiled.columns.tolist(), compiled.shifts.tolist(), strict=True)
        positions = np.array([position(*cell) for cell in inputs], dtype=np.intp)
        self.places = compiled.entry_rows, positions[compiled.entry_inputs]
        self.links = np.zeros((size, 3 * size + shocks + 1))
        for cell, row in list(place.items())[count:]:
            self.links[row, size + row], self.links[row, position(*cell)] = 1, -1
        used = np.abs(self.links).sum(axis=0) > 0
        used[positions] = True
        lagged, leading = used[:size], used[2 * size : 3 * size]
        self.states, self.forward = np.flatnonzero(lagged), np.flatnonzero(leading)
        self.static = np.flatnonzero(~lagged & ~leading)
        self.only_forward = ~lagged[self.forward]
        self.both = np.flatnonzero(leading[self.states]), np.flatnonzero(~self.only_forward)


_layout = lru_cache(maxsize=8)(_Layout)


def _linearised(model: Model, parameters: Parameters, inputs: Array) -> tuple[_Layout, Array]:
    compiled = model.compiled
    layout = _layout(compiled, len(model.endogenous), len(model.exogenous))
    entries = compiled.derivatives(inputs, parameters)[0]
    if not np.isfinite(entries).all():
        equation = model.equations[compiled.entry_rows[~np.isfinite(entries)][0]]
        raise NoSolutionError(f"{equation} has no derivative at the steady state.")
    matrix = layout.links.copy()
    matrix[layout.places] = entries
    scales = np.abs(matrix[:, : 3 * layout.size]).max(axis=1, keepdims=True)
    if not scales.all():
        raise NoSolutionError(f"{model.equations[int(scales.argmin())]} responds to no variable.")
    return layout, matrix / scales


def _saddle_path(layout: _Layout, matrix: Array, limit: float) -> tuple[Roots, Array]:
    """The roots, and the forward values as a function of the last period's states."""
    size, states, forward = layout.size, layout.states, layout.forward
    known, free = len(states), len(forward)
    if not known + free:
        return Roots("unique", 0, 0), np.zeros((0, 0))
    if len(layout.static):
        basis = np.linalg.qr(matrix[:, size + layout.static], mode="complete").Q
        matrix = basis[:, len(layout.static) :].T @ matrix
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

    def stable(alpha: Any, beta: Any) -> Any:
        return np.abs(alpha) <= limit * np.abs(beta)

    try:
        *_, alpha, beta, _, basis = linalg.ordqz(now, ahead, stable, check_finite=False)
    except ValueError:
        raise NoSolutionError("the roots cannot be told apart. Rescale the variables.") from None
    if (np.maximum(np.abs(alpha), np.abs(beta)) < _SINGULAR).any():
        raise NoSolutionError(_UNDETERMINED)
    explosive = known + free - int(stable(alpha, beta).sum())
    if explosive != free:
        return Roots("none" if explosive > free else "many", explosive, free), now
    # The rank condition: the stable directions must reach every initial state.
    if known and np.linalg.svd(basis[:known, :known], compute_uv=False)[-1] < _SINGULAR:
        return Roots("none", explosive, free), now
    rule = np.linalg.solve(basis[:known, :known].T, basis[known:, :known].T).T
    return Roots("unique", explosive, free), rule.astype(float)


def first_order(
    model: Model,
    parameters: Parameters,
    steady: Mapping[str, float],
    covariance: Array,
    limit: float = STABLE_UP_TO,
    growth: Mapping[str, float] | None = None,
) -> FirstOrder:
    values = np.array([steady[name] for name in model.variables])
    inputs = values[model.compiled.columns]
    if growth:
        slopes = np.array([growth.get(name, 0.0) for name in model.variables])
        inputs = inputs + slopes[model.compiled.columns] * model.compiled.shifts
    layout, matrix = _linearised(model, parameters, inputs[None])
    roots, rule = _saddle_path(layout, matrix, limit)
    if roots.verdict != "unique":
        advice = (
            "Policy may respond too weakly to pin expectations down, or a stock is dated as a lead."
            if roots.verdict == "many"
            else "A process or a debt may explode, or a variable that can jump is dated as a lag."
        )
        raise NoSolutionError(
            f"the Blanchard-Kahn conditions fail: the model has {roots}. {advice}"
        )
    size, states = layout.size, layout.states
    current = matrix[:, size : 2 * size].copy()
    current[:, states] += matrix[:, 2 * size + layout.forward] @ rule
    try:
        effects = -np.linalg.solve(
            current, np.hstack([matrix[:, states], matrix[:, 3 * size : -1]])
        )
    except np.linalg.LinAlgError:
        raise NoSolutionError(_UNDETERMINED) from None
    by_states, by_shocks = np.hsplit(effects.astype(float), [len(states)])
    # Static equations that repeat each other pass every test above, and show only here.
    if (
        not np.allclose(
            by_states[layout.forward], rule, 1e-5, 1e-6 * (1 + np.abs(rule).max(initial=0))
        )
        or not np.abs(effects).max(initial=0) < 1e14
    ):
        raise NoSolutionError(_UNDETERMINED)
    return FirstOrder(model, steady, states, by_states, by_shocks, covariance, roots, growth or {})


def in_logs(solution: FirstOrder) -> FirstOrder:
    """The same solution for the logarithms of the declared variables."""
    names = solution.model.declared
    if bad := [name for name in names if not solution.steady[name] > 0]:
        raise ModelError(f"loglinear needs a positive steady state, and that of {bad[0]} is not.")
    scales = np.ones(len(solution.by_states))
    scales[: len(names)] = [solution.steady[name] for name in names]
    return replace(
        solution,
        steady={**solution.steady, **{name: math.log(solution.steady[name]) for name in names}},
        by_states=solution.by_states * scales[solution.states] / scales[:, None],
        by_shocks=solution.by_shocks / scales[:, None],
    )


def count_roots(model: Model, parameters: Parameters, paths: pd.DataFrame, period: int) -> Roots:
    """Linearise at one period. On a balanced growth path, in logs, every period is alike."""
    row = np.array([period - int(paths.index[0])])
    inputs = model.compiled.inputs(model.to_solver_units(paths), row)
    return _saddle_path(*_linearised(model, parameters, inputs), _STABLE_ON_A_PATH_UP_TO)[0]
