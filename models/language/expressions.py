"""Expression trees, and their evaluation on numbers, arrays or symbols."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from macrodesk.models.errors import ModelError, require


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Symbol:
    """A variable or parameter. `shift` is +1 for next period and -1 for last period."""

    name: str
    shift: int = 0


@dataclass(frozen=True, slots=True)
class Call:
    """An operator or function applied to its arguments.

    Model-local variables make trees share branches many times over, so the hash is kept, and each
    walk below visits a shared branch once.
    """

    function: str
    arguments: tuple[Expression, ...]
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_hash", hash((self.function, self.arguments)))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type[Call], tuple[str, tuple[Expression, ...]]]:
        return Call, (self.function, self.arguments)  # hashes differ between processes


@dataclass(frozen=True, slots=True)
class Expectation:
    """The value of `operand` as expected `age` periods earlier."""

    age: int
    operand: Expression


Expression = Number | Symbol | Call | Expectation
Functions = Mapping[str, Callable[..., Any]]

ARITHMETIC: Functions = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
NUMPY_FUNCTIONS: dict[str, np.ufunc] = {
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
    "max": np.maximum,
    "min": np.minimum,
    "mod": np.mod,
    "cbrt": np.cbrt,
    "erf": special.erf,
    "erfinv": special.erfinv,
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np, name) for name in ("asin", "acos", "atan", "floor", "ceil")},
}
_NUMERIC: Functions = {**ARITHMETIC, **NUMPY_FUNCTIONS}


def fold(
    expression: Expression,
    lookup: Callable[[Symbol], Any],
    functions: Functions = _NUMERIC,
    number: Callable[[float], Any] = np.float64,
    shared: dict[int, Any] | None = None,
) -> Any:
    """Evaluate a tree, taking each symbol's value from `lookup`. Trees may keep results in `shared`."""
    done = {} if shared is None else shared

    def value_of(node: Expression) -> Any:
        if isinstance(node, Symbol):
            return lookup(node)
        if isinstance(node, Number):
            return number(node.value)
        if isinstance(node, Expectation) or node.function not in functions:
            raise ModelError("EXPECTATION and STEADY_STATE may appear only in a model's equations.")
        if id(node) not in done:
            done[id(node)] = functions[node.function](*map(value_of, node.arguments))
        return done[id(node)]

    return value_of(expression)


def scalar(expression: Expression, values: Mapping[str, float]) -> float:
    """Evaluate an expression of known scalars. Leads and lags read the same value."""

    def lookup(symbol: Symbol) -> np.float64:
        require(symbol.name, values, "or unassigned name")
        return np.float64(values[symbol.name])

    with np.errstate(all="ignore"):
        return float(fold(expression, lookup))


def symbols(expression: Expression) -> Iterator[Symbol]:
    waiting, seen = [expression], set()
    while waiting:
        node = waiting.pop()
        if isinstance(node, Symbol):
            yield node
        elif isinstance(node, Expectation):
            waiting.append(node.operand)
        elif isinstance(node, Call) and id(node) not in seen:
            seen.add(id(node))
            waiting += reversed(node.arguments)


def rewrite(expression: Expression, rule: Callable[[Expression], Expression]) -> Expression:
    """Apply `rule` to every node, leaves first."""
    done: dict[int, Expression] = {}

    def changed(node: Expression) -> Expression:
        if isinstance(node, Expectation):
            return rule(Expectation(node.age, changed(node.operand)))
        if not isinstance(node, Call):
            return rule(node)
        if id(node) not in done:
            done[id(node)] = rule(Call(node.function, tuple(map(changed, node.arguments))))
        return done[id(node)]

    return changed(expression)


def substitute(expression: Expression, given: Mapping[str, Expression]) -> Expression:
    """Put an expression in the place of each of some names."""
    return rewrite(expression, lambda n: given.get(n.name, n) if isinstance(n, Symbol) else n)


def shift(expression: Expression, by: int, is_variable: Callable[[str], bool]) -> Expression:
    """The same expression, `by` periods later."""

    def rule(node: Expression) -> Expression:
        if isinstance(node, Symbol) and is_variable(node.name):
            return Symbol(node.name, node.shift + by)
        return node

    return rewrite(expression, rule)
