"""The briefing of one scenario, or of several compared."""

from collections.abc import Mapping
from datetime import date

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.outcome import Outcome
from macrodesk.reports import charts
from macrodesk.reports.document import Block, Chart, Charts, Document, Heading, Paragraph, Section
from macrodesk.reports.language import Language
from macrodesk.reports.own_words import DECISION, OwnMessage, with_own_words
from macrodesk.reports.scenario.comparison import (
    effects_table,
    loss_in_words,
    outcomes_table,
    path_charts,
)
from macrodesk.reports.scenario.options import best_first, decision, options_table, scenario_title
from macrodesk.reports.scenario.stories import story, worst_first
from macrodesk.reports.scenario.terms import Terms, model_limits
from macrodesk.reports.uncertainty import uncertainty_blocks
from macrodesk.reports.wording import with_model

# With more scenarios than this, page one tells only the first ones, and details go to annexes.
_MOST_ON_PAGE_ONE, _MOST_CHARTS = 3, 8


def scenario_briefing(
    comparison: Comparison,
    round_id: str | None,
    made_on: date,
    language: Language,
    own_messages: Mapping[str, OwnMessage] | None = None,
) -> Document:
    """Build the briefing of solved scenarios: their stories, the decision, paths and details."""
    say, report = language.say, comparison.spec.settings.report
    policies = best_first(
        comparison, [o for o in comparison.outcomes if o.scenario.kind == "policy"]
    )
    risks = worst_first(comparison, [o for o in comparison.outcomes if o.scenario.kind == "risk"])
    outcomes = [*policies, *risks]
    told = outcomes[:_MOST_ON_PAGE_ONE]
    ours = {
        **{outcome.name: story(comparison, outcome, language) for outcome in told},
        DECISION: decision(comparison, policies, language),
    }
    messages = with_own_words(ours, own_messages or {}, comparison, language)
    advice = messages.pop(DECISION, None)
    front: list[Block] = [*messages.values(), path_charts(comparison, outcomes, language)]
    if len(outcomes) == len(told):
        front.append(outcomes_table(comparison, outcomes, language))
    if advice or policies:
        front += [Heading(say("The decision")), *([advice] if advice else [])]
    if policies:
        front.append(options_table(comparison, policies, language))
    front += model_limits(comparison.spec, (o.scenario for o in outcomes), language)

    paths: list[Block] = []
    if len(outcomes) > len(told):
        paths.append(outcomes_table(comparison, outcomes, language))
    if others := [name for name in report.charts if name not in report.headline][:_MOST_CHARTS]:
        paths.append(path_charts(comparison, outcomes, language, others))
    if policies and comparison.loss:
        paths.append(Paragraph(loss_in_words(comparison, policies, language)))
    sections = [Section(say("Paths"), paths, new_page=len(outcomes) < 3)] if paths else []
    for outcome in outcomes:
        title, blocks = scenario_title(outcome, language), _details(comparison, outcome, language)
        if outcome.name in ours:
            sections.append(Section(title, blocks))
        else:
            blocks.insert(0, story(comparison, outcome, language))
            sections.append(Section(say("Annex: {title}", title=title), blocks, annex=True))
    return Document(
        scenario_title(outcomes[0], language) if len(outcomes) == 1 else say("Scenarios compared"),
        say("Against the baseline for {years}", years=language.years(comparison.baseline.years)),
        with_model(_stamp(comparison, round_id, made_on, language), comparison.spec, language),
        front,
        sections,
    )


def _stamp(comparison: Comparison, round_id: str | None, made_on: date, language: Language) -> str:
    baseline, say, day = comparison.baseline, language.say, language.day(made_on)
    if not baseline.calendar.dated:
        return say("Made on {day}, from the model's steady state.", day=day)
    origin = language.period(baseline.origin, baseline.calendar)
    if comparison.from_steady_state:
        return say(
            "Made on {day}, from the model's steady state at the end of {origin}.",
            day=day,
            origin=origin,
        )
    if round_id is None:
        return say("Made on {day}, with data to the end of {origin}.", day=day, origin=origin)
    return say(
        "Made on {day}, from round {id}, with data to the end of {origin}.",
        day=day,
        id=language.code_text(round_id),
        origin=origin,
    )


def _details(comparison: Comparison, outcome: Outcome, language: Language) -> list[Block]:
    """The blocks on one scenario: what it sets, its effects, and any frontier or bands."""
    spec, say = comparison.spec, language.say
    sentences = []
    if chance := outcome.scenario.abandon_probability:
        sentences.append(
            say(
                "Each year people put a chance of {chance} on the policy being abandoned. It is in fact kept.",
                chance=language.percent(100 * chance, 0),
            )
        )
    for name, periods in outcome.binding.items():
        label = language.inline(spec.quantity(name).label)
        shown = language.periods(periods, comparison.baseline.calendar)
        sentences.append(
            say("The bound on {label} binds in {years}.", label=label, years=shown)
            if periods
            else say("The bound on {label} never binds.", label=label)
        )
    if comparison.loss is None and (loss := dict(comparison.own_losses).get(outcome.name)):
        sentences.append(say("The loss is {loss}.", loss=language.number(loss, 2)))
    blocks: list[Block] = [
        *([Paragraph(" ".join(sentences))] if sentences else []),
        *Terms(spec, outcome.starts - 1, language).of_scenario(outcome.scenario),
        effects_table(comparison, outcome, language),
    ]
    if outcome.trade_off and comparison.loss:
        first, second = (
            language.inline(spec.quantity(t.variable).label) for t in comparison.loss.terms[:2]
        )
        points = [(p.second, p.first, language.number(p.weight, 2)) for p in outcome.trade_off]
        chart = Chart(
            say(
                "The best that policy can do for {first} and {second} together",
                first=first,
                second=second,
            ),
            say(
                "Typical miss of {first}, in points. Labels give the weight on {second}.",
                first=first,
                second=second,
            ),
            charts.scatter(
                points, say("Typical miss of {second}, in points", second=second), language
            ),
        )
        blocks.append(Charts([chart]))
    if bands := comparison.bands.get(outcome.name):
        blocks += uncertainty_blocks(
            spec,
            comparison.after_by_period[outcome.name],
            bands,
            comparison.baseline.origin,
            language,
        )
    return blocks
