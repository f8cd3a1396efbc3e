"""The decision: what each policy gains and costs, which is best, and when another would be."""

from collections.abc import Mapping, Sequence

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.gain_and_cost import gain_and_cost, inflation_of
from macrodesk.models.policy.outcome import Outcome
from macrodesk.models.policy.ranking import Ranking, rank
from macrodesk.reports import wording
from macrodesk.reports.document import Cell, Paragraph, Row, Table, message
from macrodesk.reports.language import Language
from macrodesk.reports.shapes import first_peak

# Nobody would hold weights that differ from the stated ones by a larger factor.
_FURTHEST_WEIGHT = 100
_REBOUND, _BRIEF = 0.25, 3


def scenario_title(outcome: Outcome, language: Language) -> str:
    title = language.translate(outcome.title)
    return (
        language.say("{title} (counterfactual)", title=title) if outcome.counterfactual else title
    )


def option_name(case: Outcome | None, language: Language) -> str:
    if case is None:
        return language.say("unchanged policy")
    return language.say("“{title}”", title=scenario_title(case, language))


def aim_of(comparison: Comparison, name: str) -> float | None:
    """The loss's target for a quantity, if it has one."""
    terms = comparison.loss.terms if comparison.loss else []
    return next((t.target for t in terms if t.variable == name and not t.change), None)


def best_first(comparison: Comparison, options: Sequence[Outcome]) -> list[Outcome]:
    """Policy options from the least loss to the greatest, then counterfactuals.

    With no loss to rank them by, they keep their order.
    """
    ranking = rank(comparison, options)
    if ranking is None:
        return list(options)
    return [*filter(None, ranking.order), *(option for option in options if option.counterfactual)]


def gains_and_costs(
    comparison: Comparison, outcome: Outcome, language: Language
) -> tuple[list[str], list[str]]:
    """Phrases for what a policy gains, and for what it costs, in inflation and output.

    A move in inflation is a gain if it is towards the loss's target, or with none if it is down.
    """
    say, spec, found = language.say, comparison.spec, gain_and_cost(comparison, outcome)
    quantity, gains, costs = inflation_of(spec), list[str](), list[str]()
    years = list(found.years)
    year, peak = first_peak(comparison.effects_on(outcome, [quantity.name])[quantity.name][years])
    # A mean would hide a jump that soon passes.
    brief = abs(peak) > _BRIEF * abs(found.inflation)
    if round(change := peak if brief else found.inflation, 1):
        aim = aim_of(comparison, quantity.name)
        before = comparison.values_of(None, [quantity.name])[quantity.name]
        usual = before[year] if brief else before[years].mean()
        better = change < 0 if aim is None else abs(usual + change - aim) < abs(usual - aim)
        words = {
            "label": wording.noun(quantity, language),
            "size": wording.points(abs(change), language),
            "year": language.year(year),
        }
        phrases = {
            (False, True): say("{label} {size} a year higher", **words),
            (False, False): say("{label} {size} a year lower", **words),
            (True, True): say("{label} {size} higher in {year}", **words),
            (True, False): say("{label} {size} lower in {year}", **words),
        }
        (gains if better else costs).append(phrases[brief, change > 0])
    if found.output is not None and found.output_lost is not None:
        gained = found.output + found.output_lost
        # A slight rebound after a loss is no gain.
        if round(gained, 1) and gained > _REBOUND * found.output_lost:
            gains.append(wording.share_of_output(gained, language))
        if round(found.output_lost, 1):
            costs.append(wording.share_of_output(found.output_lost, language))
    return gains, costs


