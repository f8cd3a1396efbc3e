"""What matters in a path, in words: its peak, its trough, its direction, or that it has none."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from macrodesk.models.spec import Quantity
from macrodesk.periods import ANNUAL, Calendar
from macrodesk.reports import wording
from macrodesk.reports.language import Language

# A move by less than this share of the range that the reader sees is not worth a word.
_NOTICEABLE = 0.05
# A first swing that is a smaller share of the largest is passed over.
_FIRST_PEAK = 0.3


@dataclass(frozen=True)
class Shape:
    """The main feature of a path, and the period in which it shows.

    `turn` is the period of a peak or a trough, and otherwise the last one.
    """

    kind: Literal["peak", "trough", "up", "down", "flat"]
    turn: int


def shape_of(values: pd.Series, origin: int) -> Shape:
    """Classify a path from the origin on, by its figures as they are printed.

    Earlier values count towards the range against which a move is judged.
    """
    printed = values.map(wording.rounded)
    ahead = printed.loc[origin:].dropna()
    least = _NOTICEABLE * (printed.max() - printed.min())
    start, end, last = ahead.iloc[0], ahead.iloc[-1], int(ahead.index[-1])
    peak, trough = ahead.max() - max(start, end), min(start, end) - ahead.min()
    exact = values.loc[origin:].dropna()
    # A small turn at the start of a long move is not what matters in it.
    if max(peak, trough) > max(least, 0.1 * abs(end - start)):
        if peak >= trough:
            return Shape("peak", int(exact.index[int(exact.argmax())]))
        return Shape("trough", int(exact.index[int(exact.argmin())]))
    if abs(end - start) > least:
        return Shape("up" if end > start else "down", last)
    return Shape("flat", last)


def first_peak(effects: pd.Series) -> tuple[int, float]:
    """The period and size of an effect's first real peak. A later rebound may be larger, and is not it."""
    sizes = effects.abs().fillna(0)
    swings = (np.sign(effects).diff() != 0).cumsum()
    real = swings[sizes >= _FIRST_PEAK * sizes.max()].iloc[0]
    place = int(sizes.where(swings == real, 0).argmax())
    return int(effects.index[place]), float(effects.iloc[place])


def path_in_words(
    quantity: Quantity,
    values: pd.Series,
    origin: int,
    language: Language,
    calendar: Calendar = ANNUAL,
) -> str:
    """Describe a path's shape in a sentence with no full stop.

    For example: 'Inflation peaks at 75% in 2026, then eases to 35% by 2030'.
    """
    shape, say, ahead = shape_of(values, origin), language.say, values.loc[origin:].dropna()

    def figure(value: float) -> str:
        return wording.rough(quantity, value, language)

    words = {
        "label": wording.noun(quantity, language, opening=True),
        "start": figure(ahead.iloc[0]),
        "extreme": figure(values[shape.turn]),
        "turn": language.period(shape.turn, calendar),
        "end": figure(ahead.iloc[-1]),
        "last": language.period(int(ahead.index[-1]), calendar),
        "low": figure(ahead.min()),
        "high": figure(ahead.max()),
    }
    if shape.kind == "peak":
        return say("{label} peaks at {extreme} in {turn}, then eases to {end} by {last}", **words)
    if shape.kind == "trough":
        return say("{label} dips to {extreme} in {turn}, then climbs to {end} by {last}", **words)
    if shape.kind == "up":
        return say("{label} is heading up, from {start} to {end} by {last}", **words)
    if shape.kind == "down":
        return say("{label} is heading down, from {start} to {end} by {last}", **words)
    if words["low"] == words["high"]:
        return say("{label} holds at {end} through {last}", **words)
    return say("{label} stays between {low} and {high} through {last}", **words)


def verdict(
    quantity: Quantity, values: pd.Series, origin: int, aim: float | None, language: Language
) -> str:
    """A judgement on the years after the origin: against the `aim`, or else against those before."""
    say, ahead, past = language.say, values.loc[origin + 1 :], values.loc[:origin].dropna()
    words = {"year": language.year(int(ahead.index[-1]))}
    if aim is not None:
        words["aim"], near = wording.stated(quantity, aim, language), max(0.5, 0.2 * abs(aim))
        if abs(ahead.iloc[-1] - aim) <= near:
            return say("It is near the aim of {aim} by {year}.", **words)
        if (ahead > aim).all():
            return say("It stays above the aim of {aim}.", **words)
        if (ahead < aim).all():
            return say("It stays below the aim of {aim}.", **words)
        return say("It crosses the aim of {aim}, but does not settle there.", **words)
    usual, coming = float(past.mean()), float(ahead.mean())
    words |= {
        "coming": wording.rough(quantity, coming, language),
        "usual": wording.rough(quantity, usual, language),
        "years": language.years(list(past.index)),
    }
    if abs(wording.rounded(coming) - wording.rounded(usual)) <= max(0.2, 0.1 * abs(usual)):
        return say("It averages {coming}, much as in {years}.", **words)
    if coming > usual:
        return say("It runs higher than in {years}: {coming} on average, against {usual}.", **words)
    return say("It runs lower than in {years}: {coming} on average, against {usual}.", **words)
