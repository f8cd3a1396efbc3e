"""Theoretical moments of a first-order solution. A variable with a unit root has none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from macrodesk.models.aliases import Array
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.solvers.first_order import FirstOrder

UNIT_ROOT_FROM = 1 - 1e-6
_FREQUENCIES = 512


@dataclass(frozen=True)
class Moments:
    """`shares` has the per cent of each variable's variance that each shock causes."""

    covariance: pd.DataFrame
    autocorrelation: pd.Series
    shares: pd.DataFrame

    @property
    def variance(self) -> pd.Series:
        return pd.Series(np.diag(self.covariance), self.covariance.index)


def lyapunov(transition: Array, noise: Array) -> Array:
    """P = T P T' + noise, by doubling. `noise` may be a stack of matrices."""
    total = noise
    for _ in range(26):
        if not np.abs(transition).max(initial=0) > 1e-9:
            return total
        total = total + transition @ total @ transition.T
        transition = transition @ transition
    raise NoSolutionError("the model has a unit root, so its variables have no finite variance.")


def split_unit_roots(transition: Array) -> tuple[Array, Array]:
    """Orthonormal bases for the directions with unit roots, and for the rest, which moves alone."""
    if not len(transition):
        return transition, transition
    _, basis, count = linalg.schur(transition, sort=lambda a, b: np.hypot(a, b) > UNIT_ROOT_FROM)
    return basis[:, :count], basis[:, count:]


class _Stationary:
    """z[t] = `transition` z[t-1] + `impact` u[t], and y[t] = `loading` z[t-1] + `direct` u[t]."""

    def __init__(self, solution: FirstOrder) -> None:
        self.names = list(solution.model.declared)
        rows = solution.by_states[: len(self.names)]
        wandering, stable = split_unit_roots(solution.by_states[solution.states])
        effects = solution.by_shocks @ solution.impulses
        self.transition = stable.T @ solution.by_states[solution.states] @ stable
        self.impact, self.direct = stable.T @ effects[solution.states], effects[: len(rows)]
        drifts = np.abs(rows @ wandering).max(axis=1, initial=0)
        self.drifts = drifts > 1e-9 * np.maximum(1, np.abs(rows).max(axis=1, initial=0))
        self.loading = np.where(self.drifts[:, None], np.nan, rows @ stable)
        self.direct = np.where(self.drifts[:, None], np.nan, self.direct)

    def covariances(self) -> tuple[Array, Array]:
        """Between the variables, and of each with its own last value."""
        states = lyapunov(self.transition, self.impact @ self.impact.T)
        crossed = self.transition @ states @ self.loading.T + self.impact @ self.direct.T
        now = self.loading @ states @ self.loading.T + self.direct @ self.direct.T
        return now, np.einsum("ij,ji->i", self.loading, crossed)

    def variance_from(self, shock: int) -> Array:
        column = self.impact[:, [shock]]
        states = (
            lyapunov(self.transition, column @ column.T) if column.any() else 0 * self.transition
        )
        return ((self.loading @ states) * self.loading).sum(axis=1) + self.direct[:, shock] ** 2

    def filtered(self, smoothing: float) -> tuple[Array, Array, Array]:
        """The same three results for the Hodrick-Prescott cycle, from the spectrum."""
        now, before = np.zeros((len(self.names),) * 2), np.zeros(len(self.names))
        parts = np.zeros(self.direct.shape)
        for angle in np.arange(1, _FREQUENCIES // 2 + 1) * 2 * np.pi / _FREQUENCIES:
            power = 4 * smoothing * (1 - np.cos(angle)) ** 2
            weight = (power / (1 + power)) ** 2 * (1 if angle > np.pi - 1e-9 else 2) / _FREQUENCIES
            shifted = np.exp(1j * angle) * np.eye(len(self.transition)) - self.transition
            gain = self.direct + self.loading @ np.linalg.solve(shifted, self.impact)
            density = weight * (gain @ gain.conj().T).real
            now, before = now + density, before + np.diag(density) * np.cos(angle)
            parts += weight * np.abs(gain) ** 2
        return now, before, parts


def covariance(solution: FirstOrder) -> pd.DataFrame:
    system = _Stationary(solution)
    return pd.DataFrame(system.covariances()[0], system.names, system.names)


def moments(solution: FirstOrder, hp_filter: float = 0) -> Moments:
    system, shocks = _Stationary(solution), list(solution.model.exogenous)
    if hp_filter:
        now, before, parts = system.filtered(hp_filter)
    else:
        now, before = system.covariances()
        parts = np.reshape([system.variance_from(k) for k in range(len(shocks))], (-1, len(now))).T
    # The correlations and shares of a constant would be those of rounding errors.
    variance = np.where(np.diag(now) > 1e-24, np.diag(now), np.nan)
    return Moments(
        pd.DataFrame(now, system.names, system.names),
        pd.Series(before / variance, system.names),
        pd.DataFrame(100 * parts / variance[:, None], system.names, shocks),
    )
