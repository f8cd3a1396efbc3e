"""Expressions compiled once, then evaluated with exact derivatives for many periods at a time."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cache, cached_property

import casadi
import numpy as np
from scipy import sparse

from macrodesk.models.aliases import Array, Indices
from macrodesk.models.errors import ModelError
from macrodesk.models.language.expressions import (
    ARITHMETIC,
    Expression,
    Functions,
    Symbol,
    fold,
    symbols,
)

SYMBOLIC: Functions = {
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
    "cbrt": lambda a: casadi.sign(a) * casadi.fabs(a) ** (1 / 3),
    **{name: getattr(casadi, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(casadi, name) for name in ("asin", "acos", "atan", "floor", "ceil")},
    "erf": casadi.erf,
    "erfinv": casadi.erfinv,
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
        used = {symbol for expression in expressions for symbol in symbols(expression)}
        inputs = sorted(
            (s for s in used if s.name in column), key=lambda s: (s.shift, column[s.name])
        )
        parameters = [name for name in parameters if Symbol(name) in used]
        self.count = len(expressions)
        self.columns = np.array([column[s.name] for s in inputs], dtype=np.intp)
        self.shifts = np.array([s.shift for s in inputs], dtype=np.intp)
        self._parameters = tuple(parameters)

        x = casadi.SX.sym("x", len(inputs))
        p = casadi.SX.sym("p", len(parameters))
        known = dict(
            zip(map(Symbol, parameters), casadi.vertsplit(p) if parameters else [], strict=True)
        )
        for symbol, value in zip(inputs, casadi.vertsplit(x) if inputs else [], strict=True):
            known[symbol] = casadi.exp(value) if symbol.name in log_variables else value
        # Model-local variables and constants recur from one equation to the next.
        done: dict[int, casadi.SX] = {}
        number = cache(casadi.SX)
        values = casadi.vertcat(
            *(fold(e, known.__getitem__, SYMBOLIC, number, done) for e in expressions)
        )
        jacobian = casadi.jacobian(values, x)
        rows, entry_inputs = jacobian.sparsity().get_triplet()
        self.entry_rows = np.array(rows, dtype=np.intp)
        self.entry_inputs = np.array(entry_inputs, dtype=np.intp)
        self.is_linear = not casadi.depends_on(jacobian, x) if inputs else True
        self._symbolic = x, p, jacobian
        self._functions = {
            "values": casadi.Function("values", [x, p], [casadi.densify(values)]),
            "derivatives": casadi.Function("derivatives", [x, p], [jacobian]),
        }

    def require(self, parameters: Mapping[str, float]) -> None:
        unset = [p for p in self._parameters if math.isnan(parameters.get(p, math.nan))]
        if unset:
            raise ModelError(f"parameters: give a value to {', '.join(unset)}.")

    def inputs(self, cells: Array, rows: Indices) -> Array:
        return cells[rows[:, None] + self.shifts, self.columns]

    def values(self, inputs: Array, parameters: Mapping[str, float]) -> Array:
        """One row of expression values for each row of inputs."""
        return self._call("values", inputs, parameters, self.count)

    def derivatives(self, inputs: Array, parameters: Mapping[str, float]) -> Array:
        """One row of non-zero derivatives for each row of inputs."""
        return self._call("derivatives", inputs, parameters, len(self.entry_rows))

    @cached_property
    def _second(self) -> tuple[casadi.Function, Indices, Indices]:
        """Column j of the function's result is the gradient of derivative j."""
        x, p, jacobian = self._symbolic
        bends = casadi.jacobian(casadi.vec(jacobian.nz[:]), x).T
        starts, inputs = (np.array(part, dtype=np.intp) for part in bends.sparsity().get_ccs())
        return casadi.Function("second", [x, p], [bends]), inputs, starts

    @property
    def nonlinear(self) -> list[int]:
        """The expressions that have a second derivative."""
        if self.is_linear:
            return []
        return np.unique(self.entry_rows[np.diff(self._second[2]) > 0]).tolist()

    def second_derivatives(
        self, inputs: Array, parameters: Mapping[str, float]
    ) -> sparse.csr_array:
        """At one row of inputs, the derivative of each non-zero derivative by each input."""
        shape = len(self.entry_rows), len(self.columns)
        if self.is_linear:
            return sparse.csr_array(shape)
        function, held, starts = self._second
        values = call(function, inputs, self._ordered(parameters), len(held))[0]
        return sparse.csr_array((values, held, starts), shape=shape)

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
        return call(self._functions[name], inputs, self._ordered(parameters), width)

    def _ordered(self, parameters: Mapping[str, float]) -> Array:
        return np.array([parameters[p] for p in self._parameters], dtype=float)


def call(function: casadi.Function, inputs: Array, parameters: Array, width: int) -> Array:
    """A function of two vectors, for each row of the first."""
    result = np.empty((len(inputs), width))
    if result.size == 0:
        return result
    if len(inputs) > 1:
        function, parameters = function.map(len(inputs)), np.tile(parameters, len(inputs))
    arguments = np.ascontiguousarray(inputs, dtype=float), parameters
    # Buffers spare casadi's slow element-by-element conversion of numpy arrays.
    buffer, run = function.buffer()
    for position, argument in enumerate(arguments):
        if argument.size:
            buffer.set_arg(position, argument.data)
    buffer.set_res(0, result.data)
    run()
    return result
