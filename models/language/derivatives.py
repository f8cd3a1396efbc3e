"""Derivatives of expression trees, as trees. A planner's first-order conditions are made of them."""

from functools import reduce

from macrodesk.models.errors import ModelError
from macrodesk.models.language.expressions import Call, Expression, Number, Symbol, substitute
from macrodesk.models.language.grammar import parse_expression

ZERO, ONE = Number(0.0), Number(1.0)
# The slope of each function in each of its arguments, a and b. At a tie they are Dynare's.
_SLOPES: dict[str, tuple[str, ...]] = {
    "+": ("1", "1"),
    "-": ("1", "-1"),
    "*": ("b", "a"),
    "/": ("1/b", "-a/b^2"),
    "^": ("b*a^(b - 1)", "a^b*log(a)"),
    "neg": ("-1",),
    "log": ("1/a",),
    "ln": ("1/a",),
    "log10": ("1/a/log(10)",),
    "exp": ("exp(a)",),
    "sqrt": ("0.5/sqrt(a)",),
    "cbrt": ("1/3/cbrt(a)^2",),
    "abs": ("sign(a)",),
    "max": ("a > b", "a <= b"),
    "min": ("a < b", "a >= b"),
    "erf": ("2*exp(-a^2)/sqrt(acos(-1))",),
    "sin": ("cos(a)",),
    "cos": ("-sin(a)",),
    "tan": ("1 + tan(a)^2",),
    "sinh": ("cosh(a)",),
    "cosh": ("sinh(a)",),
    "tanh": ("1 - tanh(a)^2",),
    "asin": ("1/sqrt(1 - a^2)",),
    "acos": ("-1/sqrt(1 - a^2)",),
    "atan": ("1/(1 + a^2)",),
    "sign": ("0",),
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), ("0", "0")),
}


def times(a: Expression, b: Expression) -> Expression:
    """The product a b, simplified where a factor is 0 or 1."""
    return ZERO if ZERO in (a, b) else b if a == ONE else a if b == ONE else Call("*", (a, b))


def total(terms: list[Expression]) -> Expression:
    """The sum of the terms that are not zero."""
    return reduce(lambda a, b: Call("+", (a, b)), [t for t in terms if t != ZERO] or [ZERO])


def derivative(expression: Expression, by: Symbol) -> Expression:
    """The derivative with respect to one variable at one date."""
    done: dict[int, Expression] = {}

    def slope(node: Expression) -> Expression:
        if not isinstance(node, Call):
            return ONE if node == by else ZERO
        if id(node) not in done:
            inner = [slope(argument) for argument in node.arguments]
            done[id(node)] = total(
                [times(_outer(node, k), d) for k, d in enumerate(inner) if d != ZERO]
            )
        return done[id(node)]

    return slope(expression)


def _outer(node: Call, position: int) -> Expression:
    if node.function not in _SLOPES:
        raise ModelError(f"a planner's problem cannot hold {node.function}.")
    given = dict(zip("ab", node.arguments, strict=False))
    return substitute(parse_expression(_SLOPES[node.function][position]), given)
