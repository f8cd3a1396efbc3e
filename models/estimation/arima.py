"""ARIMA models of the exogenous variables."""

import warnings
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma2ma
from statsmodels.tsa.stattools import adfuller, kpss

from macrodesk.messages import Message
from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.results import Coefficient, Diagnostic, Fit, Law, Projection
from macrodesk.models.settings import ProcessSettings
from macrodesk.periods import ANNUAL, Calendar

FEWEST_VALUES = 12
_RECENT_VALUES = 10
_CANDIDATE_ORDERS = tuple(product(range(3), range(2)))
_LJUNG_BOX_LAGS = 5


def fit_arima(
    name: str,
    label: str,
    series: pd.Series,
    measured: pd.Series,
    settings: ProcessSettings,
    last: int,
    calendar: Calendar = ANNUAL,
) -> Projection:
    """Fit the last unbroken run of `measured` periods, and project the series to `last`.

    With too few such periods the published autoregressive coefficient is kept, around the recent
    mean. The constant is reported as an intercept, as in y = c + a y(-1), not as a mean.
    """
    known = _last_run(series.dropna())
    if len(known) < 4 or (settings.log and (known <= 0).any()):
        raise ModelError(f"the process of {name} needs four values in a row, positive if in logs.")
    levels = pd.Series(np.log(known)) if settings.log else known
    sample = _last_run(levels[measured.reindex(levels.index, fill_value=False)])
    sample = sample.iloc[-settings.years * calendar.per_year :] if settings.years else sample
    steps = last - int(known.index[-1])

    with warnings.catch_warnings():
        # Starting values and table limits draw warnings; convergence is checked below.
        warnings.simplefilter("ignore")
        estimable = len(sample) >= FEWEST_VALUES and np.ptp(np.diff(sample.to_numpy())) > 1e-12
        d = _differences(sample.to_numpy() if estimable else None, settings)
        changes = np.diff(levels.to_numpy(), d)
        if estimable:
            scale = float(np.std(np.diff(sample.to_numpy(), d)))
            fitted = _best_arma(name, np.diff(sample.to_numpy(), d) / scale, settings)
            fit = _describe(name, label, fitted, scale, d, sample, settings)
            start = levels.index.get_loc(sample.index[0])
            filtered = fitted.apply(changes[start:] / scale)
        else:
            scale, (filtered, fit) = 1.0, _published(name, label, changes, d, settings)
        future = scale * filtered.forecast(steps) if steps else np.empty(0)

    responses = arma2ma(filtered.polynomial_ar, filtered.polynomial_ma, steps + len(known))
    for order in reversed(range(d)):
        future = np.diff(levels.to_numpy(), order)[-1] + np.cumsum(future)
        responses = np.cumsum(responses)
    # The first residual has no past to be forecast from.
    residuals = scale * filtered.resid[1:]
    innovations = dict(zip(map(int, levels.index[-len(residuals) :]), residuals, strict=True))
    values = np.concatenate(
        [series.loc[: known.index[-1]], np.exp(future) if settings.log else future]
    )
    law = _law(filtered, scale, d, residuals)
    return Projection(
        fit, int(series.index[0]), values, settings.log, innovations, tuple(responses), law
    )


def _law(filtered: Any, scale: float, d: int, residuals: Array) -> Law:
    """The fitted process as one equation in the undifferenced series."""
    mean = dict(zip(filtered.param_names, filtered.params, strict=True)).get("const", 0.0)
    lags = np.convolve(filtered.polynomial_ar, np.poly(np.ones(d)))
    return Law(
        float(scale * mean * np.sum(filtered.polynomial_ar)),
        tuple((-lags[1:]).tolist()),
        tuple(filtered.polynomial_ma[1:].tolist()),
        float(np.sqrt(np.mean(residuals**2))),
    )


def _last_run(series: pd.Series) -> pd.Series:
    gaps = np.flatnonzero(np.diff(series.index) > 1)
    return series.iloc[gaps[-1] + 1 :] if len(gaps) else series


def _differences(sample: Array | None, settings: ProcessSettings) -> int:
    """As given; or else once, unless the Dickey-Fuller test rejects a unit root at 5%."""
    if settings.order:
        return settings.order[1]
    if settings.differences is not None:
        return settings.differences
    return 0 if sample is not None and _dickey_fuller(sample)[1] < 0.05 else 1


def _dickey_fuller(values: Array) -> tuple[float, float]:
    statistic, p_value, *_ = adfuller(values, maxlag=1, autolag=None)
    return float(statistic), float(p_value)


