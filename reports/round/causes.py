"""Why the forecast is what it is: sentences, charts and a table of its causes."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from macrodesk.models.causes.split import JUDGEMENT, OTHER_MODELS, TREND, UNEXPLAINED, Causes
from macrodesk.models.spec import ModelSpec, Quantity
from macrodesk.reports import charts, wording
from macrodesk.reports.document import Block, Cell, Chart, Charts, Row, Section, Table, message
from macrodesk.reports.language import Language
from macrodesk.reports.round.parts import RoundParts

# A second cause is named if it is at least this share of the first.
_WORTH_NAMING = 0.3
# Where the largest part has no cause, one is named only if it is at least this share of that part.
_BESIDE_NAMELESS = 0.5
# A part that is so many times the whole departure is no reason for it.
_OFFSETTING = 4
_MOST_DRAWN = 7
_NAMELESS = (UNEXPLAINED, OTHER_MODELS)
Namer = Callable[[str], str]


def cause_name(causes: Causes, spec: ModelSpec, language: Language, cause: str) -> str:
    """The name of a cause, as it stands inside a sentence."""
    say = language.say
    if causes.by_shock and cause in causes.named:
        return say("shocks to {label}", label=wording.noun(spec.quantity(cause), language))
    names = {
        "money": say("money"),
        "exchange_rate": say("exchange-rate shocks"),
        "oil": say("oil"),
        "demand": say("demand"),
        "expectations": say("expectations"),
        "supply": say("supply"),
        "abroad": say("conditions abroad"),
        TREND: say("trend"),
        OTHER_MODELS: say("other models"),
        JUDGEMENT: say("the desk's judgement"),
        UNEXPLAINED: say("unexplained"),
    }
    return names.get(cause) or language.inline(cause)


def leading_cause(parts: pd.Series) -> str | None:
    """The largest part that pushes a quantity the way that it departs from its trend.

    It is `UNEXPLAINED` if that part is larger in either direction, and `None` with no departure.
    """
    pushes = parts.drop(TREND)
    if not (departure := _departure(parts)):
        return None
    largest = str((pushes * departure).idxmax())
    return UNEXPLAINED if abs(pushes[UNEXPLAINED]) >= abs(pushes[largest]) else largest


def _departure(parts: pd.Series) -> float:
    """A quantity's deviation from its trend, as the difference of the two printed figures."""
    return round(wording.rounded(parts.sum()) - wording.rounded(parts[TREND]), 1)


def _sized(parts: pd.Series, cause: str, name: Namer, language: Language) -> str:
    size = wording.points(parts[cause], language, signed=True)
    return language.say("{cause} ({size})", cause=name(cause), size=size)


def reason(
    quantity: Quantity, parts: pd.Series, year: int, name: Namer, language: Language
) -> list[str]:
    """Sentences on one year's departure from trend: its size, what drives it, and what offsets it."""
    say, departure, leader = language.say, _departure(parts), leading_cause(parts)
    words = {
        "year": language.year(year),
        "size": wording.points(abs(departure), language),
        "trend": wording.rough(quantity, parts[TREND], language),
    }
    if leader is None:
        return [say("In {year} it is at its trend of {trend}.", **words)]
    sentences = [
        say("In {year} it is {size} above its trend of {trend}.", **words)
        if departure > 0
        else say("In {year} it is {size} below its trend of {trend}.", **words)
    ]

    def sized(cause: str) -> str:
        return _sized(parts, cause, name, language)

    pushes = (parts.drop(TREND) * (1 if departure > 0 else -1)).sort_values(ascending=False)
    named = pushes.drop(list(_NAMELESS))
    notable = named[(named.abs() >= _WORTH_NAMING * abs(pushes[leader])) & (named.round(1) != 0)]
    along = [sized(str(cause)) for cause in notable.index[notable > 0][:2]]
    if leader not in _NAMELESS and pushes[leader] > _OFFSETTING * abs(departure):
        return [*sentences, say("That is the net of larger causes, which nearly cancel.")]
    if leader in _NAMELESS:
        size = wording.points(parts[leader], language, signed=True)
        sentences.append(
            say("The largest part, {size}, is unexplained.", size=size)
            if leader == UNEXPLAINED
            else say(
                "The largest part, {size}, comes from other models, which give no cause.", size=size
            )
        )
        if not along or named.max() < _BESIDE_NAMELESS * abs(parts[leader]):
            return sentences
        sentences.append(
            say("Of what is explained, it owes most to {causes}.", causes=language.listed(along))
        )
    elif len(along) > 1:
        sentences.append(
            say("The main causes are {first} and {second}.", first=along[0], second=along[1])
        )
    else:
        sentences.append(say("The main cause is {cause}.", cause=sized(leader)))
    if len(against := notable.index[notable < 0]):
        sentences.append(say("Working the other way: {cause}.", cause=sized(str(against[-1]))))
    return sentences


