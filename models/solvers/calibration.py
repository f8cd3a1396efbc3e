"""A stationary model with its parameter values and the covariance of its shocks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, NoSolutionError, unknown_name
from macrodesk.models.language.planner import Planner
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.discretion import discretion
from macrodesk.models.solvers.first_order import STABLE_UP_TO, FirstOrder, first_order
from macrodesk.models.solvers.ramsey import ramsey_steady_state
from macrodesk.models.solvers.steady import (
    GIVEN_TOLERANCE,
    ClosedForm,
    StaticSystem,
    steady_state,
    with_expectations,
)

_CHECK = "Check steady_state_model. If a unit root has a drift, write steady(nocheck)."


@dataclass(frozen=True)
class Calibration:
    """`guess` has a value for every variable. The deviation of an endogenous one is measurement error.

    When a deviation changes, its `correlations` stay as they are, and so do its `covariances`.
    """

    model: EquationSystem
    parameters: Parameters
    guess: Mapping[str, float]
    closed_form: ClosedForm | None = None
    deviations: Mapping[str, float] = field(default_factory=dict)
    correlations: Mapping[frozenset[str], float] = field(default_factory=dict)
    checks_closed_form: bool = True
    covariances: Mapping[frozenset[str], float] = field(default_factory=dict)
    planner: Planner | None = None
    stable_up_to: float = STABLE_UP_TO

    def at(self, changes: Mapping[str, float]) -> "Calibration":
        """A copy with other values. The keys are parameters, 'stderr SHOCK' or 'corr SHOCK,SHOCK'."""
        parameters, deviations = dict(self.parameters), dict(self.deviations)
        correlations = dict(self.correlations)
        for key, value in changes.items():
            kind, _, names = key.rpartition(" ")
            if not kind and key in self.model.parameters:
                parameters[key] = value
            elif kind == "stderr" and names in self.model.variables:
                deviations[names] = value
            elif kind == "corr" and set(names.split(",")) <= set(self.model.variables):
                correlations[frozenset(names.split(","))] = value
            else:
                known = [*self.model.parameters, *(f"stderr {e}" for e in self.model.exogenous)]
                raise ModelError(unknown_name("parameter", key, known))
        return replace(
            self, parameters=parameters, deviations=deviations, correlations=correlations
        )

    def value(self, key: str) -> float:
        """The value under one of the keys that `at` takes."""
        kind, _, names = key.rpartition(" ")
        if kind == "corr":
            pair = frozenset(names.split(","))
            size = math.prod(self.deviations.get(name, 0.0) for name in pair) or math.inf
            return self.correlations.get(pair, self.covariances.get(pair, 0.0) / size)
        return (self.deviations if kind else self.parameters).get(names, math.nan)

    def covariance(self, names: Sequence[str]) -> Array:
        """The covariance matrix of some shocks or measurement errors: correlation times both deviations."""
        matrix = np.diag([self.deviations.get(name, 0.0) ** 2 for name in names])
        for pair in {*self.correlations, *self.covariances}:
            if len(pair) == 2 and pair <= set(names):
                a, b = map(names.index, pair)
                size = math.prod(self.deviations.get(name, 0.0) for name in pair)
                is_scaled = pair in self.correlations
                value = self.correlations[pair] * size if is_scaled else self.covariances[pair]
                matrix[a, b] = matrix[b, a] = value
        if (self.correlations or self.covariances) and len(names):
            roots = np.linalg.eigvalsh(matrix)
            if not roots[0] >= -1e-13 * roots[-1]:
                raise NoSolutionError("the shocks' correlations are impossible together.")
        return matrix

    def completed(self, guess: Mapping[str, float]) -> tuple[dict[str, float], dict[str, float]]:
        """The parameters and a guess, with what the closed form makes of them. Nothing is checked."""
        model, parameters, values = self.model, dict(self.parameters), dict(guess)
        if self.closed_form:
            found = self.closed_form(parameters | values)
            assigned = [name for name in model.parameters if name in found]
            parameters |= {name: found[name] for name in assigned}
            # An estimation must be able to reject such a point and go on.
            if failed := [name for name in assigned if math.isnan(found[name])]:
                raise NoSolutionError(f"steady_state_model cannot compute {', '.join(failed)}.")
            values |= {name: found[name] for name in model.endogenous if name in found}
        return parameters, with_expectations(model, parameters, values)

    def steady(self) -> tuple[dict[str, float], dict[str, float]]:
        """Every parameter, with those that the steady state sets; and every variable's value."""
        model, planner, is_given = self.model, self.planner, self.closed_form is not None
        if planner and planner.commits:
            parameters, values = ramsey_steady_state(
                model, planner, self.guess, self.completed, is_given
            )
        elif planner or is_given:
            # Under discretion the equations are too few to search, and are about zero by default.
            zeros = {} if is_given else dict.fromkeys(model.endogenous, 0.0)
            parameters, values = self.completed({**self.guess, **zeros})
            if self.checks_closed_form or planner:
                system = StaticSystem(model, parameters, values)
                advice = _CHECK if is_given else "Give the steady state in steady_state_model."
                system.require_solved(system.start, GIVEN_TOLERANCE, advice)
        else:
            parameters, values = self.completed(self.guess)
            values = steady_state(model, parameters, values)
        parameters |= {name: values[variable] for name, variable in model.steady_values.items()}
        model.compiled.require(parameters)
        return parameters, values

    def solve(self, stable_up_to: float | None = None) -> FirstOrder:
        """The first-order solution around the steady state."""
        return self.solve_at(*self.steady(), stable_up_to)

    def solve_at(
        self, parameters: Parameters, steady: Mapping[str, float], stable_up_to: float | None = None
    ) -> FirstOrder:
        """The solution around a steady state that is already known."""
        model, limit = self.model, stable_up_to or self.stable_up_to
        covariance = self.covariance(model.exogenous)
        if self.planner and not self.planner.commits:
            return discretion(model, self.planner.objective, parameters, steady, covariance, limit)
        return first_order(model, parameters, steady, covariance, limit)
