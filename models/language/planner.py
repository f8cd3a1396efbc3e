"""A policy maker's problem, and the equations of the Ramsey plan that solves it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from macrodesk.models.language.derivatives import ZERO, derivative, times, total
from macrodesk.models.language.expressions import Call, Expression, Number, Symbol, shift, symbols
from macrodesk.models.model import Equation, EquationSystem

DISCOUNT = "optimal_policy_discount_factor"


@dataclass(frozen=True)
class Planner:
    """Who optimises the discounted sum of `objective`, subject to the model's equations.

    A planner who `commits` binds later policy: the model then holds the first-order conditions
    and their `multipliers`. One who does not chooses afresh in each period, and the model has
    one equation too few for each instrument.
    """

    objective: Expression
    instruments: tuple[str, ...]
    commits: bool
    multipliers: tuple[str, ...] = ()


def ramsey_model(
    model: EquationSystem, planner: Planner, line: int, bounds: Mapping[str, str]
) -> tuple[EquationSystem, Planner]:
    """Add the first-order conditions, with Dynare's names and signs for the multipliers.

    For each variable y: dU/dy + sum over equations f and leads k of
    discount^-k (MULT_f df/dy(k)), dated k periods earlier, is zero. `bounds` has inequalities
    such as 'i > 0', by variable.
    """
    multipliers = tuple(f"MULT_{k + 1}" for k in range(len(model.equations)))
    dated, endogenous = {*model.variables, *multipliers}, set(model.endogenous)
    terms: dict[str, list[Expression]] = defaultdict(list)
    for multiplier, equation in zip(multipliers, model.equations, strict=True):
        for symbol in dict.fromkeys(symbols(equation.residual)):
            if symbol.name in endogenous:
                term = times(Symbol(multiplier), derivative(equation.residual, symbol))
                if symbol.shift:
                    weight = Call("^", (Symbol(DISCOUNT), Number(-float(symbol.shift))))
                    term = times(weight, shift(term, -symbol.shift, dated.__contains__))
                terms[symbol.name].append(term)
    conditions = tuple(
        Equation(
            f"the planner's choice of {name}",
            total([derivative(planner.objective, Symbol(name)), *terms[name]]),
            ZERO,
            line,
            complement=bounds.get(name, ""),
        )
        for name in model.endogenous
    )
    own = len(model.equations) - len(model.past_expectations)
    labels = {m: f"Multiplier of {e}" for m, e in zip(multipliers, model.equations, strict=True)}
    planned = replace(
        model,
        endogenous=model.declared + multipliers + model.past_expectations,
        equations=model.equations[:own] + conditions + model.equations[own:],
        labels={**model.labels, **labels},
    )
    return planned, replace(planner, multipliers=multipliers)
