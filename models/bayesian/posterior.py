"""The posterior density of a model's estimated parameters, and its mode."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from macrodesk.models.aliases import Array
from macrodesk.models.bayesian.kalman import Filter, Smoothed
from macrodesk.models.bayesian.priors import Prior
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.first_order import FirstOrder, in_logs

_ROUNDS, _SETTLED = 6, 1e-4
# What the optimiser sees where there is no solution, above its best value so far.
_PENALTY = 1e4


@dataclass(frozen=True)
class Estimated:
    """An estimated parameter, whose `name` is a key of `Calibration.at`.

    The search stays strictly between `low` and `high`.
    """

    name: str
    prior: Prior
    start: float
    low: float
    high: float


@dataclass(frozen=True)
class Posterior:
    """A model with priors and data. A *point* has a value for each of `estimated`, in that order."""

    calibration: Calibration
    estimated: Sequence[Estimated]
    filter: Filter
    loglinear: bool = False

    @property
    def names(self) -> list[str]:
        return [item.name for item in self.estimated]

    @property
    def start(self) -> Array:
        return np.array([item.start for item in self.estimated])

    def at(self, point: Array) -> Calibration:
        """The calibration with the estimated parameters at `point`."""
        return self.calibration.at(dict(zip(self.names, point.tolist(), strict=True)))

    def _state_space(self, point: Array) -> tuple[FirstOrder, Array]:
        """The solution at a point, and the covariance of the measurement errors."""
        calibration = self.at(point)
        solution, measurement = calibration.solve(), self.filter.measurement
        solution = in_logs(solution) if self.loglinear else solution
        if measurement.means or measurement.trends:
            parameters = calibration.completed(calibration.guess)[0]
            solution = measurement.applied(solution, parameters, len(self.filter.data))
        return solution, calibration.covariance(self.filter.data.columns.tolist())

    def log_likelihood(self, point: Array) -> float:
        """The log density of the data at a point. Raises `NoSolutionError` where there is none."""
        with np.errstate(all="ignore"):
            return self.filter.log_likelihood(*self._state_space(point))

    def smooth(self, point: Array) -> Smoothed:
        """The smoothed history at a point."""
        return self.filter.smooth(*self._state_space(point))

    def log_prior(self, point: Array) -> float:
        """The sum of the log prior densities. As in Dynare, bounds cut a prior off without rescaling it."""
        return sum(
            item.prior.log_density(value) if item.low <= value <= item.high else -math.inf
            for item, value in zip(self.estimated, point.tolist(), strict=True)
        )

    def __call__(self, point: Array) -> float:
        """The log of prior times likelihood; minus infinity where the model has no unique solution."""
        prior = self.log_prior(point)
        try:
            return prior + self.log_likelihood(point) if prior > -math.inf else -math.inf
        except NoSolutionError:
            return -math.inf


class Unbounded:
    """A smooth map from the whole real line to each parameter's range."""

    def __init__(self, estimated: Sequence[Estimated]) -> None:
        self.low, self.high = np.array([(item.low, item.high) for item in estimated]).T
        self.floor, self.ceiling = np.isfinite(self.low), np.isfinite(self.high)
        spreads = np.array([item.prior.deviation for item in estimated])
        sizes = np.array([abs(item.start) or 1.0 for item in estimated])
        self.scale = np.where(np.isfinite(spreads), spreads, sizes)

    def _by_range(self, both: Array, floor: Array, ceiling: Array, free: Array) -> Array:
        return np.where(
            self.floor, np.where(self.ceiling, both, floor), np.where(self.ceiling, ceiling, free)
        )

    def point(self, free: Array) -> Array:
        """The parameters for free values: by the logistic function for two bounds, and by exp for one."""
        with np.errstate(all="ignore"):
            between = self.low + (self.high - self.low) * expit(free)
            return self._by_range(
                between, self.low + np.exp(free), self.high - np.exp(-free), free * self.scale
            )

    def free(self, point: Array) -> Array:
        """The inverse of `point`."""
        with np.errstate(all="ignore"):
            above, below = point - self.low, self.high - point
            between = logit(above / (self.high - self.low))
            return self._by_range(between, np.log(above), -np.log(below), point / self.scale)

    def slopes(self, point: Array) -> Array:
        """The derivative of each parameter with respect to its free value."""
        with np.errstate(all="ignore"):
            above, below = point - self.low, self.high - point
            return self._by_range(above * below / (self.high - self.low), above, below, self.scale)


