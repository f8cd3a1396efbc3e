"""Scoring forecasters on the same years and the same outcomes."""

import numpy as np
import pandas as pd
from scipy import stats

from macrodesk.models.aliases import Array

HORIZONS = 5
QUARTERLY_HORIZONS = 8
AR_YEARS = 25
# Months from the last one known to the end of the target year. For a year that starts in April, they
# are those of the IMF's October and April editions.
LEADS = (7, 13, 19, 25)
LEAD_COLUMNS = ["variable", "period", "months_ahead", "forecaster", "value", "low", "high"]
FORECAST_COLUMNS = ["variable", "origin", "horizon", "forecaster", "value", "low", "high"]
SCORE_COLUMNS = [
    *("variable", "horizon", "forecaster", "n", "rmse", "bias"),
    *("dm_statistic", "dm_p_value", "coverage_80", "first_year", "last_year"),
]


def naive_forecasts(
    history: pd.Series, per_year: int = 1, horizons: int = HORIZONS
) -> dict[str, list[float]]:
    """The benchmark forecasts: no change, and an AR(1) fitted to the last `AR_YEARS` years."""
    recent = history.dropna().to_numpy()[-AR_YEARS * per_year - 1 :]
    slope, intercept = np.polyfit(recent[:-1], recent[1:], 1)
    path = [float(recent[-1])]
    for _ in range(horizons):
        path.append(float(intercept + slope * path[-1]))
    return {"random_walk": path[:1] * horizons, "ar1": path[1:]}


def diebold_mariano(first: Array, second: Array, horizon: int) -> tuple[float, float]:
    """The Diebold-Mariano test that two series of errors have equal mean squares.

    With d = first^2 - second^2, the statistic is mean(d) / sqrt(V / n), where V sums the
    autocovariances of d up to lag `horizon` - 1. Bartlett weights are used where the plain sum is
    not positive. The correction for small samples is Harvey, Leybourne and Newbold's (1997).

    Returns:
        The statistic, which is negative if the first is better, and its two-sided p-value.
    """
    losses, count = first**2 - second**2, len(first)
    if count <= horizon + 1 or not np.ptp(losses):
        return np.nan, np.nan
    centred = losses - losses.mean()
    covariances = np.array([centred[k:] @ centred[: count - k] for k in range(horizon)]) / count
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= 0:
        variance = 2 * covariances @ (1 - np.arange(horizon) / horizon) - covariances[0]
    correction = (count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count
    statistic = float(losses.mean() / np.sqrt(variance / count) * np.sqrt(correction))
    return statistic, float(2 * stats.t.sf(abs(statistic), count - 1))


def score(forecasts: pd.DataFrame, reference: str = "headline") -> pd.DataFrame:
    """Score each forecaster by variable and horizon, on the origins that all of them share.

    `forecasts` has `FORECAST_COLUMNS` and an outcome. The result has `SCORE_COLUMNS`: the RMSE, the
    bias (forecast less outcome), the share of outcomes inside the 80% band, and a Diebold-Mariano
    test of `reference` against that row's forecaster.
    """
    rows = []
    known = forecasts.dropna(subset=["value", "outcome"])
    for (variable, horizon), group in known.groupby(["variable", "horizon"], sort=False):
        errors = group.assign(error=group["value"] - group["outcome"])
        wide = errors.pivot(index="origin", columns="forecaster", values="error").dropna()
        if wide.empty or reference not in wide:
            continue
        ahead = int(group["horizon"].iloc[0])
        for name in group["forecaster"].unique():
            own = group[(group["forecaster"] == name) & group["origin"].isin(wide.index)].dropna(
                subset="low"
            )
            covered = own["outcome"].between(own["low"], own["high"]).mean()
            misses = wide[name].to_numpy()
            test = diebold_mariano(wide[reference].to_numpy(), misses, ahead)
            years = wide.index.min() + ahead, wide.index.max() + ahead
            rows.append(
                (
                    variable,
                    horizon,
                    name,
                    len(misses),
                    np.sqrt((misses**2).mean()),
                    misses.mean(),
                    *test,
                    covered,
                    *years,
                )
            )
    return pd.DataFrame(rows, columns=SCORE_COLUMNS)


def score_by_lead(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Score forecasts by the number of months left until their year ends.

    As `score`, for `LEAD_COLUMNS` and an outcome, with `months_ahead` in place of the horizon.
    """
    parts = [pd.DataFrame(columns=SCORE_COLUMNS)]
    for lead, rows in forecasts.groupby("months_ahead"):
        # The errors of so many years in a row overlap.
        years = -(-int(rows["months_ahead"].iloc[0]) // 12)
        parts.append(
            score(rows.assign(origin=rows["period"] - years, horizon=years)).assign(horizon=lead)
        )
    table = pd.concat([part for part in parts if len(part)] or parts)
    table = table.sort_values("variable", kind="stable", ignore_index=True)
    return table.rename(columns={"horizon": "months_ahead"})
