"""Guess and verify: finding the periods in which bounds bind."""

from collections.abc import Callable

import numpy as np

from macrodesk.models.aliases import Mask

_MAX_GUESSES = 80


def guess_and_verify(
    guess: Mask, wrong_under: Callable[[Mask], Mask], bold: int = 6
) -> Mask | None:
    """Mend a guess of where bounds bind until it holds. Returns `None` if it never does.

    `wrong_under` solves the model under a guess, and marks the entries that the result belies. In
    the first `bold` rounds all of those are flipped, which is quick. Then only the first is, which
    cannot cycle on a well-posed problem.
    """
    binds = guess.copy()
    for attempt in range(_MAX_GUESSES):
        wrong = np.flatnonzero(wrong_under(binds))
        if not wrong.size:
            return binds
        binds.flat[wrong if attempt < bold else wrong[:1]] ^= True
    return None
