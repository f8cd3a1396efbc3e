"""Sentences made from numbers. Each is decided on the figures as printed, so it cannot belie them."""

import pandas as pd

from models.spec import Quantity
from reports.language import Language


def decimals_for(quantity: Quantity, values: pd.Series) -> int:
    return 0 if quantity.scale == 1 and values.abs().max() >= 1000 else 1


def amount(quantity: Quantity, value: float, language: Language) -> str:
    """A value in a sentence. Shares name their base; other units are left to tables and charts."""
    if quantity.scale == 1:
        return language.number(value, decimals_for(quantity, pd.Series([value])))
    if quantity.unit == "% of GDP":
        return language.say("{share} of GDP", share=language.percent(value))
    return language.percent(value, 0 if abs(value) >= 1000 else 1)


def movement(
    quantity: Quantity, values: pd.Series, start: int, end: int, language: Language
) -> str:
    """'Inflation falls from 42.2% in 2025 to 30.8% in 2026', with no full stop."""
    before, after = float(values[start]), float(values[end])
    words = {
        "label": language.translate(quantity.label),
        "before": amount(quantity, before, language),
        "after": amount(quantity, after, language),
        "start": language.year(start),
        "end": language.year(end),
    }
    if words["before"] == words["after"]:
        return language.say("{label} is {after} in {end}, as in {start}", **words)
    if after > before:
        return language.say("{label} rises from {before} in {start} to {after} in {end}", **words)
    return language.say("{label} falls from {before} in {start} to {after} in {end}", **words)


def outlook(quantity: Quantity, values: pd.Series, origin: int, language: Language) -> str:
    """The first year of the forecast, and the mean of the four after it."""
    later = range(origin + 2, origin + 6)
    return language.say(
        "{movement}, and averages {mean} over {years}.",
        movement=movement(quantity, values, origin, origin + 1, language),
        mean=amount(quantity, float(values[list(later)].mean()), language),
        years=language.years(later),
    )


def difference(quantity: Quantity, effect: float, in_percent: bool, language: Language) -> str:
    """'inflation is 2.0 points higher', against the baseline."""
    size = (
        language.percent(abs(effect))
        if in_percent
        else language.say("{size} points", size=language.number(abs(effect)))
    )
    words = {"label": language.inline(quantity.label), "size": size}
    if not round(float(effect), 1):
        return language.say("{label} is unchanged", **words)
    if effect > 0:
        return language.say("{label} is {size} higher", **words)
    return language.say("{label} is {size} lower", **words)


def revised(quantity: Quantity, before: float, after: float, language: Language) -> str:
    """A difference between two printed figures, so that the reader's subtraction gives the same."""
    return difference(quantity, round(float(after), 1) - round(float(before), 1), False, language)


def past_movement(quantity: Quantity, values: pd.Series, year: int, language: Language) -> str:
    before, after = float(values[year - 1]), float(values[year])
    words = {
        "label": language.translate(quantity.label),
        "before": amount(quantity, before, language),
        "after": amount(quantity, after, language),
        "year": language.year(year),
    }
    if words["before"] == words["after"]:
        return language.say("{label} was {after} in {year}, as in the year before.", **words)
    if after > before:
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
