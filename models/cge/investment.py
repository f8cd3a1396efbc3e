"""Fixed investment by sector, and inventories: sections 2.13, 2.19 and 2.20 of the paper."""

from collections.abc import Mapping

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.nests import Nest, ratio
from macrodesk.models.cge.state import State


class Investment:
    """The investment block: CES choices among sectors, and among each sector's capital goods.

    Without investment accounts, each savings account buys its own capital goods.
    """

    def __init__(self, economy: Benchmark, scale: Mapping[str, float]) -> None:
        self.economy = e = economy
        self.by_sector = bool(e.names[e.investment])
        self.buyers = e.investment if self.by_sector else e.savings
        self.goods = Nest(
            e.sam[e.commodities, self.buyers], 1 - e.elasticity("capital_goods", self.buyers, scale)
        )
        self.sectors = Nest(
            e.sam[e.investment, e.savings] if self.by_sector else np.diag(self.goods.total),
            1 - e.elasticity("investment_sectors", e.savings, scale),
        )
        self.funding = e.sam[e.inventories, e.savings]
        # An inventory account whose purchases net to zero is funded by all alike.
        weights = np.abs(self.funding) + ~self.funding.any(axis=1, keepdims=True)
        self.funders = ratio(weights, weights.sum(axis=1, keepdims=True))

    def hold_stocks(self, state: State) -> None:
        """Fill the inventory flows, which are fixed in volume. Released stock has its own price."""
        e, flows = self.economy, state.flows
        prices = np.where(
            e.stocks > 0,
            np.exp(state.logs["purchaser_price"])[:, None],
            np.exp(state.guess["stock_price"])[:, None],
        )
        flows[e.commodities, e.stockholders] = e.stocks * prices
        indexed = self.funding * state.consumer_prices
        extra = flows[e.commodities, e.inventories].sum(axis=0) - indexed.sum(axis=1)
        flows[e.inventories, e.savings] = indexed + self.funders * extra[:, None]

    def prices(self, state: State) -> tuple[Array, Array, Array]:
        """Each investor's log cost of capital goods, its sector shares, and each sector's basket."""
        state.logs["capital_price"], baskets = self.goods.at(state.logs["purchaser_price"])
        return *self.sectors.at(state.logs["capital_price"]), baskets

    def invest(self, state: State, spending: Array, baskets: Array) -> None:
        """Fill the flows of fixed investment, from `spending` by sector and investor."""
        e = self.economy
        if self.by_sector:
            state.flows[e.investment, e.savings] = spending
        state.flows[e.commodities, self.buyers] += baskets * spending.sum(axis=1)
