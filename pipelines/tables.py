"""Results as the long tables that are written to CSV."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from macrodesk.periods import Calendar, Months
from macrodesk.status import Status

if TYPE_CHECKING:  # these load statsmodels, which `solve` does not need
    from macrodesk.models.estimation.results import Fit
    from macrodesk.models.forecasting.outlook import RoundForecast
    from macrodesk.models.policy.comparison import Comparison
    from macrodesk.models.uncertainty.bands import Bands

_HEADLINE_QUANTITIES, _HEADLINE_YEARS = 2, 5


def to_csv(table: pd.DataFrame, index: bool = False) -> bytes:
    return table.to_csv(index=index, lineterminator="\n").encode()


def long_form(values: pd.DataFrame) -> pd.DataFrame:
    """A frame of periods by variables as rows of variable, period and value."""
    table = values.rename_axis("period").reset_index()
    return table.melt("period", var_name="variable")[["variable", "period", "value"]]


def with_dates(table: pd.DataFrame, calendar: Calendar, *others: str) -> pd.DataFrame:
    """A table with its periods, and those in the columns `others`, as files write them."""
    columns = [name for name in ("period", *others) if name in table]
    return table.assign(**{name: table[name].map(calendar.key) for name in columns})


def forecast_tables(forecast: RoundForecast) -> dict[str, pd.DataFrame]:
    """By fiscal year for every model, and by quarter too for a quarterly one."""
    baseline, years = forecast.baseline, list(forecast.baseline.years)
    stages = {
        "forecast.csv": baseline,
        "forecast_without_judgement.csv": forecast.headline.baseline,
        "forecast_core.csv": forecast.core,
    }
    tables = {name: long_form(forecast.reported(one).loc[years]) for name, one in stages.items()}
    tables["history.csv"] = _history(forecast.values, forecast.status, baseline.origin_year)
    tables["estimates.csv"] = estimates_table((*forecast.equations, *forecast.processes))
    if forecast.spec.settings.headline:
        tables["nowcast.csv"] = _nowcast(forecast)
        tables["combination.csv"] = _combination(forecast)
    values, calendar = forecast.values_by_period, baseline.calendar
    if calendar.quarterly:
        past = _history(values, forecast.status_by_period, baseline.origin)
        tables["history_quarterly.csv"] = with_dates(past, calendar)
        ahead = long_form(values.loc[list(baseline.periods)])
        tables["forecast_quarterly.csv"] = with_dates(ahead, calendar)
    if forecast.spec.settings.start == "smoother":
        names = [*forecast.spec.model.declared, *forecast.spec.model.exogenous]
        smoothed = _history(baseline.paths[names], baseline.status[names], baseline.origin)
        tables["smoothed.csv"] = with_dates(smoothed, calendar)
    return tables


def _nowcast(forecast: RoundForecast) -> pd.DataFrame:
    """Each level by month or quarter, and under its rate's name its change over twelve months."""
    first_month, rows = forecast.spec.calendar.first_month, []
    months, quarters = Months(first_month), Calendar("quarterly", first_month)
    for level, one in forecast.nowcasts.items():
        for name, values in ((level, one.values), (one.rate, one.growth)):
            for month, value in zip(values.index, values, strict=True):
                key = (
                    quarters.key(quarters.period_of_month(month))
                    if one.quarterly
                    else months.key(month)
                )
                rows.append((name, key, value, one.status[month]))
    return pd.DataFrame(rows, columns=["variable", "period", "value", "status"])


def _combination(forecast: RoundForecast) -> pd.DataFrame:
    rows = [
        (name, year, member, 100 * np.expm1(one.forecasts[member][year]), one.weights[member][year])
        for name, one in forecast.headline.combinations.items()
        for year in one.forecasts.index[: forecast.spec.settings.headline_targets[name].years]
        for member in one.forecasts
    ]
    return pd.DataFrame(rows, columns=["variable", "period", "member", "value", "weight"])


def _history(values: pd.DataFrame, status: pd.DataFrame, last: int) -> pd.DataFrame:
    table = long_form(values.loc[:last]).assign(status=long_form(status.loc[:last])["value"])
    table = table.dropna()
    return table.assign(status=[Status(int(code)).name.lower() for code in table["status"]])