def _best_arma(name: str, values: Array, settings: ProcessSettings) -> Any:
    """Maximum likelihood at the given order, or at the order with the lowest BIC."""
    orders = [settings.order[::2]] if settings.order else _CANDIDATE_ORDERS
    trend = "c" if settings.constant else "n"
    fits = [_arma(tuple(values.tolist()), p, q, trend) for p, q in orders]
    # The optimiser also reports failure when it starts at the optimum.
    sound = [
        f for f in fits if f.mle_retvals["converged"] or abs(f.mle_retvals["gopt"]).max() < 1e-3
    ]
    if not settings.order:
        # A moving-average root on the unit circle is an artefact of a short sample.
        sound = [fit for fit in sound if np.abs(fit.maparams).sum() < 0.98]
    if not sound:
        raise ModelError(f"the ARIMA fit of {name} did not converge. Give it a smaller order.")
    return min(sound, key=lambda fit: fit.bic)


@lru_cache(maxsize=32)
def _arma(values: tuple[float, ...], p: int, q: int, trend: str) -> Any:
    """One fit. It is kept, because a round's revision meets the same series again and again."""
    return ARIMA(np.array(values), order=(p, 0, q), trend=trend).fit(method_kwargs={"maxiter": 300})


def _published(
    name: str, label: str, changes: Array, d: int, settings: ProcessSettings
) -> tuple[Any, Fit]:
    mean = float(changes[-_RECENT_VALUES:].mean()) if settings.constant else 0.0
    ar = settings.published_ar or 0.0
    filtered = ARIMA(changes, order=(1, 0, 0), trend="c").filter([mean, ar, 1.0])
    coefficients = (
        Coefficient("constant", "Constant", mean * (1 - ar)),
        Coefficient("ar.L1", _term("ar.L1"), ar, published=settings.published_ar),
    )
    kept = (
        "no persistence is assumed"
        if settings.published_ar is None
        else "the published one is kept"
    )
    note = f"Too few measured years to estimate a coefficient: {kept}, around the recent mean."
    return filtered, Fit(name, label, _order(1, d, 0), coefficients, notes=(note,))


def _order(p: int, d: int, q: int) -> Message:
    return Message("ARIMA({p},{d},{q})", p=p, d=d, q=q)


def _term(name: str) -> Message:
    """statsmodels' `ar.L1` as AR(1)."""
    return Message("AR({number})" if name[:2] == "ar" else "MA({number})", number=int(name[4:]))


def _describe(
    name: str,
    label: str,
    fitted: Any,
    scale: float,
    d: int,
    sample: pd.Series,
    settings: ProcessSettings,
) -> Fit:
    p, _, q = fitted.model.order
    coefficients = []
    for position, term in enumerate(fitted.param_names[:-1]):
        if term == "const":
            kept = 1 - fitted.arparams.sum() if p else 1.0
            gradient = np.zeros(len(fitted.params))
            gradient[0], gradient[1 : 1 + p] = kept, -fitted.params[0]
            error = scale * np.sqrt(gradient @ fitted.cov_params() @ gradient)
            coefficients.append(
                Coefficient("constant", "Constant", scale * fitted.params[0] * kept, error)
            )
        else:
            published = settings.published_ar if term == "ar.L1" else None
            shown = _term(term)
            coefficients.append(
                Coefficient(term, shown, fitted.params[position], fitted.bse[position], published)
            )
    values = sample.to_numpy()
    lags = max(_LJUNG_BOX_LAGS, p + q + 1)
    portmanteau = acorr_ljungbox(fitted.resid, lags=[lags], model_df=p + q).iloc[0]
    diagnostics = (
        Diagnostic("Dickey-Fuller, level", *_dickey_fuller(values)),
        Diagnostic("Dickey-Fuller, change", *_dickey_fuller(np.diff(values))),
        Diagnostic("KPSS, level", *kpss(values, nlags=2)[:2]),
        Diagnostic("Ljung-Box", portmanteau["lb_stat"], portmanteau["lb_pvalue"]),
        Diagnostic("Normality", *jarque_bera(fitted.resid)[:2]),
    )
    span = (int(sample.index[0]), int(sample.index[-1]))
    notes = () if settings.order else ("The order has the lowest BIC.",)
    return Fit(
        name,
        label,
        _order(p, d, q),
        tuple(coefficients),
        span,
        len(sample),
        diagnostics,
        notes,
    )
