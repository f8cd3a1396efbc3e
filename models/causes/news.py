"""A path as what was once expected, plus the effects of the news that has come since."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.stacked import Problem, StackedSystem

# For each cause, its shocks, add-factors and exogenous variables.
Groups = Mapping[str, Sequence[str]]


@dataclass
class News:
    """A historical decomposition: the path expected with no news, and the effect of each cause.

    `expected` is the path with no news from the period `since` on. `effects` are by cause and by
    the period of the news, or the first such period where they are taken together. Each array is in
    the solver's units, with a row for each of `periods` and a column for each variable.
    """

    model: EquationSystem
    parameters: Parameters
    groups: Groups
    periods: pd.Index
    since: int
    expected: Array
    effects: dict[tuple[str, int], Array] = field(default_factory=dict)

    def add(self, before: pd.DataFrame, after: Problem) -> None:
        """Split the step from one solution to the next among the causes, and add it to `effects`.

        `after` holds the second solution, and the targets that both meet.

        A cause's effect is the response to the change in its own exogenous paths. It is taken at
        the midpoint of the two solutions, so that the effects add up to second order.
        """
        model, first = self.model, after.first
        rows = self.periods[self.periods >= first - model.look_back]
        old, new = (model.to_solver_units(paths.loc[rows]) for paths in (before, after.paths))
        change = np.where(np.asarray(rows >= first)[:, None], new - old, 0.0)
        direct = np.zeros((len(self.groups), *change.shape))
        for moved, names in zip(direct, self.groups.values(), strict=True):
            columns = [model.variables.index(name) for name in names]
            moved[:, columns] = change[:, columns]
        system = StackedSystem(model, self.parameters, replace(after, paths=after.paths.loc[rows]))
        jacobian = system.cell_jacobian(np.where(np.isnan(old + new), old, (old + new) / 2))
        pushes = np.nan_to_num(direct).reshape(len(direct), -1).T
        moves = pushes + system.spread @ system.factorise(jacobian).solve(-(jacobian @ pushes))
        for cause, move in zip(self.groups, moves.T, strict=True):
            effect = self.effects.setdefault((cause, first), np.zeros_like(self.expected))
            effect[-len(rows) :] += move.reshape(change.shape)
