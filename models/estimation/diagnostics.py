"""Specification tests for an equation estimated by instrumental variables."""

from dataclasses import replace

import numpy as np
import pandas as pd
from linearmodels.iv import IVGMM
from scipy import stats
from statsmodels.stats.diagnostic import het_arch, het_breuschpagan
from statsmodels.stats.stattools import jarque_bera

from macrodesk.models.aliases import Array
from macrodesk.models.estimation.iv import IVEstimate, Regression, two_stage_least_squares
from macrodesk.models.estimation.results import Diagnostic

_SERIAL_LAGS = 2
# Staiger and Stock's rule of thumb.
STRONG_FIRST_STAGE = 10


def diagnose(regression: Regression, estimate: IVEstimate) -> tuple[Diagnostic, ...]:
    """Test an estimated equation's residuals, functional form and instruments."""
    residuals = estimate.residuals.to_numpy()
    # An impulse dummy zeroes its year's residual, and says nothing about the variance.
    impulses = (regression.regressors != 0).sum() == 1
    ordinary = ~(regression.regressors.loc[:, impulses] != 0).any(axis=1).to_numpy()
    drivers = regression.fitted_regressors[np.ix_(ordinary, ~impulses.to_numpy())]
    drivers[:, np.ptp(drivers, axis=0) < 1e-9] = 1.0
    return (
        _breusch_godfrey(regression, estimate.residuals),
        Diagnostic("ARCH", *het_arch(residuals[ordinary], nlags=1, result_object=False)[:2]),
        Diagnostic("Normality", *jarque_bera(residuals[ordinary])[:2]),
        _goldfeld_quandt(residuals[ordinary], drivers.shape[1]),
        Diagnostic("Breusch-Pagan", *het_breuschpagan(residuals[ordinary], drivers)[:2]),
        _reset(regression, estimate),
        first_stage(regression),
        _over_identification(regression),
    )


def _explained(outcome: Array, regressors: Array) -> Array:
    """The fitted values of a least-squares regression."""
    return np.asarray(regressors @ np.linalg.lstsq(regressors, outcome, rcond=None)[0])


def _breusch_godfrey(regression: Regression, residuals: pd.Series) -> Diagnostic:
    """The Breusch-Godfrey test for serial correlation.

    n R^2 of the residuals on the first-stage regressors and their own lags (Godfrey, 1994).
    """
    lags = np.column_stack(
        [residuals.reindex(residuals.index - k).fillna(0) for k in range(1, _SERIAL_LAGS + 1)]
    )
    widened = np.column_stack([regression.all_instruments, lags])
    design = np.column_stack([_explained(regression.regressors.to_numpy(), widened), lags])
    errors = residuals.to_numpy()
    with_lags = _explained(errors, design)
    without = _explained(errors, design[:, :-_SERIAL_LAGS])
    statistic = len(errors) * (with_lags @ with_lags - without @ without) / (errors @ errors)
    note = (
        "Expectation errors alone can cause serial correlation." if regression.error_order else ""
    )
    return Diagnostic("Breusch-Godfrey", statistic, stats.chi2.sf(statistic, _SERIAL_LAGS), note)


def _goldfeld_quandt(residuals: Array, coefficients: int) -> Diagnostic:
    """Goldfeld and Quandt's two-sided test: the later half's residual variance over the earlier's."""
    half = len(residuals) // 2
    freedom = half - coefficients / 2
    ratio = float((residuals[-half:] ** 2).sum() / (residuals[:half] ** 2).sum())
    tail = min(stats.f.cdf(ratio, freedom, freedom), stats.f.sf(ratio, freedom, freedom))
    return Diagnostic("Goldfeld-Quandt", ratio, float(2 * tail))


def _reset(regression: Regression, estimate: IVEstimate) -> Diagnostic:
    """Ramsey's RESET test of the functional form.

    Adds the squared first-stage forecast, which is exogenous (Pesaran and Taylor, 1999).
    """
    forecast = regression.fitted_regressors @ estimate.coefficients.to_numpy()
    squared = ((forecast - forecast.mean()) / forecast.std()) ** 2
    widened = replace(regression, regressors=regression.regressors.assign(squared=squared))
    try:
        result = two_stage_least_squares(widened)
    except ValueError:
        return Diagnostic("RESET", note="The squared forecast repeats the regressors.")
    variance = result.covariance.to_numpy()[-1, -1]
    statistic = float(result.coefficients["squared"] ** 2 / variance)
    freedom = len(squared) - len(result.coefficients)
    return Diagnostic("RESET", statistic, float(stats.f.sf(statistic, 1, freedom)))


def first_stage(regression: Regression) -> Diagnostic:
    """The Cragg-Donald F: with one endogenous regressor, the usual first-stage F."""
    if not regression.endogenous:
        return Diagnostic("First-stage F", note="Nothing is instrumented.")
    x = regression.regressors[list(regression.endogenous)].to_numpy()
    z = regression.all_instruments
    fitted = _explained(x, z)
    gained = fitted - _explained(x, regression.exogenous.to_numpy())
    noise = (x - fitted).T @ (x - fitted) / (len(z) - z.shape[1])
    largest = np.linalg.eigvals(np.linalg.solve(gained.T @ gained, noise)).real.max()
    statistic = float(1 / largest / regression.instruments.shape[1])
    return Diagnostic(
        "First-stage F",
        statistic,
        note="Weak instruments." if statistic < STRONG_FIRST_STAGE else "",
    )


def _over_identification(regression: Regression) -> Diagnostic:
    """Hansen's J, with a weight matrix that allows for the moving-average error."""
    if not regression.endogenous:
        return Diagnostic("Hansen J", note="Nothing is instrumented.")
    if regression.instruments.shape[1] == len(regression.endogenous):
        return Diagnostic("Hansen J", note="Exactly identified.")
    # An impulse dummy's moment has no variance, so the exogenous regressors are partialled out.
    exogenous = regression.exogenous.to_numpy()
    y, x, z = (
        part.to_numpy() - _explained(part.to_numpy(), exogenous)
        for part in (
            regression.outcome,
            regression.regressors[list(regression.endogenous)],
            regression.instruments,
        )
    )
    gmm = IVGMM(y, None, x, z, weight_type="kernel", bandwidth=regression.bandwidth)
    test = gmm.fit().j_stat
    return Diagnostic("Hansen J", float(test.stat), float(test.pval))
