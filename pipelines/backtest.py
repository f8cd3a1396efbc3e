"""Re-running the whole chain at past origins, and scoring it against simple models and rivals."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from macrodesk.data_ingest.aggregation import STARTER_PREFIX
from macrodesk.data_ingest.recipes import published_outcomes
from macrodesk.models.combination.known import Known
from macrodesk.models.evaluation.monthly import NOWCAST, monthly_forecasts
from macrodesk.models.evaluation.record import Backtest, Scored
from macrodesk.models.evaluation.responses import CheckedResponse, checked_responses
from macrodesk.models.evaluation.scores import (
    FORECAST_COLUMNS,
    LEAD_COLUMNS,
    LEADS,
    score,
    score_by_lead,
)
from macrodesk.models.evaluation.tracking import Tracking, track
from macrodesk.models.forecasting.retrospect import past_forecasts
from macrodesk.models.history import complete_history
from macrodesk.models.language.expressions import Expression
from macrodesk.models.model import evaluate
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.sources import SHOCK_YEARS
from macrodesk.periods import MONTHS, Calendar, yearly_name
from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.data.snapshot import Snapshot, periods_of, take_snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.model_loading import LoadedModel, desk_model
from macrodesk.pipelines.requests import BacktestRequest
from macrodesk.pipelines.results import save_results, summary
from macrodesk.pipelines.rivals import rival_forecasts, rival_forecasts_by_lead
from macrodesk.pipelines.round.forecasting import Choices, make_forecast
from macrodesk.pipelines.running.steps import Runner, directly, quietly
from macrodesk.pipelines.running.workers import mapper_for
from macrodesk.pipelines.tables import to_csv, to_text, with_dates
from macrodesk.pipelines.trials import Origin, trial
from macrodesk.reports.render import Branding, check_renderer, publication
from macrodesk.status import Status

# How many origins there are by default.
ORIGINS = {"annual": 20, "quarterly": 24}


def run_backtest_job(desk: Desk, request: BacktestRequest, step: Runner = directly) -> Path:
    """Run a backtest, and keep its results in a new folder of the desk."""
    check_renderer()
    model = desk_model(desk, request.model)
    branding = desk_branding(desk, model.name, request.lang)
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
            *(_lead_summary(result.by_lead.scores) if result.by_lead else ()),
            *(f"Origin {calendar.label(origin)}: {note}" for origin, note in result.notes.items()),
        ),
    }
    if calendar.quarterly:
        scores = with_dates(result.by_period.scores, calendar, "first_year", "last_year")
        files["scores_quarterly.csv"] = to_csv(scores)
        forecasts = with_dates(result.by_period.forecasts, calendar, "origin")
        files["forecasts_quarterly.csv"] = to_csv(forecasts)
    if tables := {(one.to, one.of): one.table for one in result.responses}:
        table = pd.concat(tables, names=["surprise", "variable", "periods_after"])
        files["responses.csv"] = to_csv(table.reset_index())
    if result.by_lead:
        files["scores_by_lead.csv"] = to_csv(result.by_lead.scores)
        files["forecasts_by_lead.csv"] = to_csv(result.by_lead.forecasts)
    if result.by_month:
        files |= _monthly_files(result.by_month)
    files |= step("Report", _report, model.spec, result, branding)
    return save_results(desk, "backtest", files)


def _lead_summary(scores: pd.DataFrame) -> list[str]:
    if scores.empty:
        return []
    table = scores.pivot(index=["variable", "forecaster"], columns="months_ahead", values="rmse")
    table = table.assign(mean=table.mean(axis=1, skipna=False)).round(2)
    return [
        "RMSE by months before the year's end",
        to_text(table.rename_axis(columns=None).reset_index()),
    ]


def _monthly_files(scored: Scored) -> dict[str, bytes]:
    """The CSV files of the scores and forecasts made from each month."""
    key, names = scored.calendar.months.key, {"horizon": "months_ahead"}
    edges = {f"{end}_month": scored.scores[f"{end}_year"].map(key) for end in ("first", "last")}
    scores = scored.scores.drop(columns=["coverage_80", "first_year", "last_year"]).assign(**edges)
    forecasts = scored.forecasts.drop(columns=["low", "high"])
    forecasts["origin"] = forecasts["origin"].map(key)
    return {
        "scores_monthly.csv": to_csv(scores.rename(columns=names)),
        "forecasts_monthly.csv": to_csv(forecasts.rename(columns=names)),
    }


def _report(spec: ModelSpec, result: Backtest, branding: Branding) -> dict[str, bytes]:
    # The chart library takes a second to load, which a worker should not spend.
    from macrodesk.reports.evaluation import evaluation_report

    document = evaluation_report(spec, result, date.today(), branding.language)
    return publication(document, branding, "evaluation")


def first_year_scores(scores: pd.DataFrame) -> pd.DataFrame:
    """The main scores one period ahead, rounded for the printed summary."""
    shown = ["variable", "forecaster", "n", "rmse", "bias", "coverage_80"]
    return scores[scores["horizon"] == 1][shown].round(2)


def run_backtest(
    desk: Desk, model: LoadedModel, request: BacktestRequest, step: Runner = directly
) -> Backtest:
    """Forecast again from each past origin, and score the results beside benchmarks and rivals.

    A model with a `[headline]` is also scored from cut-offs inside the year, and from every month.

    Raises:
        DeskError: If no origin can be forecast, or no forecast has an observed outcome.
    """
    spec, book, calendar = model.spec, model.recipes, model.spec.calendar
    latest = take_snapshot(desk, book, others=model.others)
    outcomes, yearly_outcomes = step("Ingest", _outcomes, spec, latest)
    origins = _origins(request, latest, outcomes)
    years = range(calendar.year_of(origins[0]), calendar.last_whole_year(origins[-1]) + 1)
    others = [
        rival_forecasts(path, book, spec.settings.report.headline, years) for path in request.rivals
    ]
    targets = range(origins[0] + 1, origins[-1] + 2) if spec.settings.headline else range(0)
    prepared, real_time = origins_and_cut_offs(desk, latest, origins, targets)
    trials = step.each(
        "Forecast from each origin",
        partial(trial, spec, seed=desk.settings.seed),
        {calendar.label(origin.period): origin for origin in prepared},
        mapper_for(desk.settings),
        cached=True,
    )
    if not any(len(t.forecasts) for t in trials):
        note = next(t.note for t in trials if t.origin == origins[0])
        raise DeskError(f"no origin could be forecast. From {calendar.label(origins[0])}: {note}")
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
    by_lead = by_month = None
    if targets:
        names = spec.settings.report.headline
        parts = [t.by_lead for t in trials]
        parts += [rival_forecasts_by_lead(path, book, names, targets) for path in request.rivals]
        by_lead = _scored_by_lead(calendar, parts, targets, yearly_outcomes)
        by_month = step.cached("Forecast from each month", _scored_by_month, spec, latest, targets)
    return Backtest(
        by_period,
        by_year,
        step.cached("Track history", _tracking, spec, latest),
        {t.origin: t.note for t in trials if t.note},
        real_time,
        by_lead,
        by_month,
        step("Check the responses", _responses, spec, latest),
    )


def _responses(spec: ModelSpec, latest: Snapshot) -> tuple[CheckedResponse, ...]:
    if not spec.settings.responses:
        return ()
    made = make_forecast(spec, latest.information, Choices(), quietly)
    return checked_responses(spec, made.data, made.projections, made.sound.baseline)


def _origins(request: BacktestRequest, latest: Snapshot, outcomes: pd.DataFrame) -> range:
    """The origins that a request asks for; by default, the latest ones that have an outcome.

    In a quarterly model, a year stands for all its quarters.
    """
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
    """Join tables of forecasts with their outcomes, and score them."""
    filled = [part for part in parts if len(part)] or [pd.DataFrame(columns=FORECAST_COLUMNS)]
    forecasts = pd.concat(filled, ignore_index=True)
    periods = forecasts["origin"] + forecasts["horizon"]
    forecasts["outcome"] = [
        outcomes[name].get(period, np.nan)
        for name, period in zip(forecasts["variable"], periods, strict=True)
    ]
    return Scored(calendar, forecasts, score(forecasts))


def _scored_by_lead(
    calendar: Calendar, parts: Sequence[pd.DataFrame], years: range, outcomes: pd.DataFrame
) -> Scored:
    filled = [part for part in parts if len(part)] or [pd.DataFrame(columns=LEAD_COLUMNS)]
    forecasts = pd.concat(filled, ignore_index=True)
    forecasts = forecasts[forecasts["period"].isin(years)].reset_index(drop=True)
    keys = zip(forecasts["variable"], forecasts["period"], strict=True)
    forecasts["outcome"] = [outcomes[name].get(year, np.nan) for name, year in keys]
    return Scored(calendar, forecasts, score_by_lead(forecasts))


def _scored_by_month(spec: ModelSpec, latest: Snapshot, years: range) -> Scored | None:
    """Score the twelve-month forecasts of each headline quantity that has monthly data.

    The origins run from January of the first of `years` to the end of the last.
    """
    months, targets = spec.calendar.months, spec.settings.headline_targets
    origins = range(months.month_on(date(years[0], 1, 1)), MONTHS * years.stop)
    # A level whose months have ended early is still scored on those that there are.
    known = {
        name: Known.by_its_months(latest.information, targets[name])
        for name in spec.settings.report.headline
        if name in targets
    }
    parts = [
        monthly_forecasts(name, one, targets[name], origins) for name, one in known.items() if one
    ]
    if not (parts := [part for part in parts if len(part)]):
        return None
    forecasts = pd.concat(parts, ignore_index=True)
    return Scored(spec.calendar, forecasts, score(forecasts, NOWCAST))


def _outcomes(spec: ModelSpec, latest: Snapshot) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The headline quantities by period and by year, where they are observed and not stood in for."""
    data, names = latest.information.data, spec.settings.report.headline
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
    yearly = spec.at_year_ends(pd.DataFrame(by_year))
    if latest.book.outcomes:
        published = published_outcomes(latest.book, latest.sources).dropna(axis=1, how="all")
        yearly = yearly.assign(**{name: published[name] for name in names if name in published})
    return pd.DataFrame(by_period) if spec.calendar.quarterly else yearly, yearly


