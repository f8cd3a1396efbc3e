"""The supply of commodities: varieties, inventories, imports, exports, margins and taxes.

Sections 2.1, 2.5 and 2.11-2.15 of the paper.
"""

from collections.abc import Mapping

import numpy as np

from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.nests import Nest, ratio
from macrodesk.models.cge.state import State


class Trade:
    """The commodity block: a CES of home output and imports (Armington), sold at home or abroad.

    A CET function splits that supply between the two outlets. World prices are given.
    """

    def __init__(self, economy: Benchmark, scale: Mapping[str, float]) -> None:
        self.economy = e = economy
        sam, goods = e.sam, e.commodities
        self.make = sam[e.activities, goods]
        self.released = -np.minimum(e.stocks, 0).sum(axis=1)
        self.imports = sam[e.world, goods].sum(axis=0)
        self.exports = sam[goods, e.world].sum(axis=1)
        self.tariffs = sam[e.tariffs, goods].sum(axis=0)
        self.purchases = sam[goods, : e.world.start].sum(axis=1) + self.released
        self.purchases[self.purchases < 1e-12 * e.size[goods]] = 0
        made, landed = self.make.sum(axis=0), self.imports + self.tariffs
        self.supply = made + self.released + landed
        e.refuse((self.tariffs != 0) & (self.imports == 0), goods, "has a tariff but no imports.")
        e.refuse(self.supply <= 0, goods, "is neither made nor imported. Merge it with another.")
        e.refuse(self.make.sum(axis=1) <= 0, e.activities, "sells no commodity. Merge it.")

        # Home buyers bear margins and taxes, unless exports are too large to be free of them.
        laden = (self.exports >= self.supply) | (self.purchases == 0)
        abroad = np.where(laden, self.exports / (self.exports + self.purchases), 0.0)
        margins, taxes = sam[e.margins, goods], sam[e.levies, goods]
        self.home_margins, self.export_margins = margins * (1 - abroad), margins * abroad
        self.export_taxes = ratio(taxes * abroad, self.exports)
        self.sold_abroad = self.exports - abroad * (margins.sum(axis=0) + taxes.sum(axis=0))
        self.sold_at_home = np.where(self.purchases > 0, self.supply - self.sold_abroad, 0.0)
        self.tax_rates = ratio(
            taxes * (1 - abroad), self.sold_at_home + self.home_margins.sum(axis=0)
        )

        self.transformation = e.elasticity("products", e.activities, scale)[:, None]
        self.substitution = e.elasticity("varieties", goods, scale)
        ageing = e.elasticity("inventories", goods, scale)
        e.refuse(
            self.substitution * ageing == 0,
            goods,
            "needs positive elasticities of varieties and inventories.",
        )
        self.products = Nest(self.make.T, 1 + self.transformation[:, 0])
        self.varieties = Nest(self.make, 1 - self.substitution)
        self.vintages = Nest(np.stack([made, self.released]), 1 - ageing)
        self.origins = Nest(
            np.stack([made + self.released, landed]), 1 - e.elasticity("imports", goods, scale)
        )
        self.outlets = Nest(
            np.stack([self.sold_at_home, self.sold_abroad]),
            1 + e.elasticity("exports", goods, scale),
        )
        self.services = Nest(sam[goods, e.margins], np.ones(len(margins)))

    def sell(self, state: State) -> None:
        """Fill the commodities' columns and their exports, and set purchasers' prices."""
        e, guess, policy, flows = self.economy, state.guess, state.policy, state.flows
        goods, margin_prices = e.commodities, np.exp(guess["margin_price"])[:, None]

        tariff = ratio(self.tariffs, self.imports)
        new_tariff = tariff * (1 + policy.tariff)
        border = guess["exchange_rate"] + policy.import_price
        home, vintages = self.vintages.at(np.stack([guess["producer_price"], guess["stock_price"]]))
        price, origins = self.origins.at(
            np.stack([home, border + np.log((1 + new_tariff) / (1 + tariff))])
        )
        value = self.supply * np.exp(guess["supply"] + price)
        made, released = value * origins[0] * vintages
        imports = ratio(value * origins[1] / (1 + new_tariff), self.imports)
        flows[e.world, goods] = e.sam[e.world, goods] * imports
        flows[e.tariffs, goods] = e.sam[e.tariffs, goods] * imports * (1 + policy.tariff)
        state.gaps["stock_price"] = np.log(ratio(released, self.released, 1)) - guess["stock_price"]
        self._buy_varieties(state, np.log(ratio(made, self.varieties.total, 1)))

        world_price = state.exchange_rate * np.exp(policy.export_price)
        net = self.exports * world_price * (1 - self.export_taxes.sum(axis=0))
        net = ratio(net - (self.export_margins * margin_prices).sum(axis=0), self.sold_abroad, 1)
        # A quota that binds drives a wedge between the world price and the producer's.
        export_price = np.log(net) - guess["quota_wedge"]
        revenue, outlets = self.outlets.at(np.stack([guess["home_price"], export_price]))
        at_home = ratio(value * outlets[0], self.sold_at_home, 1) / np.exp(guess["home_price"])
        abroad = ratio(value * outlets[1], self.sold_abroad, 1) / np.exp(export_price)
        state.gaps["supply"] = revenue - price
        room = policy.export_quota - np.log(abroad)
        state.gaps["quota_wedge"] = np.minimum(guess["quota_wedge"], room)
        flows[goods, e.world] = e.sam[goods, e.world] * (abroad * world_price)[:, None]

        rates = self.tax_rates * np.where(self.tax_rates < 0, 1 + policy.subsidy, 1)
        rates[0] += policy.product_tax
        untaxed = self.sold_at_home * np.exp(guess["home_price"])
        untaxed = untaxed + (self.home_margins * margin_prices).sum(axis=0)
        purchasers = np.log(ratio(untaxed * (1 + rates.sum(axis=0)), self.purchases, 1))
        flows[e.levies, goods] = rates * untaxed * at_home
        flows[e.levies, goods] += self.export_taxes * self.exports * abroad * world_price
        # The rent of a quota goes to the oil fund, or, as the next account, to the government.
        flows[e.oil_fund.start, goods] += self.sold_abroad * abroad * (net - np.exp(export_price))
        flows[e.margins, goods] = margin_prices * (
            self.home_margins * at_home + self.export_margins * abroad
        )
        cost, services = self.services.at(purchasers)
        flows[goods, e.margins] = services * flows[e.margins, goods].sum(axis=1)
        state.gaps["margin_price"] = cost - guess["margin_price"]
        state.logs |= {
            "purchaser_price": purchasers,
            "home_sales": np.log(at_home),
            "exports": np.log(abroad),
            "imports": np.log(np.where(self.imports > 0, imports, 1)) - border,
        }

    def _buy_varieties(self, state: State, spending: np.ndarray) -> None:
        """Clear the market for each activity's variety of a product, in closed form.

        In logs, supply is x + τ (p - seller's index) and demand is q - σ (p - buyer's index), for
        transformation τ and substitution σ. Equating them gives the price p.
        """
        e, guess = self.economy, state.guess
        seller, buyer = guess["output_price"][:, None], guess["producer_price"]
        excess = spending - buyer - guess["market_output"][:, None]
        prices = (excess + self.substitution * buyer + self.transformation * seller) / (
            self.substitution + self.transformation
        )
        cost, shares = self.varieties.at(prices)
        state.flows[e.activities, e.commodities] = shares * self.varieties.total * np.exp(spending)
        state.gaps["producer_price"] = cost - buyer
        state.gaps["output_price"] = self.products.at(prices.T)[0] - guess["output_price"]

    def clear(self, state: State) -> None:
        """Set the residual of each home market: the log of the volume bought over that sold."""
        e = self.economy
        bought = state.flows[e.commodities, : e.world.start].sum(axis=1)
        bought += self.released * np.exp(state.guess["stock_price"])
        volume = np.log(ratio(bought, self.purchases, 1)) - state.logs["purchaser_price"]
        state.gaps["home_price"] = volume - state.logs["home_sales"]
