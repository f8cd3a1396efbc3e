"""The latest months, against what the last round expected of them."""

import pandas as pd

from macrodesk.models.language.expressions import symbols
from macrodesk.periods import MONTHS
from macrodesk.reports import charts, wording
from macrodesk.reports.document import Block, Chart, Charts, Section, message
from macrodesk.reports.language import Language
from macrodesk.reports.round.facts import LatestData
from macrodesk.reports.round.parts import RoundParts

_CHART_MONTHS, _MOST_SERIES = 36, 4
# The latest change is set beside that of so many months before.
_BEFORE = 3


def _month(parts: RoundParts, data: LatestData, month: int) -> str:
    months, language = parts.calendar.months, parts.language
    if data.quarterly:
        day = months.last_day(month)
        return language.calendar_quarter(4 * day.year + (day.month - 1) // 3)
    return language.month(months.last_day(month))


def _behind(parts: RoundParts, name: str) -> tuple[str, LatestData] | None:
    """The series with months of which a quantity is the growth, if there is just one."""
    quantity = parts.spec.quantity(name)
    used = {symbol.name for symbol in symbols(quantity.expression)}
    level = next(iter(used)) if len(used) == 1 and quantity.is_rate else None
    return (level, parts.facts.latest[level]) if level in parts.facts.latest and level else None


def _percent(value: float, language: Language) -> str:
    return language.percent(value, wording.rough_decimals(value))


def recent_months(parts: RoundParts, name: str) -> tuple[pd.Series, str] | None:
    """A quantity's monthly changes on a year earlier, and a label for the last, for a fan chart.

    They are indexed by their place among the model's periods.
    """
    if (found := _behind(parts, name)) is None:
        return None
    data, calendar = found[1], parts.calendar
    middles = data.changes.index + (-0.5 if data.quarterly else 0.5)
    places = middles * calendar.per_year / MONTHS - 0.5 + calendar.periods_in(0)[0]
    label = parts.language.say(
        "{month}: {value}",
        month=_month(parts, data, data.last),
        value=_percent(data.change, parts.language),
    )
    return data.changes.set_axis(places), label


def latest_month(parts: RoundParts, name: str) -> str:
    """Sentences on a quantity's latest monthly reading, if that is later than the origin."""
    found = _behind(parts, name)
    if (
        found is None
        or parts.calendar.period_of_month(found[1].last) <= parts.forecast.baseline.origin
    ):
        return ""
    (level, data), language = found, parts.language
    words = {"value": _percent(data.change, language), "month": _month(parts, data, data.last)}
    text = language.say("The latest reading is {value} on a year earlier, in {month}.", **words)
    baseline = parts.forecast.baseline
    for one in () if parts.calendar.quarterly or data.quarterly else baseline.observed:
        if one.variable == level and one.low and one.open_share:
            least = 100 * (one.low / baseline.paths[level][one.period - 1] - 1)
            words = {"year": language.year(one.period), "value": _percent(least, language)}
            text += " " + language.say(
                "The months so far already put {year} at {value} or more.", **words
            )
    return text


def pace(label: str, data: LatestData, language: Language) -> str:
    """A chart's title: the change on a year earlier, and whether it is faster than three months ago."""
    say, before = language.say, data.changes.get(data.last - _BEFORE)
    words = {"label": label, "value": _percent(abs(data.change), language)}
    if wording.rounded(data.change) < 0:
        return say("{label}: down {value} in a year", **words)
    if before is None or wording.rounded(before) == wording.rounded(data.change):
        return say("{label}: up {value} in a year", **words)
    if data.change > before:
        return say("{label}: up {value} in a year, and gathering pace", **words)
    return say("{label}: up {value} in a year, but slowing", **words)


def surprise(data: LatestData, language: Language) -> str:
    """A sentence that sets the latest reading against the last round's forecast.

    That is its forecast for the month, or else for the month's year.
    """
    say = language.say
    if data.known_before:
        return say("The last round already knew this.")
    if (expected := data.expected.get(data.last)) is None:
        if data.expected_for_year is None:
            return ""
        value = _percent(data.expected_for_year, language)
        return say("The last round expected {value} for the year as a whole.", value=value)
    miss = wording.rounded(data.change) - wording.rounded(expected)
    words = {"value": _percent(expected, language)}
    if not miss:
        return say("That is as the last round expected.")
    if miss > 0:
        return say("That is more than the {value} that the last round expected.", **words)
    return say("That is less than the {value} that the last round expected.", **words)


def latest_news(parts: RoundParts) -> Section:
    """The section on the latest monthly and quarterly data, with a chart of each series."""
    language, say = parts.language, parts.language.say
    series = dict(list(parts.facts.latest.items())[:_MOST_SERIES])
    blocks: list[Block] = []
    figures = []
    for name, data in series.items():
        label, month = parts.label(name), _month(parts, data, data.last)
        sentences = [
            say(
                "In {month} the change on a year earlier was {value}.",
                month=month,
                value=_percent(data.change, language),
            )
        ]
        if (before := data.changes.get(data.last - _BEFORE)) is not None:
            value = _percent(before, language)
            sentences.append(say("Three months before it was {value}.", value=value))
        blocks.append(message(f"{label}.", *sentences, surprise(data, language)))
        shown = data.changes.loc[data.last - _CHART_MONTHS :]
        names = {m: _month(parts, data, m) for m in shown.index if (data.last - m) % MONTHS == 0}
        svg = charts.months(shown, data.expected.loc[: data.last + _BEFORE], names, language)
        figures.append(Chart(pace(label, data, language), say("Per cent, on a year earlier"), svg))
    if figures:
        dashed = any(len(data.expected) for data in series.values())
        note = say("The dashed line is what the last round expected.") if dashed else ""
        blocks.append(Charts(figures, note))
    return Section(say("The latest news"), blocks)
