"""A baseline from add-factors: one solution through the last data and on into the future.

Starting inside the data does three jobs at once. The add-factors that make the model match the
data are found with expectations that agree with the forecast. Variables whose data end early are
filled in by the model. And the forecast starts from those add-factors, so it has no jump.
"""

from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import ANCHOR_YEARS, Baseline, path_status
from macrodesk.models.history import History, complete_history
from macrodesk.models.language.expressions import Call, Symbol
from macrodesk.models.model import Parameters, evaluate
from macrodesk.models.settings import AddFactor
from macrodesk.models.solvers.newton import solve
from macrodesk.models.solvers.stacked import Instrument, Problem, Target
from macrodesk.models.spec import ModelSpec


def add_factor_baseline(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    parameters: Parameters,
    last: int,
) -> Baseline:
    """Solve a model with add-factors through its last data and on to the period `last`."""
    history = complete_history(spec, data, parameters)
    problem, flat = baseline_problem(spec, history, projections, last)
    solved = solve(spec.model, history.parameters, problem, near=flat).paths
    earlier = history.data.values.loc[: problem.first - 1, list(spec.model.variables)]
    paths = pd.concat([earlier, solved.loc[problem.first :]])
    anchors = {t.name: t.value for t in problem.targets if t.period > data.origin}
    status = path_status(paths, history, spec.shocks)
    return Baseline(history.parameters, data.origin, last, paths, status, anchors, spec.calendar)


def baseline_problem(
    spec: ModelSpec, history: History, projections: Mapping[str, Projection], last: int
) -> tuple[Problem, pd.DataFrame]:
    """Pose the baseline as targets (the last data, the anchors) and instruments (add-factors).

    Returns:
        The problem, and a first guess on which every variable stays at its last value.
    """
    model, settings, origin = spec.model, spec.settings, history.data.origin
    known = history.data.values[list(model.variables)]
    first = _first_period(spec, history)
    periods = pd.RangeIndex(first - model.max_lag, last + model.max_lead + 1)
    carried, solved = known.reindex(periods).ffill().to_numpy(), periods >= first
    carried = np.where(solved[:, None] & np.isnan(carried), known.ffill().iloc[-1], carried)
    flat = dict(zip(model.variables, carried.T, strict=True))
    flat |= {name: np.where(solved, 0.0, flat[name]) for name in settings.add_factors}
    paths = dict(flat)
    for name in model.exogenous:
        if name in projections:
            paths[name] = projections[name].series.reindex(periods).to_numpy()
        elif name in settings.policy:
            paths[name] = np.where(periods > origin, settings.policy[name].value, flat[name])

    targets, instruments = [], []
    for name, factor in settings.add_factors.items():
        observed = known[factor.matches].loc[first:].dropna()
        in_logs = factor.matches in model.log_variables
        expression = Call("log", (Symbol(factor.matches),)) if in_logs else Symbol(factor.matches)
        if in_logs and (observed <= 0).any():
            when = spec.calendar.label(observed.index[observed <= 0][0])
            raise ModelError(f"{factor.matches} must be positive, and is not in {when}.")
        values = np.log(observed.to_numpy()) if in_logs else observed.to_numpy()
        targets += [
            Target(factor.matches, expression, int(period), float(value))
            for period, value in zip(observed.index, values, strict=True)
        ]
        if factor.anchor:
            targets.append(anchor_target(spec, factor, history))
        instruments += _instruments(
            name, factor, list(observed.index), range(first, periods[-1] + 1)
        )
    problem = Problem(pd.DataFrame(paths, periods), first, last, tuple(targets), tuple(instruments))
    return problem, pd.DataFrame(flat, periods)


def anchor_target(spec: ModelSpec, factor: AddFactor, history: History) -> Target:
    """The target that holds an add-factor's anchor in the long run.

    Its value is the stated one, or else the anchor's mean over its last `factor.years` years.
    """
    assert factor.anchor is not None
    per_year = spec.calendar.per_year
    expression, value = spec.expression(factor.anchor), factor.value
    if value is None:
        known = evaluate(expression, history.data.values, history.parameters).dropna()
        if known.empty:
            raise ModelError(
                f"[add_factors]: the anchor {factor.anchor} has no value in any period."
            )
        value = float(known.iloc[-factor.years * per_year :].mean())
    return Target(factor.anchor, expression, history.data.origin + ANCHOR_YEARS * per_year, value)


def _first_period(spec: ModelSpec, history: History) -> int:
    """The latest start that takes in some data for every add-factor, and whose lags are known."""
    model, values, origin = spec.model, history.data.values, history.data.origin
    ends = [values[f.matches].last_valid_index() for f in spec.settings.add_factors.values()]
    latest = min([origin, *(cast(int, end) for end in ends if end is not None)])
    lags = [
        (model.variables[column], int(shift))
        for column, shift in zip(model.compiled.columns, model.compiled.shifts, strict=True)
        if shift < 0
    ]

    def unknown(first: int) -> list[str]:
        needed = [(name, period) for name, shift in lags for period in range(first + shift, first)]
        return [
            f"{n} in {spec.calendar.label(y)}"
            for n, y in needed
            if not np.isfinite(values[n].get(y, np.nan))
        ]

    starts = range(latest, latest - model.max_lead - 2, -1)
    for first in starts:
        if not unknown(first):
            return first
    fewest = min(starts, key=lambda first: len(unknown(first)))
    raise ModelError(
        f"the forecast from {spec.calendar.label(origin)} needs {', '.join(unknown(fewest))}. "
        "Import a longer series, or choose a later origin."
    )


def _instruments(
    name: str, factor: AddFactor, observed: list[int], periods: range
) -> list[Instrument]:
    """An add-factor's instruments: one for each observed period, and one for its anchor.

    In any other period, a = long-run value + persistence (a(-1) - long-run value).
    """
    settled = np.zeros(len(observed) + bool(factor.anchor))
    if factor.anchor:
        settled[-1] = 1.0
    rows, weights = [], settled
    for period in periods:
        if period in observed:
            weights = np.eye(len(settled))[observed.index(period)]
        else:
            weights = settled + factor.persistence * (weights - settled)
        rows.append(weights)
    return [
        Instrument(name, dict(zip(periods, column, strict=True))) for column in np.array(rows).T
    ]
