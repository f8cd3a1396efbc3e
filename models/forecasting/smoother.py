"""A baseline from the Kalman smoother, for models with gaps, trends and other unobserved variables.

The smoother gives the whole history from the model's first-order solution, with an exact diffuse
start for unit roots (Durbin and Koopman, 2012, chapter 5). The forecast then solves the model's own
equations from that history.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import linalg

from macrodesk.models.aliases import Array
from macrodesk.models.bayesian.kalman import Filter
from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import FORECAST_YEARS, Baseline, path_status
from macrodesk.models.forecasting.state_space import measure, observations, state_space
from macrodesk.models.history import complete_history, scales_only
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.model import Parameters, evaluate
from macrodesk.models.solvers.first_order import FirstOrder
from macrodesk.models.solvers.newton import solve
from macrodesk.models.solvers.stacked import Problem
from macrodesk.models.spec import ModelSpec

_CORRECTIONS, _MET = 30, 1e-10
# Older data hardly bear on the last periods.
_TELLING_PERIODS, _BURN_IN = 100, 400
# For a member of the headline, which must be quick.
_FEWEST_YEARS, _ROUGH_CORRECTIONS = 5, 3


class _Smoother:
    """The Kalman smoother for one model, one set of parameters and one table of data."""

    def __init__(
        self,
        spec: ModelSpec,
        data: Dataset,
        projections: Mapping[str, Projection],
        parameters: Parameters,
    ) -> None:
        self.spec, self.history = spec, complete_history(spec, data, parameters)
        self.data = observations(spec, data, projections, self.history)
        self.names = list(map(str, self.data))
        space = state_space(spec, self.names, projections, self.history.parameters, data.origin)
        self.solution, self.errors = space.solve(), space.covariance(self.names)
        self.parameters = {**self.history.parameters, **space.linearisation[0]}

    def deviations(self, solution: FirstOrder, data: pd.DataFrame) -> tuple[Array, Array]:
        """The smoothed rows of the solution, and the smoothed shocks."""
        smoothed = Filter(data, "diffuse", 0, False).smooth(solution, self.errors)
        return smoothed.deviations, smoothed.shocks.to_numpy()

    def by_variable(self, rows: Array, shocks: Array) -> Array:
        """Join smoothed rows and shocks, with a column for each variable of the measured model."""
        return np.hstack([rows[:, : len(self.solution.model.endogenous)], shocks])

    def paths(self, last: int) -> pd.DataFrame:
        """The smoothed history, and the first-order forecast to `last`, in levels."""
        paths = self.corrected(last)[0]
        reached = self._reached(paths).loc[self.data.index]
        # A formula with lags has no value in the first periods.
        self._require_met(reached, self.data[list(reached)].where(reached.notna()))
        return paths

    def _reached(self, paths: pd.DataFrame) -> pd.DataFrame:
        """The values on some paths of the formulas that are observed without error."""
        names = [name for name in self._exact if name not in self.spec.model.variables]
        formulas = {name: measure(self.spec, name) for name in names}
        values = {name: evaluate(f, paths, self.parameters) for name, f in formulas.items()}
        return pd.DataFrame(values, paths.index)

    def corrected(self, last: int, rounds: int = _CORRECTIONS) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Smooth repeatedly until the observed nonlinear formulas match their data.

        The filter sees a formula only to first order, so each pass adds the last pass's miss to the
        data. The result is the paths, and the data so corrected.
        """
        data = self.data
        for _ in range(rounds):
            paths = self.filtered(data, last)
            misses = (self.data - self._reached(paths)).reindex_like(data).astype(float).fillna(0)
            if (misses.abs() <= _MET * (1 + data.abs().fillna(0))).all(axis=None):
                break
            data = data + misses
        return paths, data

    @property
    def _exact(self) -> list[str]:
        return [name for k, name in enumerate(self.names) if not self.errors[k, k]]

    def filtered(self, data: pd.DataFrame, last: int) -> pd.DataFrame:
        """One pass of the smoother over some data, carried on to `last`."""
        model, solution = self.spec.model, self.solution
        periods = pd.RangeIndex(int(data.index[0]), last + 1)
        trend = solution.trend(solution.model.variables, range(len(periods)))
        calm = np.zeros((len(periods) - len(data), len(solution.model.exogenous)))
        rows, shocks = self.deviations(solution, data)
        ahead = solution.simulate(calm, rows[-1, solution.states])
        moves = self.by_variable(np.vstack([rows, ahead]), np.vstack([shocks, calm]))
        found = pd.DataFrame(moves + trend, periods, list(solution.model.variables))
        self._require_met(found[self._exact], data[self._exact])
        levels = model.to_levels(found[list(model.variables)].to_numpy())
        return pd.DataFrame(levels, periods, list(model.variables))

    def _require_met(self, found: pd.DataFrame, data: pd.DataFrame) -> None:
        unmet = data.notna() & ~((found.loc[data.index] - data).abs() <= 1e-5 * (1 + data.abs()))
        for name in (name for name in data if unmet[name].any()):
            when = self.spec.calendar.label(data.index[unmet[name]][0])
            raise NoSolutionError(
                f"no shocks can explain {name} in {when} "
                "together with the other data. Give more shocks a variance, add a measurement error, "
                "or observe fewer variables."
            )


