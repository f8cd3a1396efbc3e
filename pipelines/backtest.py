"""Re-running the whole chain at past origins, and scoring it against simple models and rivals."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from macrodesk.data_ingest.aggregation import STARTER_PREFIX
from macrodesk.models.dataset import Status
from macrodesk.models.evaluation.record import Backtest, Scored
from macrodesk.models.evaluation.scores import (
    FORECAST_COLUMNS,
    HORIZONS,
    QUARTERLY_HORIZONS,
    naive_forecasts,
    score,
)
from macrodesk.models.evaluation.tracking import Tracking, track
from macrodesk.models.history import complete_history
from macrodesk.models.language.expressions import Expression
from macrodesk.models.model import evaluate
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import simulate_bands
from macrodesk.periods import Calendar, yearly_name
from macrodesk.pipelines.data.snapshot import Snapshot, periods_of, take_snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import USER_ERRORS, DeskError
from macrodesk.pipelines.house import house_of
from macrodesk.pipelines.model_loading import LoadedModel, desk_model
from macrodesk.pipelines.requests import BacktestRequest
from macrodesk.pipelines.results import save_results, summary
from macrodesk.pipelines.rivals import rival_forecasts
from macrodesk.pipelines.round.forecasting import Choices, make_forecast, past_errors
from macrodesk.pipelines.running.steps import Runner, directly, quietly
from macrodesk.pipelines.running.workers import mapper_for
from macrodesk.pipelines.tables import to_csv, to_text, with_dates
from macrodesk.reports.render import House, check_renderer, publication

# How many origins there are by default.
ORIGINS = {"annual": 20, "quarterly": 24}
DRAWS = 250


@dataclass(frozen=True)
class _Trial:
    """One origin's forecasts, by the model's periods and by fiscal year."""

    origin: int
    forecasts: pd.DataFrame
    yearly: pd.DataFrame
    note: str = ""


def conduct_backtest(desk: Desk, request: BacktestRequest, step: Runner = directly) -> Path:
    """Run a backtest, and keep its results in a new folder of the desk."""
    check_renderer()
    model = desk_model(desk, request.model)
    house = house_of(desk, model.name, request.lang)
    result = run_backtest(desk, model, request, step)
    calendar = model.spec.calendar
    about = {
        "format": 1,
        "model": model.name,
        "country": model.country,
        "digest": model.digest,
        "notes": {calendar.key(origin): note for origin, note in result.notes.items()},
        "real_time": list(map(calendar.key, result.real_time)),
    }
    files = {
        "scores.csv": to_csv(result.by_year.scores),
        "forecasts.csv": to_csv(result.by_year.forecasts),
        "tracking.csv": to_csv(
            pd.DataFrame(map(asdict, result.tracking)).drop(columns="published", errors="ignore")
        ),
        "backtest.json": json.dumps(about).encode(),
        **summary(
            f"The model {model.name}, one {calendar.noun} ahead",
            to_text(first_year_scores(result.by_period.scores)),
            *(f"Origin {calendar.label(origin)}: {note}" for origin, note in result.notes.items()),
        ),
    }
    if calendar.quarterly:
        scores = with_dates(result.by_period.scores, calendar, "first_year", "last_year")
        files["scores_quarterly.csv"] = to_csv(scores)
        forecasts = with_dates(result.by_period.forecasts, calendar, "origin")
        files["forecasts_quarterly.csv"] = to_csv(forecasts)
    files |= step("Report", _report, model.spec, result, house)
    return save_results(desk, "backtest", files)


def _report(spec: ModelSpec, result: Backtest, house: House) -> dict[str, bytes]:
    # The chart library takes a second to load, which a worker should not spend.
    from macrodesk.reports.evaluation import evaluation_report

    document = evaluation_report(spec, result, date.today(), house.language)
    return publication(document, house, "evaluation")


def first_year_scores(scores: pd.DataFrame) -> pd.DataFrame:
    shown = ["variable", "forecaster", "n", "rmse", "bias", "coverage_80"]
    return scores[scores["horizon"] == 1][shown].round(2)


def run_backtest(
    desk: Desk, model: LoadedModel, request: BacktestRequest, step: Runner = directly
) -> Backtest:
    spec, book, calendar = model.spec, model.recipes, model.spec.calendar
    latest = take_snapshot(desk, book)
    outcomes, yearly_outcomes = step("Ingest", _outcomes, spec, latest)
    origins = _origins(request, latest, outcomes)
    years = range(calendar.year_of(origins[0]), calendar.last_whole_year(origins[-1]) + 1)
    others = [
        rival_forecasts(path, book, spec.settings.report.headline, years) for path in request.rivals
    ]
    snapshots = [_as_then(desk, latest, origin) for origin in origins]

    trials = step.each(
        "Forecast from each origin",
        partial(trial, spec, seed=desk.settings.seed),
        {calendar.label(s.chosen_origin or 0): s for s, _ in snapshots},
        mapper_for(desk.settings),
        cached=True,
    )
    if not any(len(t.forecasts) for t in trials):
        raise DeskError(
            f"no origin could be forecast. From {calendar.label(origins[0])}: {trials[0].note}"
        )
    by_year = _scored(calendar.annual, [*(t.yearly for t in trials), *others], yearly_outcomes)
    by_period = (
        _scored(calendar, [t.forecasts for t in trials], outcomes)
        if calendar.quarterly
        else by_year
    )
    if by_period.scores.empty:
        raise DeskError(
            f"no forecast from {calendar.ranges(origins)} has an observed outcome. Choose earlier origins."
        )
    return Backtest(
        by_period,
        by_year,
        step.cached("Track history", _tracking, spec, latest),
        {t.origin: t.note for t in trials if t.note},
        [origin for origin, (_, stored) in zip(origins, snapshots, strict=True) if stored],
    )


def _origins(request: BacktestRequest, latest: Snapshot, outcomes: pd.DataFrame) -> range:
    """In a quarterly model, a year stands for all its quarters."""
    calendar = latest.book.calendar
    scorable = outcomes.dropna(axis=1, how="all").dropna()
    if scorable.empty:
        raise DeskError("no headline quantity is observed, so no forecast can be scored.")
    last = (
        int(scorable.index[-1]) - 1
        if request.last is None
        else periods_of(calendar, request.last)[-1]
    )
    first = last - ORIGINS[calendar.frequency] + 1
    first = first if request.first is None else periods_of(calendar, request.first)[0]
    if not first <= last <= latest.inputs.origin or last - first > 200:
        raise DeskError(
            f"the origins {calendar.label(first)} to {calendar.label(last)} are out of order, or "
            f"after the data end in {calendar.label(latest.inputs.origin)}."
        )
    return range(first, last + 1)


def _scored(calendar: Calendar, parts: Sequence[pd.DataFrame], outcomes: pd.DataFrame) -> Scored:
    filled = [part for part in parts if len(part)] or [pd.DataFrame(columns=FORECAST_COLUMNS)]
    forecasts = pd.concat(filled, ignore_index=True)
    periods = forecasts["origin"] + forecasts["horizon"]
    forecasts["outcome"] = [
        outcomes[name].get(period, np.nan)
        for name, period in zip(forecasts["variable"], periods, strict=True)
    ]
    return Scored(calendar, forecasts, score(forecasts))


def _outcomes(spec: ModelSpec, latest: Snapshot) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The headline quantities by period and by year, where they are observed and not stood in for."""
    data, names = latest.evidence.data, spec.settings.report.headline
    if spec.settings.start == "smoother":
        data = complete_history(spec, data, spec.parameters).data
    observed = data.values.where(data.status == Status.OBSERVED)

    def outcome(name: str, column: str, expression: Expression) -> pd.Series:
        values = evaluate(expression, observed, spec.parameters)
        given = observed[column].fillna(values) if column in observed else values
        return spec.quantity(name).scale * given

    by_period = {name: outcome(name, name, spec.quantity(name).expression) for name in names}
    by_year = {
        name: outcome(name, yearly_name(name), spec.yearly_expression(name)) for name in names
    }
    return pd.DataFrame(by_period), spec.at_year_ends(pd.DataFrame(by_year))


