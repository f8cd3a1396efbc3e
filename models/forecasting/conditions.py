"""Putting values on the core model's variables, by its add-factors."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.information_set import InformationSet
from macrodesk.models.language.expressions import Symbol
from macrodesk.models.policy.plan import Goal, Plan, Setting
from macrodesk.models.policy.simulation import simulate
from macrodesk.models.settings import NearTermTarget
from macrodesk.models.solvers.stacked import Instrument, Target
from macrodesk.models.spec import ModelSpec


@dataclass(frozen=True)
class Imposed:
    """A value put on a variable: an outcome, part of a year's `months`, or a statistical forecast."""

    variable: str
    year: int
    value: float
    basis: Literal["outcome", "months", "near_term"]
    months: int = 0


Conditions = dict[tuple[str, int], Imposed]


def outcomes(spec: ModelSpec, information: InformationSet, core: Baseline) -> Conditions:
    """The values after the origin that are known, of the variables that add-factors match."""
    found = {}
    for name in spec.add_factor_of:
        at_origin, in_logs = core.paths[name][core.origin], name in spec.model.log_variables
        for year, value in information.outcomes_ahead(name, at_origin, in_logs).items():
            if year in core.periods:
                found[name, year] = Imposed(name, year, value, "outcome")
    return found


def impose(
    spec: ModelSpec,
    core: Baseline,
    conditions: Collection[Imposed],
    targets: Mapping[str, NearTermTarget],
) -> Baseline:
    """Solve the core model again so that it meets each condition, by an add-factor that then decays."""
    matching, first = spec.add_factor_of, core.origin + 1
    # An add-factor that its own variable's outcome needs is not free for another.
    taken = {matching[condition.variable] for condition in conditions}
    chosen = {t.level: t.add_factor for t in targets.values() if t.add_factor not in taken}
    goals = []
    for condition in conditions:
        name = chosen.get(condition.variable) or matching[condition.variable]
        factor = spec.settings.add_factors[name]
        ahead = range(condition.year, int(core.paths.index[-1]) + 1)
        decay = Instrument(
            name, {year: factor.persistence ** (year - condition.year) for year in ahead}
        )
        target_value = Target(
            condition.variable, Symbol(condition.variable), condition.year, condition.value
        )
        goals.append(Goal(target_value, decay, condition.value, first))
    shifts = _trend_shifts(targets.values(), core, conditions, spec.settings.headline is not None)
    plan = Plan(shifts, tuple(goals))
    return replace(core, paths=simulate(spec.model, core, plan).paths)


def _trend_shifts(
    targets: Iterable[NearTermTarget], core: Baseline, imposed: Collection[Imposed], evenly: bool
) -> tuple[Setting, ...]:
    """Shift each target's trend for good, in proportion to its level's deviation from the core model.

    The trend follows year by year, or else `evenly`, by equal steps to the last year's difference.
    """
    shifts, first = [], core.origin + 1
    for target in targets:
        values = pd.Series({c.year: c.value for c in imposed if c.variable == target.level})
        if target.trend and len(values):
            ratios = (values / core.paths[target.level]).loc[first:].ffill()
            if evenly:
                last = values.index.max()
                done = (ratios.index.to_series() - core.origin) / (last - core.origin)
                ratios = ratios[last] ** done.clip(upper=1)
            shifts.append(Setting(target.trend, "multiply", ratios, first))
    return tuple(shifts)
