"""The loss of each standing policy: weighted variances under all of the model's shocks."""

from collections.abc import Mapping

import pandas as pd

from macrodesk.models.dsge.economy import SolvedEconomy
from macrodesk.models.errors import about, require
from macrodesk.models.language.expressions import scalar
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.settings import Weighting


class LossBook:
    """The losses of one economy's standing policies, each of which is solved once.

    A loss is the sum over parts k of w(k) times the sum over that part's terms x of share(x)
    Var(x). The measure gives the parts and the weighting gives w, as in equations 5.1-5.3 of
    Tavakolian and Ghiaie (2019). In each method, `at` changes further parameters.
    """

    def __init__(self, economy: SolvedEconomy) -> None:
        self.economy, self.settings = economy, economy.settings
        self._solved: dict[tuple[tuple[str, float], ...], SolvedEconomy] = {}

    def under(self, policy: str, at: Mapping[str, float] | None = None) -> SolvedEconomy:
        """The economy under a standing policy."""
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

    def by_shock(
        self, policy: str, measure: str, weighting: Weighting, at: Mapping[str, float] | None = None
    ) -> pd.Series:
        """The loss that each shock causes. Shocks are independent, so these add up."""
        parts = self.parts(policy, measure, at)
        return parts.dot(
            pd.Series({part: weighting.weights.get(part, 1.0) for part in parts.columns})
        )

    def loss(
        self, policy: str, measure: str, weighting: Weighting, at: Mapping[str, float] | None = None
    ) -> float:
        """The loss under all shocks together."""
        return float(self.by_shock(policy, measure, weighting, at).sum())
