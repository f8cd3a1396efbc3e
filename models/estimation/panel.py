"""Pooling the regressions of several countries, with a fixed effect and a time trend for each."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from macrodesk.models.estimation.iv import Regression

# A pooled row is numbered country * _BLOCK + year, so that a lag never reaches another country.
_BLOCK = 10_000


def with_trend(regression: Regression, origin: int) -> Regression:
    """Add a linear time trend to a regression.

    The trend is zero at the origin, so that the constant is the one that a forecast needs.
    """
    years = regression.regressors.index.to_numpy(float)
    return replace(regression, regressors=regression.regressors.assign(trend=years - origin))


def pooled(regressions: Sequence[Regression], constant: str, slopes: Sequence[str]) -> Regression:
    """Stack the countries' regressions into one panel, with common `slopes`.

    Every other regressor is each country's own. The first country's keep their names, and the other
    countries' constants are differences from its constant. A country with no data is left out.
    """
    parts = [part for part in regressions if len(part.outcome)] or regressions[:1]
    outcomes, regressors, instruments = [], [], []
    for number, part in enumerate(parts):
        rows = part.outcome.index + number * _BLOCK
        own = {c: f"{c} {number}" for c in part.regressors.columns if number and c not in slopes}
        columns = part.regressors.rename(columns=own)
        columns[constant] = part.regressors[constant]
        outcomes.append(part.outcome.set_axis(rows))
        regressors.append(columns.set_axis(rows))
        instruments.append(part.instruments.set_axis(rows))
    return replace(
        regressions[0],
        outcome=pd.concat(outcomes),
        regressors=pd.concat(regressors).fillna(0.0),
        instruments=pd.concat(instruments),
    )


def own_effect(
    regression: Regression, constant: str, shared: Mapping[str, float], years: pd.Index
) -> pd.Series:
    """One country's fixed effect and trend in each of `years`, given the `shared` coefficients."""
    if regression.outcome.empty:
        return pd.Series(np.nan, years)
    unexplained = regression.outcome - regression.regressors[list(shared)] @ pd.Series(shared)
    own = regression.regressors.drop(columns=[name for name in shared if name != constant])
    fitted = dict(zip(own.columns, np.linalg.lstsq(own, unexplained, rcond=None)[0], strict=True))
    return pd.Series(fitted[constant] + fitted.get("trend", 0.0) * (years - years[-1]), years)


def years_spanned(regression: Regression) -> tuple[int, int]:
    years = regression.outcome.index.to_numpy() % _BLOCK
    return int(years.min()), int(years.max())
