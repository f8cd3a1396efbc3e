"""Which policy is best by a loss, and at what weights another would be."""

from collections.abc import Sequence
from dataclasses import dataclass

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.optimal import loss_of
from macrodesk.models.policy.outcome import Outcome
from macrodesk.models.settings import Loss

# Losses that differ by a smaller share are a tie, which the baseline wins.
_TIE = 1e-6


@dataclass(frozen=True)
class Switch:
    """A change of first place in a ranking, as the loss's weights change.

    `to` comes first once the weights of the loss's later terms are multiplied by `factor`.
    """

    factor: float
    to: Outcome | None


@dataclass(frozen=True)
class Ranking:
    """Policy options and the baseline, ranked by a loss.

    `order` runs from the least loss to the greatest, with `None` for the baseline. `heavier` and
    `lighter` are the nearest changes of first place, where there are any.
    """

    order: tuple[Outcome | None, ...]
    heavier: Switch | None = None
    lighter: Switch | None = None


def rank(
    comparison: Comparison, options: Sequence[Outcome], loss: Loss | None = None
) -> Ranking | None:
    """Rank policy options against the baseline, and find the weights at which the best changes.

    The loss is the given one, or else the comparison's. Counterfactuals are left out. The result is
    `None` if there is no loss, or no option left.

    With A the loss's first term and B its others, an option's loss is A + k B at k = 1. Two options
    tie where k = (A2 - A1) / (B1 - B2).
    """
    options = [option for option in options if not option.counterfactual]
    if (loss := loss or comparison.loss) is None or not options:
        return None
    spec, baseline, cases = comparison.spec, comparison.baseline.opened, [None, *options]
    paths = [baseline.paths if case is None else case.paths for case in cases]
    first_alone = loss.model_copy(update={"terms": loss.terms[:1]})
    totals = [loss_of(spec, baseline, path, loss) for path in paths]
    firsts = [loss_of(spec, baseline, path, first_alone) for path in paths]
    others = [total - first for total, first in zip(totals, firsts, strict=True)]
    tie = _TIE * totals[0]
    order = sorted(range(len(cases)), key=lambda k: totals[k] + (tie if k else 0))
    best = order[0]
    switches = [
        Switch((firsts[k] - firsts[best]) / (others[best] - others[k]), cases[k])
        for k in order[1:]
        if abs(others[best] - others[k]) > tie
    ]
    return Ranking(
        tuple(cases[k] for k in order),
        min((s for s in switches if s.factor >= 1), key=lambda s: s.factor, default=None),
        max((s for s in switches if 0 < s.factor < 1), key=lambda s: s.factor, default=None),
    )
