"""A model's derivatives at one point, as a system with one lead and one lag."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.compiled import CompiledExpressions


class Layout:
    """Where each derivative goes in [lags, current values, leads, shocks], one period each way.

    Longer leads and lags pass through helpers. Row k holds `cells[k]`: a variable's column and date.
    """

    def __init__(self, compiled: CompiledExpressions, count: int, shocks: int) -> None:
        place = {(column, 0): column for column in range(count)}
        for column, shift in zip(compiled.columns.tolist(), compiled.shifts.tolist(), strict=True):
            if column < count or shift < 0:
                for held in range(0, shift, 1 if shift > 0 else -1):
                    place.setdefault((column, held), len(place))
        self.cells = list(place)
        self.size = size = len(place)

        def position(column: int, shift: int) -> int:
            side = int(np.sign(shift))
            if column >= count and shift >= 0:
                # A future shock is expected to be zero: it goes to a spare column.
                return 3 * size + (shocks if shift else column - count)
            return (1 + side) * size + place[column, shift - side]

        inputs = zip(compiled.columns.tolist(), compiled.shifts.tolist(), strict=True)
        self.positions = np.array([position(*cell) for cell in inputs], dtype=np.intp)
        self.places = compiled.entry_rows, self.positions[compiled.entry_inputs]
        self.links = np.zeros((size, 3 * size + shocks + 1))
        for cell, row in list(place.items())[count:]:
            self.links[row, size + row], self.links[row, position(*cell)] = 1, -1
        used = np.abs(self.links).sum(axis=0) > 0
        used[self.positions] = True
        lagged, leading = used[:size], used[2 * size : 3 * size]
        self.states, self.forward = np.flatnonzero(lagged), np.flatnonzero(leading)
        self.static = np.flatnonzero(~lagged & ~leading)
        self.only_forward = ~lagged[self.forward]
        self.both = np.flatnonzero(leading[self.states]), np.flatnonzero(~self.only_forward)


_layout = lru_cache(maxsize=8)(Layout)


def layout_of(model: EquationSystem) -> Layout:
    """Where the model's derivatives go in its linearised form."""
    return _layout(model.compiled, len(model.endogenous), len(model.exogenous))


@dataclass(frozen=True)
class Linearised:
    """`lags` y[t-1][states] + `current` y[t] + `leads` y[t+1][forward] + `shocks` e[t] = 0.

    Each row has been divided by its entry in `scales`. A model that is short of equations has rows
    of zeros in their place.
    """

    layout: Layout
    matrix: Array
    scales: Array

    @property
    def lags(self) -> Array:
        return self.matrix[:, self.layout.states]

    @property
    def current(self) -> Array:
        return self.matrix[:, self.layout.size : 2 * self.layout.size]

    @property
    def leads(self) -> Array:
        return self.matrix[:, 2 * self.layout.size + self.layout.forward]

    @property
    def shocks(self) -> Array:
        return self.matrix[:, 3 * self.layout.size : -1]

    def given(self, rule: Array) -> Array:
        """`current`, where next period's forward values are `rule` times this period's states."""
        matrix = self.current.copy()
        matrix[:, self.layout.states] += self.leads @ rule
        return matrix


def linearise(model: EquationSystem, parameters: Parameters, inputs: Array) -> Linearised:
    """The model's first derivatives at one point, with each equation scaled so that its largest is 1.

    `inputs` is one row, with a value for each input of the compiled equations.
    """
    compiled, layout = model.compiled, layout_of(model)
    entries = compiled.derivatives(inputs, parameters)[0]
    if not np.isfinite(entries).all():
        equation = model.equations[compiled.entry_rows[~np.isfinite(entries)][0]]
        raise NoSolutionError(f"{equation} has no derivative at the steady state.")
    matrix = layout.links.copy()
    matrix[layout.places] = entries
    scales = np.abs(matrix[:, : 3 * layout.size]).max(axis=1)
    scales[compiled.count : len(model.endogenous)] = 1
    if not scales.all():
        raise NoSolutionError(f"{model.equations[int(scales.argmin())]} responds to no variable.")
    return Linearised(layout, matrix / scales[:, None], scales)
