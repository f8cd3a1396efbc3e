"""Page one of a round's briefing, which must be enough to decide on."""

from macrodesk.models.policy.gain_and_cost import inflation_of
from macrodesk.reports import wording
from macrodesk.reports.document import (
    Block,
    Cell,
    Charts,
    Heading,
    Paragraph,
    Points,
    Row,
    Table,
    message,
)
from macrodesk.reports.own_words import DECISION, RISK, with_own_words
from macrodesk.reports.round.causes import explanation
from macrodesk.reports.round.cautions import decisive_cautions
from macrodesk.reports.round.news import latest_month, recent_months
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.scenario.options import aim_of, best_first, decision, options_table
from macrodesk.reports.scenario.stories import consequence, sign_to_watch, worst_first
from macrodesk.reports.shapes import path_in_words, verdict
from macrodesk.reports.uncertainty import fan_chart
from macrodesk.status import Status

_MOST_OPTIONS, _MOST_KEY_NUMBERS, _PAST_YEARS = 4, 5, 5
# A smaller chance is not worth the reader's time on page one.
_LEAST_CHANCE = 0.1


def front_page(parts: RoundParts) -> list[Block]:
    """Build page one: the main messages, fan charts, key numbers, the decision and its cautions."""
    language, comparison, say = parts.language, parts.outlook.scenarios, parts.language.say
    options = best_first(comparison, parts.scenarios("policy"))
    ours = {
        **{name: _outlook(parts, name) for name in parts.front_quantities},
        RISK: _risk(parts),
        DECISION: decision(comparison, options, language, parts.facts.other_rankings),
    }
    messages = with_own_words(ours, parts.facts.own_messages, comparison, language)
    advice = messages.pop(DECISION, None)
    blocks: list[Block] = [*messages.values(), _charts(parts), _key_numbers(parts)]
    if advice or options:
        blocks += [Heading(say("The decision")), *([advice] if advice else [])]
    if options:
        blocks.append(options_table(comparison, options[:_MOST_OPTIONS], language))
    if items := decisive_cautions(parts, options[:1]):
        title = say("What could change the decision") if options else say("Read this first")
        blocks.append(Points(title, items, boxed=True))
    return blocks


def _outlook(parts: RoundParts, name: str) -> Paragraph:
    """The message on one quantity: its path, latest month, causes and revision."""
    language, origin, quantity = parts.language, parts.origin, parts.spec.quantity(name)
    values = parts.forecast.values[name].loc[origin - _PAST_YEARS + 1 : parts.medium_term[-1]]
    aim = aim_of(parts.outlook.scenarios, name)
    path = f"{path_in_words(quantity, values, origin, language)}."
    judged = verdict(quantity, values, origin, aim, language)
    return message(
        *([path, judged] if aim is None else [f"{path} {judged}"]),
        latest_month(parts, name) or _latest_quarter(parts, name),
        *explanation(parts, name),
        _since_last_round(parts, name),
    )


def _latest_quarter(parts: RoundParts, name: str) -> str:
    """A sentence on the last quarter of history, which may lie far from its year's mean."""
    if not parts.calendar.quarterly:
        return ""
    language, last = parts.language, parts.forecast.baseline.origin
    value = parts.forecast.values_by_period[name][last]
    year = language.period(last, parts.calendar)
    figure = wording.rough(parts.spec.quantity(name), value, language)
    if parts.forecast.status_by_period[name][last] >= Status.ASSUMED:
        return language.say("For {year} the model estimates {value}.", year=year, value=figure)
    return language.say("In {year} it stood at {value}.", year=year, value=figure)


def _since_last_round(parts: RoundParts, name: str) -> str:
    language, earlier, year = parts.language, parts.facts.earlier, parts.origin + 1
    if earlier is None or name not in earlier.values:
        return ""
    before, after = earlier.values[name][year], parts.forecast.values[name][year]
    return language.say(
        "For {year}, against the last round, {changes}.",
        year=language.year(year),
        changes=wording.revised(parts.spec.quantity(name), before, after, language),
    )


