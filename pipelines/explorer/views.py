"""Rounds, forecasts and scenarios as the page shows them: plain data, in the user's language."""

from collections.abc import Iterable
from math import isfinite
from typing import Any

import pandas as pd

from macrodesk.models.policy.gain_and_cost import inflation_of, output_of
from macrodesk.periods import Calendar
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.explorer.controls import controls
from macrodesk.pipelines.explorer.sources import Source, dynamic_models, last_round
from macrodesk.pipelines.objects.scenario import ScenarioResult
from macrodesk.pipelines.round.archive import Manifest, list_rounds
from macrodesk.reports.language import Language

View = dict[str, Any]
_YEARS_OF_HISTORY, _CHARTS = 8, 6
_PERCENTILES = (10, 25, 75, 90)


def sources_view(desk: Desk, language: Language) -> View:
    """The rounds, latest first, and the models, the desk's own first."""
    rounds = [found.manifest for found in reversed(list_rounds(desk))]
    models = sorted(dynamic_models(desk), key=lambda name: name != desk.settings.model)
    return {
        "rounds": [{"round_id": one.id, "label": _round_label(one, language)} for one in rounds],
        "models": [{"model": name, "label": name} for name in models],
    }


def _round_label(manifest: Manifest, language: Language) -> str:
    calendar = Calendar("quarterly" if manifest.origin_quarter else "annual")
    return language.say(
        "{round}: {model}, data to {period}",
        round=language.code_text(manifest.id),
        model=language.code_text(manifest.model),
        period=language.period(manifest.origin_period, calendar),
    )


def forecast_view(desk: Desk, source: Source, language: Language) -> View:
    """The history, the forecast and its bands, with the controls.

    Each path has a value, or `None`, for each of `periods`. The first `past` are history.

    The next `begun` are partly observed.
    """
    forecast, basis = source.forecast, source.forecast.basis
    spec, calendar, origin = basis.spec, basis.spec.calendar, basis.baseline.origin
    past = 0 if source.in_steady_state else _YEARS_OF_HISTORY * calendar.per_year
    periods = range(origin + 1 - past, basis.baseline.periods[-1] + 1)
    suffix, tables = "_quarterly.csv" if calendar.quarterly else ".csv", forecast.tables()

    def paths(table: pd.DataFrame | None, column: str = "value") -> dict[str, list[Any]]:
        if table is None:
            return {}
        wide = table.pivot(index="period", columns="variable", values=column)
        return _lists(wide.rename(index=calendar.from_key).reindex(periods), spec.reported)

    history, bands = tables.get(f"history{suffix}"), tables.get(f"bands{suffix}")
    before = source.archived and last_round(desk, source.archived)
    report = spec.settings.report
    charts = dict.fromkeys([*report.headline, *report.charts, *report.key, *spec.reported])
    return {
        "model": basis.model,
        "title": language.translate(spec.settings.title),
        "start": "round"
        if source.archived
        else "steady_state"
        if source.in_steady_state
        else "data",
        "warnings": [language.translate(warning) for warning in forecast.warnings],
        "periods": [language.period(period, calendar) for period in periods],
        "past": past,
        "begun": int(basis.baseline.first_open - origin - 1),
        "per_year": calendar.per_year,
        "reported": spec.reported,
        "charts": list(charts)[:_CHARTS],
        "history": paths(history),
        "status": paths(history, "status"),
        "forecast": paths(tables[f"forecast{suffix}"]),
        "bands": {}
        if bands is None
        else {p: paths(bands[bands["percentile"] == p]) for p in _PERCENTILES},
        "last_round": paths(before.table(f"forecast{suffix}") if before else None),
        **controls(desk, basis, language),
    }


def scenario_view(result: ScenarioResult, language: Language) -> View:
    """A solved scenario's paths, each with a value for each forecast period."""
    spec, (outcome,) = result.comparison.spec, result.comparison.outcomes
    scenario = outcome.scenario
    cautions = [c.text for c in spec.settings.cautions if scenario.subjects & set(c.about)]
    return {
        "levels": _lists(result.frame, spec.reported),
        "differences": _lists(result.effects, spec.reported),
        "counterfactual": outcome.counterfactual,
        "cautions": [language.translate(text) for text in cautions],
        "gain_and_cost": _gain_and_cost(result, language),
    }


def _gain_and_cost(result: ScenarioResult, language: Language) -> list[View]:
    """The cells of a scenario's row in the comparison, each with its column's heading."""
    spec, found = result.comparison.spec, result.gain_and_cost
    years, output = language.years(found.years), output_of(spec)
    is_disinflation = (
        result.comparison.outcomes[0].scenario.kind == "policy" and found.inflation < 0
    )
    cells = [
        (
            language.translate(inflation_of(spec).label),
            language.say("points a year, {years}", years=years),
            language.number(found.inflation, signed=True),
        )
    ]
    if output:
        cells += [
            (
                language.say("Output"),
                language.say("% of a year's output, {years}", years=years),
                language.number(found.output, signed=True),
            ),
            (
                language.say("Sacrifice ratio"),
                language.say("output lost for each point"),
                language.number(found.sacrifice_ratio if is_disinflation else None, 2),
            ),
        ]
    return [dict(zip(("label", "unit", "text"), cell, strict=True)) for cell in cells]


def _lists(frame: pd.DataFrame, names: Iterable[str]) -> dict[str, list[Any]]:
    """Columns as lists for JSON, which has no word for a number that is missing or infinite."""
    return {
        name: [v if isinstance(v, str) or isfinite(v) else None for v in frame[name].tolist()]
        for name in names
        if name in frame
    }
