"""A scenario's changes as arrays over an economy's accounts."""

import numpy as np

from macrodesk.models.aliases import Array, Mask
from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.scenario import Case
from macrodesk.models.errors import ModelError


class PolicyChange:
    """A case's changes and closure, as arrays over the accounts.

    `reach` is the share of every change that is applied, so that the solver can go in stages. A
    change that could have no effect is refused, because its result would pass for a finding.
    """

    def __init__(self, economy: Benchmark, case: Case, reach: float = 1.0) -> None:
        e, sam, changes = economy, economy.sam, case.changes
        self.closure = case.closure
        self.numeraire = reach * np.log(case.closure.numeraire_level)

        def fraction(name: str, accounts: slice, has: Array | None = None, what: str = "") -> Array:
            table, kind = getattr(changes, name), f"account (under changes.{name})"
            for pattern in table:
                found = e.find(pattern, accounts, kind)
                if has is not None and not has[found].any():
                    raise ModelError(f"changes.{name}: '{pattern}' has no {what} in the matrix.")
            return reach * e.by_account(table, accounts, kind) / 100

        def named(patterns: list[str], accounts: slice, kind: str) -> Mask:
            return e.by_account(dict.fromkeys(patterns, 1.0), accounts, kind) > 0

        goods = e.commodities
        exports, imports = sam[goods, e.world].sum(axis=1), sam[e.world, goods].sum(axis=0)
        subsidies = np.minimum(sam[e.levies, goods], 0).sum(axis=0)
        tariffs = sam[e.tariffs, goods].sum(axis=0)
        saving = sam[e.savings, e.private].sum(axis=0)
        # Prices and volumes are logs; rates are plain fractions.
        self.export_price = np.log1p(fraction("export_price", goods, exports, "exports"))
        self.import_price = np.log1p(fraction("import_price", goods, imports, "imports"))
        self.export_quota = np.log1p(fraction("export_quota", goods, exports, "exports"))
        self.has_quota = named(list(changes.export_quota), goods, "commodity") & (exports > 0)
        self.productivity = np.log1p(fraction("productivity", e.activities))
        self.factor_supply = np.log1p(fraction("factor_supply", e.factors))
        self.subsidy = fraction("subsidy", goods, subsidies, "subsidy")
        self.tariff = fraction("tariff", goods, tariffs, "tariff")
        bought = np.maximum(sam[goods, : e.world.start], 0).sum(axis=1)
        self.product_tax = fraction("product_tax", goods, bought, "buyers at home")
        self.activity_tax = fraction("activity_tax", e.activities)
        self.saving_rate = fraction("saving_rate", e.private, saving, "saving")
        self.capital_outflow = fraction("capital_outflow", e.savings)
        at_home = np.maximum(sam[e.savings, e.assets], 0).sum(axis=0)
        ceiling = np.log1p(fraction("return_ceiling", e.assets, at_home, "issuer at home"))
        self.ceiling = np.where(
            named(list(changes.return_ceiling), e.assets, "asset"), ceiling, np.inf
        )
        self.unemployed = named(case.closure.unemployed, e.factors, "factor (under closure)")
        e.refuse(
            self.unemployed & (self.factor_supply != 0),
            e.factors,
            "is unemployed in this closure, so a change in its supply has no effect.",
        )

        self.government_consumption = 1 + reach * changes.government_consumption / 100
        self.government_transfers = 1 + reach * changes.government_transfers / 100
        self.government_investment = 1 + reach * changes.government_investment / 100
        if changes.government_consumption and not sam[e.goods, e.government].any():
            raise ModelError("changes.government_consumption: the government consumes nothing.")
        if changes.government_transfers and not sam[e.private, e.government].any():
            raise ModelError("changes.government_transfers: the government pays none.")
        if case.closure.government == "spending" and (
            changes.government_consumption or changes.government_transfers
        ):
            raise ModelError(
                'with closure.government = "spending", spending follows revenue and cannot be set.'
            )

        # By asset and lender: the loans, the part that is in effect free of interest, and that
        # part's interest at the benchmark's rate.
        self.lending, self.free_lending, self.interest_forgone = np.zeros(
            (3, *sam[e.assets, e.savings].shape)
        )
        for loan in changes.lending:
            asset = _one(e, loan.asset, e.assets, "asset")
            lender = _one(e, loan.lender, e.savings, "savings account")
            amount = reach * loan.percent_of_gdp / 100 * e.gdp
            free = amount * loan.below_market / 100
            self.lending[asset, lender] += amount
            self.free_lending[asset, lender] += free
            self.interest_forgone[asset, lender] += free * (loan.market_rate or 0) / 100
        asset_name, lender_name = case.closure.deficit_asset, case.closure.deficit_lender
        if lender_name and not asset_name:
            raise ModelError("closure.deficit_lender needs closure.deficit_asset.")
        self.deficit_asset = _one(e, asset_name, e.assets, "asset") if asset_name else None
        self.deficit_lender = (
            _one(e, lender_name, e.savings, "savings account") if lender_name else None
        )


def _one(economy: Benchmark, name: str, accounts: slice, kind: str) -> int:
    first, *others = economy.find(name, accounts, kind)
    if others:
        raise ModelError(f"'{name}' stands for several accounts. Name one {kind}.")
    return first