def estimates_table(fits: Iterable[Fit]) -> pd.DataFrame:
    rows = [
        (f.name, c.name, c.estimate, c.std_error, c.published) for f in fits for c in f.coefficients
    ]
    return pd.DataFrame(rows, columns=["equation", "term", "estimate", "std_error", "published"])


def scenario_tables(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """By fiscal year for every model, and by quarter too for a quarterly one."""
    tables = {
        "scenario.csv": _beside(comparison, comparison.before, comparison.after, comparison.years)
    }
    if (calendar := comparison.baseline.calendar).quarterly:
        frames = comparison.before_by_period, comparison.after_by_period
        by_quarter = _beside(comparison, *frames, comparison.periods)
        tables["scenario_quarterly.csv"] = with_dates(by_quarter, calendar)
    return tables


def _beside(
    comparison: Comparison, before: pd.DataFrame, after: Mapping[str, pd.DataFrame], rows: list[int]
) -> pd.DataFrame:
    parts = []
    for outcome in comparison.outcomes:
        # From a steady state, a scenario has no rows for what only the others set.
        own = list(dict.fromkeys([*comparison.spec.reported, *outcome.variables]))
        names = own if comparison.from_steady_state else list(before)
        old, new = (long_form(frame[names].loc[rows]) for frame in (before, after[outcome.name]))
        parts.append(new.assign(scenario=outcome.name, baseline=old["value"]))
    columns = ["scenario", "variable", "period", "baseline", "value"]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def comparison_tables(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """Every table of a run of scenarios."""
    tables = scenario_tables(comparison)
    losses = [("baseline" if case is None else case.name, loss) for case, loss in comparison.losses]
    if losses := comparison.own_losses if comparison.from_steady_state else losses:
        tables["losses.csv"] = pd.DataFrame(losses, columns=["scenario", "loss"])
    if frontier := [
        (o.name, p.weight, p.first, p.second) for o in comparison.outcomes for p in o.trade_off
    ]:
        tables["trade_off.csv"] = pd.DataFrame(
            frontier, columns=["scenario", "weight", "first", "second"]
        )
    if comparison.bands:
        tables |= band_tables(comparison.bands, comparison.baseline.calendar)
    return tables


def band_tables(bands: Mapping[str, Bands], calendar: Calendar) -> dict[str, pd.DataFrame]:
    tables = {
        "bands.csv": _percentiles({name: drawn.percentiles for name, drawn in bands.items()}),
        "probabilities.csv": _events(bands),
    }
    if calendar.quarterly:
        by_quarter = _percentiles({name: drawn.by_period for name, drawn in bands.items()})
        tables["bands_quarterly.csv"] = with_dates(by_quarter, calendar)
    return tables


def _percentiles(frames: Mapping[str, Mapping[int, pd.DataFrame]]) -> pd.DataFrame:
    parts = [
        long_form(frame).assign(scenario=name, percentile=percentile)
        for name, levels in frames.items()
        for percentile, frame in levels.items()
    ]
    return pd.concat(parts)[["scenario", "variable", "period", "percentile", "value"]]


def _events(bands: Mapping[str, Bands]) -> pd.DataFrame:
    rows = [
        (name, event.variable, event.above, event.below, year, chance, drawn.draws, drawn.failed)
        for name, drawn in bands.items()
        for number, event in enumerate(drawn.events)
        for year, chance in drawn.probabilities[number].items()
    ]
    columns = ["scenario", "variable", "above", "below", "period", "probability", "draws", "failed"]
    return pd.DataFrame(rows, columns=columns)


def headline_table(table: pd.DataFrame) -> pd.DataFrame:
    """The first years of a forecast's or a scenario's table, which starts with the headline."""
    names = table["variable"].unique()[:_HEADLINE_QUANTITIES]
    early = table["period"] < table["period"].min() + _HEADLINE_YEARS
    table = table[table["variable"].isin(names) & early]
    if "scenario" in table:
        baseline = table.drop_duplicates(["variable", "period"]).assign(scenario="(baseline)")
        table = pd.concat([baseline.assign(value=baseline["baseline"]), table])
    keys = [key for key in ("variable", "scenario") if key in table]
    wide = table.pivot(index=keys, columns="period", values="value").round(1) + 0.0
    return wide.rename_axis(columns=None).reset_index()


def to_text(table: pd.DataFrame) -> str:
    return table.to_string(index=False, na_rep="")
