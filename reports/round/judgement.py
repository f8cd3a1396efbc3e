"""The section that leads from the models, through judgement, to the forecast."""

import numpy as np

from macrodesk.models.policy.scenario import Judgement
from macrodesk.reports import wording
from macrodesk.reports.document import Cell, Points, Row, Section, Table
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.scenario.terms import Terms
from macrodesk.reports.tables import year_columns


def judgement(parts: RoundParts) -> Section:
    entries = [_entry(parts, entry) for entry in parts.forecast.judgement]
    return Section(parts.language.say("Judgement"), [Points("", entries)] if entries else [])


def from_models_to_forecast(parts: RoundParts) -> Section:
    language, forecast, say, years = (
        parts.language,
        parts.forecast,
        parts.language.say,
        parts.medium_term,
    )
    imposed = forecast.headline.imposed
    stages = {
        say("The core model alone"): forecast.core,
        **({say("With near-term conditions"): forecast.headline.baseline} if imposed else {}),
        **({say("With judgement"): forecast.baseline} if forecast.judgement else {}),
    }
    rows = []
    for name in parts.headline:
        rows.append(Row(parts.label(name)))
        rows += _near_term_rows(parts, name)
        rows += [
            parts.row(
                label,
                forecast.reported(stage)[name][years],
                strong=label == list(stages)[-1],
            )
            for label, stage in stages.items()
        ]
    table = Table(
        "",
        "",
        year_columns(years, parts.origin, language),
        rows,
        wording.headline_units(parts.spec, language),
    )
    blocks = [table] if len(stages) > 1 else []
    return Section(say("Annex: from the models to the forecast"), blocks, annex=True)


def _near_term_rows(parts: RoundParts, name: str) -> list[Row]:
    language, near = parts.language, (parts.forecast.headline.near_term or {}).get(name)
    if near is None:
        return []
    rows, later = [], [Cell("", shaded=True)] * (len(parts.medium_term) - 1)
    for model, weight in near.weights.items():
        figure = 100 * np.expm1(near.forecasts[model])
        cells = [Cell(language.number(figure), figure, shaded=True), *later]
        share = language.say("weight {share}", share=language.percent(100 * weight, 0))
        rows.append(Row(language.translate(model), cells, share))
    return rows


def _entry(parts: RoundParts, entry: Judgement) -> str:
    language = parts.language
    return language.say(
        "{change} {reason} By {author}; expires on {day}.",
        change=Terms(parts.spec, parts.forecast.baseline.origin, language).of_change(entry),
        reason=language.translate(entry.reason.rstrip(".") + "."),
        author=entry.author,
        day=language.day(entry.expires),
    )
