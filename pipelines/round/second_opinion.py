"""A round's policy options, ranked again in the other structural models of its headline."""

from macrodesk.models.combination.structural import other_baseline
from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.headline import given_observed
from macrodesk.models.forecasting.outlook import Outlook
from macrodesk.models.information_set import InformationSet, OtherModel
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.ranking import Ranking, rank
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.running.steps import progress
from macrodesk.pipelines.scenario.files import named_scenario


def other_rankings(desk: Desk, outlook: Outlook) -> dict[str, Ranking]:
    """Each other model's ranking of the round's policy options, by the model's name.

    A model runs its own scenarios that have the options' names. The round's loss function ranks them.
    """
    own, found = outlook.scenarios, {}
    options = [o.name for o in own.outcomes if o.scenario.kind == "policy" and not o.counterfactual]
    for name, other in outlook.forecast.information.others.items():
        if not options or own.loss is None or isinstance(other.information, str):
            continue
        try:
            theirs = _compared(desk, name, other, other.information, options)
            if ranking := rank(theirs, theirs.outcomes, own.loss):
                found[name] = ranking
        except (ModelError, DeskError) as error:
            progress.info("The options are not ranked in %s: %s", name, error)
    return found


def _compared(
    desk: Desk, model: str, other: OtherModel, information: InformationSet, options: list[str]
) -> Comparison:
    scenarios = {name: named_scenario(desk, model, name) for name in options}
    spec = other.spec
    baseline = given_observed(spec, information, *other_baseline(other))
    outcomes = tuple(run_scenario(spec, baseline, *named) for named in scenarios.items())
    return Comparison(spec, baseline, outcomes)
