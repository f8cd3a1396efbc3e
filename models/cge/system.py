"""The model as a square system: each unknown with the equation that settles it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from macrodesk.models.aliases import Array, Mask
from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.finance import Finance
from macrodesk.models.cge.institutions import Institutions
from macrodesk.models.cge.policy import PolicyChange
from macrodesk.models.cge.production import Production
from macrodesk.models.cge.scenario import Case
from macrodesk.models.cge.state import State
from macrodesk.models.cge.trade import Trade


@dataclass(frozen=True)
class _Unknown:
    equation: str
    names: list[str]
    present: Mask


class System:
    """The equations of one case, as a function from the unknowns to as many residuals.

    The foreign exchange market is left out: by Walras' law it clears when the others do. `scale`
    multiplies elasticities, by name.
    """

    def __init__(self, economy: Benchmark, case: Case, scale: Mapping[str, float] | None = None):
        self.economy = e = economy
        self.case, scale = case, scale or {}
        self.trade, self.production = Trade(e, scale), Production(e, scale)
        self.institutions, self.finance = Institutions(e, scale), Finance(e, scale)
        self.policy = PolicyChange(e, case)
        self.institutions.check(self.policy)
        self.finance.check(self.policy)
        self.markets = [
            f"{e.names[e.assets][asset]}:{e.names[e.savings][issuer]}"
            for asset, issuer in zip(self.finance.asset, self.finance.issuer, strict=True)
        ]
        self._unknowns = self._list_unknowns()
        self._ends = np.cumsum([each.present.sum() for each in self._unknowns.values()])
        self.size = int(self._ends[-1])

    def _list_unknowns(self) -> dict[str, _Unknown]:
        e, trade, policy = self.economy, self.trade, self.policy
        goods, sectors, factors = e.names[e.commodities], e.names[e.activities], e.names[e.factors]
        jobs = [f"{factor} in {sector}" for factor in factors for sector in sectors]
        pegged = np.array([policy.closure.exchange_rate == "fixed"])

        def unknown(equation: str, names: list[str], present: Mask | None = None) -> _Unknown:
            return _Unknown(
                equation, names, np.ones(len(names), bool) if present is None else present
            )

        return {
            "market_output": unknown("zero profit in", sectors),
            "output_price": unknown("the product mix of", sectors),
            "producer_price": unknown("the varieties of", goods, trade.varieties.total > 0),
            "stock_price": unknown("the inventories of", goods, trade.released > 0),
            "supply": unknown("the supply of", goods),
            "home_price": unknown("the home market for", goods, trade.purchases > 0),
            "quota_wedge": unknown("the export quota on", goods, policy.has_quota),
            "margin_price": unknown("the price of", e.names[e.margins]),
            "sector_wage": unknown("the market for", jobs, self.production.employed > 0),
            "factor_price": unknown("the market for", factors),
            "employment": unknown("the real price of", factors, policy.unemployed),
            "income": unknown("the income of", e.names[e.institutions]),
            "return": unknown("the market for", self.markets),
            "concession": unknown(
                "the cheap loans in", self.markets, self.finance.free_loans(policy) > 0
            ),
            "need": unknown("the balance sheet of", e.names[e.savings], self.finance.budgeted),
            "reserves": unknown("the fixed", ["exchange rate"], pegged),
            "exchange_rate": unknown("the", ["numeraire"]),
        }

    def state(self, values: Array, policy: PolicyChange) -> State:
        """All flows, prices and residuals at these values of the unknowns."""
        guess = {}
        for (name, unknown), part in zip(
            self._unknowns.items(), np.split(values, self._ends[:-1]), strict=True
        ):
            guess[name] = np.zeros(unknown.present.shape)
            guess[name][unknown.present] = part
        state = State(guess, policy, np.zeros_like(self.economy.sam))
        self.trade.sell(state)
        self.institutions.spend(state)
        self.production.produce(state)
        self.institutions.collect(state)
        self.finance.allocate(state)
        self.trade.clear(state)

        prices, rate = state.logs["consumer_prices"], guess["exchange_rate"]
        anchor = prices if policy.closure.numeraire == "consumer_prices" else rate
        state.gaps |= {"exchange_rate": anchor - policy.numeraire, "reserves": rate - prices}
        # The world's savings account, if it has one, takes in the current account deficit.
        current, last = self.economy.world.start, self.economy.world.stop - 1
        if last != current:
            state.flows[last, current] += state.flows[:, last].sum() - state.flows[last].sum()
        return state

    def gaps(self, values: Array, policy: PolicyChange) -> Array:
        """The residuals, which are all zero in equilibrium."""
        gaps = self.state(values, policy).gaps
        return np.concatenate([gaps[name][each.present] for name, each in self._unknowns.items()])

    def describe(self, equation: int) -> str:
        """An equation in words, for an error message."""
        return [
            f"{each.equation} {each.names[k]}"
            for each in self._unknowns.values()
            for k in np.flatnonzero(each.present)
        ][equation]
