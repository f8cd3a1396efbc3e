"""Expressions compiled once, then evaluated with exact derivatives for many periods at a time."""

from collections.abc import Collection, Mapping, Sequence

import casadi
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from models.language.expressions import ARITHMETIC, Expression, Functions, Symbol, fold, symbols

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

_SYMBOLIC: Functions = {
    **ARITHMETIC,
    "log": casadi.log,
    "ln": casadi.log,
    "log10": casadi.log10,
    "exp": casadi.exp,
    "sqrt": casadi.sqrt,
    "abs": casadi.fabs,
    "sign": casadi.sign,
    "max": casadi.fmax,
    "min": casadi.fmin,
    "mod": lambda a, b: a - b * casadi.floor(a / b),
}


class CompiledExpressions:
    """Functions of a grid of cells: a row for each period and a column for each variable.

    An *input* is one variable at one lead or lag: input k reads column `columns[k]`,
    `shifts[k]` rows ahead. Derivative j is that of expression `entry_rows[j]` with respect to
    input `entry_inputs[j]`.
    """

    def __init__(
        self,
        expressions: Sequence[Expression],
        variables: Sequence[str],
        log_variables: Collection[str],
        parameters: Sequence[str],
    ) -> None:
        column = {name: position for position, name in enumerate(variables)}
        used = {s for expression in expressions for s in symbols(expression) if s.name in column}
        inputs = sorted(used, key=lambda s: (s.shift, column[s.name]))
        self.count = len(expressions)
        self.columns = np.array([column[s.name] for s in inputs], dtype=np.intp)
        self.shifts = np.array([s.shift for s in inputs], dtype=np.intp)
        self._parameters = tuple(parameters)

        x = casadi.SX.sym("x", len(inputs))
        p = casadi.SX.sym("p", len(parameters))
        known = {Symbol(name): p[k] for k, name in enumerate(parameters)}
        for k, symbol in enumerate(inputs):
            known[symbol] = casadi.exp(x[k]) if symbol.name in log_variables else x[k]
        values = casadi.vertcat(
            *(
                fold(expression, known.__getitem__, _SYMBOLIC, casadi.SX)
                for expression in expressions
            )
        )
        jacobian = casadi.jacobian(values, x)
        rows, entry_inputs = jacobian.sparsity().get_triplet()
        self.entry_rows = np.array(rows, dtype=np.intp)
        self.entry_inputs = np.array(entry_inputs, dtype=np.intp)
        self._functions = {
            "values": casadi.Function("values", [x, p], [casadi.densify(values)]),
            "derivatives": casadi.Function("derivatives", [x, p], [jacobian]),
        }

    def inputs(self, cells: Array, rows: Indices) -> Array:
        return cells[rows[:, None] + self.shifts, self.columns]

    def values(self, inputs: Array, parameters: Mapping[str, float]) -> Array:
        """One row of expression values for each row of inputs."""
        return self._call("values", inputs, parameters, self.count)

    def derivatives(self, inputs: Array, parameters: Mapping[str, float]) -> Array:
        """One row of non-zero derivatives for each row of inputs."""
        return self._call("derivatives", inputs, parameters, len(self.entry_rows))

    def jacobian(
        self, cells: Array, rows: Indices, parameters: Mapping[str, float]
    ) -> sparse.csr_array:
        """Derivatives of the expressions, stacked by period, with respect to every cell."""
        entries = self.derivatives(self.inputs(cells, rows), parameters)
        stacked_rows = np.arange(len(rows))[:, None] * self.count + self.entry_rows
        cell_rows = rows[:, None] + self.shifts[self.entry_inputs]
        flat_cells = cell_rows * cells.shape[1] + self.columns[self.entry_inputs]
        return sparse.csr_array(
            (entries.ravel(), (stacked_rows.ravel(), flat_cells.ravel())),
            shape=(len(rows) * self.count, cells.size),
        )

    def _call(self, name: str, inputs: Array, parameters: Mapping[str, float], width: int) -> Array:
        result = np.empty((len(inputs), width))
        if result.size == 0:
            return result
        arguments = (
            np.ascontiguousarray(inputs, dtype=float),
            np.tile([float(parameters[p]) for p in self._parameters], len(inputs)),
        )
        # Buffers spare casadi's slow element-by-element conversion of numpy arrays.
        buffer, run = self._functions[name].map(len(inputs)).buffer()
        for position, argument in enumerate(arguments):
            if argument.size:
                buffer.set_arg(position, argument.data)
        buffer.set_res(0, result.data)
        run()
        return result
