"""Incomes, consumption, transfers and saving: sections 2.8-2.10 of the paper."""

from collections.abc import Mapping

import numpy as np

from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.nests import Nest, ratio
from macrodesk.models.cge.policy import PolicyChange
from macrodesk.models.cge.state import State
from macrodesk.models.errors import ModelError


class Institutions:
    """The block of households, firms, the oil fund and the government.

    Each private one splits its income in benchmark shares and buys a CES basket of goods. The
    closure says what the government adjusts.
    """

    def __init__(self, economy: Benchmark, scale: Mapping[str, float]) -> None:
        self.economy = e = economy
        self.outlays = e.sam[:, e.institutions]
        self.income = self.outlays.sum(axis=0)
        e.refuse(self.income[:-1] <= 0, e.private, "has no income. Merge it with another.")
        self.shares = ratio(self.outlays, self.income)
        elasticities = [
            e.elasticity("consumption", e.private, scale),
            e.elasticity("government", e.government, scale),
        ]
        self.baskets = Nest(self.outlays[e.goods], 1 - np.concatenate(elasticities))
        self.count = e.households.stop - e.households.start
        e.refuse(self.baskets.total[: self.count] == 0, e.households, "consumes nothing.")
        self.weights = self.baskets.total[: self.count] / self.baskets.total[: self.count].sum()
        # Where the government's surplus goes: to its own savings account, or to the one it uses.
        saved = np.abs(self.outlays[e.savings, -1])
        self.treasury = None
        if e.names[e.government_savings]:
            self.treasury = e.government_savings.start
        elif len(saved):
            self.treasury = e.savings.start + int(saved.argmax())
        self.saving_rate = self.shares[e.savings, :-1].sum(axis=0)
        self.spending_rate = 1 - self.saving_rate - self.shares[e.taxes, :-1].sum(axis=0)

    def check(self, policy: PolicyChange) -> None:
        """Refuse changes and closures that these institutions cannot carry."""
        self.economy.refuse(
            (policy.saving_rate != 0)
            & (self.spending_rate - np.maximum(policy.saving_rate, 0) < 1e-9),
            self.economy.private,
            "has too little spending and transfers for that change in its saving_rate.",
        )
        if policy.closure.government == "saving" and self.treasury is None:
            raise ModelError('with no savings account, set closure.government = "transfers".')
        if policy.closure.government == "spending" and self.income[-1] <= 0:
            raise ModelError("the government has no revenue for its spending to follow.")

    def spend(self, state: State) -> None:
        """Fill the institutions' columns, and set consumer prices."""
        e, guess, policy = self.economy, state.guess, state.policy
        prices, baskets = self.baskets.at(
            np.concatenate([guess["output_price"], state.logs["purchaser_price"]])
        )
        level = self.weights @ np.exp(prices[: self.count])
        state.logs |= {"consumer_prices": np.log([level]), "basket_price": prices}
        income = self.income + self._unit * guess["income"]
        outlays = self.shares * income

        if policy.saving_rate.any():
            # More saving comes out of everything but taxes.
            private = outlays[:, :-1]
            taxes = private[e.taxes].copy()
            saved = private[e.savings] * (1 + ratio(policy.saving_rate, self.saving_rate))
            private *= 1 - ratio(policy.saving_rate, self.spending_rate)
            private[e.taxes], private[e.savings] = taxes, saved

        if policy.closure.government != "spending":
            public, before = outlays[:, -1], self.outlays[:, -1]
            public[:] = before * level
            public[e.goods] = before[e.goods] * np.exp(prices[-1]) * policy.government_consumption
            public[e.private] *= policy.government_transfers
            public[e.world] = before[e.world] * state.exchange_rate
            surplus = income[-1] - public.sum()
            if policy.closure.government == "transfers":
                public[e.households] += surplus * self.weights
            else:
                public[self.treasury] += surplus

        outlays[e.goods] = baskets * outlays[e.goods].sum(axis=0)
        state.flows[:, e.institutions] = outlays
        state.flows[e.institutions, e.world] = e.sam[e.institutions, e.world] * state.exchange_rate

    def collect(self, state: State) -> None:
        """Pass taxes to the government, and compare every income with its guess."""
        e, flows = self.economy, state.flows
        flows[e.government, e.taxes] = flows[e.taxes].sum(axis=1)
        change = (flows[e.institutions].sum(axis=1) - self.income) / self._unit
        state.gaps["income"] = (change - state.guess["income"]) / state.consumer_prices

    @property
    def _unit(self) -> np.ndarray:
        size = self.economy.size[self.economy.institutions]
        return np.where(size > 0, size, self.economy.gdp)
