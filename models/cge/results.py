"""An equilibrium as a table of variables. Volumes are at benchmark prices, and prices start at 1."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.cge.economy import gdp_of
from macrodesk.models.cge.solver import Equilibrium
from macrodesk.models.cge.state import State
from macrodesk.models.cge.system import System

Variable = tuple[Sequence[str], Any]
_WHOLE = ("all",)


def tabulate(solved: Equilibrium) -> pd.DataFrame:
    """An equilibrium as a table of variable, index, benchmark and value.

    Benchmarks are read from the matrix itself, so that with no change the two columns check the
    calibration.
    """
    system, state = solved.system, solved.state
    at_rest = State(
        {name: np.zeros_like(values) for name, values in state.guess.items()},
        state.policy,
        system.economy.sam,
        logs={name: np.zeros_like(values) for name, values in state.logs.items()},
    )
    before, after = _variables(system, at_rest), _variables(system, state)
    rows = [
        (variable, name, float(old), float(new))
        for variable, (names, values) in after.items()
        for name, old, new in zip(
            names, np.atleast_1d(before[variable][1]), np.atleast_1d(values), strict=True
        )
        if old or new or variable in ("equivalent_variation", "foreign_saving")
    ]
    return pd.DataFrame(rows, columns=["variable", "index", "benchmark", "value"])


def _variables(system: System, state: State) -> dict[str, Variable]:
    return _real(system, state) | _financial(system, state)


def _real(system: System, state: State) -> dict[str, Variable]:
    e, trade, flows = system.economy, system.trade, state.flows
    level = {
        name: np.exp(values)
        for name, values in {**state.guess, **state.logs}.items()
        if name != "income"
    }
    sectors, goods, factors = e.names[e.activities], e.names[e.commodities], e.names[e.factors]
    households, baskets = e.names[e.households], system.institutions.baskets
    consumption = flows[e.goods, e.institutions].sum(axis=0) / level["basket_price"]
    private = consumption[: len(households)]
    buyers = system.finance.investment.buyers
    capital = flows[e.commodities, buyers].sum(axis=0) / level["capital_price"]
    exports, imports = trade.exports * level["exports"], trade.imports * level["imports"]

    prices = np.concatenate([level["output_price"], level["purchaser_price"]])
    final = flows[e.goods, e.institutions.start : e.world.start].sum(axis=1)
    final[e.commodities] += trade.released * level["stock_price"]
    real_gdp = (final / prices).sum() - trade.released.sum() + exports.sum() - imports.sum()
    return {
        "real_gdp": (_WHOLE, real_gdp),
        "nominal_gdp": (_WHOLE, gdp_of(e, flows)),
        "household_consumption": (_WHOLE, private.sum()),
        "government_consumption": (_WHOLE, consumption[-1]),
        "fixed_investment": (_WHOLE, capital.sum()),
        "total_exports": (_WHOLE, exports.sum()),
        "total_imports": (_WHOLE, imports.sum()),
        "consumer_prices": (_WHOLE, level["consumer_prices"]),
        "exchange_rate": (_WHOLE, level["exchange_rate"]),
        "real_exchange_rate": (_WHOLE, level["exchange_rate"] / level["consumer_prices"]),
        "output": (sectors, system.production.output * level["output"]),
        "output_price": (sectors, level["output_price"]),
        "purchaser_price": (goods, level["purchaser_price"] * (trade.purchases > 0)),
        "exports": (goods, exports),
        "imports": (goods, imports),
        "factor_price": (factors, level["factor_price"]),
        "factor_use": (factors, system.production.employed.sum(axis=1) * level["factor_supply"]),
        "income": (e.names[e.institutions], flows[e.institutions].sum(axis=1)),
        "consumption": (households, private),
        "equivalent_variation": (households, private - baskets.total[: len(households)]),
        "investment": (e.names[buyers], capital),
    }


def _financial(system: System, state: State) -> dict[str, Variable]:
    e, flows = system.economy, state.flows
    agents, assets = e.names[e.savings], e.names[e.assets]
    lent_by_world = flows[e.savings.start : e.assets.stop, e.world].sum()
    lent_to_world = flows[e.world, e.savings.start : e.assets.stop].sum()

    def net(accounts: slice) -> Array:
        return flows[e.savings, accounts].sum(axis=1) - flows[accounts, e.savings].sum(axis=0)

    def cells(payees: slice, payers: slice, names: list[str]) -> Variable:
        return names, flows[payees, payers].ravel()

    real = sum(
        flows[bought, e.savings].sum(axis=0)
        for bought in (e.commodities, e.investment, e.inventories)
    )
    world = e.names[e.world]
    return {
        "government_saving": (_WHOLE, flows[e.savings, e.government].sum()),
        "foreign_saving": (_WHOLE, lent_by_world - lent_to_world),
        "saving": (agents, flows[e.savings, e.institutions].sum(axis=1)),
        "capital_transfers": (agents, net(e.savings) + net(e.world)),
        "borrowing": (agents, flows[e.savings, e.assets].sum(axis=1)),
        "capital_formation": (agents, real),
        "lending": (agents, flows[e.assets, e.savings].sum(axis=0)),
        "holding": cells(e.assets, e.savings, [f"{a}:{h}" for a in assets for h in agents]),
        "foreign_holding": cells(e.assets, e.world, [f"{a}:{w}" for a in assets for w in world]),
        "issue": (
            system.markets,
            flows[e.savings, e.assets][system.finance.issuer, system.finance.asset],
        ),
        "return": (system.markets, np.exp(state.logs["return"])),
        "shadow_return": (system.markets, np.exp(state.guess["return"])),
        "concession": (system.markets, 1 - np.exp(state.guess["concession"])),
    }