def _as_then(desk: Desk, latest: Snapshot, origin: int) -> tuple[Snapshot, bool]:
    """Series stored by the end of the next period come from then. Revised data stand in for the rest."""
    calendar = Calendar(latest.book.frequency)
    then = take_snapshot(desk, latest.book, as_of=calendar.last_day(origin + 1)).rows
    then = then[~then["source"].str.startswith(STARTER_PREFIX) & (then["status"] != "projection")]
    key = ["country", "series", "frequency"]
    then = then[then.groupby(key)["period"].transform("max") >= str(calendar.year_of(origin) - 1)]
    replaced = pd.MultiIndex.from_frame(latest.rows[key]).isin(pd.MultiIndex.from_frame(then[key]))
    return Snapshot(
        latest.book, pd.concat([latest.rows[~replaced], then], ignore_index=True), origin
    ), len(then) > 0


def trial(spec: ModelSpec, snapshot: Snapshot, seed: int) -> _Trial:
    """Recipes, trend, estimation, forecast and bands, as at one origin."""
    origin, calendar = snapshot.chosen_origin or 0, spec.calendar
    try:
        forecast = make_forecast(spec, snapshot.evidence, Choices(), quietly)
        _, sources = past_errors(forecast)
        bands = sources and simulate_bands(
            spec, forecast.baseline, sources, DRAWS, seed, years=HORIZONS
        )
    except USER_ERRORS as error:
        return _Trial(origin, pd.DataFrame(), pd.DataFrame(), str(error))
    core, year = forecast.core, forecast.baseline.origin_year
    yearly = pd.DataFrame()
    if calendar.periods_in(year)[-1] == origin:
        frames = forecast.values, forecast.reported(core), bands.percentiles if bands else None
        yearly = _forecasts(spec, *frames, year, 1, HORIZONS)
    by_period = yearly
    if calendar.quarterly:
        alone, edges = spec.report(core.paths, core.parameters), bands.by_period if bands else None
        by_period = _forecasts(
            spec,
            forecast.values_by_period,
            alone,
            edges,
            origin,
            calendar.per_year,
            QUARTERLY_HORIZONS,
        )
    notes = [
        f"It uses {forecast.sound.used}." if forecast.sound.rejected else "",
        forecast.headline.failure,
    ]
    return _Trial(origin, by_period, yearly, " ".join(filter(None, notes)))


def _forecasts(
    spec: ModelSpec,
    headline: pd.DataFrame,
    core: pd.DataFrame,
    percentiles: Mapping[int, pd.DataFrame] | None,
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
                    for p in (10, 90)
                ]
                rows.append((name, origin, period - origin, forecaster, value, *edges))
    return pd.DataFrame(rows, columns=FORECAST_COLUMNS)


def _tracking(spec: ModelSpec, latest: Snapshot) -> list[Tracking]:
    if not spec.settings.tracking:
        return []
    forecast = make_forecast(spec, latest.evidence, Choices(), quietly)
    return track(forecast, past_errors(forecast)[0])