def origins_and_cut_offs(
    desk: Desk, latest: Snapshot, origins: range, targets: range
) -> tuple[list[Origin], list[int]]:
    """The data of each origin and cut-off, and the origins that have stored vintages."""
    calendar, months = latest.book.calendar, latest.book.calendar.months
    plain = Calendar(calendar.frequency)
    cut_offs = sorted({MONTHS * (year + 1) - 1 - lead for year in targets for lead in LEADS})
    # With no vintage by the last date, the store need not be asked about each.
    has_vintages = len(_stored_by(desk, latest, calendar.last_day(origins[-1] + 1))) > 0

    def as_then(day: date, year: int) -> Snapshot:
        return _as_then(latest, _stored_by(desk, latest, day), year) if has_vintages else latest

    found, real_time = [], []
    for origin in sorted({*origins, *(month // MONTHS - 1 for month in cut_offs)}):
        end = None
        if origin in origins:
            end = as_then(plain.last_day(origin + 1), plain.year_of(origin))
            real_time += [origin] * (end is not latest)
            # The origin's year is taken as known, but for series that take longer than the next.
            end = end.released_by(MONTHS * (origin + 2) - 2) if targets else end
            end = Snapshot(end.book, end.rows, origin, end.others)
        inside = (month for month in cut_offs if month // MONTHS - 1 == origin)
        later = {m: as_then(months.last_day(m), origin).released_by(m) for m in inside}
        found.append(Origin(origin, end, later))
    return found, real_time


def _stored_by(desk: Desk, latest: Snapshot, day: date) -> pd.DataFrame:
    """The observations that the desk had stored by a day, without starter data and projections."""
    rows = take_snapshot(desk, latest.book, as_of=day, others=latest.others).rows
    return rows[~rows["source"].str.startswith(STARTER_PREFIX) & (rows["status"] != "projection")]


def _as_then(latest: Snapshot, stored: pd.DataFrame, year: int) -> Snapshot:
    """A snapshot with the vintages of the time, for the series that were stored and up to date.

    Revised data stand in for the rest.
    """
    key = ["country", "series", "frequency"]
    then = stored[stored.groupby(key)["period"].transform("max") >= str(year - 1)]
    if then.empty:
        return latest
    replaced = pd.MultiIndex.from_frame(latest.rows[key]).isin(pd.MultiIndex.from_frame(then[key]))
    return replace(latest, rows=pd.concat([latest.rows[~replaced], then], ignore_index=True))


def _tracking(spec: ModelSpec, latest: Snapshot) -> list[Tracking]:
    if not spec.settings.tracking:
        return []
    forecast = make_forecast(spec, latest.information, Choices(), quietly)
    inputs = forecast.data, forecast.projections, forecast.core.parameters
    return track(
        forecast, list(past_forecasts(spec, *inputs, SHOCK_YEARS * spec.calendar.per_year))
    )
