"""Page one of a round's briefing, which must be enough to decide on."""

from dataclasses import replace

from macrodesk.reports import wording
from macrodesk.reports.document import Block, Cell, Paragraph, Points, Row, Table
from macrodesk.reports.round.cautions import cautions
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.scenario.comparison import first_year_effects, summary_table
from macrodesk.reports.scenario.terms import model_limits

_MOST_SCENARIOS = 3


def front_page(parts: RoundParts) -> list[Block]:
    language, comparison, say = parts.language, parts.outlook.scenarios, parts.language.say
    blocks: list[Block] = [
        Paragraph(
            " ".join([*map(parts.outlook_of, parts.headline), *_since_last_round(parts)]), lead=True
        )
    ]
    if items := cautions(parts):
        blocks.append(Points(say("Read this first"), items, boxed=True))
    blocks.append(_key_numbers(parts))
    if parts.calendar.quarterly:
        table = parts.period_table(say("By quarter"), parts.headline, 3, 5)
        blocks.append(replace(table, note=""))

    risks = [o for o in comparison.outcomes if o.scenario.kind == "risk"][:_MOST_SCENARIOS]
    items = [
        f"{language.translate(o.title)}. {first_year_effects(comparison, o, language)}"
        for o in risks
    ]
    if (bands := parts.outlook.bands) and bands.events:
        chances = [
            say(
                "{chance} for {event}",
                event=wording.event(
                    parts.spec.quantity(event.variable),
                    event.above,
                    event.below,
                    language,
                    inline=True,
                ),
                chance=language.percent(100 * bands.probabilities[number].iloc[0], 0),
            )
            for number, event in enumerate(bands.events)
        ]
        items.append(
            say(
                "Chances in {year}: {chances}.",
                year=language.year(parts.origin + 1),
                chances=say("; ").join(chances),
            )
        )
    if items:
        blocks.append(Points(say("Main risks"), items))
    if options := [
        case for case, _ in comparison.losses if case and case.scenario.kind == "policy"
    ]:
        best = options[:_MOST_SCENARIOS]
        table = summary_table(comparison, best, say("Policy options, best first"), True, language)
        boxes = model_limits(parts.spec, (option.scenario for option in best), language)
        limits = [text for box in boxes for text in box.items]
        blocks.append(replace(table, note=" ".join([table.note, *limits])))
    return blocks


def _since_last_round(parts: RoundParts) -> list[str]:
    language, earlier, year = parts.language, parts.facts.earlier, parts.origin + 1
    if earlier is None:
        return [language.say("There is no earlier round to compare with.")]
    clauses = [
        wording.revised(
            parts.spec.quantity(name),
            earlier.values[name][year],
            parts.forecast.values[name][year],
            language,
        )
        for name in parts.headline
    ]
    return [
        language.say(
            "For {year}, against the last round, {changes}.",
            year=language.year(year),
            changes=language.listed(clauses),
        )
    ]


def _key_numbers(parts: RoundParts) -> Table:
    language, earlier = parts.language, parts.facts.earlier
    names, years = (
        parts.spec.settings.report.key or parts.headline,
        [parts.origin - 1, parts.origin, *parts.medium_term],
    )
    table = parts.table(language.say("Key numbers"), names, years)
    rows = []
    for name, row in zip(names, table.rows, strict=True):
        rows.append(row)
        if earlier and name in earlier.values and parts.spec.quantity(name).is_rate:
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
    return Table(table.title, "", table.columns, rows, note)
