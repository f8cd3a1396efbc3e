"""The Blanchard-Kahn conditions: does the model have exactly one stable solution?"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import linalg

from models.model import Model, Parameters
from models.solvers.compiled import Array

# Unit roots, such as that of the price level, count as stable.
_STABLE_UP_TO = 1 + 1e-4


@dataclass(frozen=True)
class Roots:
    """`explosive` roots, infinite ones included, against the `forward` values free to jump."""

    verdict: Literal["unique", "many", "none"]
    explosive: int
    forward: int

    def __str__(self) -> str:
        finding = {
            "unique": "one stable solution",
            "many": "many stable solutions",
            "none": "no stable solution",
        }[self.verdict]
        return (
            f"{finding} ({self.explosive} explosive roots for "
            f"{self.forward} forward-looking values)"
        )


def count_roots(model: Model, parameters: Parameters, paths: pd.DataFrame, period: int) -> Roots:
    """Linearise at one period of a path, and compare explosive roots with forward values.

    On a balanced growth path the linearisation in logs is the same in every period.
    """
    ahead, now, predetermined = _first_order_form(model, parameters, paths, period)

    def stable(alpha: Any, beta: Any) -> Any:
        return np.asarray(np.abs(alpha) <= _STABLE_UP_TO * np.abs(beta))

    *_, alpha, beta, _, basis = linalg.ordqz(now, ahead, sort=stable, output="complex")
    forward = len(now) - len(predetermined)
    explosive = len(now) - int(stable(alpha, beta).sum())
    if explosive != forward:
        return Roots("none" if explosive > forward else "many", explosive, forward)
    # The rank condition: the stable directions must reach every initial state.
    reach = np.linalg.matrix_rank(basis[predetermined, : len(predetermined)], tol=1e-10)
    return Roots("unique" if reach == len(predetermined) else "none", explosive, forward)


def _first_order_form(
    model: Model, parameters: Parameters, paths: pd.DataFrame, period: int
) -> tuple[Array, Array, list[int]]:
    """Matrices of `ahead @ s[t+1] = now @ s[t]`, and the positions in s that are lags."""
    compiled, count = model.compiled, len(model.endogenous)
    row = np.array([period - int(paths.index[0])])
    derivatives = compiled.derivatives(
        compiled.inputs(model.to_solver_units(paths), row), parameters
    )

    position: dict[tuple[int, int], int] = {}
    for column in range(count):
        shifts = compiled.shifts[compiled.columns == column]
        for shift in range(min(shifts.min(), -1), max(shifts.max(), 0)):
            position[column, shift] = len(position)

    ahead, now = np.zeros((2, len(position), len(position)))
    for equation, k, value in zip(
        compiled.entry_rows, compiled.entry_inputs, derivatives[0], strict=True
    ):
        column, shift = int(compiled.columns[k]), int(compiled.shifts[k])
        if (column, shift) in position:
            now[equation, position[column, shift]] = -value
        elif column < count:
            ahead[equation, position[column, shift - 1]] = value
    links = [(column, shift) for column, shift in position if (column, shift + 1) in position]
    for equation, (column, shift) in enumerate(links, count):
        ahead[equation, position[column, shift]] = 1
        now[equation, position[column, shift + 1]] = 1
    return ahead, now, [place for (_, shift), place in position.items() if shift < 0]
