"""The news in the history of a model with add-factors, found by an inversion filter.

Period by period, the exogenous processes take their innovations, and each add-factor takes the
surprise that makes its variable equal the data. People expect a surprise to fade at its
add-factor's persistence, and foresee no later one. As in the forecast, the anchors hold in the long
run whatever the news, so that no cause has a lasting effect on them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrodesk.models.causes.news import Groups, News
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import ANCHOR_YEARS, Baseline
from macrodesk.models.forecasting.retrospect import as_projected_in
from macrodesk.models.solvers.newton import solve
from macrodesk.models.solvers.stacked import Instrument, Problem, Target
from macrodesk.models.spec import ModelSpec


def add_factor_news(
    spec: ModelSpec,
    core: Baseline,
    projections: Mapping[str, Projection],
    groups: Groups,
    since: int,
    begun: Mapping[str, float],
) -> tuple[News, pd.DataFrame]:
    """Find the surprises in recent history, and their effects on the forecast, by cause.

    The news starts in the period `since`, or as soon after as the data allow. `begun` has the first
    forecast period's values of the variables that are partly observed in it.

    Returns:
        The news, and the paths that it leads to.
    """
    model, start = spec.model, _first_with_known_lags(spec, core, since - 1)
    actual = core.paths.loc[start - model.look_back :]
    history = _Filter(spec, core, projections)
    paths = history.first_forecast(actual.bfill(), start)
    expected = model.to_solver_units(paths)
    news = News(model, core.parameters, groups, actual.index, start + 1, expected)
    for period in range(start + 1, core.origin + 1):
        before, paths = paths, history.forecast(paths, paths, period)
        news.add(before, history.anchored(paths, period))
    first = core.origin + 1
    news.add(paths, history.anchored(actual, first))
    if not begun:
        return news, core.paths
    paths = history.surprised(actual, actual, first, begun)
    news.add(actual, history.anchored(paths, first))
    return news, pd.concat([core.paths.loc[: core.origin], paths.loc[first:]])


@dataclass(frozen=True)
class _Filter:
    """The inversion filter, which solves the model again as each period's data arrive."""

    spec: ModelSpec
    core: Baseline
    projections: Mapping[str, Projection]

    def first_forecast(self, actual: pd.DataFrame, period: int) -> pd.DataFrame:
        """The forecast that the filter starts from.

        With no earlier forecast to go on, the add-factors start from their long-run values.
        """
        settled = actual.copy()
        for name in self.spec.settings.add_factors:
            settled.loc[period:, name] = actual[name][self.core.last]
        return self.forecast(settled, actual, period)

    def forecast(self, expected: pd.DataFrame, near: pd.DataFrame, period: int) -> pd.DataFrame:
        """The solution once a period's data are known. The search starts from `near`."""
        paths = expected.copy()
        for name, projection in self.projections.items():
            paths.loc[period:, name] = as_projected_in(period, projection).series
        outcomes = {name: self.core.paths[name][period] for name in self.spec.add_factor_of}
        return self.surprised(paths, near, period, outcomes)

    def surprised(
        self, expected: pd.DataFrame, near: pd.DataFrame, period: int, outcomes: Mapping[str, float]
    ) -> pd.DataFrame:
        """The solution in which each variable's own add-factor brings its outcome about."""
        model, matching = self.spec.model, self.spec.add_factor_of
        problem = self.anchored(expected.loc[period - model.look_back :], period)
        surprises = (Instrument(matching[n], self._fading(matching[n], period)) for n in outcomes)
        problem = replace(
            problem,
            targets=(*problem.targets, *(self._target(period, *one) for one in outcomes.items())),
            instruments=(*problem.instruments, *surprises),
        )
        solved = solve(model, self.core.parameters, problem, near.loc[problem.paths.index]).paths
        return pd.concat([expected.loc[: period - 1], solved.loc[period:]])

    def anchored(self, paths: pd.DataFrame, period: int) -> Problem:
        """The problem from a period on, in which the add-factors' long-run values hold the anchors."""
        spec, core, targets, instruments = self.spec, self.core, [], []
        far = core.origin + ANCHOR_YEARS * spec.calendar.per_year
        for name, factor in spec.settings.add_factors.items():
            if anchor := factor.anchor:
                targets.append(Target(anchor, spec.expression(anchor), far, core.anchors[anchor]))
                fading = self._fading(name, period).items()
                instruments.append(Instrument(name, {t: 1 - weight for t, weight in fading}))
        return Problem(paths, period, core.last, tuple(targets), tuple(instruments))

    def _target(self, period: int, name: str, value: float) -> Target:
        if name in self.spec.model.log_variables:
            return Target(name, self.spec.expression(f"log({name})"), period, np.log(value))
        return Target(name, self.spec.expression(name), period, value)

    def _fading(self, name: str, first: int) -> dict[int, float]:
        persistence = self.spec.settings.add_factors[name].persistence
        periods = range(first, int(self.core.paths.index[-1]) + 1)
        return {period: persistence ** (period - first) for period in periods}


def _first_with_known_lags(spec: ModelSpec, core: Baseline, earliest: int) -> int:
    """The first period from `earliest` on with known lags, and data from there to the origin."""
    model, paths, start = spec.model, core.paths, int(core.paths.index[0])
    cells, lags = model.to_solver_units(paths), model.compiled.shifts < 0
    for first in range(max(earliest, start + model.look_back), core.origin):
        inputs = model.compiled.inputs(cells, np.array([first - start]))[0]
        matched = paths.loc[first : core.origin, list(spec.add_factor_of)]
        if np.isfinite(inputs[lags]).all() and matched.notna().all(axis=None):
            return first
    raise NoSolutionError("the history is too short to split into causes.")
