"""A model's equations for many periods, stacked into one square system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from macrodesk.models.aliases import Array, Indices
from macrodesk.models.errors import ModelError
from macrodesk.models.language.expressions import Expression, symbols
from macrodesk.models.model import EquationSystem, Parameters


@dataclass(frozen=True)
class Target:
    """A value that an expression must take in one period."""

    name: str
    expression: Expression
    period: int
    value: float


@dataclass(frozen=True)
class Instrument:
    """One free number, which moves an exogenous variable by a weight in each period.

    A variable that the solver holds in logs is moved in logs.
    """

    variable: str
    weights: Mapping[int, float]


@dataclass(frozen=True)
class Problem:
    """What is known at one date.

    `paths` has a column for each variable and a row for each period, lags and leads included.
    Its endogenous values from `first` to `last` are a guess; the rest are taken as given.
    """

    paths: pd.DataFrame
    first: int
    last: int
    targets: tuple[Target, ...] = ()
    instruments: tuple[Instrument, ...] = ()


@lru_cache(maxsize=256)
def _longest_lag(expression: Expression) -> int:
    return min((symbol.shift for symbol in symbols(expression)), default=0)


class Misses:
    """How far each of some targets is missed, on a grid of cells that begins in period `start`."""

    def __init__(
        self, model: EquationSystem, parameters: Parameters, targets: Sequence[Target], start: int
    ) -> None:
        self._model, self._parameters = model, parameters
        self._expressions = tuple(dict.fromkeys(target.expression for target in targets))
        periods = np.array([target.period for target in targets], dtype=np.intp)
        self._rows, places = np.unique(periods - start, return_inverse=True)
        which = [self._expressions.index(target.expression) for target in targets]
        self._picks: Indices = places * len(self._expressions) + np.array(which, dtype=np.intp)
        for target in targets:
            # An index before the first row would wrap round to the last ones.
            if target.period + _longest_lag(target.expression) < start:
                when, first = map(model.calendar.label, (target.period, start))
                raise ModelError(f"{target.name} in period {when} needs values before {first}.")
        self._wanted = np.array([target.value for target in targets])

    def values(self, cells: Array) -> Array:
        """Each target's expression, less the value that it must take."""
        compiled = self._model.compile(self._expressions)
        reached = compiled.values(compiled.inputs(cells, self._rows), self._parameters)
        return reached.ravel()[self._picks] - self._wanted

    def jacobian(self, cells: Array) -> sparse.csr_array:
        """The derivatives of `values` with respect to every cell."""
        compiled = self._model.compile(self._expressions)
        return compiled.jacobian(cells, self._rows, self._parameters)[self._picks]


