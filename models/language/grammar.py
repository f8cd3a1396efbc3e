"""The grammar of Dynare expressions."""

from functools import cache, lru_cache
from typing import cast

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from models.errors import ModelError, unknown_name
from models.language.expressions import (
    NUMPY_FUNCTIONS,
    Call,
    Expectation,
    Expression,
    Number,
    Symbol,
)

_GRAMMAR = r"""
?start: sum | sum COMPARE sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | MINUS signed -> negative | PLUS signed -> positive
?power: atom | power POWER exponent -> binary
?exponent: atom | MINUS exponent -> negative | PLUS exponent -> positive
?atom: NUMBER -> number
     | NAME -> symbol
     | NAME "(" start ("," start)* ")" -> call
     | "EXPECTATION" "(" start ")" "(" start ")" -> expectation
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

    def negative(self, _: Token, operand: Expression) -> Expression:
        return Number(-operand.value) if isinstance(operand, Number) else Call("neg", (operand,))

    def positive(self, _: Token, operand: Expression) -> Expression:
        return operand

    def call(self, name: Token, *arguments: Expression) -> Expression:
        if name in NUMPY_FUNCTIONS:
            wanted = NUMPY_FUNCTIONS[name].nin
            if len(arguments) != wanted:
                raise ModelError(f"{name} takes {wanted} argument(s), not {len(arguments)}.")
            return Call(str(name), arguments)
        shift = _whole_number(arguments[0])
        if len(arguments) > 1 or shift is None:
            raise ModelError(unknown_name("function", str(name), NUMPY_FUNCTIONS))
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
    try:
        return cast(Expression, _parser().parse(text))
    except UnexpectedInput as error:
        rest = " ".join(text[max(error.pos_in_stream or 0, 0) :].split())[:30]
        whole = " ".join(text.split())[:80]
        raise ModelError(
            f"cannot read '{whole}' at '{rest}'. Check brackets, operators and semicolons."
        ) from None
