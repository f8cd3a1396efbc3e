"""The briefing of a forecast round."""

from macrodesk.models.forecasting.outlook import Outlook
from macrodesk.models.policy.cross_check import CrossCheck
from macrodesk.models.settings import Topic
from macrodesk.reports import charts
from macrodesk.reports.document import Block, Charts, Document, Heading, Paragraph, Points, Section
from macrodesk.reports.language import Language
from macrodesk.reports.round import annexes
from macrodesk.reports.round.assumptions import assumptions, where_things_stand
from macrodesk.reports.round.cross_check import cross_check
from macrodesk.reports.round.facts import RoundFacts
from macrodesk.reports.round.front import front_page
from macrodesk.reports.round.judgement import judgement
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.round.revision import what_changed
from macrodesk.reports.round.track_record import track_record
from macrodesk.reports.scenario.comparison import described, path_charts, summary_table
from macrodesk.reports.scenario.terms import model_limits
from macrodesk.reports.uncertainty import uncertainty_blocks
from macrodesk.reports.wording import with_model


def round_briefing(
    outlook: Outlook, facts: RoundFacts, language: Language, check: CrossCheck | None = None
) -> Document:
    parts, say = RoundParts(outlook, facts, language), language.say
    sections = [
        where_things_stand(parts),
        assumptions(parts),
        _forecast(parts),
        what_changed(parts),
        _scenarios(parts, "risk", say("Risks")),
        _scenarios(parts, "policy", say("Policy options")),
        Section(say("Cross-check"), cross_check(check, parts.origin, language) if check else []),
        judgement(parts),
        track_record(parts),
        annexes.full_table(outlook.forecast, language),
        annexes.estimates(outlook.forecast, language),
        annexes.data_notes(outlook.forecast, facts, language),
        annexes.manifest(outlook, facts, language),
    ]
    return Document(
        say("Economic outlook: {country}", country=language.translate(facts.country)),
        say("Forecast for {years}", years=language.years(outlook.forecast.baseline.years)),
        with_model(_stamp(parts), parts.spec, language),
        front_page(parts),
        [section for section in sections if section.blocks],
        can_be_published=True,
    )


def _stamp(parts: RoundParts) -> str:
    language, facts = parts.language, parts.facts
    words = {
        "id": language.code_text(facts.id),
        "day": language.day(facts.made_on),
        "cut_off": language.day(facts.data_cut_off),
        "origin": parts.data_end,
    }
    if parts.calendar.quarterly:
        return language.say(
            "Round {id}, made on {day}. Data as known on {cut_off}; quarterly data to {origin}.",
            **words,
        )
    return language.say(
        "Round {id}, made on {day}. Data as known on {cut_off}; annual data to the end of {origin}.",
        **words,
    )


def _forecast(parts: RoundParts) -> Section:
    language, settings = parts.language, parts.spec.settings
    years = [parts.origin - 1, parts.origin, *parts.medium_term, parts.forecast.baseline.years[-1]]
    blocks: list[Block] = [parts.table("", settings.report.table or parts.headline, years)]
    if parts.calendar.quarterly:
        names = settings.report.table or parts.headline
        blocks.append(parts.period_table(language.say("By quarter"), names, 1, 8))
    opening = len(blocks)
    for topic in settings.topics or [
        Topic(title="", charts=settings.report.charts or parts.headline)
    ]:
        drawn = [parts.chart(name) for name in topic.charts]
        if topic.contributions:
            drawn.insert(1, parts.contributions(settings.contributions[topic.contributions]))
        key = charts.chart_key(language) if len(blocks) == opening else ""
        text = " ".join(map(parts.outlook_of, topic.charts))
        blocks += [Heading(language.translate(topic.title)), Paragraph(text), Charts(drawn, key)]
    return Section(language.say("The forecast"), blocks)


def _scenarios(parts: RoundParts, kind: str, title: str) -> Section:
    language, comparison = parts.language, parts.outlook.scenarios
    blocks: list[Block] = []
    if outcomes := [outcome for outcome in comparison.outcomes if outcome.scenario.kind == kind]:
        shown = parts.spec.settings.report.charts[:4] or parts.headline
        blocks += [
            Points("", [described(comparison, outcome, language) for outcome in outcomes]),
            *model_limits(parts.spec, (o.scenario for o in outcomes), language),
            summary_table(comparison, outcomes, "", kind == "policy", language),
            path_charts(comparison, outcomes, shown, language),
        ]
    if kind == "risk" and parts.outlook.bands:
        blocks += [
            Heading(language.say("The range of outcomes")),
            *uncertainty_blocks(
                parts.spec,
                parts.forecast.values_by_period,
                parts.outlook.bands,
                parts.forecast.baseline.origin,
                language,
            ),
        ]
    if kind == "risk" and parts.outlook.unsolved:
        names = language.listed([language.translate(name) for name in parts.outlook.unsolved])
        blocks.append(
            Points(
                "",
                [language.say("Could not be computed: {names}. The annex says why.", names=names)],
                boxed=True,
            )
        )
    return Section(title, blocks)
