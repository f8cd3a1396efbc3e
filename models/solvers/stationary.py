"""A quick way to a path that ends in a steady state.

The stacked Jacobian is replaced by the one that repeats the last period's derivatives, and
Anderson's acceleration makes up for the approximation. After a large shock, or where a bound binds,
that is not enough. A large model then takes Newton's steps, which GMRES finds with the same
factorisation as its preconditioner.
"""

from collections.abc import Callable
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.acceleration import Anderson, gmres
from macrodesk.models.solvers.compiled import CompiledExpressions
from macrodesk.models.solvers.repeated import RepeatedJacobian
from macrodesk.models.solvers.stacked import Problem

# Relative to the size of an equation's terms, a smaller residual is rounding error.
ROUNDING = 4e-15
_FEWEST_PERIODS = 8
_MAX_ITERATIONS, _NEWTON_STEPS, _SHORTEST_STEP = 80, 30, 1 / 64
# Anderson's search gives way to Newton's method unless this many steps halve the residual.
_PATIENCE = 8
_factorised: "WeakKeyDictionary[CompiledExpressions, tuple[bytes, int, RepeatedJacobian]]" = (
    WeakKeyDictionary()
)


def path_near_steady_state(
    model: EquationSystem,
    parameters: Parameters,
    problem: Problem,
    start: Array,
    goal: Array,
    tolerance: float,
    report: Callable[[str], None],
) -> tuple[Array, float, int] | None:
    """The cells, the largest residual and the count of factorisations; `None` where this fails."""
    rows = np.arange(problem.first, problem.last + 1) - int(problem.paths.index[0])
    plain = not (problem.targets or problem.instruments or set(model.terminal.values()) - {"given"})
    if not (plain and len(rows) >= _FEWEST_PERIODS):
        return None
    if rows[0] < model.max_lag or rows[-1] + model.max_lead >= len(goal):
        return None
    with np.errstate(all="ignore"), suppress(RuntimeError, ValueError):
        search = _Search(model, parameters, goal, slice(rows[0], rows[-1] + 1), tolerance, report)
        guess = start[search.solved]
        if search.by_anderson(guess) or (search.repeated.is_large and search.by_newton(guess)):
            return search.cells, search.largest, search.factorisations
    return None


class _Search:
    """A search for F(x) = 0, where J0 is the stacked Jacobian at the final steady state."""

    def __init__(
        self,
        model: EquationSystem,
        parameters: Parameters,
        goal: Array,
        rows: slice,
        tolerance: float,
        report: Callable[[str], None],
    ) -> None:
        self.model, self.parameters, self.report = model, parameters, report
        compiled, count = model.compiled, len(model.endogenous)
        self.cells, self.solved = goal.copy(), np.s_[rows, :count]
        self.rows = np.arange(rows.start, rows.stop)
        at_end = goal[-1, compiled.columns][None]
        self.entries = compiled.derivatives(at_end, parameters)[0]
        if not np.isfinite(self.entries).all():
            raise RuntimeError("no derivative at the end")
        terms = np.abs(self.entries * at_end[0, compiled.entry_inputs])
        self.allowed = tolerance + ROUNDING * np.bincount(compiled.entry_rows, terms, count)
        self.largest, self.is_solved, self.factorisations = np.inf, False, 0

    @property
    def repeated(self) -> RepeatedJacobian:
        """The factors of J0, which are kept for the next problem that has the same one."""
        compiled, key = self.model.compiled, (self.entries.tobytes(), len(self.rows))
        if _factorised.get(compiled, ())[:2] != key:
            _factorised[compiled] = *key, RepeatedJacobian(self.model, self.entries, len(self.rows))
            self.factorisations += 1
        return _factorised[compiled][2]

    def residuals(self) -> Array:
        """F(x), by period and equation. It also notes whether the path is solved."""
        compiled = self.model.compiled
        residuals = compiled.values(compiled.inputs(self.cells, self.rows), self.parameters)
        largest = np.abs(residuals).max(axis=0)
        self.largest, self.is_solved = float(largest.max()), bool((largest < self.allowed).all())
        if np.isfinite(self.largest):
            self.report(f"The largest residual is {self.largest:.0e}")
        return residuals

    def by_anderson(self, guess: Array) -> bool:
        """Take the steps -J0⁻¹ F(x), with Anderson's acceleration, and say whether they solve the path."""
        self.cells[self.solved] = guess
        search, sizes = None, list[float]()
        for _ in range(_MAX_ITERATIONS):
            residuals = self.residuals()
            sizes.append(self.largest)
            stalled = len(sizes) > _PATIENCE and sizes[-1] > sizes[-1 - _PATIENCE] / 2
            if self.is_solved or stalled or not np.isfinite(self.largest):
                break
            step = -self.repeated.solve(residuals).ravel()
            if not np.isfinite(step).all():
                break
            search = search or Anderson(guess.size, np.float32 if self.repeated.is_large else float)
            self.cells[self.solved] += search.improved(step).reshape(guess.shape)
        return self.is_solved

    def by_newton(self, guess: Array) -> bool:
        """Take Newton's steps with a line search, and say whether they solve the path."""
        self.cells[self.solved] = guess
        residuals = self.residuals()
        for _ in range(_NEWTON_STEPS):
            if self.is_solved or not np.isfinite(size := np.linalg.norm(residuals)):
                break
            step, before, share = self._newton_step(residuals), self.cells[self.solved].copy(), 1.0
            while share >= _SHORTEST_STEP:
                self.cells[self.solved] = before + share * step
                if np.linalg.norm(residuals := self.residuals()) < (1 - 1e-4 * share) * size:
                    break
                share /= 2
            else:
                break
        return self.is_solved

    def _newton_step(self, residuals: Array) -> Array:
        """Roughly -J⁻¹ F(x) for the true Jacobian J, by GMRES with J0 as its preconditioner."""
        jacobian = self.model.compiled.jacobian(self.cells, self.rows, self.parameters)
        repeated, change = self.repeated, np.zeros(self.cells.shape)

        def times(step: Array) -> Array:
            change[self.solved] = step.reshape(residuals.shape)
            return jacobian @ change.ravel()

        def approximate(right: Array) -> Array:
            return repeated.solve(right.reshape(residuals.shape)).ravel()

        # A rough step will do far from the solution, and none need be finer than the tolerance.
        share = max(min(0.03, self.largest), 0.1 * self.allowed.min() / self.largest)
        return gmres(times, approximate, -residuals.ravel(), min(share, 0.03)).reshape(
            residuals.shape
        )
