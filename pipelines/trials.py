"""The forecasts that a backtest makes: at the end of a period, and at cut-offs inside the next year."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from macrodesk.models.evaluation.scores import (
    FORECAST_COLUMNS,
    HORIZONS,
    LEAD_COLUMNS,
    LEADS,
    QUARTERLY_HORIZONS,
    naive_forecasts,
)
from macrodesk.models.forecasting.outlook import RoundForecast
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import simulate_bands
from macrodesk.models.uncertainty.narrowing import error_quantiles
from macrodesk.periods import MONTHS
from macrodesk.pipelines.data.snapshot import Snapshot
from macrodesk.pipelines.errors import USER_ERRORS
from macrodesk.pipelines.round.forecasting import Choices, make_forecast, past_errors
from macrodesk.pipelines.running.steps import quietly

DRAWS = 250
_EDGES = (10, 90)
Percentiles = Mapping[int, pd.DataFrame]


@dataclass(frozen=True)
class Origin:
    """The data for one origin of a backtest.

    `end` has them as at the end of `period`, and `cut_offs` as at some months of the year after it.
    """

    period: int
    end: Snapshot | None
    cut_offs: Mapping[int, Snapshot] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial:
    """One origin's forecasts: by the model's periods, by fiscal year, and from its cut-offs."""

    origin: int
    forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    yearly: pd.DataFrame = field(default_factory=pd.DataFrame)
    by_lead: pd.DataFrame = field(default_factory=pd.DataFrame)
    note: str = ""


def trial(spec: ModelSpec, origin: Origin, seed: int) -> Trial:
    """Repeat the recipes, trend, estimation, forecast and bands at one origin and its cut-offs.

    A date at which the forecast fails is left out, and the result's `note` says why.
    """
    result, forecast, rows = Trial(origin.period), None, []
    # By the month of the cut-off, which is `None` for the period's end.
    notes: dict[int | None, str] = {}
    for month, snapshot in [(None, origin.end), *origin.cut_offs.items()]:
        if snapshot is None:
            continue
        try:
            forecast = make_forecast(spec, snapshot.information, Choices(), quietly, like=forecast)
            if month is None:
                result = _from_period_end(forecast, seed)
            else:
                rows += _from_cut_off(forecast, month)
        except USER_ERRORS as error:
            notes[month] = str(error)
        else:
            used = f"It uses {forecast.sound.used}." if forecast.sound.rejected else ""
            notes[month] = " ".join(filter(None, [used, forecast.headline.failure]))
    first = notes.pop(None, "")
    later = (
        f"At {spec.calendar.months.key(m)}: {n}"
        for m, n in notes.items()
        if m and n not in ("", first)
    )
    note = " ".join(filter(None, [first, *later]))
    return replace(result, by_lead=pd.DataFrame(rows, columns=LEAD_COLUMNS), note=note)


def own_bands(forecast: RoundForecast) -> Percentiles | None:
    """The 80% band by year from the headline's own past errors, without simulating.

    An edge is (100 + growth) exp(q s) - 100, where s is the past RMS error in logs and q a
    quantile of Student's t. The result is `None` unless every headline quantity has such errors.
    """
    spec, spreads = forecast.spec, forecast.headline.spreads(forecast.spec)
    targets, names = spec.settings.headline_targets, spec.settings.report.headline
    if not all(name in targets and targets[name].level in spreads for name in names):
        return None
    central = forecast.values.loc[list(forecast.baseline.years), names]
    sizes = pd.DataFrame({name: spreads[targets[name].level] for name in names})
    sizes = sizes.reindex(central.index).ffill()
    ahead, sizes = sizes.notna().cumsum().to_numpy(), sizes.fillna(0)
    return {
        p: (100 + central) * np.exp(error_quantiles(p / 100, ahead) * sizes) - 100 for p in _EDGES
    }


def _from_period_end(forecast: RoundForecast, seed: int) -> Trial:
    spec, baseline, core = forecast.spec, forecast.baseline, forecast.core
    origin, year, calendar = baseline.origin, baseline.origin_year, spec.calendar
    edges, edges_by_period = own_bands(forecast), None
    if edges is None and (sources := past_errors(forecast)[1]):
        bands = simulate_bands(spec, baseline, sources, DRAWS, seed, years=HORIZONS)
        edges, edges_by_period = bands.percentiles, bands.by_period
    yearly = pd.DataFrame()
    if calendar.periods_in(year)[-1] == origin:
        yearly = _forecasts(
            spec, forecast.values, forecast.reported(core), edges, year, 1, HORIZONS
        )
    if not calendar.quarterly:
        return Trial(origin, yearly, yearly)
    frames = forecast.values_by_period, spec.report(core.paths, core.parameters), edges_by_period
    by_period = _forecasts(spec, *frames, origin, calendar.per_year, QUARTERLY_HORIZONS)
    return Trial(origin, by_period, yearly)


def _from_cut_off(forecast: RoundForecast, month: int) -> list[tuple[object, ...]]:
    """Rows of `LEAD_COLUMNS`, for the years that end one of the `LEADS` after the month."""
    origin = forecast.baseline.origin
    leads = {(month + lead) // MONTHS: lead for lead in LEADS if (month + lead + 1) % MONTHS == 0}
    frames = forecast.values, forecast.reported(forecast.core), own_bands(forecast)
    count = min(max(leads) - origin, len(forecast.baseline.years))
    return [
        (name, origin + ahead, leads[origin + ahead], *rest)
        for name, _, ahead, *rest in _forecasts(forecast.spec, *frames, origin, 1, count).to_numpy()
        if origin + ahead in leads
    ]


def _forecasts(
    spec: ModelSpec,
    headline: pd.DataFrame,
    core: pd.DataFrame,
    percentiles: Percentiles | None,
    origin: int,
    per_year: int,
    horizons: int,
) -> pd.DataFrame:
    """Rows of `FORECAST_COLUMNS` for our forecasters and the naive ones."""
    periods, rows = list(range(origin + 1, origin + horizons + 1)), []
    for name in spec.settings.report.headline:
        paths = {"headline": list(headline[name][periods]), "core": list(core[name][periods])}
        paths |= naive_forecasts(core[name].loc[:origin], per_year, horizons)
        for forecaster, path in paths.items():
            for period, value in zip(periods, path, strict=True):
                edges = [
                    percentiles[p][name][period]
                    if percentiles and forecaster == "headline"
                    else np.nan
                    for p in _EDGES
                ]
                rows.append((name, origin, period - origin, forecaster, value, *edges))
    return pd.DataFrame(rows, columns=FORECAST_COLUMNS)
