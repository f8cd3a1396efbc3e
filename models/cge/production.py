"""Nested CES production and imperfectly mobile factors: sections 2.2, 2.6 and 2.7 of the paper."""

from collections.abc import Mapping

import numpy as np

from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.nests import Nest, ratio
from macrodesk.models.cge.state import State


class Production:
    """The production block: output is a CES of value added and intermediates, each itself a CES.

    Price net of tax equals unit cost. A factor's supply to a sector is proportional to (sector wage
    / average wage)^σ, where σ is its mobility.
    """

    def __init__(self, economy: Benchmark, scale: Mapping[str, float]) -> None:
        self.economy = e = economy
        sam, sectors = e.sam, e.activities
        self.employed = sam[e.factors, sectors]
        self.output = sam[sectors].sum(axis=1)
        self.marketed = sam[sectors, e.commodities].sum(axis=1)
        self.tax_rates = sam[e.levies, sectors] / self.output
        self.factors = Nest(self.employed, 1 - e.elasticity("value_added", sectors, scale))
        self.inputs = Nest(
            sam[e.commodities, sectors], 1 - e.elasticity("intermediates", sectors, scale)
        )
        value_added = self.factors.total + sam[e.value_added_taxes, sectors].sum(axis=0)
        self.top = Nest(
            np.stack([value_added, self.inputs.total]),
            1 - e.elasticity("production", sectors, scale),
        )
        e.refuse(self.top.total <= 0, sectors, "buys no inputs and no factors. Merge it.")
        e.refuse(
            (self.factors.total == 0) & (value_added != 0), sectors, "is taxed on no value added."
        )
        e.refuse(self.employed.sum(axis=1) == 0, e.factors, "works in no activity. Merge it.")
        # 0 for a factor that moves freely, and 1 for one that cannot move.
        self.inertia = 1 / (1 + e.elasticity("factor_mobility", e.factors, scale)[:, None])
        self.owners = ratio(sam[:, e.factors], sam[:, e.factors].sum(axis=0))

    def produce(self, state: State) -> None:
        """Fill the columns of activities and factors."""
        e, guess, policy, flows = self.economy, state.guess, state.policy, state.flows
        sectors, price = e.activities, guess["output_price"]
        # What households take straight from an activity is valued at its average price.
        own_use = flows[sectors, e.institutions].sum(axis=1) / np.exp(price)
        output = (self.marketed * np.exp(guess["market_output"]) + own_use) / self.output

        wage, factor_shares = self.factors.at(guess["sector_wage"])
        input_price, input_shares = self.inputs.at(state.logs["purchaser_price"])
        cost, shares = self.top.at(np.stack([wage, input_price]))
        cost = cost - policy.productivity
        value_added, inputs = self.top.total * output * np.exp(cost) * shares
        growth = ratio(value_added, self.top.total * self.top.shares[0])
        flows[e.commodities, sectors] = input_shares * inputs
        flows[e.factors, sectors] = factor_shares * self.factors.total * growth
        flows[e.value_added_taxes, sectors] = e.sam[e.value_added_taxes, sectors] * growth
        rates = self.tax_rates.copy()
        rates[0] += policy.activity_tax
        flows[e.levies, sectors] = rates * self.output * output * np.exp(price)
        kept = (1 - rates.sum(axis=0)) / (1 - self.tax_rates.sum(axis=0))
        state.gaps["market_output"] = price + np.log(kept) - cost

        paid, average = flows[e.factors, sectors], guess["factor_price"]
        supply = policy.factor_supply + guess["employment"]
        use = np.log(ratio(paid, self.employed, 1)) - guess["sector_wage"]
        state.gaps["sector_wage"] = (1 - self.inertia) * (
            guess["sector_wage"] - average[:, None]
        ) - self.inertia * (use - supply[:, None])
        state.gaps["factor_price"] = (
            np.log(paid.sum(axis=1) / self.employed.sum(axis=1)) - average - supply
        )
        state.gaps["employment"] = average - state.logs["consumer_prices"]
        flows[e.factors, e.world] = e.sam[e.factors, e.world] * state.exchange_rate
        flows[:, e.factors] = self.owners * flows[e.factors].sum(axis=1)
        state.logs |= {"output": np.log(output), "factor_supply": supply}
