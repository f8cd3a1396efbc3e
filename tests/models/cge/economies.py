"""Making small economies and cases, and reading their solutions."""

import numpy as np
import pandas as pd

from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.mapping import AccountMap
from macrodesk.models.cge.scenario import Case
from macrodesk.models.cge.study import study


def case(closure=None, **changes):
    return Case.model_validate({"title": "t", "changes": changes, "closure": closure or {}})


def solved(economy, what):
    return study(economy, what, sensitivity=False)


def values(outcome, column="value"):
    return outcome.table.set_index(["variable", "index"])[column].sort_index()


def ratios(outcome):
    return values(outcome) / values(outcome, "benchmark")


def matrix(economy):
    return pd.DataFrame(economy.sam, economy.names, economy.names)


def assert_accounts_hold(outcome):
    flows = outcome.flows
    assert ((flows.sum(axis=0) - flows.sum(axis=1)).abs() <= 1e-8 * flows.abs().sum(axis=0)).all()
    table = outcome.table
    sources, uses = (
        table[table["variable"].isin(side)].groupby("index")["value"].sum()
        for side in (["saving", "capital_transfers", "borrowing"], ["capital_formation", "lending"])
    )
    np.testing.assert_allclose(sources, uses, rtol=1e-8)


def small(payments, elasticities=None, capital=(), **roles):
    """An economy from `{(payer, payee): amount}`."""
    names = sorted({name for pair in payments for name in pair} | {"gov"})
    sam = pd.DataFrame(0.0, names, names)
    for (payer, payee), amount in payments.items():
        sam.loc[payee, payer] = amount
    roles = {
        "activities": "a?",
        "commodities": "c?",
        "factors": "f?",
        "households": "home",
        "government": "gov",
        "world": "world",
    } | roles
    mapping = {
        "title": "t",
        "accounts": roles,
        "elasticities": elasticities or {},
        "capital": list(capital),
    }
    return Benchmark(sam, AccountMap.model_validate(mapping))


# Sector 1 only exports, sector 2 only sells at home, and good 3 is only imported.
TWO_SECTORS = {
    ("c1", "a1"): 30, ("c2", "a2"): 70, ("a1", "fl"): 30, ("a2", "fl"): 70, ("fl", "home"): 100,
    ("home", "c2"): 70, ("home", "c3"): 30, ("world", "c1"): 30, ("c3", "world"): 30,
}  # fmt: skip
REBATE = {"government": "transfers", "numeraire": "exchange_rate"}
