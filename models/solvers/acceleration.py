"""Two ways to make up for an approximate Jacobian: Anderson's acceleration, and GMRES."""

from collections.abc import Callable

import numpy as np

from macrodesk.models.aliases import Array

_MEMORY, _MOST_DIRECTIONS = 12, 60


class Anderson:
    """Anderson's acceleration of the iteration x + f(x), as in Walker and Ni (2011).

    With the latest changes in f and x as the columns of F and X, the move is f - (X + F) g, where g
    minimises the length of f - F g.
    """

    def __init__(self, size: int, precision: type) -> None:
        self.changes: Array = np.empty((_MEMORY, size), precision)
        self.moves = np.empty_like(self.changes)
        self.products = np.zeros((_MEMORY, _MEMORY))
        self.count = 0
        self.last: tuple[Array, Array] | None = None

    def improved(self, step: Array) -> Array:
        """The move to make where the plain iteration would make `step`."""
        move = step
        if self.last:
            slot, known = self.count % _MEMORY, min(self.count + 1, _MEMORY)
            change = step - self.last[0]
            size = np.linalg.norm(change) or 1.0
            self.changes[slot], self.moves[slot] = change / size, (self.last[1] + change) / size
            changes = self.changes[:known]
            self.products[slot, :known] = self.products[:known, slot] = changes @ changes[slot]
            square = self.products[:known, :known] + max(
                1e-10, np.finfo(changes.dtype).eps
            ) * np.eye(known)
            weights = np.linalg.solve(square, changes @ step.astype(changes.dtype))
            move = step - weights.astype(changes.dtype) @ self.moves[:known]
            self.count += 1
        self.last = step, move
        return move


def gmres(
    times: Callable[[Array], Array],
    approximate: Callable[[Array], Array],
    right: Array,
    share: float,
) -> Array:
    """An x for which `times`(x) misses `right` by at most a `share` of its length, or the best found.

    This is flexible GMRES (Saad, 1993). Unlike scipy's, it measures the true residual and allows
    `approximate`, which inverts `times` roughly, to round to single precision.
    """
    size = float(np.linalg.norm(right))
    basis, steps = np.empty((2, _MOST_DIRECTIONS + 1, len(right)))
    basis[0], reach = right / size, np.zeros((_MOST_DIRECTIONS + 1, _MOST_DIRECTIONS))
    for k in range(1, _MOST_DIRECTIONS + 1):
        steps[k - 1] = approximate(basis[k - 1])
        effect = times(steps[k - 1])
        reach[:k, k - 1] = basis[:k] @ effect
        effect -= reach[:k, k - 1] @ basis[:k]
        reach[k, k - 1] = length = np.linalg.norm(effect)
        wanted = size * np.eye(k + 1)[0]
        weights = np.linalg.lstsq(reach[: k + 1, :k], wanted)[0]
        if not (np.linalg.norm(reach[: k + 1, :k] @ weights - wanted) > share * size and length):
            break
        basis[k] = effect / length
    return weights @ steps[:k]
