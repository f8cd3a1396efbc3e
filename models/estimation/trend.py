"""A log-linear trend whose slope changes at given years."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.results import Coefficient, Fit, Projection
from macrodesk.models.settings import TrendSettings

# A slope fitted to fewer years than this is a cycle, not a trend.
SHORTEST_SEGMENT = 5
_HAC_LAGS = 4


def fit_trend(
    name: str, label: str, series: pd.Series, settings: TrendSettings, last_year: int
) -> Projection:
    """Fit log y = a + b t + sum of c[k] max(0, t - break[k]), and extend it to `last_year`."""
    known = series.loc[settings.first_year :].dropna()
    if len(known) < 2 * SHORTEST_SEGMENT:
        raise ModelError(f"the trend of {settings.fitted_to} needs {2 * SHORTEST_SEGMENT} years.")
    first, last = int(known.index[0]), int(known.index[-1])
    breaks = [
        b for b in settings.breaks if first + SHORTEST_SEGMENT <= b <= last - SHORTEST_SEGMENT
    ]
    notes = [
        f"The break in {year} is too near an end of the sample, and is left out."
        for year in settings.breaks
        if year not in breaks and year < last
    ]
    years = np.arange(int(series.index[0]), last_year + 1)
    design = pd.DataFrame({"constant": 1.0, "time": years - first}, years)
    for year in breaks:
        design[f"time after {year}"] = np.maximum(0, years - year)

    regression = OLS(np.log(known), design.loc[known.index])
    free = regression.fit(cov_type="HAC", cov_kwds={"maxlags": _HAC_LAGS})
    used = free.params
    slopes = np.array([0.0, *[1.0] * (len(used) - 1)])
    if settings.min_growth is not None and slopes @ used < settings.min_growth:
        direction = regression.normalized_cov_params @ slopes
        used = used + direction * (settings.min_growth - slopes @ used) / (slopes @ direction)
        notes.append(f"The last slope is held at its floor of {settings.min_growth:.1%} a year.")

    coefficients = tuple(
        Coefficient(
            term,
            term.capitalize(),
            used[term],
            free.bse[term],
            settings.published.get(term),
            free.params[term],
            free.bse[term],
        )
        for term in design.columns
    )
    fit = Fit(
        name, label, "Broken trend", coefficients, (first, last), len(known), (), tuple(notes)
    )
    return Projection(fit, int(years[0]), np.exp((design @ used).to_numpy()))
