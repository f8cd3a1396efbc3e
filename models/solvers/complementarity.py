"""Perfect foresight where an equation holds only while its variable is inside a bound."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.language.expressions import (
    Call,
    Expression,
    Number,
    Symbol,
    substitute,
    symbols,
)
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.model import Equation, EquationSystem, Parameters
from macrodesk.models.solvers.newton import PathSolution, solve
from macrodesk.models.solvers.stacked import Problem

# Each is zero just where a and b are not negative and one of them is zero. Fischer and
# Burmeister's function suits a line search; the minimum is exact at a kink.
_FORMS = ("a + b - sqrt(a^2 + b^2 + 1e-40)", "min(a, b)")
# A slight pull towards the bound settles a variable that, in some periods, no equation determines.
_PULLED = "min(a, b + 1e-10*a)"


def solve_complementary(
    model: EquationSystem,
    parameters: Parameters,
    problem: Problem,
    report: Callable[[str], None] = lambda _: None,
    warn: Callable[[str], None] = lambda _: None,
) -> PathSolution:
    """The path under the model's `mcp` tags, as a mixed complementarity problem.

    With the tag 'x > L' on the equation f = 0, it has x >= L, f >= 0 and (x - L) f = 0. These three
    are written as one equation (Fischer, 1992), and the stacked system is solved as usual. `warn`
    is told if the path may be one of many.
    """

    def attempt(form: str) -> PathSolution:
        joined = parse_expression(form)

        def pair(a: Expression, b: Expression) -> Expression:
            return substitute(joined, {"a": a, "b": b})

        equations = tuple(_bounded(model, e, pair) if e.complement else e for e in model.equations)
        return solve(replace(model, equations=equations), parameters, problem, report=report)

    with suppress(NoSolutionError):
        return attempt(_FORMS[0])
    try:
        return attempt(_FORMS[1])
    except NoSolutionError as fault:
        with suppress(NoSolutionError):
            solution = attempt(_PULLED)
            warn(
                "Warning: the path may be one of many. Where no equation determines a variable "
                "with an mcp tag, it is put on its bound, and Dynare may give it another value."
            )
            return solution
        raise fault


def _bounded(
    model: EquationSystem, equation: Equation, pair: Callable[[Expression, Expression], Expression]
) -> Equation:
    """At a floor the residual may be positive, and at a ceiling negative."""
    match = re.fullmatch(r"\s*(\w+)\s*([<>])=?([^<>]+)", equation.complement)
    bound = parse_expression(match[3]) if match else Number(0.0)
    names = {symbol.name for symbol in symbols(bound)}
    if not match or match[1] not in model.endogenous or names - set(model.parameters):
        raise ModelError(f"{equation}: write its mcp tag as 'VARIABLE > BOUND', or with '<'.")
    room, residual = Call("-", (Symbol(match[1]), bound)), equation.residual
    if match[2] == "<":
        room, residual = Call("neg", (room,)), Call("neg", (residual,))
    return replace(equation, left=pair(room, residual), right=Number(0.0))
