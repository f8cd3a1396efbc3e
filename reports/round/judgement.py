"""The section that leads from the models, through judgement, to the forecast."""

import numpy as np

from macrodesk.models.policy.scenario import Judgement
from macrodesk.reports import wording
from macrodesk.reports.document import Cell, Points, Row, Section, Table
from macrodesk.reports.language import Language
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.scenario.terms import Terms
from macrodesk.reports.tables import year_columns


def judgement(parts: RoundParts) -> Section:
    """The section that lists the desk's judgement, with each entry's reason, author and expiry."""
    entries = [_entry(parts, entry) for entry in parts.forecast.judgement]
    return Section(parts.language.say("Judgement"), [Points("", entries)] if entries else [])


def from_models_to_forecast(parts: RoundParts) -> Section:
    """The annex that leads from each member's forecast, through judgement, to the published one."""
    language, forecast, say, years = (
        parts.language,
        parts.forecast,
        parts.language.say,
        parts.medium_term,
    )
    imposed = forecast.headline.baseline is not forecast.core
    joined = say("Combined") if forecast.headline.combinations else say("With near-term conditions")
    stages = {
        say("The core model alone"): forecast.core,
        **({joined: forecast.headline.baseline} if imposed else {}),
        **({say("With judgement"): forecast.baseline} if forecast.judgement else {}),
    }
    rows = []
    for name in parts.headline:
        rows.append(Row(parts.label(name)))
        rows += _near_term_rows(parts, name) + _member_rows(parts, name)
        rows += [
            parts.row(
                label,
                forecast.reported(stage)[name][years],
                strong=label == list(stages)[-1],
            )
            for label, stage in stages.items()
            if stage is not forecast.core or name not in forecast.headline.combinations
        ]
    table = Table(
        "",
        "",
        year_columns(years, parts.origin, language),
        rows,
        " ".join([wording.headline_units(parts.spec, language), *_weights_note(parts)]),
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


def _member_rows(parts: RoundParts, name: str) -> list[Row]:
    """Each member's forecast, with its weight in brackets."""
    language, found = parts.language, parts.forecast.headline.combinations.get(name)
    if found is None:
        return []
    rows = []
    for member in found.forecasts:
        cells = []
        for year in parts.medium_term:
            figure = 100 * np.expm1(found.forecasts[member].get(year, np.nan))
            weight = language.number(100 * found.weights[member].get(year, 0.0), 0)
            text = language.number(figure)
            if np.isfinite(figure):
                text = language.say("{figure} ({weight})", figure=text, weight=weight)
            cells.append(Cell(text, figure, shaded=True, faint=True))
        rows.append(Row("", cells, _member_name(str(member), language)))
    return rows


def _member_name(member: str, language: Language) -> str:
    names = {
        "core": language.say("Core model"),
        "autoregression": language.say("Autoregression"),
        "mean": language.say("Past mean"),
        "no_change": language.say("No change"),
        "monthly_regression": language.say("Monthly regression"),
    }
    return names.get(member) or language.code_text(member)


def _weights_note(parts: RoundParts) -> list[str]:
    language, headline = parts.language, parts.forecast.headline
    notes = [
        language.say(
            "{model} is left out: {reason}",
            model=language.code_text(model),
            reason=language.translate(why),
        )
        for model, why in headline.left_out.items()
    ]
    weights = language.say("In brackets is each model's weight, in per cent.")
    own_months = language.say(
        "Here the core model sees only each series' own latest months. In the table of sensitivity "
        "it sees them all."
    )
    return [weights, own_months, *notes] if headline.combinations else notes


def _entry(parts: RoundParts, entry: Judgement) -> str:
    language = parts.language
    return language.say(
        "{change} {reason} By {author}; expires on {day}.",
        change=Terms(parts.spec, parts.forecast.baseline.origin, language).of_change(entry),
        reason=language.translate(entry.reason.rstrip(".") + "."),
        author=entry.author,
        day=language.day(entry.expires),
    )
