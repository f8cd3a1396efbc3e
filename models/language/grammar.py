"""The grammar of Dynare expressions."""

import re
from functools import cache, lru_cache
from typing import Any, cast

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from macrodesk.models.errors import ModelError
from macrodesk.models.language.expressions import (
    NUMPY_FUNCTIONS,
    Call,
    Expectation,
    Expression,
    Number,
    Symbol,
    rewrite,
    substitute,
    symbols,
)
from macrodesk.models.language.folder import SAVE_ONCE

_GRAMMAR = r"""
?start: sum | sum COMPARE sum -> binary
?sum: product ((PLUS | MINUS) product)*
?product: signed | product TIMES signed -> binary
?signed: power | MINUS signed -> negative | PLUS signed -> positive
?power: atom | power POWER exponent -> binary
?exponent: atom | MINUS exponent -> negative | PLUS exponent -> positive
?atom: NUMBER -> number
     | NAME -> symbol
     | NAME "(" start ("," start)* ")" -> call
     | "EXPECTATION"i "(" start ")" "(" start ")" -> expectation
     | "(" start ")"
PLUS: "+"
MINUS: "-"
POWER: "^"
TIMES: "*" | "/"
COMPARE: "<=" | ">=" | "==" | "!=" | "<" | ">"
NAME: /[A-Za-z_][A-Za-z_0-9]*/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?/
%ignore /\s+/
"""


_NAME = re.compile(r"(?<![\w.])[A-Za-z_][A-Za-z_0-9]*")
# A longer sum is halved, or its tree would be deeper than Python can walk.
_LONGEST_CHAIN = 24
_NORMAL = {"b": 0.0, "c": 1.0}
# Functions that are formulas of their arguments a, b and c, with the defaults of the last two.
_FORMULAS: dict[str, tuple[str, dict[str, float]]] = {
    "erfc": ("1 - erf(a)", {}),
    "normcdf": ("(1 + erf((a - b)/c/sqrt(2)))/2", _NORMAL),
    "logncdf": ("(1 + erf((log(a) - b)/c/sqrt(2)))/2", _NORMAL),
    "normpdf": ("exp(-((a - b)/c)^2/2)/c/sqrt(2*acos(-1))", _NORMAL),
    "norminv": ("b + c*sqrt(2)*erfinv(2*a - 1)", _NORMAL),
}
# Dynare does not reserve these, so Floor(-1) may be a variable.
_UNRESERVED = {"mod", "floor", "ceil", "erfinv", "norminv", "logncdf", "erfc"}
OPERATORS = ("steady_state", "diff")


def formula(name: str, arguments: tuple[Expression, ...]) -> Expression:
    """A call of a function, written out in those that can be computed."""
    if name not in _FORMULAS:
        wanted = 1 if name in OPERATORS else NUMPY_FUNCTIONS[name].nin
        if len(arguments) != wanted:
            raise ModelError(f"{name} takes {wanted} argument(s), not {len(arguments)}.")
        return Call(name, arguments)
    text, defaults = _FORMULAS[name]
    if len(arguments) not in (1, 1 + len(defaults)):
        raise ModelError(f"{name} cannot take {len(arguments)} arguments.")
    given: dict[str, Expression] = {name: Number(value) for name, value in defaults.items()}
    return substitute(parse_expression(text), given | dict(zip("abc", arguments, strict=False)))


def is_function(name: str) -> bool:
    return name in NUMPY_FUNCTIONS or name in _FORMULAS


def _added(first: Expression, rest: list[tuple[str, Expression]]) -> Expression:
    if len(rest) > _LONGEST_CHAIN:
        half = len(rest) // 2
        return Call("+", (_added(first, rest[:half]), _added(Number(0.0), rest[half:])))
    for sign, term in rest:
        first = Call(sign, (first, term))
    return first


def _whole_number(expression: Expression) -> int | None:
    if isinstance(expression, Number) and expression.value.is_integer():
        return int(expression.value)
    return None


@v_args(inline=True)
class _TreeBuilder(Transformer[Token, Expression]):
    def number(self, token: Token) -> Expression:
        return Number(float(token.lower().replace("d", "e")))

    def symbol(self, name: Token) -> Expression:
        return Symbol(str(name))

    def binary(self, left: Expression, sign: Token, right: Expression) -> Expression:
        return Call(str(sign), (left, right))

    def sum(self, first: Expression, *rest: Any) -> Expression:
        return _added(first, list(zip(map(str, rest[::2]), rest[1::2], strict=True)))

    def negative(self, _: Token, operand: Expression) -> Expression:
        return Number(-operand.value) if isinstance(operand, Number) else Call("neg", (operand,))

    def positive(self, _: Token, operand: Expression) -> Expression:
        return operand

    def call(self, name: Token, *arguments: Expression) -> Expression:
        word, shift = name.lower(), _whole_number(arguments[0])
        is_variable = word in _UNRESERVED and len(arguments) == 1 and shift is not None
        if (is_function(word) or word in OPERATORS) and not is_variable:
            return formula(word, arguments)
        if len(arguments) > 1 or shift is None:
            is_call = any(map(list, map(symbols, arguments)))
            raise ModelError(
                f"unknown function '{name}'. A lead or lag must be a whole number, and external "
                f"functions are not supported. {SAVE_ONCE * is_call}".strip()
            )
        return Symbol(str(name), shift)

    def expectation(self, date: Expression, operand: Expression) -> Expression:
        shift = _whole_number(date)
        if shift is None or shift >= 0:
            raise ModelError("EXPECTATION needs a past date, as in EXPECTATION(-1)(x).")
        return Expectation(-shift, operand)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", transformer=_TreeBuilder())


@lru_cache(maxsize=1024)
def parse_expression(text: str) -> Expression:
    """Equations that a macro's loop writes differ only in their names, so each shape is parsed once."""
    slots: dict[str, str] = {}

    def slot(match: re.Match[str]) -> str:
        word = match[0].lower()
        is_keyword = is_function(word) or word in (*OPERATORS, "expectation")
        return match[0] if is_keyword else slots.setdefault(match[0], f"_{len(slots)}")

    try:
        shape = _parsed(_NAME.sub(slot, text))
    except ModelError:
        return _parsed(text)  # fails in the author's own words
    names = {value: key for key, value in slots.items()}
    return rewrite(
        shape, lambda n: Symbol(names.get(n.name, n.name), n.shift) if type(n) is Symbol else n
    )


@lru_cache(maxsize=1024)
def _parsed(text: str) -> Expression:
    try:
        return cast(Expression, _parser().parse(text))
    except UnexpectedInput as error:
        raise unreadable(text, error) from None


def unreadable(text: str, error: UnexpectedInput) -> ModelError:
    rest = " ".join(text[max(error.pos_in_stream or 0, 0) :].split())[:30]
    whole = " ".join(text.split())[:80]
    return ModelError(
        f"cannot read '{whole}' at '{rest}'. Check brackets, operators and semicolons."
    )
