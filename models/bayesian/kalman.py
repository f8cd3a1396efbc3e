"""The Kalman likelihood and smoother of a first-order solution. Observations may be missing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.bayesian.likelihood import log_densities
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.language.expressions import Expression, scalar
from macrodesk.models.model import Parameters
from macrodesk.models.solvers.first_order import FirstOrder
from macrodesk.models.solvers.moments import lyapunov, split_unit_roots

# Dynare's lik_init 1, 2 and 3.
Start = Literal["stationary", "wide", "diffuse"]
_WIDE_VARIANCE = 10.0
_ONLY_STATES = 1  # SMOOTHER_STATE in statsmodels


@dataclass(frozen=True)
class Smoothed:
    """The history that a model reads from data: expected values, given the whole sample.

    `start` has the states before the first period, and `deviations` every row of the solution.
    """

    solution: FirstOrder
    start: Array
    shocks: pd.DataFrame
    deviations: Array
    is_determined: bool = True

    @property
    def warnings(self) -> list[str]:
        return [
            "The data do not fix the level of a variable with a unit root. Its smoothed level is "
            "arbitrary, and Dynare's will differ."
        ] * (not self.is_determined)

    @property
    def variables(self) -> pd.DataFrame:
        """The smoothed levels of the declared variables, by period."""
        names = list(self.solution.model.declared)
        trend = self.solution.trend(names, range(len(self.deviations)))
        levels = self.deviations[:, : len(names)] + trend
        return pd.DataFrame(levels, self.shocks.index, names)

    def decomposition(self, variable: str) -> pd.DataFrame:
        """Each shock's part in a variable's deviation from its steady state, and the start's."""
        solution, shocks = self.solution, self.shocks.to_numpy()
        row = solution.model.endogenous.index(variable)
        parts = solution.simulate(shocks[:, :, None] * np.eye(shocks.shape[1]))[:, row]
        table = pd.DataFrame(parts, self.shocks.index, self.shocks.columns)
        table["initial conditions"] = self.deviations[:, row] - parts.sum(axis=1)
        return table


@dataclass(frozen=True)
class Measurement:
    """What the data hold beside the model's own deviations.

    `means` take the place of the steady state, as `prefilter` asks. `trends` are slopes on the
    row's number in the data file, which is `first` at the start of the sample.
    """

    means: Mapping[str, float] = field(default_factory=dict)
    trends: Mapping[str, Expression] = field(default_factory=dict)
    first: int = 1

    def applied(self, solution: FirstOrder, parameters: Parameters, periods: int) -> FirstOrder:
        """The solution, measured from these means and trends in the observed variables."""
        levels = {**solution.steady, **self.means}
        slopes = {name: scalar(trend, parameters) for name, trend in self.trends.items()}
        for name, slope in slopes.items():
            levels[name] += slope * (-(periods - 1) / 2 if self.means else self.first)
        return replace(solution, steady=levels, growth=slopes)


