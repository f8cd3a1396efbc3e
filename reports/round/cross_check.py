"""The section of a round's briefing that puts one scenario to several models."""

from macrodesk.models.policy.cross_check import CrossCheck
from macrodesk.reports.document import Block, Cell, Paragraph, Points, Row, Table
from macrodesk.reports.language import Language
from macrodesk.reports.tables import year_columns
from macrodesk.reports.wording import effect_unit

_DECIMALS = 2


def cross_check(check: CrossCheck, origin: int, language: Language) -> list[Block]:
    """The blocks that compare one scenario's effects across models, in the years after `origin`."""
    say, settings = language.say, check.settings
    years = list(range(1, settings.years + 1))
    channels: list[Block] = []
    rows, sentences = [], [language.translate(settings.scenario.description)]
    for name, compared in settings.variables.items():
        unit = say("per cent") if compared.unit == "per cent" else say("points")
        rows.append(Row(language.translate(compared.label), detail=unit))
        for model, effects in check.effects.items():
            cells = [
                Cell(language.number(value, _DECIMALS, True), value, shaded=True)
                for value in effects[name][years]
            ]
            rows.append(Row(language.translate(check.title(model)), cells))
        first = [round(float(effects[name][1]), _DECIMALS) for effects in check.effects.values()]
        if len(first) > 1:
            sentences.append(_agreement(compared.label, first, language))
        if len(first) > 1 and min(first) <= 0 <= max(first):
            channels += _channels(check, name, language)
    blocks: list[Block] = [Paragraph(" ".join(sentences))]
    if check.effects:
        note = say(
            "Differences from each model's baseline. A rise in the real exchange rate is a "
            "depreciation. The DSGE models use their published parameters and our settings "
            "for Iran, and start from their steady state. Quarters are averaged over each year."
        )
        columns = year_columns([origin + year for year in years], origin, language)
        blocks.append(Table("", "", columns, rows, note))
    blocks += channels
    if check.failures:
        failures = [
            say(
                "{model} is left out: {reason}",
                model=language.code_text(model),
                reason=language.code_text(reason),
            )
            for model, reason in check.failures.items()
        ]
        blocks.append(Points("", failures, boxed=True))
    return blocks


def _channels(check: CrossCheck, name: str, language: Language) -> list[Block]:
    """How each model reaches its effect on a variable about whose sign the models disagree."""
    items = []
    for model, effects in check.effects.items():
        channel = check.settings.channels.get(model, {}).get(name)
        if channel and channel.through in effects:
            quantity = check.specs[model].quantity(channel.through)
            evidence = language.say(
                "{label} in the first year: {effect} ({unit}).",
                label=language.translate(quantity.label),
                effect=language.number(effects[channel.through][1], _DECIMALS, True),
                unit=effect_unit(quantity, language),
            )
            title = language.translate(check.title(model))
            items.append(f"{title}. {language.translate(channel.text)} {evidence}")
    label = language.translate(check.settings.variables[name].label)
    return (
        [Points(language.say("{label}: the channel in each model", label=label), items)]
        if items
        else []
    )


def _agreement(label: str, first: list[float], language: Language) -> str:
    say, words = language.say, language.translate(label)
    if min(first) > 0:
        return say("{label} rises in the first year in every model.", label=words)
    if max(first) < 0:
        return say("{label} falls in the first year in every model.", label=words)
    return say("{label}: the models do not agree on the first year's direction.", label=words)
