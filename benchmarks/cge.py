"""A generated matrix of the size of Haqiqi and Mirian's, and the time to solve a scenario on it."""

import time

import numpy as np
import pandas as pd

from macrodesk.models.cge.balancing import fit
from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.mapping import AccountMap
from macrodesk.models.cge.scenario import Case
from macrodesk.models.cge.study import study

AGENTS = ["households", "firms", "banks", "oil_fund", "government", "central_bank"]
KINDS = ["deposits", "loans", "bonds", "equity", "other"]
SCENARIO = Case.model_validate(
    {
        "title": "Export prices fall under a ceiling on loan rates",
        "changes": {"export_price": {"c1?": -20}, "return_ceiling": {"loans0": -5}},
    }
)


def generated(
    activities: int = 47, commodities: int = 112, seed: int = 0
) -> tuple[pd.DataFrame, AccountMap]:
    """Random, with dense inputs, joint products, ten assets and five issuers of each."""
    random = np.random.default_rng(seed)
    sectors, goods = [f"a{k}" for k in range(activities)], [f"c{k}" for k in range(commodities)]
    factors, projects = ["labour", "mixed", "capital"], [f"i{k}" for k in range(10)]
    savings = [f"s_{agent}" for agent in AGENTS]
    assets = [f"{kind}{k}" for kind in KINDS for k in range(2)]
    names = [*sectors, *goods, "margins", *factors, *AGENTS, "vat", "duty", "excise"]
    names += [*savings, *projects, "stocks", *assets, "world"]
    sam = pd.DataFrame(0.0, names, names)

    def pay(payers: list[str], payees: list[str], total: float, density: float = 1.0) -> None:
        shape = len(payees), len(payers)
        cells = random.lognormal(0, 0.7, shape) * (random.random(shape) < density)
        sam.loc[payees, payers] += total * cells / cells.sum()

    for k, good in enumerate(goods):
        pay([good], [sectors[k % activities]], 600 / commodities)
    pay(goods, sectors, 100, 0.1)
    pay(sectors, goods, 240)
    pay(sectors, factors, 450)
    pay(sectors, ["vat"], 10)
    for payee, total in (("world", 70), ("duty", 5), ("excise", 10), ("margins", 60)):
        pay(goods, [payee], total)
    pay(["margins"], goods[-8:], 60)
    pay(["vat", "duty", "excise"], ["government"], 25)
    pay(factors, ["households"], 300)
    pay(["capital"], AGENTS[1:], 150)
    pay(["oil_fund"], ["government"], 20)
    pay(["households"], goods, 250)
    pay(["government"], goods, 60)
    pay(["world"], goods, 95)
    for agent, account in zip(AGENTS, savings, strict=True):
        pay([agent], [account], 27)
    pay(savings[:-1], projects, 130)
    pay(projects, goods, 130, 0.5)
    pay(savings[:2], ["stocks"], 6)
    pay(["stocks"], goods[::2], 9)
    pay(["stocks"], goods[1::2], -3)
    pay(savings, assets, 220)
    pay(["world"], assets, 9)
    pay(assets, savings[:3] + savings[4:], 195)
    pay(assets, ["world"], 34)
    roles = {
        "activities": sectors,
        "commodities": goods,
        "margins": "margins",
        "factors": factors,
        "households": "households",
        "firms": ["firms", "banks", "central_bank"],
        "oil_fund": "oil_fund",
        "government": "government",
        "product_taxes": "excise",
        "value_added_taxes": "vat",
        "tariffs": "duty",
        "savings": savings[:4],
        "government_savings": "s_government",
        "central_bank_savings": "s_central_bank",
        "investment": projects,
        "inventories": "stocks",
        "assets": {kind: f"{kind}?" for kind in KINDS},
        "world": "world",
    }
    mapping = {"title": "Generated", "illustrative": True, "capital": "capital", "accounts": roles}
    return pd.DataFrame(fit(sam.to_numpy()), names, names), AccountMap.model_validate(mapping)


def paper_size_seconds() -> float:
    """Wall seconds to calibrate, solve, check and tabulate one scenario."""
    sam, mapping = generated()
    start = time.perf_counter()
    study(Benchmark(sam, mapping), SCENARIO, sensitivity=False)
    return time.perf_counter() - start
