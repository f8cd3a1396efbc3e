"""A quadratic loss, and the instrument paths that minimise it under commitment."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.dates import Dates
from macrodesk.models.policy.plan import Plan, Setting
from macrodesk.models.policy.planning import exogenous
from macrodesk.models.policy.scenario import FreeInstrument
from macrodesk.models.policy.simulation import first_problem
from macrodesk.models.settings import Loss
from macrodesk.models.solvers.newton import solve
from macrodesk.models.solvers.stacked import Instrument, Misses, StackedSystem, Target
from macrodesk.models.spec import ModelSpec

_MAX_STEPS = 60
_WEIGHT_FACTORS = (1 / 16, 1 / 4, 1, 4, 16)


@dataclass(frozen=True)
class TradeOffPoint:
    """A point on the policy frontier.

    Root-mean-square misses of the loss's first two terms, at one weight on the second.
    """

    weight: float
    first: float
    second: float


def _period_weights(baseline: Baseline, loss: Loss) -> list[float]:
    """The discount of each period. A quarter counts as a fourth of a year."""
    count = baseline.calendar.per_year
    return [loss.discount ** (ahead / count) / count for ahead in range(loss.years * count)]


def _terms(spec: ModelSpec, baseline: Baseline, loss: Loss) -> tuple[list[Target], Array]:
    """A target for each term and period, and the factor that turns its miss into the root of its loss."""
    targets, factors, weights = [], [], _period_weights(baseline, loss)
    for term in loss.terms:
        scale = spec.quantity(term.variable).scale
        name = term.variable
        expression = spec.expression(f"{name} - {name}(-1)" if term.change else name)
        for ahead, weight in enumerate(weights):
            targets.append(
                Target(name, expression, baseline.origin + 1 + ahead, term.target / scale)
            )
            factors.append(scale * np.sqrt(term.weight * weight))
    return targets, np.array(factors)


def _misses(
    spec: ModelSpec, baseline: Baseline, targets: list[Target], paths: pd.DataFrame
) -> Array:
    misses = Misses(spec.model, baseline.parameters, targets, int(paths.index[0]))
    return misses.values(spec.model.to_solver_units(paths))


def loss_of(spec: ModelSpec, baseline: Baseline, paths: pd.DataFrame, loss: Loss) -> float:
    """The discounted quadratic loss of some paths, from the period after the baseline's origin.

    The sum over years of discount^(t-1) * weight * (value - target)^2, in reported units.
    """
    targets, factors = _terms(spec, baseline, loss)
    return float(((factors * _misses(spec, baseline, targets, paths)) ** 2).sum())


def optimal_plan(
    spec: ModelSpec, baseline: Baseline, plan: Plan, free: list[FreeInstrument], loss: Loss
) -> tuple[Plan, pd.DataFrame]:
    """Add the best instrument paths to a plan, given what is known in the first year.

    Gauss-Newton: each step is a bounded least-squares problem in the model's exact responses.
    Also returns the paths that are expected in the first year.
    """
    if plan.limits or plan.abandon_probability:
        raise ModelError(
            "optimal policy cannot be combined with [[bound]] or abandon_probability. "
            "Put limits on the instruments as their 'min' and 'max'."
        )
    model, parameters = spec.model, baseline.parameters
    given = first_problem(model, baseline, plan)
    levers, low, high = _levers(spec, baseline, given.paths, free, loss)
    targets, factors = _terms(spec, baseline, loss)

    profiles = [pd.Series(lever.weights) for lever in levers]

    def settings(sizes: Array) -> list[Setting]:
        found = []
        for lever, profile, size in zip(levers, profiles, sizes, strict=True):
            shifts, first = size * profile, baseline.origin + 1
            if lever.variable in model.log_variables:
                found.append(Setting(lever.variable, "multiply", pd.Series(np.exp(shifts)), first))
            else:
                found.append(Setting(lever.variable, "add", shifts, first))
        return found

    def outcome(sizes: Array, near: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
        trial = first_problem(
            model, baseline, replace(plan, settings=(*plan.settings, *settings(sizes)))
        )
        paths = solve(model, parameters, trial, near).paths
        return paths, factors * _misses(spec, baseline, targets, paths)

    sizes = np.clip(np.zeros(len(levers)), low, high)
    paths, misses = outcome(sizes, baseline.paths.loc[given.paths.index])
    for _ in range(_MAX_STEPS):
        system = StackedSystem(model, parameters, replace(given, paths=paths))
        slopes = factors[:, None] * system.responses(targets, levers)
        _require_effects(slopes, levers)
        step = optimize.lsq_linear(slopes, -misses, (low - sizes, high - sizes), method="bvls").x
        promised = misses @ misses - ((misses + slopes @ step) ** 2).sum()
        if promised <= 1e-9 * (misses @ misses) + 1e-16:
            return replace(plan, settings=(*plan.settings, *settings(sizes))), paths
        for share in 0.5 ** np.arange(12):
            try:
                new_paths, new_misses = outcome(sizes + share * step, paths)
            except ModelError:
                continue
            if new_misses @ new_misses < misses @ misses:
                sizes, paths, misses = sizes + share * step, new_paths, new_misses
                break
        else:
            break
    raise NoSolutionError(
        "the search for the optimal policy did not settle. Give the instruments a 'min' and 'max', "
        "or add a loss term on their change."
    )


def trade_off(
    spec: ModelSpec, baseline: Baseline, plan: Plan, free: list[FreeInstrument], loss: Loss
) -> tuple[TradeOffPoint, ...]:
    """Trace the policy frontier, by optimising at several weights on the loss's second term."""
    if len(loss.terms) < 2:
        raise ModelError("a trade-off needs a loss with at least two terms.")
    first, second, *rest = loss.terms
    discounted_years = sum(_period_weights(baseline, loss))
    points = []
    for factor in _WEIGHT_FACTORS:
        weighted = second.model_copy(update={"weight": second.weight * factor})
        _, paths = optimal_plan(
            spec, baseline, plan, free, loss.model_copy(update={"terms": [first, weighted, *rest]})
        )
        alone = [
            loss.model_copy(update={"terms": [t.model_copy(update={"weight": 1})]})
            for t in (first, second)
        ]
        sizes = [np.sqrt(loss_of(spec, baseline, paths, part) / discounted_years) for part in alone]
        points.append(TradeOffPoint(weighted.weight, *sizes))
    return tuple(points)


