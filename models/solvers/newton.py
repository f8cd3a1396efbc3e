"""Stacked-time Newton with a line search, and a homotopy for when that is not enough."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import SuperLU

from macrodesk.models.aliases import Array
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.stacked import Problem, StackedSystem
from macrodesk.models.solvers.stationary import ROUNDING, path_near_steady_state

TOLERANCE = 1e-11
_WAYPOINT_TOLERANCE = 1e-5
_MAX_ITERATIONS = 40
_SHORTEST_STEP = 1 / 64
_SHORTEST_STAGE = 1 / 256
_MAX_STAGES = 60
# A factorisation is kept for as long as each step cuts the residual by this factor.
_REUSE_RATIO = 0.15


@dataclass(frozen=True)
class PathSolution:
    """A solved path in levels, the values of its instruments, and how much work the search took."""

    paths: pd.DataFrame
    instrument_values: Array
    largest_residual: float
    factorisations: int
    homotopy_stages: int


class _Stalled(Exception):
    """Newton's method failed; the message says where."""


def solve(
    model: EquationSystem,
    parameters: Parameters,
    problem: Problem,
    near: pd.DataFrame | None = None,
    report: Callable[[str], None] = lambda _: None,
) -> PathSolution:
    """Find the path on which every equation and target holds and expectations come true.

    `near` is a nearby path with its own exogenous values, such as an earlier solution. The
    search starts there, and the homotopy leads from there to the problem. `report` hears of the
    progress.
    """
    goal = model.to_solver_units(problem.paths)
    start = goal if near is None else model.to_solver_units(near)
    if quick := path_near_steady_state(model, parameters, problem, start, goal, TOLERANCE, report):
        cells, largest, factorisations = quick
        paths = pd.DataFrame(model.to_levels(cells), problem.paths.index, list(model.variables))
        return PathSolution(paths, np.zeros(0), largest, factorisations, 1)
    system = StackedSystem(model, parameters, problem)
    goal.ravel()[system.unknown_cells] = start.ravel()[system.unknown_cells]
    start, goal = system.extended(start), system.extended(goal)
    with np.errstate(all="ignore"):
        search = _Homotopy(system, start, goal, report)
        search.run()
        levels = model.to_levels(search.cells)
    paths = pd.DataFrame(levels, problem.paths.index, list(model.variables))
    largest = float(np.abs(system.residuals(search.cells)).max())
    instruments = search.unknowns[len(system.unknown_cells) :]
    return PathSolution(paths, instruments, largest, search.factorisations, search.stages)


