"""A study: standing policies ranked by their loss, and questions answered from the ranking."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.dsge.economy import SolvedEconomy
from macrodesk.models.dsge.losses import LossBook
from macrodesk.models.dsge.settings import PolicyQuestion, Study
from macrodesk.models.errors import ModelError

# A shock counts against a policy if it raises that shock's own loss by more than this, in per cent.
TIE = 1.0
# A loss below this share of the total is rounding: the shock has no effect under that policy.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Answer:
    """The losses of a question's pairs of policies, `first` and `second`.

    Each has a row for each shock, largest first, and a column for each comparison: a pair, a
    measure and a weighting.
    """

    question: PolicyQuestion
    first: pd.DataFrame
    second: pd.DataFrame

    @property
    def changes(self) -> pd.Series:
        """The change in the loss under all shocks in each comparison: 100 (first/second - 1)."""
        return self._changes_without(0)

    @property
    def wins(self) -> int:
        """The number of comparisons in which the first policy has the lower loss."""
        return int((self.changes < 0).sum())

    @property
    def changes_by_shock(self) -> pd.DataFrame:
        """The per cent change under each shock alone. It is missing if the shock causes no loss."""
        floor = _ROUNDING * self.second.sum()
        first, second = (losses.clip(lower=floor, axis=1) for losses in (self.first, self.second))
        return (100 * (first / second - 1)).where(first + second > 2 * floor)

    @property
    def contrary_shocks(self) -> list[str]:
        """The shocks under which some comparison goes against the majority under all shocks."""
        against = self.changes_by_shock * (1 if self.mostly_wins() else -1) > TIE
        return list(against.index[against.any(axis=1)])

    @property
    def reversal(self) -> tuple[list[str], int] | None:
        """The fewest of the largest shocks whose removal turns the majority, and the wins then."""
        for count in range(1, len(self.first)):
            if self.contrary_shocks and self.mostly_wins(count) != self.mostly_wins():
                return list(self.first.index[:count]), int((self._changes_without(count) < 0).sum())
        return None

    @property
    def verdict(self) -> str | None:
        """The question's yes or no, or `None` unless every comparison agrees under every shock."""
        if self.contrary_shocks or 0 < self.wins < len(self.changes):
            return None
        return self.question.yes if self.wins else self.question.no

    def _changes_without(self, largest: int) -> pd.Series:
        return 100 * (self.first.iloc[largest:].sum() / self.second.iloc[largest:].sum() - 1)

    def mostly_wins(self, without: int = 0) -> bool:
        """Whether most comparisons favour the first policy, `without` so many of the largest shocks."""
        return bool((self._changes_without(without) < 0).mean() > 0.5)


@dataclass(frozen=True, eq=False)
class RankingByShock:
    """A study's losses and its answers.

    `by_shock` has a row for each shock, and a column for each policy, measure and weighting.
    """

    by_shock: pd.DataFrame
    answers: list[Answer]

    @property
    def table(self) -> pd.DataFrame:
        """The losses under all shocks: policies by measure and weighting."""
        totals = self.by_shock.sum()
        return pd.DataFrame({policy: totals[policy] for policy in totals.index.unique(0)}).T


def rank(
    economy: SolvedEconomy, study: Study, at: Mapping[str, float] | None = None
) -> RankingByShock:
    """Rank a study's policies, at the model's parameters with the changes in `at`."""
    settings = economy.settings
    if not settings.measures:
        raise ModelError("a study needs a model with [policies] and [measures].")
    book = LossBook(economy.at(at or {}))
    by_shock = pd.DataFrame(
        {
            (policy, measure, weighting.label): book.by_shock(policy, measure, weighting)
            for policy in study.policies
            for measure in settings.measures
            for weighting in settings.weightings
        }
    )
    by_shock = by_shock.loc[by_shock.sum(axis=1).sort_values(ascending=False).index]

    def side(question: PolicyQuestion, place: int) -> pd.DataFrame:
        return pd.concat(
            [by_shock[pair[place]] for pair in question.pairs], axis=1, ignore_index=True
        )

    return RankingByShock(by_shock, [Answer(q, side(q, 0), side(q, 1)) for q in study.questions])
