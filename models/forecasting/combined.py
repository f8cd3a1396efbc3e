"""An annual model's forecast, given the observed months and a combination of models."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.combination.known import Known, known_levels
from macrodesk.models.combination.structural import core_record
from macrodesk.models.combination.weighting import from_year, share_left
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.conditions import Conditions, Imposed, impose, outcomes
from macrodesk.models.forecasting.observed import Observed, open_share
from macrodesk.models.information_set import InformationSet
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import MONTHS


def given_months(spec: ModelSpec, information: InformationSet, core: Baseline) -> Baseline:
    """Condition the core model's own forecast on the observed months.

    Its rates of growth apply only to the months that are still open.
    """
    known, changes = known_levels(spec, information), {}
    record = core_record(spec.settings.headline_targets, [core])
    for name, one in known.items():
        if one.months or one.quarters:
            own = one.given_months(from_year(record[name][core.origin], one.year - core.origin))
            changes[name] = np.append(max(own[0], one.least_change()), own[1:])
    try:
        return with_changes(spec, information, core, known, changes)[0]
    except NoSolutionError as error:
        raise NoSolutionError(
            f"the model cannot meet what has been observed since {core.origin}: {error} Check the "
            f"latest data, or leave them out with --origin {core.origin}."
        ) from None


def with_changes(
    spec: ModelSpec,
    information: InformationSet,
    core: Baseline,
    known: Mapping[str, Known],
    changes: Mapping[str, Array],
) -> tuple[Baseline, Conditions]:
    """Impose the known outcomes and the forecast log `changes` on the core model.

    `changes` has, for each headline target, the years after its last whole one.

    Returns:
        The new baseline, and the values imposed on it.
    """
    targets, conditions = spec.settings.headline_targets, outcomes(spec, information, core)
    observed = []
    for name, one in known.items():
        level = targets[name].level
        value = float(core.paths[level][core.origin])
        for year in range(core.origin + 1, one.year + 1):
            value *= float(np.exp(one.changes[year - one.year - 1]))
            conditions[level, year] = Imposed(level, year, value, "outcome")
        if seen := one.months_seen:
            low = value * float(np.exp(one.least_change()))
            observed.append(Observed(level, one.year + 1, seen, share_left(one), low))
        ahead = value * np.exp(np.cumsum(changes.get(name, [])))[: targets[name].years]
        for year, forecast in enumerate(ahead.tolist(), one.year + 1):
            begun = seen if year == one.year + 1 else 0
            basis = Imposed(level, year, forecast, "months" if begun else "near_term", begun)
            conditions[level, year] = basis
    observed += [
        Observed(*key, MONTHS, 0.0) for key, c in conditions.items() if c.basis == "outcome"
    ]
    observed += _observed_processes(spec, information)
    for target in targets.values():
        if target.follows:
            conditions |= _keeping_pace(core, conditions, target.level, target.follows)
    baseline = impose(spec, core, conditions.values(), targets)
    return replace(baseline, observed=tuple(observed)), conditions


def _keeping_pace(core: Baseline, conditions: Conditions, level: str, leader: str) -> Conditions:
    """Conditions that make a level keep pace with `leader` once its own conditions end.

    The ratio of the two then grows as in the core model.

    Prices that outran the model's money for years would drain real balances, and demand with them.
    """
    start = max((year for name, year in conditions if name == level), default=core.origin)

    def excess(name: str, year: int) -> float:
        imposed = conditions.get((name, year))
        return imposed.value / core.paths[name][year] if imposed else 1.0

    scale = excess(level, start) / excess(leader, start)
    return {
        (level, year): Imposed(
            level, year, core.paths[level][year] * scale * excess(leader, year), "near_term"
        )
        for name, year in conditions
        if name == leader and year > start
    }


def _observed_processes(spec: ModelSpec, information: InformationSet) -> list[Observed]:
    """What is observed of the exogenous processes after the origin.

    A few months of a world price do not close the year to policy.
    """
    found = []
    for name, process in spec.settings.processes.items():
        years = information.outcomes_ahead(name, 1.0, in_logs=False)
        found += [Observed(name, year, MONTHS, 0.0) for year in years]
        indicator = information.indicator(process.indicator) if process.indicator else None
        if indicator and indicator.months and not years:
            share = open_share(MONTHS - indicator.months, MONTHS)
            period = information.data.origin + 1
            found.append(Observed(name, period, indicator.months, share, closes=False))
    return found