def _levers(
    spec: ModelSpec, baseline: Baseline, paths: pd.DataFrame, free: list[FreeInstrument], loss: Loss
) -> tuple[list[Instrument], Array, Array]:
    """One lever for each instrument and period, with the least and greatest shift allowed."""
    levers, limits, dates = [], [], Dates.of(baseline)
    for choice in free:
        quantity = exogenous(spec, choice.variable)
        first, last = dates.periods(choice.start)[0], dates.periods(choice.end or loss.years)[-1]
        bounds = np.array(
            [
                -np.inf if choice.min is None else choice.min,
                np.inf if choice.max is None else choice.max,
            ]
        )
        if last < first or bounds[0] >= bounds[1]:
            raise ModelError(
                f"the instrument {choice.variable} has no years, or its min is not below its max."
            )
        for period in range(first, last + 1):
            end = int(paths.index[-1]) if choice.hold and period == last else period
            levers.append(Instrument(choice.variable, dict.fromkeys(range(period, end + 1), 1.0)))
            level, now = bounds / quantity.scale, paths[choice.variable][period]
            with np.errstate(divide="ignore"):
                in_logs = choice.variable in spec.model.log_variables
                limits.append(np.log(np.maximum(level, 0) / now) if in_logs else level - now)
    low, high = np.array(limits).T
    return levers, low, high


def _require_effects(slopes: Array, levers: list[Instrument]) -> None:
    for name in dict.fromkeys(lever.variable for lever in levers):
        if np.abs(slopes[:, [lever.variable == name for lever in levers]]).max() < 1e-10:
            raise ModelError(
                f"the instrument {name} has no effect on the loss. "
                "Choose another, or switch on the regime that uses it."
            )