def smoothed_baseline(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    parameters: Parameters,
    last: int,
) -> Baseline:
    """Smooth the history, then solve the model's own equations from it to the period `last`."""
    model, origin = spec.model, data.origin
    smoother = _Smoother(spec, data, projections, parameters)
    near = smoother.paths(last + model.max_lead + 1)
    paths = near.copy()
    for name, projection in projections.items():
        paths.loc[origin + 1 :, name] = projection.series.reindex(paths.index).ffill()
    for name, setting in spec.settings.policy.items():
        paths.loc[origin + 1 :, name] = setting.value
    start = origin + 1 - model.look_back
    problem = Problem(paths.loc[start:], origin + 1, last)
    solved = solve(model, smoother.parameters, problem, near.loc[start:]).paths
    paths = pd.concat([paths.loc[:origin], solved.loc[origin + 1 :]])
    status = path_status(paths, smoother.history, spec.shocks)
    scales = {
        name: float(evaluate(parse_expression(text), paths, smoother.parameters)[origin])
        for name, text in spec.settings.calibration.items()
        if scales_only(spec, name)
    }
    return Baseline(
        {**smoother.parameters, **scales}, origin, last, paths, status, {}, spec.calendar
    )


def first_order_forecasts(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    parameters: Parameters,
    years_back: int,
) -> tuple[Parameters, dict[int, pd.DataFrame]]:
    """First-order forecasts from today's data (key 0), and from 1 to `years_back` years earlier.

    Each series loses whole years from its own end, so every past forecast has today's ragged edge.
    """
    smoother, per_year = _Smoother(spec, data, projections, parameters), spec.calendar.per_year
    last = data.origin + FORECAST_YEARS * per_year
    paths, whole = smoother.corrected(last, _ROUGH_CORRECTIONS)
    found, ends = {0: paths}, np.array([whole[name].last_valid_index() for name in whole])
    for years in range(1, min(years_back, len(whole) // per_year - _FEWEST_YEARS) + 1):
        back = years * per_year
        then = whole.where(whole.index.to_numpy()[:, None] <= ends - back).iloc[:-back]
        found[years] = smoother.filtered(then, last - back)
    return smoother.parameters, found


def history_errors(
    spec: ModelSpec, data: Dataset, projections: Mapping[str, Projection], parameters: Parameters
) -> Array:
    """The smoother's uncertainty about the last periods, for `StatedShocks.history_errors`.

    Every variable is linear in the standardised shocks z, as B z, and the data are A z. The part of z
    that the data leave unknown is its projection off the rows of A, so the errors are B (I - A'(AA')^+ A) z.
    Their principal components are returned.
    """
    smoother, model = _Smoother(spec, data, projections, parameters), spec.model
    solution, seen = smoother.solution, smoother.data.iloc[-_TELLING_PERIODS:].notna().to_numpy()
    observed, own = (
        [solution.model.variables.index(name) for name in names]
        for names in (smoother.names, model.variables)
    )
    effects = _effects_of_shocks(solution, len(seen))
    variances, axes = np.linalg.eigh(smoother.errors)
    noise = np.kron(np.eye(len(seen)), axes * np.sqrt(variances.clip(0)))[seen.ravel()]
    noise = noise[:, noise.any(axis=0)]
    known = linalg.orth(np.hstack([effects[:, observed][seen], noise]).T)
    wanted = effects[-model.look_back :, own].reshape(-1, effects.shape[-1])
    wanted = np.pad(wanted, ((0, 0), (0, noise.shape[1])))
    errors = wanted - wanted @ known @ known.T
    directions, sizes, _ = np.linalg.svd(errors, full_matrices=False)
    return (sizes * directions).T[sizes > 1e-7]


def _effects_of_shocks(solution: FirstOrder, periods: int) -> Array:
    """By period and variable, the effect of each standardised shock: the start's, then each period's."""
    impulses = solution.impulses[:, solution.impulses.any(axis=0)]
    count, size = len(solution.model.endogenous), impulses.shape[1]
    once = np.zeros((_BURN_IN, *impulses.shape))
    once[0] = impulses
    responses = solution.simulate(once)
    # The start is the sum of all earlier shocks, which a square factor stands for.
    state = np.linalg.qr(np.hstack(list(responses[:, solution.states])).T).R.T
    first = state.shape[1]
    effects = np.zeros((periods, len(solution.model.variables), first + periods * size))
    for period in range(periods):
        rows = solution.by_states @ state
        effects[period, :count, :first], state = rows[:count], rows[solution.states]
        own = np.s_[first + period * size : first + (period + 1) * size]
        effects[period:, :count, own] = responses[: periods - period, :count]
        effects[period, count:, own] = impulses
    return effects
