"""Re-running the whole chain at past origins, and scoring it against simple models and rivals."""

import json
import operator
from dataclasses import asdict, dataclass
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from macrodesk.data_ingest.annual import STARTER_PREFIX
from macrodesk.models.dataset import Status
from macrodesk.models.evaluation.record import Backtest
from macrodesk.models.evaluation.scores import FORECAST_COLUMNS, HORIZONS, naive_forecasts, score
from macrodesk.models.evaluation.tracking import Tracking, track
from macrodesk.models.model import evaluate
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import simulate_bands
from macrodesk.pipelines.data.snapshot import Snapshot, take_snapshot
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
from macrodesk.pipelines.tables import to_csv, to_text

ORIGINS = 20
DRAWS = 250


@dataclass(frozen=True)
class _Trial:
    origin: int
    forecasts: pd.DataFrame
    note: str = ""


def conduct_backtest(desk: Desk, request: BacktestRequest, step: Runner = directly) -> Path:
    """Run a backtest, and keep its results in a new folder of the desk."""
    from macrodesk.reports.evaluation import evaluation_report
    from macrodesk.reports.render import check_renderer, publication

    check_renderer()
    model = desk_model(desk, request.model)
    house = house_of(desk, model.name, request.lang)
    result = run_backtest(desk, model, request, step)
    about = {
        "format": 1,
        "model": model.name,
        "country": model.country,
        "digest": model.digest,
        "notes": result.notes,
        "real_time": result.real_time,
    }
    files = {
        "scores.csv": to_csv(result.scores),
        "forecasts.csv": to_csv(result.forecasts),
        "tracking.csv": to_csv(
            pd.DataFrame(map(asdict, result.tracking)).drop(columns="published", errors="ignore")
        ),
        "backtest.json": json.dumps(about).encode(),
        **summary(
            f"The model {model.name}, one year ahead",
            to_text(first_year_scores(result.scores)),
            *(f"Origin {origin}: {note}" for origin, note in result.notes.items()),
        ),
    }
    files |= step(
        "Report",
        lambda: publication(
            evaluation_report(model.spec, result, date.today(), house.language), house, "evaluation"
        ),
    )
    return save_results(desk, "backtest", files)


def first_year_scores(scores: pd.DataFrame) -> pd.DataFrame:
    shown = ["variable", "forecaster", "n", "rmse", "bias", "coverage_80"]
    return scores[scores["horizon"] == 1][shown].round(2)


def run_backtest(
    desk: Desk, model: LoadedModel, request: BacktestRequest, step: Runner = directly
) -> Backtest:
    spec, book = model.spec, model.recipes
    latest = take_snapshot(desk, book)
    outcomes = step("Ingest", lambda: _outcomes(spec, latest))
    last = int(outcomes.dropna().index[-1]) - 1 if request.last is None else request.last
    first = last - ORIGINS + 1 if request.first is None else request.first
    if not first <= last <= latest.inputs.origin or last - first > 200:
        raise DeskError(
            f"the origins {first} to {last} are out of order, or after the data end in {latest.inputs.origin}."
        )
    origins = range(first, last + 1)
    others = [
        rival_forecasts(path, book, spec.settings.report.headline, origins)
        for path in request.rivals
    ]
    snapshots = [_as_then(desk, latest, origin) for origin in origins]

    # Tracking runs beside the origins, as one more piece of work.
    work = [
        partial(_tracking, spec, latest),
        *(partial(trial, spec, s, desk.settings.seed) for s, _ in snapshots),
    ]
    tracking, *trials = step(
        f"Forecast from {len(origins)} origins",
        lambda: list(mapper_for(desk.settings)(operator.call, work)),
    )
    solved = [t.forecasts for t in trials if len(t.forecasts)]
    if not solved:
        raise DeskError(f"no origin could be forecast. From {first}: {trials[0].note}")
    forecasts = pd.concat([*solved, *others], ignore_index=True)
    years = forecasts["origin"] + forecasts["horizon"]
    forecasts["outcome"] = [
        outcomes[name].get(year, np.nan)
        for name, year in zip(forecasts["variable"], years, strict=True)
    ]
    scores = score(forecasts)
    if scores.empty:
        raise DeskError(
            f"no forecast from {first} to {last} has an observed outcome. Choose earlier origins."
        )
    return Backtest(
        forecasts,
        scores,
        tracking,
        {t.origin: t.note for t in trials if t.note},
        [origin for origin, (_, stored) in zip(origins, snapshots, strict=True) if stored],
    )


def _outcomes(spec: ModelSpec, latest: Snapshot) -> pd.DataFrame:
    """The headline quantities where they are observed: not spliced, and not stood in for."""
    data = latest.evidence.data
    observed = data.values.where(data.status == Status.OBSERVED)
    quantities = map(spec.quantity, spec.settings.report.headline)
    return pd.DataFrame(
        {q.name: q.scale * evaluate(q.expression, observed, {}) for q in quantities}
    )


def _as_then(desk: Desk, latest: Snapshot, origin: int) -> tuple[Snapshot, bool]:
    """Series stored by the end of the next year come from then. Revised data stand in for the rest."""
    then = take_snapshot(desk, latest.book, as_of=date(origin + 1, 12, 31)).rows
    then = then[~then["source"].str.startswith(STARTER_PREFIX) & (then["status"] != "projection")]
    key = ["country", "series", "frequency"]
    then = then[then.groupby(key)["period"].transform("max") >= str(origin - 1)]
    replaced = pd.MultiIndex.from_frame(latest.rows[key]).isin(pd.MultiIndex.from_frame(then[key]))
    return Snapshot(
        latest.book, pd.concat([latest.rows[~replaced], then], ignore_index=True), origin
    ), len(then) > 0


def trial(spec: ModelSpec, snapshot: Snapshot, seed: int) -> _Trial:
    """Recipes, trend, estimation, forecast and bands, as at one origin."""
    origin, rows = snapshot.chosen_origin or 0, []
    try:
        forecast = make_forecast(spec, snapshot.evidence, Choices(), quietly)
        _, sources = past_errors(forecast)
        bands = sources and simulate_bands(
            spec, forecast.baseline, sources, DRAWS, seed, years=HORIZONS
        )
    except USER_ERRORS as error:
        return _Trial(origin, pd.DataFrame(), str(error))
    years, core = list(range(origin + 1, origin + HORIZONS + 1)), forecast.reported(forecast.core)
    for name in spec.settings.report.headline:
        paths = {"headline": list(forecast.values[name][years]), "core": list(core[name][years])}
        for forecaster, path in {**paths, **naive_forecasts(core[name].loc[:origin])}.items():
            for year, value in zip(years, path, strict=True):
                edges = [
                    bands.percentiles[p][name][year]
                    if bands and forecaster == "headline"
                    else np.nan
                    for p in (10, 90)
                ]
                rows.append((name, origin, year - origin, forecaster, value, *edges))
    notes = [
        f"It uses {forecast.sound.used}." if forecast.sound.rejected else "",
        forecast.headline.failure,
    ]
    return _Trial(
        origin, pd.DataFrame(rows, columns=FORECAST_COLUMNS), " ".join(filter(None, notes))
    )


def _tracking(spec: ModelSpec, latest: Snapshot) -> list[Tracking]:
    forecast = make_forecast(spec, latest.evidence, Choices(), quietly)
    return track(forecast, past_errors(forecast)[0])
