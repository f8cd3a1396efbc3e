"""The steady state of a Ramsey plan.

The multipliers enter linearly. So at each trial point they are fitted by least squares, and the
search is over the other variables alone.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.language.planner import Planner
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.steady import GIVEN_TOLERANCE, StaticSystem, steady_state

Point = tuple[dict[str, float], dict[str, float]]
_SOLVED = 1e-10


def ramsey_steady_state(
    model: EquationSystem,
    planner: Planner,
    guess: Mapping[str, float],
    complete: Callable[[Mapping[str, float]], Point],
    has_closed_form: bool,
) -> Point:
    """The parameters and values at which the equations and the planner's conditions hold for ever.

    `complete` gives both from a guess, by the closed form if there is one. A closed form is a steady
    state for any value of the instruments, so then only they are sought.
    """
    others = [name for name in model.declared if name not in planner.multipliers]
    free = list(planner.instruments) if has_closed_form else others

    def trial(x: Array) -> tuple[Point, Array]:
        parameters, values = complete({**guess, **dict(zip(free, x.tolist(), strict=True))})
        values, residuals = _with_multipliers(model, planner.multipliers, parameters, values)
        return (parameters, values), residuals

    def misses(x: Array) -> Array:
        with suppress(NoSolutionError):
            return np.nan_to_num(trial(x)[1], nan=1e10, posinf=1e10, neginf=-1e10)
        return np.full(len(model.equations), 1e10)

    start = np.array([guess[name] for name in free])
    with np.errstate(all="ignore"):
        (parameters, values), residuals = trial(start)
        if np.abs(residuals).max() < _SOLVED:
            return parameters, values
        if not has_closed_form:
            with suppress(NoSolutionError):
                return parameters, steady_state(model, parameters, values)
        if free:
            from scipy.optimize import least_squares

            found = least_squares(misses, start, "3-point", ftol=None, xtol=1e-15, gtol=None)
            parameters, values = trial(found.x)[0]
    system = StaticSystem(model, parameters, values)
    if not free and not np.abs(residuals).max() < GIVEN_TOLERANCE:
        raise ModelError("with a steady_state_model block, give ramsey_model(instruments=(...)).")
    system.require_solved(
        system.start, 1e-7, "Give the planner's instruments better values in initval."
    )
    return parameters, values


def _with_multipliers(
    model: EquationSystem,
    multipliers: Sequence[str],
    parameters: Parameters,
    values: Mapping[str, float],
) -> tuple[dict[str, float], Array]:
    """The values with the multipliers that best meet the equations, and what is left unmet."""
    values = {**values, **dict.fromkeys(multipliers, 0.0)}
    system, first = StaticSystem(model, parameters, values), model.endogenous.index(multipliers[0])
    residuals = system.residuals(system.start)
    slopes = system.jacobian(system.start)[:, first : first + len(multipliers)].toarray()
    if not (np.isfinite(slopes).all() and np.isfinite(residuals).all()):
        return values, np.where(np.isfinite(slopes).all(axis=1), residuals, np.nan)
    best = np.linalg.lstsq(slopes, -residuals)[0]
    return values | dict(zip(multipliers, best.tolist(), strict=True)), residuals + slopes @ best
