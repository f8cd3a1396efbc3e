"""Pooling the regressions of several countries, with a fixed effect and a time trend for each."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from models.estimation.iv import Regression

# A pooled row is numbered country * _BLOCK + year, so that a lag never reaches another country.
_BLOCK = 10_000


def with_trend(regression: Regression, origin: int) -> Regression:
    """The trend is zero at the origin, so that the constant is the one that a forecast needs."""
    years = regression.regressors.index.to_numpy(float)
    return replace(regression, regressors=regression.regressors.assign(trend=years - origin))


def pooled(regressions: Sequence[Regression], slopes: Sequence[str]) -> Regression:
    """Stack the countries. They share the `slopes`; every other regressor is each country's own.

    The first country's regressors keep their names.
    """
    outcomes, regressors, instruments = [], [], []
    for number, part in enumerate(regressions):
        rows = part.outcome.index + number * _BLOCK
        own = {c: f"{c} {number}" for c in part.regressors.columns if number and c not in slopes}
        outcomes.append(part.outcome.set_axis(rows))
        regressors.append(part.regressors.rename(columns=own).set_axis(rows))
        instruments.append(part.instruments.set_axis(rows))
    return replace(
        regressions[0],
        outcome=pd.concat(outcomes),
        regressors=pd.concat(regressors).fillna(0.0),
        instruments=pd.concat(instruments),
    )


def years_spanned(regression: Regression) -> tuple[int, int]:
    years = regression.outcome.index.to_numpy() % _BLOCK
    return int(years.min()), int(years.max())
