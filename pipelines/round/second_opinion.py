"""A round's policy options, ranked again in the other structural models of its headline."""

from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.exogenous import project_exogenous
from macrodesk.models.estimation.structural import estimate_equations
from macrodesk.models.forecasting.headline import given_observed
from macrodesk.models.forecasting.outlook import Outlook
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.information_set import InformationSet
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.ranking import Ranking, rank
from macrodesk.models.spec import ModelSpec
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.running.steps import progress
from macrodesk.pipelines.scenario.files import named_scenario


def other_rankings(desk: Desk, outlook: Outlook) -> dict[str, Ranking]:
    """By the model's name. Each runs its own scenarios of the options' names, judged by the round's loss."""
    own, found = outlook.scenarios, {}
    options = [o.name for o in own.outcomes if o.scenario.kind == "policy" and not o.counterfactual]
    for name, other in outlook.forecast.information.others.items():
        if not options or own.loss is None or isinstance(other.information, str):
            continue
        try:
            theirs = _compared(desk, name, other.spec, other.information, options)
            if ranking := rank(theirs, theirs.outcomes, own.loss):
                found[name] = ranking
        except (ModelError, DeskError) as error:
            progress.info("The options are not ranked in %s: %s", name, error)
    return found


def _compared(
    desk: Desk, model: str, spec: ModelSpec, information: InformationSet, options: list[str]
) -> Comparison:
    scenarios = {name: named_scenario(desk, model, name) for name in options}
    data, projections = project_exogenous(spec, information)
    alone = solve_baseline(spec, data, projections, estimate_equations(spec, data).parameters)
    baseline = given_observed(spec, information, data, projections, alone)
    outcomes = tuple(run_scenario(spec, baseline, *named) for named in scenarios.items())
    return Comparison(spec, baseline, outcomes)