def what_follows(
    before: pd.Series, after: pd.Series, year: int, name: Namer, language: Language
) -> str:
    """A sentence on the cause that moves a quantity most on its way to `year`.

    It is empty if the quantity hardly moves, or no named cause moves it.
    """
    say, changes = language.say, after - before
    move = wording.rounded(after.sum()) - wording.rounded(before.sum())
    cause = str((changes * move).idxmax())
    if abs(move) < max(0.3, 0.1 * abs(before.sum())):
        return ""
    if cause == UNEXPLAINED and abs(after[cause]) < 0.5 * abs(before[cause]):
        return say("The unexplained part is not expected to last.")
    if abs(changes[UNEXPLAINED]) >= abs(changes[cause]) or cause == OTHER_MODELS:
        return ""
    words = {"cause": name(cause), "year": language.year(year)}
    if cause == TREND and move > 0:
        return say("By {year} it is higher, as its trend rises.", **words)
    if cause == TREND:
        return say("By {year} it is lower, as its trend falls.", **words)
    if abs(after[cause]) < abs(before[cause]):
        if move > 0:
            return say("By {year} it is higher, as the drag from {cause} fades.", **words)
        return say("By {year} it is lower, as the push from {cause} fades.", **words)
    if move > 0:
        return say("By {year} it is higher, chiefly because of {cause}.", **words)
    return say("By {year} it is lower, chiefly because of {cause}.", **words)


def what_lasts(mean: pd.Series, years: Sequence[int], name: Namer, language: Language) -> str:
    """A sentence on the causes that keep a quantity off its trend, on average over `years`.

    It is empty if the deviation is small, or no named cause leads.
    """
    leader, departure = leading_cause(mean), _departure(mean)
    if leader is None or leader in _NAMELESS or abs(departure) < max(0.5, 0.1 * abs(mean[TREND])):
        return ""
    pushes = (mean.drop([TREND, *_NAMELESS]) * departure).nlargest(2)
    along = pushes.index[pushes >= _WORTH_NAMING * pushes.iloc[0]]
    causes = language.listed([_sized(mean, str(cause), name, language) for cause in along])
    words = {"years": language.years(years), "causes": causes}
    if departure > 0:
        return language.say("Over {years} it is held above its trend by {causes}.", **words)
    return language.say("Over {years} it is held below its trend by {causes}.", **words)


def explanation(parts: RoundParts, name: str) -> list[str]:
    """Sentences on why a quantity is where it is in the first forecast year, and where it goes."""
    causes, language, years = parts.facts.causes, parts.language, parts.medium_term
    if causes is None or name not in causes.parts:
        return []
    namer = partial(cause_name, causes, parts.spec, language)
    first, last = causes.of(name, years[0]), causes.of(name, years[-1])
    sentences = reason(parts.spec.quantity(name), first, years[0], namer, language)
    if leading_cause(first) in _NAMELESS:
        later = causes.parts[name].loc[years[1:]].mean()
        if text := what_lasts(later, years[1:], namer, language):
            return [*sentences, text]
    return [*sentences, what_follows(first, last, years[-1], namer, language)]