class _Homotopy:
    """Follows F(cells) = (1 - s) F(start) as s goes from 0 to 1 and the given cells to the goal."""

    def __init__(
        self, system: StackedSystem, start: Array, goal: Array, report: Callable[[str], None]
    ) -> None:
        self.system, self.report = system, report
        self.cells = start
        # Cells that no equation reads may be missing.
        self.change = np.where(np.isnan(start) & np.isnan(goal), 0.0, goal - start)
        self.first_residuals = system.residuals(start)
        self.unknowns = np.zeros(len(self.first_residuals))
        self.factorisations = self.stages = 0

    def run(self) -> None:
        """Go from s = 0 to 1 in stages, halving a stage that fails and doubling one that succeeds."""
        done, length = 0.0, 1.0
        while done < 1:
            reach = min(1.0, done + length)
            try:
                self._stage(done, reach)
            except _Stalled as stall:
                length /= 2
                hopeless = not np.isfinite(self.first_residuals).all()
                if hopeless or length < _SHORTEST_STAGE or self.stages >= _MAX_STAGES:
                    raise NoSolutionError(f"no solution: {stall}") from None
            else:
                done, length = reach, length * 2

    def _stage(self, done: float, reach: float) -> None:
        """Move from the solution at s = `done` to that at s = `reach`, by Newton's steps -J⁻¹ F."""
        system = self.system
        self.stages += 1
        offset = (1 - reach) * self.first_residuals
        change = (reach - done) * self.change
        cells, unknowns = self.cells, self.unknowns
        residuals = self._finite(system.residuals(cells) - offset)
        factors = None
        if change.any():
            # Move the unknowns along with the given cells, to first order. That is impossible
            # where the change itself is what gives an instrument its effect.
            step = np.zeros_like(unknowns)
            with suppress(_Stalled):
                jacobian = system.cell_jacobian(cells)
                factors = self._factorise(jacobian)
                step = factors.solve(-(residuals + jacobian @ change.ravel()))
            cells = cells + change
            residuals = system.residuals(cells) - offset
            predicted = system.residuals(system.moved(cells, step)) - offset
            if not np.linalg.norm(residuals) < np.linalg.norm(predicted):
                cells, unknowns, residuals = system.moved(cells, step), unknowns + step, predicted
            self._finite(residuals)

        tolerance = TOLERANCE if reach == 1 else _WAYPOINT_TOLERANCE
        for _ in range(_MAX_ITERATIONS):
            if np.abs(residuals).max() < tolerance:
                self.cells, self.unknowns = cells, unknowns
                return
            size = np.linalg.norm(residuals)
            if factors is not None:
                step = factors.solve(-residuals)
                trial = system.residuals(system.moved(cells, step)) - offset
            if factors is None or not np.linalg.norm(trial) < _REUSE_RATIO * size:
                jacobian = system.cell_jacobian(cells)
                noise = ROUNDING * (abs(jacobian) @ np.abs(cells).ravel())
                if (np.abs(residuals) < tolerance + noise).all() and np.isfinite(noise).all():
                    self.cells, self.unknowns = cells, unknowns
                    return
                factors = self._factorise(jacobian)
                step, trial = self._line_search(cells, factors.solve(-residuals), residuals, offset)
            cells, unknowns, residuals = system.moved(cells, step), unknowns + step, trial
        raise self._unmet(residuals)

    def _line_search(
        self, cells: Array, step: Array, residuals: Array, offset: Array
    ) -> tuple[Array, Array]:
        """The step, halved until it cuts the residuals enough (Armijo's rule), and those residuals."""
        size, share = np.linalg.norm(residuals), 1.0
        while share >= _SHORTEST_STEP:
            trial = self.system.residuals(self.system.moved(cells, share * step)) - offset
            if np.linalg.norm(trial) < (1 - 1e-4 * share) * size:
                return share * step, trial
            share /= 2
        self._finite(trial)
        raise self._unmet(residuals)

    def _factorise(self, jacobian: sparse.csr_array) -> "SuperLU[np.float64]":
        self.factorisations += 1
        self.report(f"Newton's method: step {self.factorisations}, stage {self.stages}")
        self._finite(abs(jacobian) @ np.ones(jacobian.shape[1]))
        try:
            return self.system.factorise(jacobian)
        except RuntimeError:
            reach = np.abs(jacobian @ self.system.spread).sum(axis=1)
            idle = np.flatnonzero(~(reach > 0))
            if len(idle):
                where = self.system.describe(int(idle[0]))
                raise _Stalled(f"{where} does not respond to any unknown.") from None
            raise _Stalled(
                "the equations do not determine every variable. "
                "Look for an equation that repeats others."
            ) from None

    def _finite(self, residuals: Array) -> Array:
        bad = np.flatnonzero(~np.isfinite(residuals))
        if len(bad):
            raise _Stalled(
                f"{self.system.describe(int(bad[0]))} cannot be computed. Look for a missing "
                "value, a division by zero, or the log or power of a negative number."
            )
        return residuals

    def _unmet(self, residuals: Array) -> _Stalled:
        worst = int(np.abs(residuals).argmax())
        return _Stalled(
            f"{self.system.describe(worst)} cannot be met. "
            "Check that equation, or try a smaller change."
        )
