"""Sentences made from numbers. Each is decided on the figures as printed, so it cannot belie them."""

import pandas as pd

from macrodesk.models.spec import ModelSpec, Quantity
from macrodesk.reports.language import Language

# Years that a briefing discusses.
MEDIUM_TERM = 5


def decimals_for(quantity: Quantity, values: pd.Series) -> int:
    return 0 if values.abs().max() >= 1000 else 1


def figure(quantity: Quantity, value: float, language: Language) -> str:
    """A quantity's value as tables round it, with a per cent sign if it is a rate."""
    if not quantity.is_rate:
        return language.number(value, decimals_for(quantity, pd.Series([value])))
    return language.percent(value, 0 if abs(value) >= 1000 else 1)


def amount(quantity: Quantity, value: float, language: Language) -> str:
    """A figure with its unit, where that is not plain from the quantity's name."""
    text = figure(quantity, value, language)
    named = not quantity.is_rate and quantity.unit and not quantity.unit.startswith("index")
    return (
        f"{text} {language.translate(quantity.unit)}"
        if named
        else _of_gdp(quantity, text, language)
    )


def _of_gdp(quantity: Quantity, text: str, language: Language) -> str:
    return language.say("{share} of GDP", share=text) if quantity.unit == "% of GDP" else text


def noun(quantity: Quantity, language: Language, opening: bool = False) -> str:
    """A quantity's name inside a sentence, or at its start."""
    text = language.inline(quantity.label)
    text = language.say("the {label}", label=text) if quantity.with_article else text
    return capital(text) if opening else text


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def rough_decimals(value: float) -> int:
    return 0 if abs(round(float(value), 1)) >= 10 else 1


def rounded(value: float) -> float:
    """Round a value as sentences do: to a whole number from 10 up, and otherwise to one decimal."""
    return round(float(value), rough_decimals(value))


def rough(quantity: Quantity, value: float, language: Language) -> str:
    """A figure as `rounded` gives it."""
    decimals = rough_decimals(value)
    if not quantity.is_rate:
        return language.number(value, decimals)
    return _of_gdp(quantity, language.percent(value, decimals), language)


def points(value: float, language: Language, signed: bool = False) -> str:
    size = language.number(value, rough_decimals(value), signed)
    return language.say("{size} points", size=size)


def share_of_output(value: float, language: Language) -> str:
    share = language.percent(value, rough_decimals(value))
    return language.say("{share} of a year's output", share=share)


def difference(quantity: Quantity, effect: float, language: Language) -> str:
    """A clause on an effect against the baseline, such as 'inflation is 2.0 points higher'."""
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
    """A document's stamp, followed by the name of its model."""
    model = language.translate(spec.settings.source or spec.settings.title)
    return f"{stamp} {language.say('Model: {model}.', model=model)}"


def revised(quantity: Quantity, before: float, after: float, language: Language) -> str:
    """A clause on a revision, taken between the printed figures so that the reader's sum agrees."""
    return difference(quantity, round(float(after), 1) - round(float(before), 1), language)


def event(
    quantity: Quantity,
    above: float | None,
    below: float | None,
    language: Language,
    inline: bool = False,
) -> str:
    """An event in words, such as 'Inflation above 40%'."""
    label = language.inline(quantity.label) if inline else language.translate(quantity.label)
    if above is not None:
        return language.say(
            "{label} above {value}", label=label, value=stated(quantity, above, language)
        )
    return language.say(
        "{label} below {value}", label=label, value=stated(quantity, below or 0, language)
    )


def stated(quantity: Quantity, value: float, language: Language) -> str:
    """A threshold or a target, with no decimal if it was given none."""
    if quantity.is_rate and float(value).is_integer():
        return _of_gdp(quantity, language.percent(value, 0), language)
    return amount(quantity, value, language)
