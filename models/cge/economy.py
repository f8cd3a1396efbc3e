"""A balanced matrix with its accounts in their roles: all that the model is calibrated to."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.cge.balancing import account_sizes, require_balance
from macrodesk.models.cge.mapping import AccountMap, Elasticities, Roles, assign_roles, matching
from macrodesk.models.errors import ModelError

_AT_MOST_ONE = (
    "government",
    "government_savings",
    "central_bank_savings",
    "world",
    "world_savings",
)
_REQUIRED = ("activities", "commodities", "factors", "households", "government", "world")


class Benchmark:
    """A balanced social accounting matrix, checked and sorted so that each role is a slice.

    Rows receive and columns pay.
    """

    def __init__(self, sam: pd.DataFrame, mapping: AccountMap) -> None:
        require_balance(sam)
        self.mapping = mapping
        self._listed = list(sam.index)
        self.role = assign_roles(mapping.accounts, self._listed)
        used = list(sam.index[account_sizes(sam.to_numpy()) > 0])
        if unmapped := [name for name in used if name not in self.role]:
            raise ModelError(f"give these accounts a role under [accounts]: {', '.join(unmapped)}.")
        self._members = {
            role: [name for name in self._listed if self._keeps(name, role, used)]
            for role in Roles.model_fields
        }
        self.names = [name for members in self._members.values() for name in members]
        self.sam: Array = np.ascontiguousarray(sam.loc[self.names, self.names], dtype=float)
        self.size = account_sizes(self.sam)

        self.activities = self._span("activities")
        self.commodities = self._span("commodities")
        self.goods = self._span("activities", "commodities")
        self.margins = self._span("margins")
        self.factors = self._span("factors")
        self.households = self._span("households")
        self.oil_fund = self._span("oil_fund")
        self.government = self._span("government")
        self.private = self._span("households", "oil_fund")
        self.institutions = self._span("households", "government")
        # A tax on products or output is paid to the government, or through an account of its own.
        self.levies = self._span("government", "activity_taxes")
        self.value_added_taxes = self._span("value_added_taxes")
        self.tariffs = self._span("tariffs")
        self.direct_taxes = self._span("direct_taxes")
        self.taxes = self._span("product_taxes", "direct_taxes")
        self.savings = self._span("savings", "central_bank_savings")
        self.government_savings = self._span("government_savings")
        self.central_bank_savings = self._span("central_bank_savings")
        self.investment = self._span("investment")
        self.inventories = self._span("inventories")
        self.assets = self._span("assets")
        self.world = self._span("world", "world_savings")
        # Beside investment accounts, what a savings account buys directly is inventories.
        self.stockholders = self._span(
            "savings" if self._members["investment"] else "inventories", "inventories"
        )
        self._check_roles()
        self._check_cells()

        self.stocks: Array = self.sam[self.commodities, self.stockholders].copy()
        if self._members["investment"]:
            start = self.stockholders.start
            self.stocks[:, self.investment.start - start : self.investment.stop - start] = 0
        self.gdp = gdp_of(self, self.sam)

    def _keeps(self, name: str, role: str, used: list[str]) -> bool:
        """Whether an account has this role and is kept. Of empty ones, only the government is."""
        mine = self.role.get(name, "").partition(".")[0] == role
        return mine and (name in used or role == "government")

    def _span(self, first: str, last: str | None = None) -> slice:
        roles, counts = list(self._members), [len(each) for each in self._members.values()]
        return slice(
            sum(counts[: roles.index(first)]), sum(counts[: roles.index(last or first) + 1])
        )

    def _check_roles(self) -> None:
        for role, members in self._members.items():
            if role in _REQUIRED and not members:
                raise ModelError(f"accounts.{role} needs an account that has flows.")
            if role in _AT_MOST_ONE and len(members) > 1:
                raise ModelError(f"accounts.{role} takes one account. Merge {', '.join(members)}.")
        if self._members["assets"] and not self.mapping.capital:
            raise ModelError(
                "with financial accounts, set `capital` to the factors whose rent rewards investment."
            )

    def _check_cells(self) -> None:
        """Refuse any flow that the model has no rule for, which would otherwise vanish."""
        positive = [
            (self.activities, self.commodities),
            (self.commodities, self.activities),
            (self.factors, self.activities),
            (self.goods, self.institutions),
            (self.margins, self.commodities),
            (self.commodities, self.margins),
            (self.world, self.commodities),
            (self.commodities, self.world),
            (self.commodities, self.investment),
            (self.commodities, self.savings),
            (self.investment, self.savings),
        ]
        either_sign = [
            (self.levies, self.goods),
            (self.value_added_taxes, self.activities),
            (self.tariffs, self.commodities),
            (self.government, self.taxes),
            (self.direct_taxes, self.private),
            (self.commodities, self.inventories),
            (self.inventories, self.savings),
            *([(self.commodities, self.savings)] if self._members["investment"] else []),
            *((payee, self.factors) for payee in (self.institutions, self.world)),
            *(
                (payee, self.institutions)
                for payee in (self.institutions, self.savings, self.world)
            ),
            *((payee, self.world) for payee in (self.factors, self.institutions)),
            *(
                (payee, payer)
                for payee in (self.savings, self.assets, self.world)
                for payer in (self.savings, self.assets, self.world)
                if not payee is payer is self.assets
            ),
        ]
        known, signed = np.zeros((2, *self.sam.shape), dtype=bool)
        for block in positive:
            known[block] = True
        for block in either_sign:
            known[block] = signed[block] = True
        for faulty, advice in (
            (
                (self.sam != 0) & ~known,
                "The model has no such flow. Check both roles, and that rows receive and columns "
                "pay. Write a subsidy as a negative tax.",
            ),
            (
                (self.sam < 0) & ~signed,
                "This flow cannot be negative. Move it to a tax or inventory account, or merge the account.",
            ),
        ):
            for row, column in np.argwhere(faulty)[:1]:
                payee, payer = self.names[row], self.names[column]
                raise ModelError(
                    f"'{payer}' ({self.role[payer]}) pays {self.sam[row, column]:,.6g} to "
                    f"'{payee}' ({self.role[payee]}). {advice}"
                )

    def find(self, pattern: str, accounts: slice, kind: str) -> list[int]:
        """The positions within `accounts` that a name, group or pattern stands for."""
        return matching(pattern, self.names[accounts], kind, self.mapping.groups)

    def by_account(
        self, table: Mapping[str, float], accounts: slice, kind: str, default: float = 0.0
    ) -> Array:
        """A table by name, group or pattern, as an array over `accounts`. Later entries win."""
        values = np.full(accounts.stop - accounts.start, default)
        for pattern, value in table.items():
            values[slice(None) if pattern == "*" else self.find(pattern, accounts, kind)] = value
        return values

    def elasticity(self, name: str, accounts: slice, scale: Mapping[str, float]) -> Array:
        """One elasticity for each of `accounts`, multiplied by its entry in `scale`."""
        default = Elasticities.model_fields[name].default["*"]
        table = getattr(self.mapping.elasticities, name)
        kind = f"account (under elasticities.{name})"
        return self.by_account(table, accounts, kind, default) * scale.get(name, 1.0)

    def refuse(self, faulty: Sequence[bool] | np.ndarray, accounts: slice, fault: str) -> None:
        """Raise `ModelError` for the first of `accounts` that is `faulty`, if any is."""
        for k in np.flatnonzero(faulty)[:1]:
            raise ModelError(f"'{self.names[accounts][k]}' {fault}")


def gdp_of(economy: Benchmark, flows: Array) -> float:
    """GDP at market prices: final purchases and exports, less imports."""
    final = flows[economy.goods, economy.institutions.start :].sum()
    return float(final - flows[economy.world, economy.commodities].sum())