@dataclass(frozen=True)
class Mode:
    """The peak of a posterior. `curvature` is minus the Hessian, and `regular` if positive definite."""

    point: Array
    log_posterior: float
    curvature: Array
    regular: bool

    @property
    def deviations(self) -> Array:
        """The standard deviations of the normal approximation: the roots of the diagonal of `curvature`⁻¹."""
        variances = np.diag(np.linalg.inv(self.curvature)) if self.regular else np.nan * self.point
        return np.sqrt(variances)

    @property
    def laplace(self) -> float:
        """The log marginal likelihood by Laplace's method, for k parameters.

        It is the log posterior at the mode + (k log 2π - log det `curvature`) / 2.
        """
        if not self.regular:
            return math.nan
        volume = (
            len(self.point) * math.log(2 * math.pi) - np.linalg.slogdet(self.curvature).logabsdet
        )
        return self.log_posterior + volume / 2


def find_mode(
    posterior: Posterior, search: bool = True, report: Callable[[str], None] = lambda _: None
) -> Mode:
    """The posterior's mode, by BFGS on the unbounded scale, restarted until it gains no more.

    Without `search`, the starting values stand for the mode. `report` hears of each round.
    """
    space = Unbounded(posterior.estimated)
    point = posterior.start
    best = posterior.log_prior(point) + posterior.log_likelihood(point)

    def cost(free: Array) -> float:
        value = posterior(space.point(free))
        return best - value if value > -math.inf else _PENALTY

    for attempt in range(_ROUNDS if search else 0):
        # A fresh start forgets curvature that was learnt at the edge of the solvable region.
        found = minimize(
            cost,
            np.clip(space.free(point), -1e6, 1e6) if attempt else _inside(space, point),
            method="BFGS",
            jac="3-point" if attempt else None,
            options={"gtol": 1e-4 if attempt else 1e-2, "maxiter": 300 if attempt == 0 else 100},
        )
        if found.fun < 0:
            point, best = space.point(found.x), best - found.fun
        report(f"Log posterior {best:.4f}")
        if attempt and found.fun > -_SETTLED:
            break
    curvature = _curvature(posterior, space, point)
    regular = bool(np.isfinite(curvature).all() and np.linalg.eigvalsh(curvature)[0] > 0)
    return Mode(point, best, curvature, regular)


def _inside(space: Unbounded, point: Array) -> Array:
    """A start on a bound is moved just off it."""
    return np.nan_to_num(space.free(point), posinf=6.0, neginf=-6.0)


def _curvature(posterior: Posterior, space: Unbounded, point: Array) -> Array:
    """Minus the Hessian of the log posterior, by central differences whose steps shrink near a bound."""
    steps = np.diag(1e-3 * np.minimum(space.slopes(point), np.maximum(np.abs(point), space.scale)))
    centre, size = posterior(point), len(point)
    matrix = np.zeros((size, size))
    with np.errstate(all="ignore"):
        bends = [posterior(point + step) + posterior(point - step) - 2 * centre for step in steps]
        for i in range(size):
            matrix[i, i] = bends[i]
            for j in range(i):
                step = steps[i] + steps[j]
                both = posterior(point + step) + posterior(point - step) - 2 * centre
                matrix[i, j] = matrix[j, i] = (both - bends[i] - bends[j]) / 2
        return -matrix / np.outer(np.diag(steps), np.diag(steps))
