"""Small economies whose equilibria are known."""

import numpy as np
import pytest
from scipy import optimize

from macrodesk.models.cge.nests import Nest
from tests.models.cge.economies import (
    REBATE,
    TWO_SECTORS,
    case,
    ratios,
    small,
    solved,
    values,
)


@pytest.mark.parametrize(("mobility", "substitution"), [(2, 0.8), (0.5, 3), (0, 1), (1, 1)])
def test_two_sectors_match_the_closed_form(mobility, substitution):
    """E/D = (pe/pd)^Ω, M/D = (pd/pm)^σ and pe E = pm M give pd = pe^((1 + Ω)/(σ + Ω))."""
    economy = small(TWO_SECTORS, {"factor_mobility": mobility, "consumption": substitution})
    got = ratios(solved(economy, case(REBATE, export_price={"c1": -20})))
    home = 0.8 ** ((1 + mobility) / (substitution + mobility))
    wage = (0.3 * 0.8 ** (1 + mobility) + 0.7 * home ** (1 + mobility)) ** (1 / (1 + mobility))
    assert got["output_price", "a2"] == pytest.approx(home, rel=1e-9)
    assert got["output", "a1"] == pytest.approx((0.8 / wage) ** mobility, rel=1e-9)
    assert got["output", "a2"] == pytest.approx((home / wage) ** mobility, rel=1e-9)
    assert got["imports", "c3"] == pytest.approx(0.8 * (0.8 / wage) ** mobility, rel=1e-9)


def test_factor_prices_follow_stolper_samuelson():
    payments = {
        ("c1", "a1"): 50, ("c2", "a2"): 50, ("a1", "fl"): 40, ("a1", "fk"): 10, ("a2", "fl"): 15, ("a2", "fk"): 35,
        ("fl", "home"): 55, ("fk", "home"): 45, ("home", "c3"): 100, ("world", "c1"): 50, ("world", "c2"): 50, ("c3", "world"): 100,
    }  # fmt: skip
    economy = small(payments, {"factor_mobility": np.inf, "value_added": 1})
    outcome = solved(economy, case(REBATE, export_price={"c1": 5}))
    wage, rent = np.exp(np.linalg.solve([[0.8, 0.2], [0.3, 0.7]], np.log([1.05, 1])))
    np.testing.assert_allclose(
        ratios(outcome)["factor_price"][["fl", "fk"]], [wage, rent], rtol=1e-9
    )
    gain = values(outcome)["equivalent_variation", "home"]
    assert gain == pytest.approx(55 * wage + 45 * rent - 100, rel=1e-9)


def test_a_rebated_tax_on_imports_matches_cobb_douglas_shares():
    """Spending Y = L + t M, with (1 + t) M = 0.3 Y, and exports pay for imports."""
    economy = small(TWO_SECTORS, {"factor_mobility": np.inf, "consumption": 1})
    got = values(solved(economy, case(REBATE, product_tax={"c3": 25})))
    income = 100 / (1 - 0.3 * 0.25 / 1.25)
    assert got["output", "a1"] == pytest.approx(0.3 * income / 1.25, rel=1e-9)
    assert got["consumption", "home"] == pytest.approx(income / 1.25**0.3, rel=1e-9)
    assert got["real_gdp", "all"] == pytest.approx(100, rel=1e-9)


@pytest.mark.parametrize("sigma", [0.4, 2.5])
def test_a_nest_is_the_least_cost_choice(sigma):
    shares, prices = np.array([0.2, 0.5, 0.3]), np.array([1.4, 0.7, 1.1])
    rho = (sigma - 1) / sigma
    makes_one = {"type": "eq", "fun": lambda q: (shares @ (q / shares) ** rho) ** (1 / rho) - 1}
    best = optimize.minimize(
        lambda q: prices @ q, shares, bounds=[(1e-6, 9)] * 3, constraints=makes_one, tol=1e-13
    )
    index, spent = Nest(shares[:, None], np.array([1 - sigma])).at(np.log(prices))
    assert np.exp(index[0]) == pytest.approx(best.fun, rel=1e-7)
    np.testing.assert_allclose(spent[:, 0], prices * best.x / best.fun, rtol=1e-4)
