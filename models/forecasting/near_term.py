"""Small statistical models of the first forecast year: a Bayesian VAR, and bridge equations.

The priors were chosen on Iran's origins before 2004. The weights come from years up to the origin.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.information_set import InformationSet
from macrodesk.models.settings import NearTermTarget
from macrodesk.status import Status

SAMPLE_YEARS = 30
FEWEST_YEARS = 10
_WEIGHT_YEARS = 15
# A Minnesota prior: the mean and deviation of the own lag, and the deviation of other lags.
_OWN_LAG, _OWN_DEVIATION, _OTHER_DEVIATION = 0.5, 0.3, 0.05
# A bridge's slopes are shrunk towards zero with the weight of this many years.
_BRIDGE_PRIOR_YEARS = 10


@dataclass(frozen=True)
class NearTerm:
    """The small models' forecasts of the first year's log change, and their weights."""

    forecasts: Mapping[str, float]
    weights: Mapping[str, float]

    @property
    def combined(self) -> float:
        return sum(self.weights[name] * forecast for name, forecast in self.forecasts.items())


def near_term(
    information: InformationSet, target: NearTermTarget, system: list[str]
) -> NearTerm | None:
    """Forecast a level's first year by a Bayesian VAR and a bridge equation.

    The weights are the inverses of their mean squared leave-one-out errors. The result is `None` if
    the data are too few for either.
    """
    data = information.data
    levels = data.values.where(data.status < Status.ASSUMED)
    years = pd.RangeIndex(data.origin + 1 - SAMPLE_YEARS, data.origin + 2)
    names = dict.fromkeys([target.level, *system, *target.indicators])
    changes = pd.DataFrame(
        {name: pd.Series(np.log(levels[name])).diff() for name in names if name in levels}
    ).reindex(pd.RangeIndex(years[0] - 1, years[-1] + 1))
    outcome, lags = changes[target.level].loc[years], changes.shift().loc[years]
    lags = lags.loc[:, lags.iloc[-1].notna() & (lags.std() > 0)]
    if target.level not in lags:
        return None

    candidates = {
        "Bayesian VAR": _var_equation(
            outcome, lags[[n for n in names if n in lags and n in (target.level, *system)]]
        ),
        "Bridge equation": _bridge(information, target, outcome, lags),
    }
    fitted = {name: fit for name, fit in candidates.items() if fit is not None}
    if not fitted:
        return None
    errors = pd.concat({name: misses for name, (_, misses) in fitted.items()}, axis=1).dropna()
    precision = 1 / (errors.tail(_WEIGHT_YEARS) ** 2).mean()
    weights = precision / precision.sum()
    return NearTerm(
        {name: fit[0] for name, fit in fitted.items()},
        {name: float(weights[name]) for name in fitted},
    )


def _var_equation(outcome: pd.Series, lags: pd.DataFrame) -> tuple[float, pd.Series] | None:
    """One equation of the VAR, which is all that one step ahead needs."""
    own = np.asarray(lags.columns == outcome.name)
    deviations = np.where(own, _OWN_DEVIATION, _OTHER_DEVIATION)
    return shrunk_forecast(
        outcome, lags, np.where(own, _OWN_LAG, 0.0), lags.var().to_numpy() / deviations**2
    )


def _bridge(
    information: InformationSet, target: NearTermTarget, outcome: pd.Series, lags: pd.DataFrame
) -> tuple[float, pd.Series] | None:
    """Regress what carry-over leaves unexplained on each indicator's change over twelve months.

    Each past year is seen at the same month as this one. A variable with no current indicator
    enters by last year's change.
    """
    years, regressors = outcome.index, {}
    carry_over = pd.Series(0.0, years)
    for name in dict.fromkeys([target.level, *target.indicators]):
        indicator = information.indicator(name)
        momentum = (
            pd.Series([indicator.momentum(year) for year in years], years) if indicator else None
        )
        if (
            indicator
            and momentum is not None
            and momentum.count() > FEWEST_YEARS
            and pd.notna(momentum.iloc[-1])
        ):
            regressors[name] = momentum
            if name == target.level:
                carry_over = pd.Series([indicator.carry_over(year) for year in years], years)
        elif name in lags:
            regressors[name] = lags[name]
    design = pd.DataFrame(regressors)
    precision = _BRIDGE_PRIOR_YEARS * design.var().to_numpy()
    fit = shrunk_forecast(outcome - carry_over, design, np.zeros(len(precision)), precision)
    return None if fit is None else (fit[0] + float(carry_over.iloc[-1]), fit[1])


def shrunk_forecast(
    outcome: pd.Series, regressors: pd.DataFrame, prior: Array, precision: Array
) -> tuple[float, pd.Series] | None:
    """The posterior-mean forecast for the last row, and the leave-one-out errors of the others.

    `precision` is each slope's prior precision times the error variance. The constant is free.

    With P that precision as a diagonal matrix, b = prior + (X'X + P)^-1 X'(y - X prior). A
    leave-one-out error is the residual over one less its leverage.
    """
    usable = outcome.notna() & regressors.notna().all(axis=1)
    if usable.sum() < FEWEST_YEARS:
        return None
    design = np.column_stack([np.ones(len(outcome)), regressors])
    x, y = design[usable], outcome[usable].to_numpy() - regressors[usable].to_numpy() @ prior
    solver = np.linalg.solve(x.T @ x + np.diag([0, *precision]), x.T)
    errors = (y - x @ solver @ y) / (1 - np.diag(x @ solver))
    forecast = design[-1] @ solver @ y + design[-1, 1:] @ prior
    return float(forecast), pd.Series(errors, outcome.index[usable])
