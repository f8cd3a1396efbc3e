"""The briefing of a forecast round."""

from macrodesk.models.forecasting.outlook import Outlook
from macrodesk.models.policy.cross_check import CrossCheck
from macrodesk.reports.document import Document, Section
from macrodesk.reports.language import Language
from macrodesk.reports.round import annexes
from macrodesk.reports.round.assumptions import assumptions
from macrodesk.reports.round.causes import causes_section
from macrodesk.reports.round.cautions import other_cautions
from macrodesk.reports.round.cross_check import cross_check
from macrodesk.reports.round.economy import more_charts, rest_of_the_economy
from macrodesk.reports.round.facts import RoundFacts
from macrodesk.reports.round.front import front_page
from macrodesk.reports.round.judgement import from_models_to_forecast, judgement
from macrodesk.reports.round.news import latest_news
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.round.revision import what_changed
from macrodesk.reports.round.scenarios import policy_options, risks
from macrodesk.reports.round.track_record import track_record
from macrodesk.reports.wording import with_model


def round_briefing(
    outlook: Outlook, facts: RoundFacts, language: Language, check: CrossCheck | None = None
) -> Document:
    """Build a round's briefing: page one, the body and the annexes. Empty sections are left out."""
    parts, say = RoundParts(outlook, facts, language), language.say
    other_models = (
        cross_check(check, outlook.forecast.baseline.opened.origin_year, language) if check else []
    )
    sections = [
        latest_news(parts),
        what_changed(parts),
        causes_section(parts),
        rest_of_the_economy(parts),
        judgement(parts),
        risks(parts),
        policy_options(parts),
        annexes.full_table(outlook.forecast, language),
        other_cautions(parts),
        assumptions(parts),
        from_models_to_forecast(parts),
        track_record(parts),
        Section(say("Annex: cross-check"), other_models, annex=True),
        more_charts(parts),
        annexes.estimates(outlook.forecast, language),
        annexes.data_notes(outlook.forecast, facts, language),
        annexes.manifest(outlook, facts, language),
    ]
    years = language.years(parts.medium_term)
    return Document(
        say("Economic outlook: {country}", country=language.translate(facts.country)),
        say("Forecast for {years}", years=years),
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