def _risk(parts: RoundParts) -> Paragraph | None:
    """The message on the largest risk or, with no risk scenario, on inflation's 80% band."""
    language, comparison, say = parts.language, parts.outlook.scenarios, parts.language.say
    if risks := worst_first(comparison, parts.scenarios("risk")):
        title = language.inline(risks[0].title)
        return message(
            say("The largest risk: {title}.", title=title),
            consequence(comparison, risks[0], language),
            sign_to_watch(comparison, risks[0], language),
            _chances(parts),
        )
    if (bands := parts.outlook.bands) is None:
        return None
    quantity, year = inflation_of(parts.spec), comparison.first_whole_year
    if quantity.name not in bands.percentiles[90]:
        return None
    high, low = (
        wording.rough(quantity, bands.percentiles[p][quantity.name][year], language)
        for p in (90, 10)
    )
    return message(
        say(
            "In {year} there is one chance in ten that {label} is above {high}, and one that it is below {low}.",
            year=language.year(year),
            label=wording.noun(quantity, language),
            high=high,
            low=low,
        ),
        _chances(parts),
    )


def _chances(parts: RoundParts) -> str:
    """A sentence on the chances of the model's events in the first whole forecast year."""
    language, bands, year = (
        parts.language,
        parts.outlook.bands,
        parts.outlook.scenarios.first_whole_year,
    )
    chances = [
        language.say(
            "{chance} for {event}",
            event=wording.event(
                parts.spec.quantity(event.variable), event.above, event.below, language, inline=True
            ),
            chance=language.percent(100 * chance, 0),
        )
        for number, event in enumerate(bands.events if bands else ())
        if bands and (chance := bands.probabilities[number][year]) >= _LEAST_CHANCE
    ]
    if not chances:
        return ""
    return language.say(
        "Chances in {year}: {chances}.",
        year=language.year(year),
        chances=language.say("; ").join(chances),
    )


def _charts(parts: RoundParts) -> Charts:
    forecast, bands, language = parts.forecast, parts.outlook.bands, parts.language
    months = {name: recent_months(parts, name) for name in parts.front_quantities}
    fans = [
        fan_chart(
            parts.spec,
            name,
            forecast.values_by_period[name],
            bands,
            forecast.baseline.origin,
            language,
            recent,
        )
        for name, recent in months.items()
    ]
    notes = [language.say("The bands hold 50% and 80% of the likely outcomes.")] if bands else []
    if any(recent is not None for recent in months.values()):
        notes.append(language.say("The thin line is the latest data, on a year earlier."))
    if causes := parts.facts.causes:
        notes.append(
            language.say(
                "The trend is what the model would have forecast with no news since the start of {year}.",
                year=language.year(causes.since),
            )
        )
    return Charts(fans, " ".join(notes))


def _key_numbers(parts: RoundParts) -> Table:
    language, earlier = parts.language, parts.facts.earlier
    key = parts.spec.settings.report.key or parts.headline
    names = list(dict.fromkeys([*parts.front_quantities, *key]))[:_MOST_KEY_NUMBERS]
    years = [parts.origin - 1, parts.origin, *parts.medium_term]
    table = parts.table("", names, years)
    rows = []
    for name, row in zip(names, table.rows, strict=True):
        rows.append(row)
        if earlier and name in earlier.values and name in parts.front_quantities:
            figures = [earlier.values[name].get(year) for year in years]
            cells = [
                Cell(language.number(f), f, shaded=y > parts.origin, faint=True)
                for f, y in zip(figures, years, strict=True)
            ]
            rows.append(Row("", cells, language.say("last round")))
    note = table.note
    if parts.facts.fiscal_years:
        note += " " + language.say("Years are fiscal years, named by the year in which they start.")
    elif parts.calendar.quarterly:
        note += " " + language.say("Years are calendar years.")
    begun = range(
        parts.calendar.periods_in(parts.origin + 1)[0], parts.forecast.baseline.origin + 1
    )
    if begun:
        note += " " + language.say(
            "{year} includes the history of {quarters}.",
            year=language.year(parts.origin + 1),
            quarters=language.periods(begun, parts.calendar),
        )
    return Table("", language.say("Key numbers"), table.columns, rows, note)
