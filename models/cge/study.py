"""A scenario's cases, each solved with the stated elasticities and with lower and higher ones."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.results import tabulate
from macrodesk.models.cge.scenario import Case
from macrodesk.models.cge.solver import Equilibrium, solve
from macrodesk.models.cge.system import System
from macrodesk.models.errors import NoSolutionError

ELASTICITY_GROUPS = {
    "Trade": ("imports", "exports"),
    "Production": (
        "production",
        "value_added",
        "intermediates",
        "products",
        "varieties",
        "inventories",
    ),
    "Factor mobility": ("factor_mobility",),
    "Demand": ("consumption", "government", "investment_sectors", "capital_goods"),
    "Finance": ("real_or_financial", "asset_kinds", "issuers", "borrowing_mix", "borrowing"),
}
MULTIPLES = (0.5, 2.0)
_NO_CHANGE = 1e-8


@dataclass(frozen=True)
class Counterfactual:
    """The results of one case.

    `sensitivity` has a table for each group of elasticities and multiple, or `None` where that has
    no solution.
    """

    case: Case
    table: pd.DataFrame
    flows: pd.DataFrame
    walras_gap: float
    largest_gap: float
    sensitivity: Mapping[tuple[str, float], pd.DataFrame | None]


def study(economy: Benchmark, case: Case, sensitivity: bool = True) -> Counterfactual:
    """Solve one case, and with `sensitivity` again with each elasticity group halved and doubled."""
    solved = solve(System(economy, case))
    moved = sensitivity and abs(solved.values).max() > _NO_CHANGE
    return Counterfactual(
        case,
        tabulate(solved),
        pd.DataFrame(solved.state.flows, economy.names, economy.names),
        solved.walras_gap,
        solved.largest_gap,
        {
            (group, multiple): _varied(solved, dict.fromkeys(names, multiple))
            for group, names in ELASTICITY_GROUPS.items()
            for multiple in MULTIPLES
            if moved and (group != "Finance" or solved.system.markets)
        },
    )


def _varied(solved: Equilibrium, scale: Mapping[str, float]) -> pd.DataFrame | None:
    try:
        return tabulate(solve(System(solved.system.economy, solved.system.case, scale), solved))
    except NoSolutionError:
        return None
