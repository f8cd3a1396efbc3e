"""From quarterly series to a model's observables: seasonal adjustment and detrending."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from macrodesk.models.errors import ModelError
from macrodesk.models.language.expressions import symbols
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.model import evaluate
from macrodesk.models.settings import Table

Quarter = Annotated[str, Field(pattern=r"^(19|20)\d\dQ[1-4]$")]
# Fewer quarters than this cannot tell a season from a trend.
MIN_QUARTERS = 16
# Years over which the seasonal pattern is smoothed, so that it may drift.
_SEASONAL_YEARS = 9


class Observable(Table):
    """The steps, in order: `expression`, `seasonal`, `difference`, `skip`, `trend`."""

    expression: str
    seasonal: bool = False
    difference: bool = False
    skip: list[Quarter] = []
    trend: Literal["mean", "hp"] = "mean"
    optional: bool = False
    note: str = ""


class Sample(Table):
    first: Quarter | None = None
    last: Quarter | None = None
    smoothing: float = Field(1600, gt=0)


def series_in(observable: Observable) -> list[str]:
    return list(dict.fromkeys(s.name for s in symbols(parse_expression(observable.expression))))


def observe(
    series: pd.DataFrame, observables: Mapping[str, Observable], sample: Sample
) -> pd.DataFrame:
    """`series` has one row for each quarter. No filter sees a quarter outside the sample."""
    inside = series.loc[sample.first : sample.last]
    columns = {}
    for name, observable in observables.items():
        values = evaluate(parse_expression(observable.expression), inside, {})
        present = inside[series_in(observable)].notna().all(axis=1)
        if (bad := present & values.isna()).any():
            raise ModelError(
                f"{name}: {observable.expression} cannot be computed in {bad.idxmax()}. "
                "Look for a value of zero or less."
            )
        if values.count() >= MIN_QUARTERS:
            columns[name] = _filtered(values, observable, sample.smoothing)
        elif observable.optional:
            columns[name] = values * np.nan
        else:
            raise ModelError(
                f"{name} has {values.count()} quarters of data in the sample, and needs "
                f"{MIN_QUARTERS}."
            )
    table = pd.DataFrame(columns)
    return table.loc[table.first_valid_index() : table.last_valid_index()]


def _filtered(values: pd.Series, observable: Observable, smoothing: float) -> pd.Series:
    span = values.loc[values.first_valid_index() : values.last_valid_index()]
    if observable.seasonal:
        span = span - seasonal_part(span)
    if observable.difference:
        span = span.diff()
    span = span.mask(span.index.astype(str).isin(observable.skip))
    trend = hp_trend(span, smoothing) if observable.trend == "hp" else span.mean()
    return (span - trend).reindex(values.index)


def seasonal_part(values: pd.Series) -> pd.Series:
    """By robust STL. Gaps are bridged for the filter alone, and stay gaps in the data."""
    from statsmodels.tsa.seasonal import STL

    fit = STL(values.interpolate().to_numpy(), 4, _SEASONAL_YEARS, robust=True).fit()
    return pd.Series(fit.seasonal, values.index)


def hp_trend(values: pd.Series, smoothing: float) -> pd.Series:
    """Minimises sum (value - trend)^2 + smoothing * sum (second difference)^2, skipping gaps."""
    bends = np.diff(np.eye(len(values)), 2, axis=0)
    system = np.diag(values.notna().to_numpy(float)) + smoothing * bends.T @ bends
    return pd.Series(np.linalg.solve(system, values.fillna(0).to_numpy(float)), values.index)
