"""The headline forecast: the core model, conditioned on what is known or best guessed of its first years."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from macrodesk.models.errors import ModelError
from macrodesk.models.evidence import Evidence
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.near_term import NearTerm, near_term
from macrodesk.models.language.expressions import Symbol
from macrodesk.models.policy.plan import Goal, Plan, Setting
from macrodesk.models.policy.simulation import simulate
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


@dataclass(frozen=True)
class Headline:
    """If the conditions cannot be met, `baseline` is the core forecast and `failure` says why."""

    baseline: Baseline
    imposed: tuple[Imposed, ...] = ()
    near_term: Mapping[str, NearTerm] | None = None
    failure: str = ""


def headline_forecast(spec: ModelSpec, evidence: Evidence, core: Baseline) -> Headline:
    """Each condition is met by an add-factor, which then decays."""
    settings, first = spec.settings.near_term, core.origin + 1
    at_origin = core.paths.loc[core.origin : first]
    imposed: dict[tuple[str, int], Imposed] = {}
    models = {}
    for name, target in settings.targets.items():
        if found := near_term(evidence, target, settings.system):
            value = at_origin[target.level].iloc[0] * np.exp(found.combined)
            imposed[target.level, first], models[name] = (
                Imposed(target.level, first, value, "near_term"),
                found,
            )
    for name in settings.tracked:
        if (indicator := evidence.indicator(name)) and indicator.months:
            before, expected = at_origin[name]
            value = before * np.exp(indicator.carry_over(first, np.log(expected / before)))
            imposed[name, first] = Imposed(name, first, value, "months", indicator.months)
    matching = spec.add_factor_of
    for name in matching:
        known = evidence.outcomes_ahead(
            name, at_origin[name].iloc[0], name in spec.model.log_variables
        )
        imposed |= {
            (name, year): Imposed(name, year, known[year], "outcome")
            for year in known
            if year in core.periods
        }

    # An add-factor that its own variable's outcome needs is not free for another.
    taken = {matching[name] for name, _ in imposed}
    chosen = {t.level: t.add_factor for t in settings.targets.values() if t.add_factor not in taken}
    goals = []
    for condition in imposed.values():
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
    try:
        paths = simulate(
            spec.model, core, Plan(_trend_shifts(spec, core, imposed.values()), tuple(goals))
        ).paths
    except ModelError as error:
        return Headline(core, failure=str(error))
    used = {
        name: model
        for name, model in models.items()
        if imposed[settings.targets[name].level, first].basis == "near_term"
    }
    return Headline(replace(core, paths=paths), tuple(imposed.values()), used)


def _trend_shifts(
    spec: ModelSpec, core: Baseline, imposed: Collection[Imposed]
) -> tuple[Setting, ...]:
    """A level that departs from the core model's takes its trend along, in proportion and for good."""
    shifts, first = [], core.origin + 1
    for target in spec.settings.near_term.targets.values():
        values = pd.Series({c.year: c.value for c in imposed if c.variable == target.level})
        if target.trend and len(values):
            ratios = (values / core.paths[target.level]).loc[first:].ffill()
            shifts.append(Setting(target.trend, "multiply", ratios, first))
    return tuple(shifts)
