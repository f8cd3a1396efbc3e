"""Theoretical moments of a first-order solution. A variable with a unit root has none."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from macrodesk.models.aliases import Array
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.solvers.first_order import FirstOrder

UNIT_ROOT_FROM = 1 - 1e-6
FREQUENCIES = 512
# The share of each frequency, in radians, that a filter lets through.
Gain = Callable[[float], float]


@dataclass(frozen=True)
class Moments:
    """`shares` has the per cent of each variable's variance that each shock causes."""

    mean: pd.Series
    covariance: pd.DataFrame
    autocorrelation: pd.Series
    shares: pd.DataFrame

    @property
    def variance(self) -> pd.Series:
        return pd.Series(np.diag(self.covariance), self.covariance.index)


def lyapunov(transition: Array, noise: Array) -> Array:
    """The P that solves P = T P T' + Q, where T is `transition` and Q is `noise`.

    This is the long-run covariance of x[t] = T x[t-1] + w[t], if w has the covariance Q. The sum of
    Tᵏ Q T'ᵏ is found by doubling its number of terms at each step. Q may be a stack of matrices.
    """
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


class StationaryPart:
    """A first-order solution without its unit roots, and with standard normal shocks u.

    z[t] = `transition` z[t-1] + `impact` u[t], and y[t] = `loading` z[t-1] + `direct` u[t].
    """

    def __init__(self, solution: FirstOrder) -> None:
        self.names = list(solution.model.declared)
        rows = solution.by_states[: len(self.names)]
        wandering, stable = split_unit_roots(solution.by_states[solution.states])
        self.wandering, self.stable = wandering, stable
        effects = solution.by_shocks @ solution.impulses
        self.transition = stable.T @ solution.by_states[solution.states] @ stable
        self.impact, self.direct = stable.T @ effects[solution.states], effects[: len(rows)]
        drifts = np.abs(rows @ wandering).max(axis=1, initial=0)
        self.drifts = drifts > 1e-9 * np.maximum(1, np.abs(rows).max(axis=1, initial=0))
        self.loading = np.where(self.drifts[:, None], np.nan, rows @ stable)
        self.direct = np.where(self.drifts[:, None], np.nan, self.direct)

    def covariances(self) -> tuple[Array, Array]:
        """The covariance matrix of the variables, and the covariance of each with its own last value.

        With P = Var(z), the first is `loading` P `loading`' + `direct` `direct`'.
        """
        states = lyapunov(self.transition, self.impact @ self.impact.T)
        crossed = self.transition @ states @ self.loading.T + self.impact @ self.direct.T
        now = self.loading @ states @ self.loading.T + self.direct @ self.direct.T
        return now, np.einsum("ij,ji->i", self.loading, crossed)

    def variance_from(self, shock: int) -> Array:
        """The variance of each variable if only one of the orthogonalised shocks occurs."""
        column = self.impact[:, [shock]]
        states = (
            lyapunov(self.transition, column @ column.T) if column.any() else 0 * self.transition
        )
        return ((self.loading @ states) * self.loading).sum(axis=1) + self.direct[:, shock] ** 2


def hodrick_prescott(smoothing: float) -> Gain:
    """The gain of the Hodrick-Prescott cycle at frequency w: 1 - 1 / (1 + 4 λ (1 - cos w)²)."""
    return lambda angle: 1 - 1 / (1 + 4 * smoothing * (1 - np.cos(angle)) ** 2)


def band_pass(shortest: float, longest: float) -> Gain:
    """The gain of an ideal filter, which is 1 for cycles of `shortest` to `longest` periods and else 0."""
    return lambda angle: float(2 * np.pi / longest <= angle <= 2 * np.pi / max(shortest, 2))


def _filtered(solution: FirstOrder, gain: Gain, frequencies: int) -> tuple[Array, Array, Array]:
    """Covariances, first autocovariances and each shock's variance of filtered variables.

    They are sums over the spectrum. The filters remove frequency zero, and so a unit root.
    """
    count, effects = len(solution.model.declared), solution.by_shocks @ solution.impulses
    transition, loading = solution.by_states[solution.states], solution.by_states[:count]
    now, before, parts = np.zeros((count, count)), np.zeros(count), np.zeros(effects[:count].shape)
    for step in range(1, frequencies // 2 + 1):
        angle = step * (2 * np.pi / frequencies)
        if weight := gain(angle) ** 2 * (1 if 2 * step == frequencies else 2) / frequencies:
            shifted = np.exp(1j * angle) * np.eye(len(transition)) - transition
            response = effects[:count] + loading @ np.linalg.solve(
                shifted, effects[solution.states]
            )
            density = weight * (response @ response.conj().T).real
            now, before = now + density, before + np.diag(density) * np.cos(angle)
            parts += weight * np.abs(response) ** 2
    return now, before, parts


def covariance(solution: FirstOrder) -> pd.DataFrame:
    """The long-run covariance matrix of the declared variables."""
    system = StationaryPart(solution)
    return pd.DataFrame(system.covariances()[0], system.names, system.names)


def moments(
    solution: FirstOrder,
    gain: Gain | None = None,
    frequencies: int = FREQUENCIES,
    added: tuple[Array, Array] | None = None,
) -> Moments:
    """The theoretical means, covariances, autocorrelations and variance shares of a solution.

    They come from Lyapunov's equation or, with a filter, from a sum over the spectrum.

    Args:
        solution: The first-order solution.
        gain: The gain of a filter, such as `hodrick_prescott(1600)`.
        frequencies: The size of the grid for a filter.
        added: The covariances and first autocovariances of a higher order, which have no shares.
    """
    system, shocks = StationaryPart(solution), list(solution.model.exogenous)
    if gain:
        now, before, parts = _filtered(solution, gain, frequencies)
    else:
        now, before = system.covariances()
        parts = np.reshape([system.variance_from(k) for k in range(len(shocks))], (-1, len(now))).T
    shares = 100 * parts / _unless_constant(now)[:, None]
    if added:
        now, before = now + added[0], before + added[1]
    steady = [solution.steady[name] for name in system.names]
    return Moments(
        pd.Series(np.where(system.drifts & (gain is None), np.nan, steady), system.names),
        pd.DataFrame(now, system.names, system.names),
        pd.Series(before / _unless_constant(now), system.names),
        pd.DataFrame(shares, system.names, shocks),
    )


def _unless_constant(covariances: Array) -> Array:
    """The variances. The correlations and shares of a constant would be those of rounding errors."""
    return np.where(np.diag(covariances) > 1e-24, np.diag(covariances), np.nan)
