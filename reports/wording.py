"""Sentences made from numbers. Each is decided on the figures as printed, so it cannot belie them."""

import pandas as pd

from macrodesk.models.spec import ModelSpec, Quantity
from macrodesk.periods import ANNUAL, Calendar
from macrodesk.reports.language import Language

# Years that a briefing discusses.
MEDIUM_TERM = 5


def decimals_for(quantity: Quantity, values: pd.Series) -> int:
    return 0 if not quantity.is_rate and values.abs().max() >= 1000 else 1


def figure(quantity: Quantity, value: float, language: Language) -> str:
    if not quantity.is_rate:
        return language.number(value, decimals_for(quantity, pd.Series([value])))
    return language.percent(value, 0 if abs(value) >= 1000 else 1)


def amount(quantity: Quantity, value: float, language: Language) -> str:
    """A figure with its unit, where that is not plain from the quantity's name."""
    text = figure(quantity, value, language)
    if quantity.unit == "% of GDP":
        return language.say("{share} of GDP", share=text)
    named = not quantity.is_rate and quantity.unit and not quantity.unit.startswith("index")
    return f"{text} {language.translate(quantity.unit)}" if named else text


def noun(quantity: Quantity, language: Language, opening: bool = False) -> str:
    """A quantity's name inside a sentence, or at its start."""
    text = language.inline(quantity.label)
    text = language.say("the {label}", label=text) if quantity.with_article else text
    return text[:1].upper() + text[1:] if opening else text


def _direction(
    quantity: Quantity, before: float, after: float, language: Language
) -> tuple[int, dict[str, str]]:
    """1, 0 or -1 by the printed figures, and the words for a sentence about them."""
    words = {
        "label": noun(quantity, language, opening=True),
        "before": figure(quantity, before, language),
        "after": amount(quantity, after, language),
    }
    same = words["before"] == figure(quantity, after, language)
    return 0 if same else 1 if after > before else -1, words


def movement(
    quantity: Quantity, values: pd.Series, start: int, end: int, language: Language
) -> str:
    """'Inflation falls from 42.2% in 2025 to 30.8% in 2026', with no full stop."""
    direction, words = _direction(quantity, values[start], values[end], language)
    words |= {"start": language.year(start), "end": language.year(end)}
    if direction == 0:
        return language.say("{label} is {after} in {end}, as in {start}", **words)
    if direction > 0:
        return language.say("{label} rises from {before} in {start} to {after} in {end}", **words)
    return language.say("{label} falls from {before} in {start} to {after} in {end}", **words)


def outlook(quantity: Quantity, values: pd.Series, origin: int, language: Language) -> str:
    """The first year of the forecast, and the mean of the four after it."""
    later = range(origin + 2, origin + MEDIUM_TERM + 1)
    return language.say(
        "{movement}, and averages {mean} over {years}.",
        movement=movement(quantity, values, origin, origin + 1, language),
        mean=figure(quantity, float(values[list(later)].mean()), language),
        years=language.years(later),
    )


def difference(quantity: Quantity, effect: float, language: Language) -> str:
    """'inflation is 2.0 points higher', against the baseline."""
    size = (
        language.percent(abs(effect))
        if quantity.is_level
        else language.say("{size} points", size=language.number(abs(effect)))
    )
    words = {"label": noun(quantity, language), "size": size}
    if not round(float(effect), 1):
        return language.say("{label} is unchanged", **words)
    if effect > 0:
        return language.say("{label} is {size} higher", **words)
    return language.say("{label} is {size} lower", **words)


def headline_differences(spec: ModelSpec, effects: pd.Series, language: Language) -> str:
    names = spec.settings.report.headline
    return language.listed([difference(spec.quantity(n), effects[n], language) for n in names])


def effect_unit(quantity: Quantity, language: Language) -> str:
    return language.say("per cent") if quantity.is_level else language.say("points")


def headline_units(spec: ModelSpec, language: Language) -> str:
    """The note under a table of the headline quantities."""
    quantities = [spec.quantity(name) for name in spec.settings.report.headline]
    if all(quantity.unit == "% a year" for quantity in quantities):
        return language.say("Per cent a year.")
    return " ".join(
        f"{language.translate(q.label)}: {language.translate(q.unit)}." for q in quantities
    )


def with_model(stamp: str, spec: ModelSpec, language: Language) -> str:
    model = language.translate(spec.settings.source or spec.settings.title)
    return f"{stamp} {language.say('Model: {model}.', model=model)}"


def revised(quantity: Quantity, before: float, after: float, language: Language) -> str:
    """A difference between two printed figures, so that the reader's subtraction gives the same."""
    return difference(quantity, round(float(after), 1) - round(float(before), 1), language)


def past_movement(
    quantity: Quantity,
    values: pd.Series,
    period: int,
    language: Language,
    calendar: Calendar = ANNUAL,
) -> str:
    direction, words = _direction(quantity, values[period - 1], values[period], language)
    words["year"] = language.period(period, calendar)
    if direction == 0 and calendar.quarterly:
        return language.say("{label} was {after} in {year}, as in the quarter before.", **words)
    if direction == 0:
        return language.say("{label} was {after} in {year}, as in the year before.", **words)
    if direction > 0:
        return language.say("{label} rose to {after} in {year}, from {before}.", **words)
    return language.say("{label} fell to {after} in {year}, from {before}.", **words)


def event(
    quantity: Quantity,
    above: float | None,
    below: float | None,
    language: Language,
    inline: bool = False,
) -> str:
    label = language.inline(quantity.label) if inline else language.translate(quantity.label)
    if above is not None:
        return language.say(
            "{label} above {value}", label=label, value=amount(quantity, above, language)
        )
    return language.say(
        "{label} below {value}", label=label, value=amount(quantity, below or 0, language)
    )