def options_table(comparison: Comparison, options: Sequence[Outcome], language: Language) -> Table:
    """The table of each option's gain, cost and sacrifice ratio."""
    say, rows = language.say, []
    found = [gain_and_cost(comparison, outcome) for outcome in options]
    with_ratio = any(one.sacrifice_ratio is not None for one in found)
    for outcome, one in zip(options, found, strict=True):
        cells = [
            Cell(wording.capital(say("; ").join(items)) or say("Nothing"))
            for items in gains_and_costs(comparison, outcome, language)
        ]
        if with_ratio:
            cells.append(Cell(language.number(one.sacrifice_ratio, 2), one.sacrifice_ratio))
        rows.append(Row(scenario_title(outcome, language), cells))
    columns = [say("Gain"), say("Cost"), *([say("Sacrifice ratio")] if with_ratio else [])]
    notes = [say("Against unchanged policy, over {years}.", years=language.years(found[0].years))]
    if later := [o for o, one in zip(options, found, strict=True) if one.years != found[0].years]:
        years = language.years(gain_and_cost(comparison, later[0]).years)
        notes.append(say("Counterfactuals are over {years}.", years=years))
    if with_ratio:
        notes.append(
            say(
                "The sacrifice ratio is the per cent of a year's output lost for each point by which "
                "inflation ends lower."
            )
        )
    if comparison.loss and comparison.loss.note:
        notes.append(language.translate(comparison.loss.note))
    ranked = comparison.loss and len(options) > 1
    corner = say("Options, best first") if ranked else say("Option")
    return Table(
        "", corner, [Cell(column) for column in columns], rows, " ".join(notes), prose=True
    )


def decision(
    comparison: Comparison,
    options: Sequence[Outcome],
    language: Language,
    in_other_models: Mapping[str, Ranking] | None = None,
) -> Paragraph | None:
    """The message that names the best option, and says how firm that choice is.

    `in_other_models` has the same options' ranking, by the name of the model. The result is `None`
    if the options cannot be ranked.
    """
    if (ranking := rank(comparison, options)) is None:
        return None
    say, best = language.say, ranking.order[0]
    judgement = (
        say("The best option is {name}.", name=option_name(best, language))
        if best
        else say("No option does better than unchanged policy.")
    )
    return message(
        judgement,
        _reason(comparison, best, language) if best else "",
        *(_other_model(best, *other, language) for other in (in_other_models or {}).items()),
        _other_weights(comparison, ranking, language),
        _start(comparison, language),
    )


def _reason(comparison: Comparison, best: Outcome, language: Language) -> str:
    quantity, found = inflation_of(comparison.spec), gain_and_cost(comparison, best)
    year = found.years[-1]
    before, after = (
        comparison.values_of(case, [quantity.name])[quantity.name][year] for case in (None, best)
    )
    return language.say(
        "With it {label} is {after} in {year}, against {before} with unchanged policy.",
        label=wording.noun(quantity, language),
        after=wording.rough(quantity, after, language),
        before=wording.rough(quantity, before, language),
        year=language.year(year),
    )


def _start(comparison: Comparison, language: Language) -> str:
    baseline = comparison.baseline
    if not baseline.calendar.dated:
        return ""
    when = language.period(baseline.first_open, baseline.calendar)
    if baseline.first_open == baseline.origin + 1:
        return language.say("Policy can act from {year}.", year=when)
    return language.say(
        "Policy can act from {year}: what comes before has already begun.", year=when
    )


def _other_weights(comparison: Comparison, ranking: Ranking, language: Language) -> str:
    """Sentences on how far the loss's weights must change for another option to come first."""
    say, terms = language.say, comparison.loss.terms if comparison.loss else []
    if len(terms) < 2:
        return ""
    names = [wording.noun(comparison.spec.quantity(term.variable), language) for term in terms]
    first, others = names[0], language.listed(list(dict.fromkeys(names[1:])))
    sentences = []
    for switch, label in ((ranking.heavier, others), (ranking.lighter, first)):
        if switch and (factor := max(switch.factor, 1 / switch.factor)) <= _FURTHEST_WEIGHT:
            sentences.append(
                say(
                    "If {label} counted {factor} times as much, {name} would come first.",
                    label=label,
                    factor=language.number(factor, 0 if factor >= 10 else 1),
                    name=option_name(switch.to, language),
                )
            )
    return " ".join(sentences) or say(
        "The choice stands even if {first} or {others} counts {factor} times as much.",
        first=first,
        others=others,
        factor=language.number(_FURTHEST_WEIGHT, 0),
    )


def _other_model(best: Outcome | None, name: str, ranking: Ranking, language: Language) -> str:
    theirs, model = ranking.order[0], language.code_text(name)
    if (theirs and theirs.name) == (best and best.name):
        return language.say("A second model ({model}) agrees.", model=model)
    return language.say(
        "A second model ({model}) puts {name} first.",
        model=model,
        name=option_name(theirs, language),
    )
