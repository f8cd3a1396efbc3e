"""The sections on a round's risks and its policy options."""

from dataclasses import replace

from macrodesk.reports.document import Block, Section
from macrodesk.reports.round.parts import RoundParts
from macrodesk.reports.scenario.comparison import loss_in_words, outcomes_table, path_charts
from macrodesk.reports.scenario.options import best_first
from macrodesk.reports.scenario.stories import story, worst_first
from macrodesk.reports.scenario.terms import model_limits
from macrodesk.reports.uncertainty import probabilities

# More would push the body beyond eight pages. The tables have every scenario.
_MOST_STORIES = 5


def risks(parts: RoundParts) -> Section:
    """The section on the risk scenarios, worst first, and the chances of the model's events."""
    language, comparison, bands = parts.language, parts.outlook.scenarios, parts.outlook.bands
    blocks: list[Block] = []
    if outcomes := worst_first(comparison, parts.scenarios("risk")):
        told = outcomes[:_MOST_STORIES]
        blocks += [
            *(story(comparison, outcome, language) for outcome in told),
            *model_limits(parts.spec, (outcome.scenario for outcome in told), language),
            path_charts(comparison, told, language),
            outcomes_table(comparison, outcomes, language),
        ]
    if bands:
        blocks += probabilities(parts.spec, bands, language)
    return Section(language.say("Risks"), blocks)


def policy_options(parts: RoundParts) -> Section:
    """The section on the policy scenarios, best first."""
    language, comparison, blocks = parts.language, parts.outlook.scenarios, list[Block]()
    if outcomes := best_first(comparison, parts.scenarios("policy")):
        told = outcomes[:_MOST_STORIES]
        table = outcomes_table(comparison, outcomes, language)
        blocks += [
            *(story(comparison, outcome, language) for outcome in told),
            # Page one has the cautions on the first.
            *model_limits(parts.spec, (o.scenario for o in told[1:]), language, told[0].scenario),
            path_charts(comparison, told, language),
            replace(table, note=loss_in_words(comparison, outcomes, language)),
        ]
    return Section(language.say("Policy options"), blocks)
