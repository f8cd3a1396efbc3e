"""A stationary model with its parameter values and the covariance of its shocks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, NoSolutionError, unknown_name
from macrodesk.models.model import Model, Parameters
from macrodesk.models.solvers.first_order import STABLE_UP_TO, FirstOrder, first_order
from macrodesk.models.solvers.steady import (
    GIVEN_TOLERANCE,
    ClosedForm,
    StaticSystem,
    steady_state,
    with_expectations,
)


@dataclass(frozen=True)
class Calibration:
    """`guess` has a value for every variable. The deviation of an endogenous one is measurement error."""

    model: Model
    parameters: Parameters
    guess: Mapping[str, float]
    closed_form: ClosedForm | None = None
    deviations: Mapping[str, float] = field(default_factory=dict)
    correlations: Mapping[frozenset[str], float] = field(default_factory=dict)
    checks_closed_form: bool = True

    def at(self, changes: Mapping[str, float]) -> "Calibration":
        """The keys are parameters, 'stderr SHOCK' or 'corr SHOCK,SHOCK'."""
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
        kind, _, names = key.rpartition(" ")
        if kind == "corr":
            return self.correlations.get(frozenset(names.split(",")), 0.0)
        return (self.deviations if kind else self.parameters).get(names, math.nan)

    def covariance(self, names: Sequence[str]) -> Array:
        matrix = np.eye(len(names))
        for pair, correlation in self.correlations.items():
            if len(pair) == 2 and pair <= set(names):
                a, b = map(names.index, pair)
                matrix[a, b] = matrix[b, a] = correlation
        deviations = np.array([self.deviations.get(name, 0.0) for name in names])
        return matrix * np.outer(deviations, deviations)

    def steady(self) -> tuple[dict[str, float], dict[str, float]]:
        """Every parameter, with those that the steady state sets; and every variable's value."""
        model, parameters, values = self.model, dict(self.parameters), dict(self.guess)
        if self.closed_form is None:
            values = steady_state(model, parameters, with_expectations(model, parameters, values))
        else:
            found = self.closed_form(parameters | values)
            parameters |= {name: found[name] for name in model.parameters if name in found}
            # An estimation must be able to reject such a point and go on.
            assigned = {name for name, _ in self.closed_form.assignments}
            if failed := [p for p in model.parameters if p in assigned and math.isnan(found[p])]:
                raise NoSolutionError(f"steady_state_model cannot compute {', '.join(failed)}.")
            values |= {name: found[name] for name in model.endogenous if name in found}
            values = with_expectations(model, parameters, values)
            if self.checks_closed_form:
                system = StaticSystem(model, parameters, values)
                system.require_solved(system.start, GIVEN_TOLERANCE, "Check steady_state_model.")
        parameters |= {name: values[variable] for name, variable in model.steady_values.items()}
        model.compiled.require(parameters)
        return parameters, values

    def solve(self, stable_up_to: float = STABLE_UP_TO) -> FirstOrder:
        covariance = self.covariance(self.model.exogenous)
        return first_order(self.model, *self.steady(), covariance, stable_up_to)
