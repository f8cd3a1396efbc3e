"""The steady state of a stationary model: from a file's closed form, or by search."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import casadi
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from macrodesk.models.aliases import Array
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.language.expressions import Expression, Symbol, fold, scalar
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.compiled import SYMBOLIC, call

# Dynare's tolerance for a steady state that a file gives.
GIVEN_TOLERANCE = 1e-5
_TOLERANCE, _GOOD_ENOUGH, _ACCEPTED = 1e-13, 1e-9, 6e-6
_ITERATIONS, _STAGES = 60, 40


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """The assignments of `steady_state_model`, to variables, parameters and helpers."""

    assignments: tuple[tuple[str, Expression], ...]

    def __call__(self, known: Mapping[str, float]) -> dict[str, float]:
        function, reads, writes = _compiled(self)
        given = np.array([[known.get(name, math.nan) for name in reads]])
        results = call(function, given, np.zeros(0), len(writes))[0]
        return dict(zip(writes, results.tolist(), strict=True))


@lru_cache(maxsize=16)
def _compiled(form: ClosedForm) -> tuple[casadi.Function, tuple[str, ...], tuple[str, ...]]:
    reads: dict[str, casadi.SX] = {}
    writes: dict[str, casadi.SX] = {}

    def lookup(symbol: Symbol) -> casadi.SX:
        if symbol.name not in writes and symbol.name not in reads:
            reads[symbol.name] = casadi.SX.sym(symbol.name)
        return writes.get(symbol.name, reads.get(symbol.name))

    for name, expression in form.assignments:
        writes[name] = fold(expression, lookup, SYMBOLIC, casadi.SX)
    inputs, outputs = (casadi.vertcat(casadi.SX(0, 1), *d.values()) for d in (reads, writes))
    function = casadi.Function("steady", [inputs, casadi.SX(0, 1)], [casadi.densify(outputs)])
    return function, tuple(reads), tuple(writes)


def with_expectations(
    model: EquationSystem, parameters: Parameters, values: Mapping[str, float]
) -> dict[str, float]:
    """Set each past expectation to what it expects."""
    complete = dict(values)
    for equation in model.equations[len(model.equations) - len(model.past_expectations) :]:
        known = dict.fromkeys(model.parameters, math.nan) | dict(parameters)
        known |= {name: complete[variable] for name, variable in model.steady_values.items()}
        complete[equation.name] = scalar(equation.right, known | complete)
    return complete


class StaticSystem:
    """The equations without their leads and lags, at the exogenous values of `guess`."""

    def __init__(
        self, model: EquationSystem, parameters: Parameters, guess: Mapping[str, float]
    ) -> None:
        self.model, self.parameters, self.count = model, parameters, len(model.endogenous)
        model.static.require(parameters)
        self.values = np.array([guess[name] for name in model.variables])
        self.start = self.values[: self.count].copy()

    def _inputs(self, x: Array) -> Array:
        self.values[: self.count] = x
        return self.values[self.model.static.columns][None]

    def residuals(self, x: Array) -> Array:
        """Left side less right side of each equation, at the endogenous values `x`."""
        return self.model.static.values(self._inputs(x), self.parameters)[0]

    def jacobian(self, x: Array) -> sparse.csc_array:
        """The derivatives of `residuals` with respect to `x`."""
        static = self.model.static
        entries = static.derivatives(self._inputs(x), self.parameters)[0]
        places = static.entry_rows, static.columns[static.entry_inputs]
        whole = sparse.csc_array((entries, places), shape=(self.count, len(self.values)))
        return whole[:, : self.count]

    def require_solved(self, x: Array, tolerance: float, advice: str) -> None:
        """Refuse an `x` that misses an equation by `tolerance` or more, naming the worst one."""
        residuals = self.residuals(x)
        if not np.abs(residuals).max() < tolerance:
            worst = int(np.nan_to_num(np.abs(residuals), nan=np.inf).argmax())
            finding = (
                f"is off by {residuals[worst]:.3g}"
                if np.isfinite(residuals[worst])
                else "cannot be computed: it divides by zero, or takes the log or power of a negative number"
            )
            raise NoSolutionError(
                f"steady state: {self.model.equations[worst]} {finding}. {advice}"
            )


def steady_state(
    model: EquationSystem, parameters: Parameters, guess: Mapping[str, float]
) -> dict[str, float]:
    """The values y for which f(y, y, y) = 0, where f(y[t-1], y[t], y[t+1]) = 0 is the model.

    The search starts from `guess`. Under a unit root, the result is a steady state near it.
    """
    system = StaticSystem(model, parameters, guess)
    best, least = system.start, math.inf
    with np.errstate(all="ignore"):
        for found in _attempts(system):
            miss = float(np.abs(system.residuals(found)).max())
            best, least = (found, miss) if miss < least else (best, least)
            if least < _GOOD_ENOUGH:
                return {**guess, **dict(zip(model.endogenous, best.tolist(), strict=True))}
        # Equations in large units cannot be met to a small absolute tolerance.
        rounding = 1e-14 * np.nan_to_num(abs(system.jacobian(best)) @ np.abs(best), posinf=0).max()
        tolerance = _GOOD_ENOUGH + min(rounding, GIVEN_TOLERANCE)
        # Dynare takes such values as they are. Under a unit root their rounding cannot be mended.
        if least >= tolerance and np.abs(system.residuals(system.start)).max() < _ACCEPTED:
            return dict(guess)
    system.require_solved(best, tolerance, "Give better values in initval.")
    return {**guess, **dict(zip(model.endogenous, best.tolist(), strict=True))}


def _attempts(system: StaticSystem) -> Iterator[Array]:
    """Candidates by Newton's method, Powell's hybrid method, Levenberg-Marquardt and a homotopy."""
    start = system.start
    yield _newton(system, system.residuals, start)
    if not np.isfinite(system.residuals(start)).all():
        # A variable that initval omits is zero, which a log or a ratio cannot take.
        start = np.where(start == 0, 1.0, start)
        yield _newton(system, system.residuals, start)
    if not np.isfinite(first := system.residuals(start)).all():
        return
    from scipy.optimize import root

    for method in ("hybr", "lm"):
        found = root(
            lambda x: np.nan_to_num(system.residuals(x), nan=1e10, posinf=1e10, neginf=-1e10),
            start,
            jac=lambda x: np.nan_to_num(system.jacobian(x).toarray()),
            method=method,
        )
        yield _newton(system, system.residuals, found.x)
    for left in np.linspace(1, 0, _STAGES):
        start = _newton(system, lambda x, left=left: system.residuals(x) - left * first, start)  # type: ignore[misc]
    yield start


def _newton(system: StaticSystem, residuals: Callable[[Array], Array], x: Array) -> Array:
    """The point at which Newton's steps, each halved until it cuts the residuals, come to rest."""
    now = residuals(x)
    for _ in range(_ITERATIONS):
        if not _TOLERANCE < np.abs(now).max() < np.inf:
            break
        if not np.isfinite((jacobian := system.jacobian(x)).data).all():
            break
        step = _step(jacobian, now)
        for share in 0.5 ** np.arange(20):
            trial = residuals(x + share * step)
            if np.linalg.norm(trial) < (1 - 1e-4 * share) * np.linalg.norm(now):
                x, now = x + share * step, trial
                break
        else:
            break
    return x


def factors_unless_singular(jacobian: sparse.csc_array) -> "SuperLU[np.float64] | None":
    """The sparse LU factors, or `None` if the smallest pivot is under 1e-13 of the largest."""
    with suppress(RuntimeError):
        factors = splu(jacobian)
        pivots = np.abs(factors.U.diagonal())
        if pivots.min() > 1e-13 * pivots.max():
            return factors
    return None


def _step(jacobian: sparse.csc_array, residuals: Array) -> Array:
    """Newton's step -J⁻¹ F or, where J is singular, the shortest step that does as well as any."""
    if factors := factors_unless_singular(jacobian):
        return factors.solve(-residuals)
    return np.linalg.lstsq(jacobian.toarray(), -residuals, rcond=1e-13)[0].astype(float)
