"""Occasionally binding constraints, by OccBin's piecewise-linear method (Guerrieri and Iacoviello, 2015).

Every regime is linearised at the steady state, in which no constraint binds. People foresee when
constraints will bind, but expect no further shocks.
"""

from collections.abc import Callable, Sequence

import numpy as np

from macrodesk.models.aliases import Array, Mask
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.language.expressions import Expression
from macrodesk.models.language.regimes import Constraint, switch
from macrodesk.models.model import Parameters, evaluate_columns
from macrodesk.models.solvers.binding import guess_and_verify
from macrodesk.models.solvers.first_order import FirstOrder
from macrodesk.models.solvers.linearised import Linearised, linearise

# Dynare flips all wrong guesses so many times. Doing the same finds its path, where there are several.
_BOLD_GUESSES = 30
_LONGEST_SPELL = 5000


class Piecewise:
    """A model with constraints. `relaxed` is its solution where none binds."""

    def __init__(
        self, relaxed: FirstOrder, parameters: Parameters, constraints: Sequence[Constraint]
    ) -> None:
        self.relaxed, self.parameters, self.constraints = relaxed, parameters, constraints
        model = relaxed.model
        self._steady = np.array([relaxed.steady[name] for name in model.variables])
        self._regimes: dict[bytes, tuple[Linearised, Array]] = {}
        calm = np.zeros((1, len(relaxed.by_states)))
        for constraint in constraints:
            if self._holds(constraint.bind, calm)[0]:
                raise ModelError(
                    f"the constraint {constraint.name} binds in the steady state. Tag the equations "
                    "of the steady state's regime with relax, and let bind say when it is left."
                )

    def simulate(
        self, shocks: Array, ahead: int, report: Callable[[str], None] = lambda _: None
    ) -> tuple[Array, Mask]:
        """Deviations by period and row, and where each constraint binds.

        Each row of `shocks` is a surprise. From each, at least `ahead` periods are verified.
        """
        states = self.relaxed.states
        paths = np.zeros((len(shocks), len(self.relaxed.by_states)))
        binding = np.zeros((len(shocks), len(self.constraints)), dtype=bool)
        news = [0, *(np.flatnonzero(shocks[1:].any(axis=1)) + 1).tolist()]
        binds = binding[:0]
        for date, end in zip(news, [*news[1:], len(shocks)], strict=True):
            report(f"Regimes from period {date + 1} of {len(shocks)}")
            start = paths[date - 1, states] if date else np.zeros(len(states))
            guess = np.pad(binds, ((0, max(max(ahead, end - date) + 1 - len(binds), 0)), (0, 0)))
            path, binds = self._foreseen(start, shocks[date], guess, date + 1)
            paths[date:end], binding[date:end] = path[: end - date], binds[: end - date]
            binds = binds[end - date :]
        return paths, binding

    def _foreseen(self, start: Array, shock: Array, guess: Mask, period: int) -> tuple[Array, Mask]:
        """The path after one surprise, and its regimes. The horizon doubles until none binds at its end."""
        path = np.zeros(0)

        def wrong_under(binds: Mask) -> Mask:
            nonlocal path
            path = self._path(start, shock, binds)
            wrong = [
                np.where(binds[:, k], self._holds(c.relax, path), self._holds(c.bind, path))
                for k, c in enumerate(self.constraints)
            ]
            return np.array(wrong).T

        names = ", ".join(constraint.name for constraint in self.constraints)
        while (binds := guess_and_verify(guess, wrong_under, _BOLD_GUESSES)) is not None:
            if not binds[-1].any():
                return path, binds
            if len(binds) > _LONGEST_SPELL:
                break
            guess = np.pad(binds, ((0, len(binds)), (0, 0)))
        raise NoSolutionError(
            f"after the shocks of period {period}, no sequence of regimes agrees with the "
            f"constraints ({names}) and returns to the steady state. Try smaller shocks, or leave "
            "a small gap between bind and relax."
        )

    def _path(self, start: Array, shock: Array, binds: Mask) -> Array:
        """Work each period's rule out backwards from the last that binds, and then run them forwards."""
        relaxed = self.relaxed
        known, last = len(relaxed.states), int(np.flatnonzero(binds.any(axis=1)).max(initial=-1))
        # A rule's columns are for the states, the shocks and a constant.
        usual = np.pad(relaxed.effects, ((0, 0), (0, 1)))
        rules = [usual] * (len(binds) + 1)
        for period in range(last, -1, -1):
            linear, constant = self._regime(binds[period])
            following = rules[period + 1][linear.layout.forward]
            constant = constant + linear.leads @ following[:, -1]
            given = np.column_stack([linear.lags, linear.shocks, constant])
            try:
                rules[period] = -np.linalg.solve(linear.given(following[:, :known]), given).astype(
                    float
                )
            except np.linalg.LinAlgError:
                raise NoSolutionError(
                    "while a constraint binds, the equations do not determine every variable."
                ) from None
        path, z = np.empty((len(binds), len(usual))), np.concatenate([start, shock, [1.0]])
        for row, rule in zip(path, rules, strict=False):
            row[:] = rule @ z
            z[:known], z[known:-1] = row[relaxed.states], 0
        return path

    def _regime(self, binds: Mask) -> tuple[Linearised, Array]:
        """The linearised equations, and their residuals at the steady state."""
        if (key := binds.tobytes()) not in self._regimes:
            model, inputs = (
                self.relaxed.model,
                self._steady[self.relaxed.model.compiled.columns][None],
            )
            switches = {
                switch(c.name): float(b) for c, b in zip(self.constraints, binds, strict=True)
            }
            parameters = {**self.parameters, **switches}
            linear = linearise(model, parameters, inputs)
            residuals = model.compiled.values(inputs, parameters)[0]
            constant = np.pad(residuals, (0, linear.layout.size - len(residuals))) / linear.scales
            self._regimes[key] = linear, constant
        return self._regimes[key]

    def _holds(self, condition: Expression, path: Array) -> Mask:
        names = self.relaxed.model.endogenous
        levels = (path[:, : len(names)] + self._steady[: len(names)]).T
        columns = dict(zip(names, levels, strict=True))
        return evaluate_columns(condition, columns, len(path), self.parameters) > 0
