"""Reading a regression off a model's equation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrodesk.messages import Message, Periods
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.iv import Regression
from macrodesk.models.estimation.panel import with_trend
from macrodesk.models.history import History
from macrodesk.models.language.expressions import Call, Expression, Number, Symbol, rewrite, symbols
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.model import Parameters, evaluate
from macrodesk.models.settings import EquationSettings
from macrodesk.models.spec import ModelSpec
from macrodesk.status import Status


def regression_of(
    spec: ModelSpec, name: str, settings: EquationSettings, history: History
) -> tuple[Regression, tuple[str, ...]]:
    """Build the regression that estimates an equation, with notes for the briefing.

    The equation must be linear in its coefficients b, so that its residual is r(b) = y - X b. Then
    y is r(0), and column k of X is r(0) - r(e_k). The sample has only the periods in which every
    term and instrument is measured.
    """
    fixed = dict.fromkeys(spec.shocks, 0.0) | settings.given
    residual = rewrite(_residual(spec, name, settings), lambda node: _simplified(node, fixed))
    names = [settings.constant, *settings.coefficients]

    def at(point: Sequence[float]) -> pd.Series:
        parameters = {**history.parameters, **dict(zip(names, point, strict=True))}
        return evaluate(residual, history.data.values, parameters)

    outcome = at([0.0] * len(names))
    units = np.eye(len(names)).tolist()
    regressors = pd.DataFrame({n: outcome - at(unit) for n, unit in zip(names, units, strict=True)})
    probe = np.arange(2.0, len(names) + 2)
    if (at(probe.tolist()) - outcome + regressors @ probe).abs().max() > 1e-7:
        raise ModelError("the equation is not linear in the coefficients to be estimated.")
    excluded = {text: parse_expression(text) for text in settings.instruments}
    instruments = pd.DataFrame(
        {
            text: evaluate(e, history.data.values, history.parameters)
            for text, e in excluded.items()
        },
        outcome.index,
    )

    measured = history.data.status_of([residual, *excluded.values()]) <= Status.PROXY
    complete = pd.concat([outcome, regressors, instruments], axis=1).notna().all(axis=1)
    calendar = spec.calendar
    first = max(
        calendar.periods_in(settings.first_year)[0],
        history.data.origin + 1 - calendar.per_year * (settings.years or 9999),
    )
    sample = outcome.index[measured & complete & (outcome.index >= first)]
    regressors = regressors.loc[sample]
    try:
        dummies = {when: sample.isin(calendar.span(when)) for when in settings.dummies}
    except ValueError as error:
        raise ModelError(f"dummies: {error}.") from None
    for when in sorted((when for when, on in dummies.items() if on.any()), key=str):
        regressors[f"dummy {when}"] = dummies[when].astype(float)
    notes: tuple[str, ...] = ()
    if empty := [when for when, on in dummies.items() if not on.any()]:
        dropped = Periods([period for when in empty for period in calendar.span(when)], calendar)
        notes = (Message("Dummies outside the sample are dropped: {years}.", years=dropped),)
    endogenous = tuple(n for n, c in settings.coefficients.items() if c.endogenous)
    order = _reach(spec, residual, history)
    regression = Regression(outcome[sample], regressors, endogenous, instruments.loc[sample], order)
    if settings.trend:
        regression = with_trend(regression, history.data.origin)
        notes += ("With a time trend, which the forecast holds at its last value.",)
    return regression, notes


def _residual(spec: ModelSpec, name: str, settings: EquationSettings) -> Expression:
    if not settings.estimated_as:
        return spec.model.equation(name).residual
    sides = settings.estimated_as.split("=")
    if len(sides) != 2:
        raise ModelError("estimated_as must be an equation with one '='.")
    return Call("-", tuple(spec.expression(side) for side in sides))


def _simplified(node: Expression, fixed: Parameters) -> Expression:
    """Put in the fixed values, and drop the terms that they switch off."""
    if isinstance(node, Symbol) and node.name in fixed:
        return Number(fixed[node.name])
    if isinstance(node, Call) and node.function == "*" and Number(0.0) in node.arguments:
        return Number(0.0)
    return node


def _reach(spec: ModelSpec, expression: Expression, history: History) -> int:
    """How many periods ahead an expression looks, through the definitions of its variables."""
    furthest = 0
    for symbol in symbols(expression):
        ahead = symbol.shift
        if symbol.name in history.forward_looking:
            defining = (Symbol(symbol.name), Call("log", (Symbol(symbol.name),)))
            right = next(e.right for e in spec.model.equations if e.left in defining)
            ahead += _reach(spec, right, history)
        furthest = max(furthest, ahead)
    return furthest
