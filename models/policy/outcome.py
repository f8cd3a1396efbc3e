"""Running a scenario against a baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrodesk.models.errors import ModelError, about
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.dates import Dates
from macrodesk.models.policy.optimal import TradeOffPoint, optimal_plan, trade_off
from macrodesk.models.policy.planning import make_plan
from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.policy.simulation import simulate
from macrodesk.models.spec import ModelSpec


@dataclass(frozen=True)
class Outcome:
    """A solved scenario: its paths, and the periods in which its bounds bind.

    `variables` are those that the scenario names, and the instruments that it solved for. Its
    counted dates run from the period `starts`. A `counterfactual` starts in a period that has
    already begun: it says what would have happened, and may contradict the observed months.
    """

    name: str
    scenario: Scenario
    paths: pd.DataFrame
    variables: tuple[str, ...]
    binding: Mapping[str, Sequence[int]]
    trade_off: tuple[TradeOffPoint, ...] = ()
    starts: int = 1
    counterfactual: bool = False

    @property
    def title(self) -> str:
        return self.scenario.title or self.name


def run_scenario(spec: ModelSpec, baseline: Baseline, name: str, scenario: Scenario) -> Outcome:
    """Solve a scenario against a baseline.

    It starts in the first period that is still open. If it names an earlier one, it is run from the
    origin as a counterfactual.

    Raises:
        ModelError: If the scenario does not fit the model, or has no solution. The message starts
            with `name`.
    """
    with about(name):
        ends = [Dates.of(baseline).whole(when)[-1] for when in scenario.calendar_dates]
    if any(end < baseline.first_open for end in ends):
        return replace(run_from_origin(spec, baseline, name, scenario), counterfactual=True)
    return run_from_origin(spec, baseline.opened, name, scenario)


def run_from_origin(spec: ModelSpec, baseline: Baseline, name: str, scenario: Scenario) -> Outcome:
    """Solve a scenario from the period after the origin, whatever has been observed since."""
    with about(name):
        for variable in filter(None, [*scenario.channel, scenario.watch]):
            spec.quantity(variable)  # names what is unknown
        plan, frontier = make_plan(spec, baseline, scenario), tuple[TradeOffPoint, ...]()
        free = scenario.optimise.instruments if scenario.optimise else []
        if scenario.optimise:
            loss = scenario.loss or spec.settings.loss
            if loss is None:
                raise ModelError("optimal policy needs a [loss].")
            if scenario.optimise.trade_off:
                frontier = trade_off(spec, baseline, plan, free, loss)
            plan, _ = optimal_plan(spec, baseline, plan, free, loss)
        simulation = simulate(spec.model, baseline, plan)
        changed = [c.variable for c in scenario.change if c.variable in spec.model.exogenous]
        _require_effect(spec, baseline, simulation.paths, changed)
    solved = [goal.instrument.variable for goal in plan.goals] + [m.instrument for m in plan.limits]
    named = [entry.variable for entry in (*scenario.change, *scenario.condition)]
    named += [
        *(limit.name for limit in plan.limits),
        *solved,
        *(choice.variable for choice in free),
    ]
    variables, starts = tuple(dict.fromkeys(named)), baseline.origin + 1
    return Outcome(
        name, scenario, simulation.paths, variables, simulation.binding, frontier, starts
    )


def _require_effect(
    spec: ModelSpec, baseline: Baseline, paths: pd.DataFrame, changed: Sequence[str]
) -> None:
    """Refuse a change to a setting that no equation reads, as its regime is off."""
    model, compiled = spec.model, spec.model.compiled
    rows = np.arange(baseline.origin + 1, baseline.last + 1) - int(paths.index[0])
    slopes = compiled.derivatives(
        compiled.inputs(model.to_solver_units(paths), rows), baseline.parameters
    )
    for name in changed:
        own = compiled.columns[compiled.entry_inputs] == model.variables.index(name)
        regimes = [key for key, regime in spec.settings.regimes.items() if name in regime.reference]
        if regimes and not slopes[:, own].any():
            raise ModelError(
                f"{name} has no effect unless the regime '{regimes[0]}' is on. Add it."
            )
