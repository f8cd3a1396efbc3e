"""Estimating a model's behavioural equations, as written in its `.mod` file."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from models.dataset import Dataset, Status
from models.errors import ModelError, unknown_name
from models.estimation.diagnostics import STRONG_FIRST_STAGE, diagnose, first_stage
from models.estimation.iv import IVEstimate, Regression, two_stage_least_squares
from models.estimation.panel import own_effect, pooled, with_trend, years_spanned
from models.estimation.restrictions import mix, restrict, restrictions_of
from models.estimation.results import Coefficient, Estimates, Fit
from models.history import History, complete_history
from models.language.expressions import Call, Expression, Number, Symbol, rewrite, symbols
from models.language.grammar import parse_expression
from models.model import Parameters, evaluate
from models.settings import EquationSettings
from models.spec import ModelSpec

# Years needed beyond one for each instrument and exogenous regressor.
SPARE_YEARS = 8


def estimate_equations(spec: ModelSpec, data: Dataset) -> Estimates:
    """Estimate the equations in order. One that cannot be estimated keeps its file's values."""
    return estimate_panel(spec, [data])


def estimate_panel(spec: ModelSpec, countries: Sequence[Dataset]) -> Estimates:
    """Fixed-effects IV on one country or several. Constants and scales are the first country's.

    A variable that an estimated equation defines, such as a demand for money, is computed again
    before the next equation uses it. That makes this a two-step estimator (Agénor, 1990, section
    III). The later standard errors take the earlier estimates as known.
    """
    histories = [complete_history(spec, data, spec.modfile.parameters) for data in countries]
    parameters, fits = dict(histories[0].parameters), []
    for name, settings in spec.settings.equations.items():
        try:
            fit = _estimate(spec, name, settings, histories)
        except ModelError as error:
            raise ModelError(f"[equations.{name}]: {error}") from None
        fits.append(fit)
        parameters |= {c.name: c.estimate for c in fit.coefficients}
        if fit.sample and settings.own_effect:
            countries = [
                _with_own_effect(spec, fit, data, history)
                for data, history in zip(countries, histories, strict=True)
            ]
        if fit.sample and (spec.shapes_history(name) or settings.estimated_as):
            histories = [complete_history(spec, data, parameters) for data in countries]
            parameters = dict(histories[0].parameters)
    return Estimates(parameters, tuple(fits))


def _with_own_effect(spec: ModelSpec, fit: Fit, data: Dataset, history: History) -> Dataset:
    """Hand a country's fitted constant and trend on to the later equations."""
    settings = spec.settings.equations[fit.name]
    if settings.own_effect not in spec.model.exogenous:
        problem = unknown_name("exogenous variable", str(settings.own_effect), spec.model.exogenous)
        raise ModelError(f"[equations.{fit.name}]: {problem}")
    regression, _ = _regression(spec, fit.name, settings, history)
    shared = {c.name: c.estimate for c in fit.coefficients}
    effect = own_effect(regression, settings.constant, shared, data.values.index)
    values = effect.to_frame(settings.own_effect)
    return data.with_columns(values, values * 0)


def _estimate(
    spec: ModelSpec, name: str, settings: EquationSettings, histories: Sequence[History]
) -> Fit:
    if len(settings.instruments) < sum(c.endogenous for c in settings.coefficients.values()):
        raise ModelError("give at least one instrument for each endogenous term.")
    parts = [_regression(spec, name, settings, history) for history in histories]
    regression = pooled([part for part, _ in parts], settings.constant, list(settings.coefficients))
    notes = tuple(dict.fromkeys(note for _, found in parts for note in found))
    count = len(regression.outcome)
    needed = regression.all_instruments.shape[1] + SPARE_YEARS
    if count < needed:
        found = f"only {count} of the {needed} years needed" if count else "no year"
        return _kept(spec, name, settings, f"{found} with measured data for every term")
    try:
        free = two_stage_least_squares(regression)
        coefficients, covariance = _adjusted(spec, settings, regression, free)
    except (ValueError, np.linalg.LinAlgError):
        return _kept(spec, name, settings, "its terms or instruments move together exactly")
    return Fit(
        name,
        settings.label,
        "Instrumental variables" if regression.endogenous else "Least squares",
        coefficients,
        years_spanned(regression),
        count,
        diagnose(regression, free),
        notes,
        covariance,
    )


