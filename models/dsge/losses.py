"""The loss of each standing policy: weighted variances under all of the model's shocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.dsge.economy import Economy
from macrodesk.models.dsge.settings import Question
from macrodesk.models.errors import about, require
from macrodesk.models.language.expressions import scalar
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.settings import Weighting


class LossBook:
    """Losses of one economy. Each policy is solved once."""

    def __init__(self, economy: Economy) -> None:
        self.economy, self.settings = economy, economy.settings
        self._solved: dict[tuple[tuple[str, float], ...], Economy] = {}

    def under(self, policy: str, at: Mapping[str, float] | None = None) -> Economy:
        policies = self.settings.policies
        require(policy, policies, "policy")
        values = {**policies[policy].set, **(at or {})}
        return self._solved.setdefault(tuple(sorted(values.items())), self.economy.at(values))

    def parts(
        self, policy: str, measure: str, at: Mapping[str, float] | None = None
    ) -> pd.DataFrame:
        """The unweighted parts of a loss, with a row for each shock."""
        measures = self.settings.measures
        require(measure, measures, "measure")
        economy = self.under(policy, at)
        with about(f"policy {policy}"):
            return pd.DataFrame(
                {
                    part: sum(
                        scalar(parse_expression(term.share), economy.parameters)
                        * economy.variance(term.of)
                        for term in terms
                    )
                    for part, terms in measures[measure].parts.items()
                }
            )

    def loss(
        self, policy: str, measure: str, weighting: Weighting, at: Mapping[str, float] | None = None
    ) -> float:
        totals = self.parts(policy, measure, at).sum()
        return float(sum(weighting.weights.get(str(k), 1.0) * v for k, v in totals.items()))

    def table(self, policies: Sequence[str]) -> pd.DataFrame:
        """Policies by measure and weighting."""
        return pd.DataFrame(
            {
                (measure, weighting.label): {p: self.loss(p, measure, weighting) for p in policies}
                for measure in self.settings.measures
                for weighting in self.settings.weightings
            }
        )


@dataclass(frozen=True)
class Answer:
    """The change in the loss, in per cent, for each pair, measure and weighting."""

    question: Question
    changes: tuple[float, ...]

    @property
    def wins(self) -> int:
        return sum(change < 0 for change in self.changes)

    @property
    def verdict(self) -> str | None:
        """`None` where the comparisons disagree."""
        if self.wins == len(self.changes):
            return self.question.yes
        return None if self.wins else self.question.no


def answer(question: Question, table: pd.DataFrame) -> Answer:
    ratios = [table.loc[first] / table.loc[second] for first, second in question.pairs]
    return Answer(question, tuple(100 * (float(r) - 1) for row in ratios for r in row.to_numpy()))
