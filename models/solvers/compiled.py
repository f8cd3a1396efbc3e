"""Expressions compiled once, then evaluated with exact derivatives for many periods at a time."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cache, cached_property, lru_cache, partial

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
    # Named by their codes, the common operations are built six times as fast.
    "+": partial(casadi.SX.binary, casadi.OP_ADD),
    "-": partial(casadi.SX.binary, casadi.OP_SUB),
    "*": partial(casadi.SX.binary, casadi.OP_MUL),
    "/": partial(casadi.SX.binary, casadi.OP_DIV),
    "^": partial(casadi.SX.binary, casadi.OP_POW),
    "log": partial(casadi.SX.unary, casadi.OP_LOG),
    "ln": partial(casadi.SX.unary, casadi.OP_LOG),
    "exp": partial(casadi.SX.unary, casadi.OP_EXP),
    "log10": casadi.log10,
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
# With more results than this, a call for each row is quicker than building a function of all rows.
_WIDE = 200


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
            # With `cse`, a term that several equations share is computed once.
            "values": casadi.Function("values", [x, p], [casadi.densify(values)], {"cse": True}),
            "derivatives": casadi.Function("derivatives", [x, p], [jacobian]),
        }

    def require(self, parameters: Mapping[str, float]) -> None:
        """Refuse parameters that lack a value which the expressions need."""
        unset = [p for p in self._parameters if math.isnan(parameters.get(p, math.nan))]
        if unset:
            raise ModelError(f"parameters: give a value to {', '.join(unset)}.")

    def inputs(self, cells: Array, rows: Indices) -> Array:
        """The inputs of the expressions, with one row for each of the grid's `rows`."""
        return cells.take((rows[:, None] + self.shifts) * cells.shape[1] + self.columns)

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
        # Inputs are in the order of their cells, so these are the rows of a sparse matrix as they stand.
        order = np.lexsort((self.entry_inputs, self.entry_rows))
        inputs, width = self.entry_inputs[order], cells.shape[1]
        places = rows[:, None] * width + (self.shifts[inputs] * width + self.columns[inputs])
        counts = np.tile(np.bincount(self.entry_rows, minlength=self.count), len(rows))
        return sparse.csr_array(
            (
                entries.take(order, axis=1).ravel(),
                places.ravel(),
                np.concatenate([[0], counts.cumsum()]),
            ),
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
    inputs = np.ascontiguousarray(inputs, dtype=float)
    batches = list(zip(inputs, result, strict=True)) if width > _WIDE else [(inputs, result)]
    if len(batches) < len(inputs):
        function, parameters = _mapped(function, len(inputs)), np.tile(parameters, len(inputs))
    # Buffers spare casadi's slow element-by-element conversion of numpy arrays.
    buffer, run = function.buffer()
    if parameters.size:
        buffer.set_arg(1, parameters.data)
    for given, found in batches:
        if given.size:
            buffer.set_arg(0, given.data)
        buffer.set_res(0, found.data)
        run()
    return result


@lru_cache(maxsize=64)
def _mapped(function: casadi.Function, count: int) -> casadi.Function:
    return function.map(count)