class StackedSystem:
    """Residuals and derivatives of a problem.

    The unknowns are the endogenous cells, period by period, and then the instruments. `spread`
    carries a change in the unknowns to the cells, terminal conditions included.
    """

    def __init__(self, model: EquationSystem, parameters: Parameters, problem: Problem) -> None:
        self.model, self.parameters, self.problem = model, parameters, problem
        self._start = int(problem.paths.index[0])
        self._shape = (len(problem.paths), len(model.variables))
        self._check_span()
        self.rows = np.arange(problem.first, problem.last + 1) - self._start
        self.unknown_cells = (
            self.rows[:, None] * self._shape[1] + np.arange(len(model.endogenous))
        ).ravel()
        self._extend = self._terminal_conditions()
        self.spread = sparse.csr_array(self._extend @ self._unknowns_to_cells())

        self._misses = Misses(model, parameters, problem.targets, self._start)
        # A target in the millions can be met only to a relative tolerance.
        self._target_scales = np.maximum(1.0, np.abs([target.value for target in problem.targets]))

    def extended(self, cells: Array) -> Array:
        """The cells with the terminal conditions imposed."""
        return np.asarray(self._extend @ cells.ravel()).reshape(self._shape)

    def moved(self, cells: Array, step: Array) -> Array:
        """The cells after a `step` in the unknowns."""
        return cells + np.asarray(self.spread @ step).reshape(self._shape)

    def residuals(self, cells: Array) -> Array:
        """Left side less right side of each equation, period by period, and then each target's miss."""
        compiled = self.model.compiled
        residuals = compiled.values(compiled.inputs(cells, self.rows), self.parameters).ravel()
        if not self.problem.targets:
            return residuals
        return np.concatenate([residuals, self._misses.values(cells) / self._target_scales])

    def cell_jacobian(self, cells: Array) -> sparse.csr_array:
        """Derivatives of the residuals with respect to every cell, known or not."""
        jacobian = self.model.compiled.jacobian(cells, self.rows, self.parameters)
        if not self.problem.targets:
            return jacobian
        scaled = sparse.diags_array(1 / self._target_scales) @ self._misses.jacobian(cells)
        return sparse.csr_array(sparse.vstack([jacobian, scaled]))

    def factorise(self, cell_jacobian: sparse.csr_array) -> "SuperLU[np.float64]":
        """The sparse LU factors of the Jacobian in the unknowns. Raises `RuntimeError` if it is singular."""
        # SuperLU's defaults pad these very sparse factors with zeros, which costs a third more time.
        return splu(sparse.csc_array(cell_jacobian @ self.spread), relax=1, panel_size=4)

    def describe(self, position: int) -> str:
        """Name the equation or target, and the period, of one residual."""
        label = self.model.calendar.label
        if position >= len(self.unknown_cells):
            target = self.problem.targets[position - len(self.unknown_cells)]
            return f"the target for {target.name} in period {label(target.period)}"
        period, equation = divmod(position, len(self.model.equations))
        return f"{self.model.equations[equation]} in period {label(self.problem.first + period)}"

    def responses(self, outputs: Sequence[Target], levers: Sequence[Instrument]) -> Array:
        """How each output moves with each lever, to first order, along the problem's paths."""
        cells = self.model.to_solver_units(self.problem.paths)
        jacobian, direct = self.cell_jacobian(cells), self._instrument_cells(levers)
        induced = self.spread @ self.factorise(jacobian).solve(-(jacobian @ direct).toarray())
        slopes = Misses(self.model, self.parameters, outputs, self._start).jacobian(cells)
        return slopes @ (induced + direct.toarray())

    def _check_span(self) -> None:
        problem, model = self.problem, self.model
        needed = (problem.first - model.max_lag, problem.last + model.max_lead)
        if needed[0] < self._start or needed[1] >= self._start + self._shape[0]:
            raise ModelError(f"leads and lags need values from period {needed[0]} to {needed[1]}.")
        if len(problem.targets) != len(problem.instruments):
            targets = ", ".join(dict.fromkeys(t.name for t in problem.targets)) or "none"
            free = ", ".join(dict.fromkeys(i.variable for i in problem.instruments)) or "none"
            raise ModelError(
                f"{len(problem.targets)} target value(s) ({targets}) and "
                f"{len(problem.instruments)} instrument value(s) ({free}): "
                "give one instrument value for each target value."
            )

    def _unknowns_to_cells(self) -> sparse.csr_array:
        count = len(self.unknown_cells)
        own = sparse.csr_array(
            (np.ones(count), (self.unknown_cells, np.arange(count))),
            shape=(self._shape[0] * self._shape[1], count),
        )
        return sparse.csr_array(
            sparse.hstack([own, self._instrument_cells(self.problem.instruments)])
        )

    def _instrument_cells(self, instruments: Sequence[Instrument]) -> sparse.csr_array:
        cells, numbers, weights = [], [], []
        for number, instrument in enumerate(instruments):
            column = self.model.variables.index(instrument.variable)
            for period, weight in instrument.weights.items():
                if weight and 0 <= period - self._start < self._shape[0]:
                    cells.append((period - self._start) * self._shape[1] + column)
                    numbers.append(number)
                    weights.append(float(weight))
        shape = (self._shape[0] * self._shape[1], len(instruments))
        return sparse.csr_array((weights, (cells, numbers)), shape=shape)

    def _terminal_conditions(self) -> sparse.csr_array:
        """The linear map that overwrites cells after the last period by extrapolation."""
        width, last = self._shape[1], int(self.rows[-1])
        size = self._shape[0] * width
        kept = np.ones(size, dtype=bool)
        entries: list[tuple[float, int, int]] = []
        for column, name in enumerate(self.model.endogenous):
            condition = self.model.terminal.get(name, "given")
            if condition == "given":
                continue
            for ahead in range(1, self._shape[0] - last):
                cell = (last + ahead) * width + column
                kept[cell] = False
                slope = ahead if condition == "constant_growth" else 0
                entries.append((1 + slope, cell, last * width + column))
                if slope:
                    entries.append((-slope, cell, (last - 1) * width + column))
        same = np.flatnonzero(kept)
        unchanged = np.column_stack([np.ones(len(same)), same, same])
        table = np.vstack([unchanged, np.reshape(entries, (-1, 3))])
        places = table[:, 1:].astype(np.intp)
        return sparse.csr_array((table[:, 0], (places[:, 0], places[:, 1])), shape=(size, size))
