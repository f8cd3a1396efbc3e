"""Expression trees, and their evaluation on numbers, arrays or symbols."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.errors import ModelError, unknown_name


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
    """An operator or function applied to its arguments."""

    function: str
    arguments: tuple[Expression, ...]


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
}
_NUMERIC: Functions = {**ARITHMETIC, **NUMPY_FUNCTIONS}


def fold(
    expression: Expression,
    lookup: Callable[[Symbol], Any],
    functions: Functions = _NUMERIC,
    number: Callable[[float], Any] = np.float64,
) -> Any:
    """Evaluate a tree, taking each symbol's value from `lookup`."""
    match expression:
        case Number(value):
            return number(value)
        case Symbol():
            return lookup(expression)
        case Call(function, arguments):
            return functions[function](*(fold(a, lookup, functions, number) for a in arguments))
        case Expectation():
            raise ModelError("EXPECTATION may appear only in a model's equations.")


def scalar(expression: Expression, values: Mapping[str, float]) -> float:
    """Evaluate an expression of known scalars. Leads and lags read the same value."""

    def lookup(symbol: Symbol) -> np.float64:
        if symbol.name not in values:
            raise ModelError(unknown_name("or unassigned name", symbol.name, values))
        return np.float64(values[symbol.name])

    with np.errstate(all="ignore"):
        return float(fold(expression, lookup))


def symbols(expression: Expression) -> Iterator[Symbol]:
    match expression:
        case Symbol():
            yield expression
        case Call(_, arguments):
            for argument in arguments:
                yield from symbols(argument)
        case Expectation(_, operand):
            yield from symbols(operand)


def rewrite(expression: Expression, rule: Callable[[Expression], Expression]) -> Expression:
    """Apply `rule` to every node, leaves first."""
    match expression:
        case Call(function, arguments):
            return rule(Call(function, tuple(rewrite(a, rule) for a in arguments)))
        case Expectation(age, operand):
            return rule(Expectation(age, rewrite(operand, rule)))
    return rule(expression)
