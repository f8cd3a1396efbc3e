"""Trends: log-linear with a slope that changes at given years, or filtered."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.filters.hp_filter import hpfilter

from macrodesk.messages import Message, Periods
from macrodesk.models.aliases import Indices
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.results import Coefficient, Fit, Projection
from macrodesk.models.settings import TrendSettings
from macrodesk.periods import ANNUAL, Calendar

# A slope fitted to fewer years than this is a cycle, not a trend.
SHORTEST_SEGMENT = 5
_HAC_LAGS = 4
# A filtered trend's growth returns to its mean over so many years, and keeps this share of the way each year.
_USUAL_GROWTH_YEARS, _GROWTH_PERSISTENCE = 25, 0.8


def fit_trend(
    name: str,
    label: str,
    series: pd.Series,
    settings: TrendSettings,
    until: int,
    calendar: Calendar = ANNUAL,
) -> Projection:
    """Fit a trend to a series, and extend it to the period `until`."""
    count = calendar.per_year
    known = series.loc[calendar.periods_in(settings.first_year)[0] :].dropna()
    if len(known) < 2 * SHORTEST_SEGMENT * count:
        raise ModelError(f"the trend of {settings.fitted_to} needs {2 * SHORTEST_SEGMENT} years.")
    periods = np.arange(int(series.index[0]), until + 1)
    method = _filtered if settings.smoothing and not settings.breaks else _broken
    return method(name, label, known, settings, periods, calendar)


def _filtered(
    name: str,
    label: str,
    known: pd.Series,
    settings: TrendSettings,
    periods: Indices,
    calendar: Calendar,
) -> Projection:
    """Hodrick and Prescott's trend of log y. After the data its growth decays to its long mean."""
    count, first, last = calendar.per_year, int(known.index[0]), int(known.index[-1])
    logs = pd.Series(np.log(known)).reindex(range(first, last + 1)).interpolate()
    trend = np.asarray(hpfilter(logs.to_numpy(), settings.smoothing)[1])
    growth = count * np.diff(trend)
    floor = -np.inf if settings.min_growth is None else settings.min_growth
    latest, usual = growth[-1], max(floor, growth[-_USUAL_GROWTH_YEARS * count :].mean())
    decay = _GROWTH_PERSISTENCE ** (np.arange(1, periods[-1] - last + 1) / count)
    ahead = trend[-1] + np.cumsum(usual + (latest - usual) * decay) / count
    before = trend[0] + growth[0] * (periods[periods < first] - first) / count
    coefficients = (
        Coefficient("latest growth", Message("Latest growth"), float(latest)),
        Coefficient("long-run growth", Message("Long-run growth"), float(usual)),
    )
    fit = Fit(name, label, Message("Filtered trend"), coefficients, (first, last), len(known))
    return Projection(fit, int(periods[0]), np.exp(np.concatenate([before, trend, ahead])))


def _broken(
    name: str,
    label: str,
    known: pd.Series,
    settings: TrendSettings,
    periods: Indices,
    calendar: Calendar,
) -> Projection:
    """A log-linear trend with breaks in its slope, by least squares.

        log y = a + b t + sum of c[k] max(0, t - break[k]), with t in years

    If the last slope is below `min_growth`, restricted least squares holds it there.
    """
    count, first, last = calendar.per_year, int(known.index[0]), int(known.index[-1])
    ends = {year: calendar.periods_in(year)[-1] for year in settings.breaks}
    margin = SHORTEST_SEGMENT * count
    breaks = [year for year, end in ends.items() if first + margin <= end <= last - margin]
    notes = [
        Message(
            "The break in {year} is too near an end of the sample, and is left out.",
            year=Periods([year]),
        )
        for year, end in ends.items()
        if year not in breaks and end < last
    ]
    design = pd.DataFrame({"constant": 1.0, "time": (periods - first) / count}, periods)
    labels: dict[str, str] = {}
    for year in breaks:
        labels[f"time after {year}"] = Message("Time after {year}", year=Periods([year]))
        design[f"time after {year}"] = np.maximum(0, periods - ends[year]) / count

    regression = OLS(np.log(known), design.loc[known.index])
    free = regression.fit(cov_type="HAC", cov_kwds={"maxlags": _HAC_LAGS * count})
    used = free.params
    slopes = np.array([0.0, *[1.0] * (len(used) - 1)])
    if settings.min_growth is not None and slopes @ used < settings.min_growth:
        direction = regression.normalized_cov_params @ slopes
        used = used + direction * (settings.min_growth - slopes @ used) / (slopes @ direction)
        floor = 100 * settings.min_growth
        notes.append(
            Message("The last slope is held at its floor of {floor:.1f}% a year.", floor=floor)
        )

    coefficients = tuple(
        Coefficient(
            term,
            labels.get(term, term.capitalize()),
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
    return Projection(fit, int(periods[0]), np.exp((design @ used).to_numpy()))