def causes_section(parts: RoundParts) -> Section:
    """The section on what drives the forecast, with a chart and a table of the causes."""
    language, say, causes = parts.language, parts.language.say, parts.facts.causes
    title = say("What drives the forecast")
    names = [n for n in causes.parts if not parts.is_assumed(n)] if causes else []
    if causes is None or not names:
        return Section(title, [])
    namer = partial(cause_name, causes, parts.spec, language)
    years = range(causes.since, parts.medium_term[-1] + 1)
    tables = {name: causes.parts[name].loc[list(years)] for name in names}
    sizes = pd.concat([(t / t.abs().to_numpy().max()).abs().max() for t in tables.values()], axis=1)
    shown = [str(part) for part, size in sizes.max(axis=1).items() if size > 1e-4]
    blocks: list[Block] = []
    for name in tables:
        quantity = parts.spec.quantity(name)
        past = reason(quantity, causes.of(name, parts.origin), parts.origin, namer, language)
        # Page one has explained the first forecast year of the headline.
        ahead = [] if name in parts.front_quantities else explanation(parts, name)
        blocks.append(message(f"{parts.label(name)}.", *past, *ahead))
    note = say(
        "Each cause is the effect, by whatever channel, of the surprises in it since the start of {year}. "
        "The trend is the model's path without them.",
        year=language.year(causes.since),
    )
    if "money" in shown:
        note += " " + say(
            "Money that policy supplies in its usual response to a shock counts under that shock."
        )
    if OTHER_MODELS in shown:
        note += " " + say("Other models are those that the headline combines with this one.")
    named = sizes.max(axis=1)[[cause for cause in causes.named if cause in shown]]
    small = list(named.nsmallest(max(0, len(named) - _MOST_DRAWN)).index)
    drawn = [part for part in shown if part not in small]
    labels = [*map(namer, drawn), *([say("other causes")] if small else [])]
    fills = charts.fills([*drawn, *small[:1]], {TREND: 0, OTHER_MODELS: 1, UNEXPLAINED: 2})
    figures = []
    for name, table in tables.items():
        bars = table[drawn].assign(**({small[0]: table[small].sum(axis=1)} if small else {}))
        svg = charts.parts_and_total(bars, fills, parts.origin, language)
        heading = _chart_title(parts, name, causes.of(name, parts.origin + 1), namer)
        figures.append(Chart(heading, say("Points a year. The line is the total."), svg))
    legend = [
        (charts.fill_swatch(f), wording.capital(n)) for f, n in zip(fills, labels, strict=True)
    ]
    blocks += [Charts(figures, note, legend), _table(parts, tables, shown, namer)]
    return Section(title, blocks)


def _chart_title(parts: RoundParts, name: str, split: pd.Series, namer: Namer) -> str:
    language, leader = parts.language, leading_cause(split)
    words = {
        "label": wording.noun(parts.spec.quantity(name), language),
        "year": language.year(parts.origin + 1),
    }
    if leader is None:
        return language.say("In {year}, {label} is at its trend", **words)
    if leader in _NAMELESS:
        return language.say(
            "The model's causes leave much of {label} in {year} unexplained", **words
        )
    if split[leader] > 0:
        return language.say(
            "The largest push on {label} in {year}: {cause}", cause=namer(leader), **words
        )
    return language.say(
        "The largest drag on {label} in {year}: {cause}", cause=namer(leader), **words
    )


def _table(
    parts: RoundParts, tables: dict[str, pd.DataFrame], shown: list[str], namer: Namer
) -> Table:
    language, years = parts.language, [parts.origin, parts.origin + 1, parts.medium_term[-1]]
    places = [(name, year) for name in tables for year in years]

    def row(part: str | None) -> Row:
        cells = []
        for name, year in places:
            table = tables[name]
            value = float((table.sum(axis=1) if part is None else table[part])[year])
            text = language.number(value, signed=part not in (None, TREND))
            cells.append(Cell(text, value, shaded=year > parts.origin, strong=part is None))
        return Row(wording.capital(namer(part)) if part else language.say("Total"), cells)

    columns = [
        Cell(
            f"{parts.label(name)}\n{language.year(year)}"
            if year == years[0]
            else language.year(year),
            shaded=year > parts.origin,
        )
        for name, year in places
    ]
    note = language.say("Points, which add up before rounding.")
    return Table("", "", columns, [*map(row, shown), row(None)], note)
