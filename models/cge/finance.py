"""Balance sheets, portfolios, borrowing and asset markets: sections 2.3 and 2.16-2.18 of the paper.

A market is one asset account of one issuer at home. Where an account has several issuers, each
holder starts with the same mix of them. Returns are logs of their ratios to the benchmark.
"""

from collections.abc import Mapping

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.investment import Investment
from macrodesk.models.cge.nests import Nest, ratio
from macrodesk.models.cge.policy import PolicyChange
from macrodesk.models.cge.state import State
from macrodesk.models.errors import ModelError


class Finance:
    """The financial block: each savings account's borrowing, fixed investment and portfolio.

    Portfolio shares are proportional to θ r^σ and borrowing shares to β r^-γ, for returns r and
    benchmark shares θ and β. Total borrowing is proportional to (return on funds / their cost)^ε.
    """

    def __init__(self, economy: Benchmark, scale: Mapping[str, float]) -> None:
        self.economy = e = economy
        self.investment = Investment(e, scale)
        sam, agents = e.sam, np.arange(e.savings.start, e.savings.stop)
        issued = np.maximum(sam[e.savings, e.assets], 0)
        issued_abroad = np.maximum(sam[e.world, e.assets], 0)
        total = issued.sum(axis=0) + issued_abroad.sum(axis=0)
        self.issuer, self.asset = np.nonzero(issued)
        self.volume = issued[self.issuer, self.asset]
        self.of_asset = np.eye(len(total))[:, self.asset]
        self.of_issuer = np.eye(len(agents))[:, self.issuer]
        self.market_share = self.volume / total[self.asset]
        self.foreign_share = ratio(issued_abroad, total)
        # Sales and repayments are negative cells. They are no choice, and stay fixed in real terms.
        held = np.maximum(sam[e.assets, e.savings], 0) * (total > 0)[:, None]
        self.fixed_holdings = sam[e.assets, e.savings] - held
        self.repaid = np.minimum(sam[e.savings, e.assets], 0)
        self.closed = total == 0
        holdings = held[self.asset] * self.market_share[:, None]
        self.abroad = held * self.foreign_share.sum(axis=0)[:, None]

        def elasticity(name: str) -> Array:
            return e.elasticity(name, e.savings, scale)

        kinds = np.array([e.role[name] for name in e.names[e.assets]], dtype=str)[self.asset]
        self.kinds = [np.flatnonzero(kinds == kind) for kind in dict.fromkeys(kinds)]
        self.issuers = [Nest(holdings[markets], elasticity("issuers")) for markets in self.kinds]
        by_kind = np.array([nest.total for nest in self.issuers])
        self.portfolio = Nest(
            by_kind.reshape(len(self.kinds), len(agents)), elasticity("asset_kinds")
        )
        self.uses = Nest(
            np.stack([self.investment.sectors.total, self.portfolio.total]),
            elasticity("real_or_financial"),
        )
        self.debts = Nest(self.of_issuer.T * self.volume[:, None], -elasticity("borrowing_mix"))
        free = self.uses.total + self.abroad.sum(axis=0)
        self.outflow_rate = ratio(self.abroad.sum(axis=0), free)
        self.central_bank = np.isin(agents, np.r_[e.central_bank_savings])
        self.government = np.isin(agents, np.r_[e.government_savings]) & (self.debts.total > 0)
        self.appetite = np.where(self.central_bank, 0.0, elasticity("borrowing"))
        # These set their uses of funds first, and borrow what they lack.
        self.budgeted = self.government | (free == 0)
        e.refuse(
            self.budgeted & (self.debts.total == 0),
            e.savings,
            "neither invests, lends nor borrows. Merge it.",
        )
        capital = e.by_account(dict.fromkeys(e.mapping.capital, 1.0), e.factors, "capital factor")
        rents = capital * e.sam[e.factors, e.activities].sum(axis=1)
        self.capital = ratio(rents, rents.sum())
        self.reserve_holder = (
            int(np.argmax(self.central_bank * 2 + (free == free.max()))) if len(free) else None
        )

    def check(self, policy: PolicyChange) -> None:
        """Refuse changes and closures that these financial accounts cannot carry."""
        e = self.economy
        if policy.government_investment != 1 and not self.uses.shares[0] @ self.government:
            raise ModelError(
                "changes.government_investment needs a government_savings account that invests and borrows."
            )
        if policy.deficit_asset is not None and not self._deficit_market(policy).any():
            raise ModelError(
                "closure.deficit_asset must be an asset that government_savings issues."
            )
        if policy.deficit_lender is not None and self.government[policy.deficit_lender]:
            raise ModelError("closure.deficit_lender cannot be the government itself.")
        if policy.closure.exchange_rate == "fixed" and self.reserve_holder is None:
            raise ModelError("a fixed exchange rate needs a savings account to hold the reserves.")
        rate = self.outflow_rate + policy.capital_outflow
        e.refuse(
            (policy.capital_outflow != 0)
            & (
                (self.outflow_rate == 0)
                | self.budgeted
                | (rate < 0)
                | (rate > 1)
                | (self.uses.total == 0)
            ),
            e.savings,
            "cannot change its capital_outflow so. It must choose between assets at home and abroad, "
            "and the share must stay between 0 and 100.",
        )
        e.refuse(self.closed & policy.lending.any(axis=1), e.assets, "has no issuer to lend to.")
        at_home = self.of_asset.any(axis=1)
        e.refuse(
            ~at_home & policy.free_lending.any(axis=1),
            e.assets,
            "has no issuer at home to lend to below_market.",
        )

    def _deficit_market(self, policy: PolicyChange) -> Array:
        return 1.0 * ((self.asset == policy.deficit_asset) & self.government[self.issuer])

    def allocate(self, state: State) -> None:
        """Fill the columns of savings, investment and asset accounts, and the world's lending."""
        e, guess, policy, flows = self.economy, state.guess, state.policy, state.flows
        level, rate = state.consumer_prices, state.exchange_rate
        self._fixed_flows(state)
        capital_price, sectors, baskets = self.investment.prices(state)

        # Under a ceiling lenders get the ceiling, and borrowers act on the rate that rations them.
        paid = np.minimum(guess["return"], policy.ceiling[self.asset])
        portfolio_return, portfolio = self._portfolios(paid)
        profit = self.capital @ guess["factor_price"] - capital_price
        earned, uses = self.uses.at(np.stack([profit, portfolio_return]))
        cost, mix = self.debts.at(guess["return"] + guess["concession"])

        # The need for funds of a budgeted agent is met by more debt and fewer new assets, or
        # else wholly by the one asset that the closure names.
        need, deficit_market = guess["need"], self._deficit_market(policy)
        routed = self.government & deficit_market.any()
        deficit = deficit_market * (need @ routed) * e.gdp * level
        need, mix = np.where(routed, 0.0, need), np.where(routed, self.debts.shares, mix)
        directed = policy.lending * level
        lent = directed.sum(axis=1)[self.asset] * self.market_share
        lent_abroad = directed.sum(axis=1) * self.foreign_share
        if policy.deficit_lender is not None:
            directed[policy.deficit_asset, policy.deficit_lender] += deficit.sum()
            lent = lent + deficit
        growth = np.where(self.budgeted, need, self.appetite * (earned - cost))
        borrowing = self.debts.total * level * np.exp(growth)
        borrowing += self.central_bank * directed.sum(axis=0)
        issues = mix @ borrowing + deficit
        flows[e.savings, e.assets] += (self.of_issuer * issues) @ self.of_asset.T
        flows[e.assets, e.savings] += directed
        self._concessions(state, issues, paid)
        # Whatever is not yet spoken for supplies the markets in their benchmark proportions.
        given = flows[e.assets, e.world].sum(axis=1) + level * (
            self.fixed_holdings.sum(axis=1) - self.repaid.sum(axis=0)
        )
        given -= flows[e.world, e.assets].sum(axis=0)

        free = flows[e.savings].sum(axis=1) - flows[:, e.savings].sum(axis=0)
        outflow = free * (self.outflow_rate + policy.capital_outflow)
        planned = self.uses.total * self.uses.shares
        planned[0] *= np.exp(capital_price) * policy.government_investment
        planned[1] *= level * np.exp(-need)
        fixed, financial = np.where(self.budgeted, planned, (free - outflow) * uses)
        outflow = np.where(self.budgeted, self.abroad.sum(axis=0) * rate, outflow)
        abroad = self.abroad * ratio(outflow, self.abroad.sum(axis=0))
        holdings = portfolio * financial
        self.investment.invest(state, sectors * fixed, baskets)
        flows[e.assets, e.savings] += self.of_asset @ holdings + abroad
        flows[e.world, e.assets] += lent_abroad + given * self.foreign_share
        flows[e.world, e.assets] += abroad.sum(axis=1) * ratio(
            self.foreign_share, self.foreign_share.sum(axis=0)
        )

        supply = holdings.sum(axis=1) + lent + given[self.asset] * self.market_share
        state.gaps["return"] = (supply - issues) / (self.volume * level)
        state.gaps["need"] = (free - fixed - financial - outflow) / (e.size[e.savings] * level)
        state.logs |= {"return": paid, "borrowing_cost": cost}

    def free_loans(self, policy: PolicyChange) -> Array:
        """The part of directed lending that is in effect free of interest, by market."""
        return policy.free_lending.sum(axis=1)[self.asset] * self.market_share

    def _concessions(self, state: State, issues: Array, paid: Array) -> None:
        """Account for loans below the market's rate r, which borrowers share pro rata.

        With a share s of a market's loans made at (1 - d) r, borrowers pay r (1 - s d), and
        `concession` is log(1 - s d). The interest forgone passes from lender to borrower.
        """
        e, policy, level = self.economy, state.policy, state.consumer_prices
        saved = -np.expm1(state.guess["concession"]) * issues / level
        state.gaps["concession"] = (saved - self.free_loans(policy)) / self.volume
        forgone = policy.interest_forgone[self.asset] * (self.market_share * np.exp(paid))[:, None]
        state.flows[e.savings, e.savings] += self.of_issuer @ forgone * level

    def _fixed_flows(self, state: State) -> None:
        """Fill the flows that nobody chooses: inventories, capital transfers and repayments.

        They are fixed in real terms, and the world's in its own money.
        """
        e, flows, level, rate = (
            self.economy,
            state.flows,
            state.consumer_prices,
            state.exchange_rate,
        )
        self.investment.hold_stocks(state)
        flows[e.savings, e.savings] = e.sam[e.savings, e.savings] * level
        flows[e.assets, e.savings] = self.fixed_holdings * level
        flows[e.savings, e.assets] = self.repaid * level
        for block in ((e.savings, e.world), (e.world, e.savings), (e.world, e.world)):
            flows[block] = e.sam[block] * rate
        # An asset that is only repaid has no market, so both its sides need the same index.
        index = np.where(self.closed, level, rate)
        flows[e.assets, e.world] = e.sam[e.assets, e.world] * index[:, None]
        flows[e.world, e.assets] = np.minimum(e.sam[e.world, e.assets], 0) * index
        if self.reserve_holder is not None:
            sold = state.guess["reserves"][0] * e.gdp * rate
            flows[e.savings.start + self.reserve_holder, e.world.stop - 1] += sold

    def _portfolios(self, returns: Array) -> tuple[Array, Array]:
        """Each holder's log return, and its shares by market: first by kind, then by issuer."""
        by_kind = np.zeros_like(self.portfolio.shares)
        shares = np.zeros((len(returns), by_kind.shape[1]))
        for kind, (markets, nest) in enumerate(zip(self.kinds, self.issuers, strict=True)):
            by_kind[kind], shares[markets] = nest.at(returns[markets])
        overall, kind_shares = self.portfolio.at(by_kind)
        for kind, markets in enumerate(self.kinds):
            shares[markets] *= kind_shares[kind]
        return overall, shares
