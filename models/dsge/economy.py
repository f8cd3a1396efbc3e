"""A DSGE model at one set of parameters: its steady state, responses and variances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, NoSolutionError, require
from macrodesk.models.language.expressions import Expression, symbols
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.settings import ModelSettings
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.first_order import FirstOrder
from macrodesk.models.solvers.moments import UNIT_ROOT_FROM, lyapunov
from macrodesk.models.spec import ModelSpec

_CHECKED_QUARTERS, _IDENTITY_TOLERANCE = 8, 1e-6


@dataclass(frozen=True, eq=False)
class SolvedEconomy:
    """A model with a calibration. Its steady state and first-order solution are found on first use."""

    spec: ModelSpec
    calibration: Calibration = field(repr=False)

    @classmethod
    def of(cls, spec: ModelSpec) -> "SolvedEconomy":
        return cls(spec, spec.calibration)

    @property
    def settings(self) -> ModelSettings:
        return self.spec.settings

    def at(self, changes: Mapping[str, float]) -> "SolvedEconomy":
        """The same model with other parameters or shock sizes, such as `{"stderr e": 0}`."""
        return SolvedEconomy(self.spec, self.calibration.at(changes))

    @cached_property
    def _at_rest(self) -> tuple[dict[str, float], dict[str, float]]:
        return self.calibration.steady()

    @property
    def parameters(self) -> Mapping[str, float]:
        """All parameter values, with those that the steady state sets."""
        return self._at_rest[0]

    @property
    def steady(self) -> Mapping[str, float]:
        return self._at_rest[1]

    @cached_property
    def solution(self) -> FirstOrder:
        return self.calibration.solve()

    def responses(self, shock: str, names: Sequence[str], quarters: int) -> pd.DataFrame:
        """First-order impulse responses to a shock of one standard deviation.

        Rows are quarters from 1. Levels are in per cent, and rates in points.
        """
        columns = {}
        for name in names:
            quantity = self.spec.quantity(name)
            level, moves = self.moves(quantity.expression, shock, quarters)
            columns[name] = 100 * moves / level if quantity.is_level else quantity.scale * moves
        return pd.DataFrame(columns, range(1, quarters + 1))

    def moves(self, expression: Expression, shock: str, quarters: int) -> tuple[float, Array]:
        """An expression's steady state, and its first-order deviations after a shock."""
        model, solution = self.calibration.model, self.solution
        require(shock, model.exogenous, "shock")
        level, slopes = self._linearised(expression)
        shocks = np.zeros((quarters + max([0, *(s for _, s in slopes)]), len(model.exogenous)))
        shocks[0] = solution.impulses[:, model.exogenous.index(shock)]
        paths = np.hstack([solution.simulate(shocks)[:, : len(model.endogenous)], shocks])
        total = np.zeros(quarters)
        for (column, shift), slope in slopes.items():
            total[max(-shift, 0) :] += (
                slope * paths[max(shift, 0) : max(quarters + shift, 0), column]
            )
        return level, total

    def variance(self, text: str) -> pd.Series:
        """The unconditional variance of an expression, split by the shock that causes it.

        To first order the expression is a's(t-1) + b'e(t), for states s and shocks e of unit
        variance. Shock j then contributes a'V(j)a + b(j)^2, with V(j) from `_state_variances`.
        """
        model, solution, expression = (
            self.calibration.model,
            self.solution,
            self.spec.expression(text),
        )
        if any(s.shift or s.name in model.exogenous for s in symbols(expression)):
            raise ModelError(f"'{text}' may hold only this quarter's endogenous variables.")
        weights = np.zeros(len(solution.by_states))
        for (column, _), slope in self._linearised(expression)[1].items():
            weights[column] = slope
        loading, direct = (
            weights @ solution.by_states,
            weights @ solution.by_shocks @ solution.impulses,
        )
        variances = pd.Series(
            self._state_variances @ loading @ loading + direct**2, model.exogenous
        )
        return variances[np.diag(solution.covariance) > 0]

    @cached_property
    def _state_variances(self) -> Array:
        """The covariance of the states under each shock j: V(j) = T V(j) T' + r(j) r(j)'.

        T is the states' transition matrix, and r(j) the shock's impact on them.
        """
        solution = self.solution
        transition = solution.by_states[solution.states]
        if np.abs(np.linalg.eigvals(transition)).max(initial=0) > UNIT_ROOT_FROM:
            raise NoSolutionError("the model has a unit root, so its loss is not finite.")
        impacts = (solution.by_shocks @ solution.impulses)[solution.states].T
        return lyapunov(transition, impacts[:, :, None] * impacts[:, None, :])

    def _linearised(self, expression: Expression) -> tuple[float, dict[tuple[int, int], float]]:
        """The value at the steady state, and the slope for each variable's place and shift."""
        model = self.calibration.model
        compiled = model.compile([expression])
        inputs = np.array([self.steady[name] for name in model.variables])[compiled.columns][None]
        slopes = compiled.derivatives(inputs, self.parameters)[0]
        cells = zip(compiled.columns.tolist(), compiled.shifts.tolist(), strict=True)
        places = list(cells)
        return float(compiled.values(inputs, self.parameters)[0, 0]), {
            places[k]: float(slope) for k, slope in zip(compiled.entry_inputs, slopes, strict=True)
        }

    def require_identities(self) -> None:
        """Raise `ModelError` if an accounting identity fails, as it may after an equation is
        edited.
        """
        for name, gap in self.identity_gaps(_CHECKED_QUARTERS).items():
            if not gap < _IDENTITY_TOLERANCE:
                raise ModelError(
                    f"the identity '{name}' is off by {gap:.2g}. Mend the equations, or change it "
                    f"under [identities] in the TOML file beside {self.spec.modfile.name}."
                )

    def identity_gaps(self, quarters: int) -> dict[str, float]:
        """Each identity's largest miss, in the steady state and along the response to any shock."""
        gaps = {}
        for name, text in self.settings.identities.items():
            expression = parse_expression(text)
            found = [self.moves(expression, e, quarters) for e in self.calibration.model.exogenous]
            gaps[name] = max(max(abs(level), float(np.abs(moves).max())) for level, moves in found)
        return gaps
