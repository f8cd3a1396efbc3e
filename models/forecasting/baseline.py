"""The baseline: one solution through the last years of data and on into the future.

Starting inside the data does three jobs at once. The add-factors that make the model match the
data are found with expectations that agree with the forecast. Variables whose data end early are
filled in by the model. And the forecast starts from those add-factors, so it has no jump.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from macrodesk.models.dataset import Dataset, Status
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.results import Projection
from macrodesk.models.history import History, complete_history
from macrodesk.models.language.expressions import Call, Symbol
from macrodesk.models.model import Parameters, evaluate
from macrodesk.models.settings import AddFactor
from macrodesk.models.solvers.newton import solve
from macrodesk.models.solvers.stacked import Instrument, Problem, Target
from macrodesk.models.spec import ModelSpec

FORECAST_YEARS = 10
# The long run in which anchors hold, in years after the origin. It must not move with the horizon.
ANCHOR_YEARS = 40


@dataclass(frozen=True)
class Baseline:
    """`paths` runs from the first year of data to beyond `last`, the last year solved."""

    parameters: Parameters
    origin: int
    last: int
    paths: pd.DataFrame
    status: pd.DataFrame
    anchors: Mapping[str, float]

    @property
    def years(self) -> range:
        return range(self.origin + 1, self.origin + FORECAST_YEARS + 1)


def solve_baseline(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    parameters: Parameters,
    horizon: int | None = None,
) -> Baseline:
    history = complete_history(spec, data, parameters)
    last = data.origin + (horizon or spec.settings.solver.horizon)
    problem, flat = baseline_problem(spec, history, projections, last)
    solved = solve(spec.model, history.parameters, problem, near=flat).paths
    earlier = history.data.values.loc[: problem.first - 1, list(spec.model.variables)]
    paths = pd.concat([earlier, solved.loc[problem.first :]])
    anchors = {t.name: t.value for t in problem.targets if t.period > data.origin}
    status = _status(spec, history, paths)
    return Baseline(history.parameters, data.origin, last, paths, status, anchors)


def baseline_problem(
    spec: ModelSpec, history: History, projections: Mapping[str, Projection], last: int
) -> tuple[Problem, pd.DataFrame]:
    """The problem, and a path to search from on which everything stays at its last value."""
    model, settings, origin = spec.model, spec.settings, history.data.origin
    known = history.data.values[list(model.variables)]
    first = _first_year(spec, history)
    years = pd.RangeIndex(first - model.max_lag, last + model.max_lead + 1)
    carried, solved = known.reindex(years).ffill().to_numpy(), years >= first
    carried = np.where(solved[:, None] & np.isnan(carried), known.ffill().iloc[-1], carried)
    flat = dict(zip(model.variables, carried.T, strict=True))
    flat |= {name: np.where(solved, 0.0, flat[name]) for name in settings.add_factors}
    paths = dict(flat)
    for name in model.exogenous:
        if name in projections:
            paths[name] = projections[name].series.reindex(years).to_numpy()
        elif name in settings.policy:
            paths[name] = np.where(years > origin, settings.policy[name].value, flat[name])

    targets, instruments = [], []
    for name, factor in settings.add_factors.items():
        observed = known[factor.matches].loc[first:].dropna()
        in_logs = factor.matches in model.log_variables
        expression = Call("log", (Symbol(factor.matches),)) if in_logs else Symbol(factor.matches)
        if in_logs and (observed <= 0).any():
            year = observed.index[observed <= 0][0]
            raise ModelError(f"{factor.matches} must be positive, and is not in {year}.")
        values = np.log(observed.to_numpy()) if in_logs else observed.to_numpy()
        targets += [
            Target(factor.matches, expression, int(year), float(value))
            for year, value in zip(observed.index, values, strict=True)
        ]
        if factor.anchor:
            targets.append(anchor_target(spec, factor, history))
        instruments += _instruments(name, factor, list(observed.index), range(first, years[-1] + 1))
    problem = Problem(pd.DataFrame(paths, years), first, last, tuple(targets), tuple(instruments))
    return problem, pd.DataFrame(flat, years)


def anchor_target(spec: ModelSpec, factor: AddFactor, history: History) -> Target:
    assert factor.anchor is not None
    expression, value = spec.expression(factor.anchor), factor.value
    if value is None:
        known = evaluate(expression, history.data.values, history.parameters).dropna()
        if known.empty:
            raise ModelError(f"[add_factors]: the anchor {factor.anchor} has no value in any year.")
        value = float(known.iloc[-factor.years :].mean())
    return Target(factor.anchor, expression, history.data.origin + ANCHOR_YEARS, value)


def _first_year(spec: ModelSpec, history: History) -> int:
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
        needed = [(name, year) for name, shift in lags for year in range(first + shift, first)]
        return [f"{n} in {y}" for n, y in needed if not np.isfinite(values[n].get(y, np.nan))]

    starts = range(latest, latest - model.max_lead - 2, -1)
    for first in starts:
        if not unknown(first):
            return first
    fewest = min(starts, key=lambda first: len(unknown(first)))
    raise ModelError(
        f"the forecast from {origin} needs {', '.join(unknown(fewest))}. "
        "Import a longer series, or choose a later origin."
    )


def _instruments(
    name: str, factor: AddFactor, observed: list[int], years: range
) -> list[Instrument]:
    """One instrument for each observed year, and one for an anchor. Other years follow by decay."""
    settled = np.zeros(len(observed) + bool(factor.anchor))
    if factor.anchor:
        settled[-1] = 1.0
    rows, weights = [], settled
    for year in years:
        if year in observed:
            weights = np.eye(len(settled))[observed.index(year)]
        else:
            weights = settled + factor.persistence * (weights - settled)
        rows.append(weights)
    return [Instrument(name, dict(zip(years, column, strict=True))) for column in np.array(rows).T]


def _status(spec: ModelSpec, history: History, paths: pd.DataFrame) -> pd.DataFrame:
    recorded, status = (
        frame.reindex_like(paths).to_numpy() for frame in (history.data.values, history.data.status)
    )
    solved_for = paths.columns.isin([*history.forward_looking, *spec.settings.add_factors])
    # Where the solution departs from a value of the history, the model has replaced it.
    kept = np.isclose(paths, recorded, rtol=1e-7, atol=1e-9) & ~solved_for & ~np.isnan(status)
    status = np.where(paths.isna(), np.nan, np.where(kept, status, Status.IMPLIED))
    return pd.DataFrame(status, paths.index, paths.columns)