def _published(spec: ModelSpec, settings: EquationSettings, name: str) -> float | None:
    return spec.modfile.parameters[name] if settings.coefficients[name].published_se else None


def _kept(spec: ModelSpec, name: str, settings: EquationSettings, reason: str) -> Fit:
    coefficients = tuple(
        Coefficient(
            key, c.term, spec.modfile.parameters[key], None, _published(spec, settings, key)
        )
        for key, c in settings.coefficients.items()
    )
    return Fit(
        name, settings.label, "Not estimated", coefficients, notes=(f"Not estimated: {reason}.",)
    )


def _regression(
    spec: ModelSpec, name: str, settings: EquationSettings, history: History
) -> tuple[Regression, tuple[str, ...]]:
    """Read outcome and regressors off the equation, which must be linear in its coefficients."""
    fixed = dict.fromkeys(spec.settings.add_factors, 0.0) | settings.given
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
    first = max(settings.first_year, history.data.origin + 1 - (settings.years or 9999))
    years = outcome.index[measured & complete & (outcome.index >= first)]
    regressors = regressors.loc[years]
    for year in years.intersection(settings.dummies):
        regressors[f"dummy {year}"] = (years == year).astype(float)
    empty = ", ".join(str(year) for year in settings.dummies if year not in years)
    notes: tuple[str, ...] = (f"Dummies outside the sample are dropped: {empty}.",) if empty else ()
    endogenous = tuple(n for n, c in settings.coefficients.items() if c.endogenous)
    order = _reach(spec, residual, history)
    regression = Regression(outcome[years], regressors, endogenous, instruments.loc[years], order)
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
    """How many years ahead an expression looks, through the definitions of its variables."""
    furthest = 0
    for symbol in symbols(expression):
        ahead = symbol.shift
        if symbol.name in history.forward_looking:
            defining = (Symbol(symbol.name), Call("log", (Symbol(symbol.name),)))
            right = next(e.right for e in spec.model.equations if e.left in defining)
            ahead += _reach(spec, right, history)
        furthest = max(furthest, ahead)
    return furthest


def _adjusted(
    spec: ModelSpec, settings: EquationSettings, regression: Regression, free: IVEstimate
) -> tuple[tuple[Coefficient, ...], tuple[tuple[float, ...], ...]]:
    """Shrink and restrict the slopes, then refit the constant. Returns the slopes' covariance too."""
    names, terms = list(settings.coefficients), list(settings.coefficients.values())
    prior = np.array([spec.modfile.parameters[name] for name in names])
    precision = np.array(
        [settings.shrinkage / t.published_se**2 if t.published_se else 0 for t in terms]
    )
    # With weak instruments the usual standard errors overstate what the sample knows.
    doubt = max(1.0, STRONG_FIRST_STAGE / (first_stage(regression).statistic or np.inf))
    sample_covariance = doubt * free.covariance.loc[names, names].to_numpy()
    mixed = mix(free.coefficients[names].to_numpy(), sample_covariance, prior, precision)
    restrictions = restrictions_of(settings)
    slopes, covariance = restrict(*mixed, restrictions)

    rest = regression.regressors.drop(columns=names)
    unexplained = regression.outcome - regression.regressors[names] @ slopes
    constant = float(np.linalg.lstsq(rest, unexplained, rcond=None)[0][0])
    free_errors = pd.Series(np.sqrt(np.diag(free.covariance)), free.coefficients.index)
    coefficients = [
        Coefficient(
            name,
            terms[k].term,
            float(slopes[k]),
            float(np.sqrt(covariance[k, k])) if covariance[k, k] > 1e-14 else None,
            _published(spec, settings, name),
            float(free.coefficients[name]),
            float(free_errors[name]),
            any(r.weights[k] and not r.exact and r.binds(slopes) for r in restrictions),
        )
        for k, name in enumerate(names)
    ]
    key = settings.constant
    coefficients.append(
        Coefficient(key, "Constant", constant, None, None, free.coefficients[key], free_errors[key])
    )
    return tuple(coefficients), tuple(map(tuple, covariance.tolist()))
