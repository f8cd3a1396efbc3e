"""Estimating a model's behavioural equations, as written in its `.mod` file."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrodesk.messages import Message
from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError, about, require
from macrodesk.models.estimation.design import regression_of
from macrodesk.models.estimation.diagnostics import STRONG_FIRST_STAGE, diagnose, first_stage
from macrodesk.models.estimation.iv import IVEstimate, Regression, two_stage_least_squares
from macrodesk.models.estimation.panel import own_effect, pooled, years_spanned
from macrodesk.models.estimation.restrictions import mix, restrict, restrictions_of
from macrodesk.models.estimation.results import Coefficient, Estimates, Fit
from macrodesk.models.history import History, complete_history
from macrodesk.models.settings import EquationSettings
from macrodesk.models.spec import ModelSpec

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
    histories = [complete_history(spec, data, spec.parameters) for data in countries]
    parameters, fits = dict(histories[0].parameters), []
    for name, settings in spec.settings.equations.items():
        with about(f"[equations.{name}]"):
            fit = _estimate(spec, name, settings, histories)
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
    with about(f"[equations.{fit.name}]"):
        require(str(settings.own_effect), spec.model.exogenous, "exogenous variable")
    regression, _ = regression_of(spec, fit.name, settings, history)
    shared = {c.name: c.estimate for c in fit.coefficients}
    effect = own_effect(regression, settings.constant, shared, data.values.index)
    values = effect.to_frame(settings.own_effect)
    return data.with_columns(values, values * 0)


def _estimate(
    spec: ModelSpec, name: str, settings: EquationSettings, histories: Sequence[History]
) -> Fit:
    """Estimate one equation, or keep its file's values if the data are too few or collinear."""
    if len(settings.instruments) < sum(c.endogenous for c in settings.coefficients.values()):
        raise ModelError("give at least one instrument for each endogenous term.")
    parts = [regression_of(spec, name, settings, history) for history in histories]
    regression = pooled([part for part, _ in parts], settings.constant, list(settings.coefficients))
    notes = tuple(dict.fromkeys(note for _, found in parts for note in found))
    count = len(regression.outcome)
    needed = regression.all_instruments.shape[1] + SPARE_YEARS
    if count < needed:
        return _kept(spec, name, settings, _too_few(count, needed, spec.calendar.quarterly))
    try:
        free = two_stage_least_squares(regression)
        coefficients, covariance = _adjusted(spec, settings, regression, free)
    except (ValueError, np.linalg.LinAlgError):
        note = "Not estimated: its terms or instruments move together exactly."
        return _kept(spec, name, settings, note)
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
    return spec.parameters[name] if settings.coefficients[name].published_se else None


def _too_few(count: int, needed: int, quarterly: bool) -> str:
    if not count:
        return f"Not estimated: no {'quarter' if quarterly else 'year'} with measured data for every term."
    return Message(
        "Not estimated: only {count} of the {needed} quarters needed with measured data for every term."
        if quarterly
        else "Not estimated: only {count} of the {needed} years needed with measured data for every term.",
        count=count,
        needed=needed,
    )


def _kept(spec: ModelSpec, name: str, settings: EquationSettings, note: str) -> Fit:
    """The fit of an equation that is not estimated, and keeps its file's coefficients."""
    coefficients = tuple(
        Coefficient(key, c.term, spec.parameters[key], None, _published(spec, settings, key))
        for key, c in settings.coefficients.items()
    )
    return Fit(name, settings.label, "Not estimated", coefficients, notes=(note,))


def _adjusted(
    spec: ModelSpec, settings: EquationSettings, regression: Regression, free: IVEstimate
) -> tuple[tuple[Coefficient, ...], tuple[tuple[float, ...], ...]]:
    """Shrink and restrict the slopes, then refit the constant. Returns the slopes' covariance too."""
    names, terms = list(settings.coefficients), list(settings.coefficients.values())
    prior = np.array([spec.parameters[name] for name in names])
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