class Filter:
    """The Kalman filter and smoother for one set of data.

    `data` has a column for each observed variable. If `demeaned`, its steady state is not subtracted.
    The first `presample` periods inform the state, but do not count in the likelihood.
    """

    def __init__(
        self,
        data: pd.DataFrame,
        start: Start,
        presample: int,
        demeaned: bool,
        measurement: Measurement | None = None,
    ) -> None:
        self.measurement = measurement or Measurement()
        self.data, self.start, self.presample, self.demeaned = data, start, presample, demeaned
        self._names = [str(name) for name in data.columns]
        self._values = data.to_numpy(float)
        self._filters: dict[tuple[int, int], Any] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_filters": {}}

    def log_likelihood(self, solution: FirstOrder, errors: Array) -> float:
        """The log density of the data after the presample, by the prediction-error decomposition.

        `errors` is the covariance of the measurement errors. The state is Dynare's: the solution's
        states and the observed variables.
        """
        rows = self._rows(solution)
        kept = np.array(sorted({*solution.states.tolist(), *rows}))
        observed = kept.searchsorted(rows)
        transition = np.zeros((len(kept), len(kept)))
        transition[:, kept.searchsorted(solution.states)] = solution.by_states[kept]
        impact = solution.by_shocks[kept]
        try:
            if self.start == "diffuse":
                design = np.eye(len(kept))[observed]
                system = self._system(solution, transition, impact, design, errors, "diffuse")
                value = float(system.loglike())
            else:
                shocks = solution.covariance
                start = _start_covariance(self.start, transition, impact @ shocks @ impact.T)
                data = self._values - self._intercepts(solution)
                densities = log_densities(transition, impact, shocks, observed, errors, start, data)
                value = float(densities[self.presample :].sum())
        except (np.linalg.LinAlgError, NotImplementedError):
            value = np.nan
        if not np.isfinite(value):
            raise NoSolutionError(
                "the observed variables are tied together exactly. Observe fewer, or add shocks or "
                "measurement errors."
            )
        return value

    def smooth(self, solution: FirstOrder, errors: Array) -> Smoothed:
        """The expected variables and shocks, given all the data (Durbin and Koopman, 2012, section 4.4).

        The state is the last period's states and this period's shocks, which give all else.
        """
        if self.start == "wide":
            return self._smooth_from_wide(solution, errors)
        known, shocks, effects = (
            len(solution.states),
            len(solution.model.exogenous),
            solution.effects,
        )
        transition = np.vstack([effects[solution.states], np.zeros((shocks, known + shocks))])
        impact = np.eye(known + shocks)[:, known:]
        start: Start = "diffuse" if split_unit_roots(transition)[0].size else "stationary"
        system = self._system(
            solution, transition, impact, effects[self._rows(solution)], errors, start
        )
        # The smoothed variances, which nothing here reads, take most of the time.
        system.set_smoother_output(_ONLY_STATES)
        found = system.smooth()
        states = found.smoothed_state.T
        if start == "diffuse":
            states = states @ _diffuse_basis(transition)[0].T
        table = pd.DataFrame(states[:, known:], self.data.index, list(solution.model.exogenous))
        vague = found.predicted_diffuse_state_cov[..., -1].max() if start == "diffuse" else 0
        return Smoothed(solution, states[0, :known], table, states @ effects.T, vague < 1e-8)

    def _smooth_from_wide(self, solution: FirstOrder, errors: Array) -> Smoothed:
        """The smoother where, as in Dynare, every variable starts with the wide variance."""
        size = len(solution.by_states)
        transition = np.zeros((size, size))
        transition[:, solution.states] = solution.by_states
        design = np.eye(size)[self._rows(solution)]
        found = self._system(
            solution, transition, solution.by_shocks, design, errors, "wide"
        ).smooth()
        states = found.smoothed_state.T
        # Row t is the weight that the data put on a change in the state of period t.
        weights = np.vstack([states[0] / _WIDE_VARIANCE, found.scaled_smoothed_estimator.T[:-1]])
        shocks = weights @ solution.by_shocks @ solution.covariance
        table = pd.DataFrame(shocks, self.data.index, list(solution.model.exogenous))
        return Smoothed(solution, np.zeros(len(solution.states)), table, states)

    def _rows(self, solution: FirstOrder) -> Sequence[int]:
        return [solution.model.endogenous.index(name) for name in self._names]

    def _intercepts(self, solution: FirstOrder) -> Array:
        """What the data are measured from: one row, or with trends a row for each period."""
        if solution.growth:
            return solution.trend(self._names, range(len(self._values)))
        return np.array([0.0 if self.demeaned else solution.steady[name] for name in self._names])

    def _system(
        self,
        solution: FirstOrder,
        transition: Array,
        impact: Array,
        design: Array,
        errors: Array,
        start: Start,
    ) -> Any:
        """The model as a state space of statsmodels, which has the smoother and the diffuse filter."""
        # It takes seconds to load, and a chain on a stationary model never needs it.
        from statsmodels.tsa.statespace.initialization import Initialization
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        size, drifting = len(transition), 0
        if start == "diffuse":
            basis, drifting = _diffuse_basis(transition)
            inverse = np.linalg.inv(basis)
            transition, impact, design = (
                inverse @ transition @ basis,
                inverse @ impact,
                design @ basis,
            )
        noise = impact @ solution.covariance @ impact.T
        initial = Initialization(size)
        if drifting:
            initial.set((0, drifting), "diffuse")
        if drifting < size:
            rest = np.s_[drifting:, drifting:]
            spread = _start_covariance(start, transition[rest], noise[rest])
            initial.set((drifting, size) if drifting else None, "known", stationary_cov=spread)
        if (size, drifting) not in self._filters:
            system = KalmanSmoother(
                len(design), size, size, loglikelihood_burn=self.presample, tolerance=0
            )
            system.bind(self._values.copy(order="C"))
            system["selection"] = np.eye(size)
            self._filters[size, drifting] = system
        system = self._filters[size, drifting]
        system["design"], system["obs_cov"] = design, errors
        system["obs_intercept"] = self._intercepts(solution).T
        system["transition"], system["state_cov"] = transition, noise
        system.initialize(initial)
        return system


def _start_covariance(start: Start, transition: Array, noise: Array) -> Array:
    """The covariance of the first state: 10 I for a wide start, or else that of the long run."""
    return _WIDE_VARIANCE * np.eye(len(noise)) if start == "wide" else lyapunov(transition, noise)


def _diffuse_basis(transition: Array) -> tuple[Array, int]:
    """Directions with unit roots, then the others; and the count of the first.

    Their lengths set a constant of the diffuse likelihood. As in Dynare, they are orthonormal in
    the variables that carry over to the next period.
    """
    wandering, stable = split_unit_roots(transition)
    carried = wandering[np.abs(transition).max(axis=0, initial=0) >= 1e-10]
    lengths = np.linalg.cholesky(carried.T @ carried)
    return np.hstack([wandering @ np.linalg.inv(lengths).T, stable]), wandering.shape[1]
