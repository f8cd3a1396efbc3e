"""The briefing of one scenario, or of several compared."""

from datetime import date

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.outcome import Outcome
from macrodesk.reports import charts
from macrodesk.reports.document import Block, Chart, Charts, Document, Paragraph, Points, Section
from macrodesk.reports.language import Language
from macrodesk.reports.scenario.comparison import (
    described,
    effects_table,
    first_year_effects,
    path_charts,
    summary_table,
)
from macrodesk.reports.scenario.terms import Terms, model_limits
from macrodesk.reports.uncertainty import uncertainty_blocks
from macrodesk.reports.wording import with_model


def scenario_briefing(
    comparison: Comparison, round_id: str | None, made_on: date, language: Language
) -> Document:
    say, outcomes, report = language.say, comparison.outcomes, comparison.spec.settings.report
    single = len(outcomes) == 1
    front: list[Block] = [
        Points("", [described(comparison, outcome, language) for outcome in outcomes]),
        *model_limits(comparison.spec, (o.scenario for o in outcomes), language),
        summary_table(
            comparison,
            outcomes,
            say("Outcomes, from the least loss to the greatest") if comparison.loss else "",
            True,
            language,
        ),
        path_charts(comparison, outcomes, report.headline, language),
    ]
    others = [name for name in report.charts if name not in report.headline]
    sections = (
        [
            Section(
                say("Paths"),
                [path_charts(comparison, outcomes, others, language)],
                new_page=len(outcomes) < 3,
            )
        ]
        if others
        else []
    )
    sections += [
        Section(language.translate(o.title), _details(comparison, o, language)) for o in outcomes
    ]
    return Document(
        language.translate(outcomes[0].title) if single else say("Scenarios compared"),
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
    spec, say = comparison.spec, language.say
    sentences = [first_year_effects(comparison, outcome, language)]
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
        Paragraph(" ".join(sentences)),
        *Terms(spec, comparison.baseline.origin, language).of_scenario(outcome.scenario),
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
