"""What the model cannot do is refused."""

import pytest

from macrodesk.models.errors import ModelError, NoSolutionError
from tests.models.cge.economies import (
    TWO_SECTORS,
    case,
    small,
    solved,
    values,
)


@pytest.mark.parametrize(
    ("what", "message"),
    [
        (case(export_price={"oill": -5}), "Did you mean 'oil'"),
        (case(export_price={"construction": -5}), "has no exports"),
        (case(subsidy={"industry": -5}), "has no subsidy"),
        (case(return_ceiling={"foreign_assets": -5}), "no issuer at home"),
        (case({"government": "spending"}, government_consumption=5), "follows revenue"),
        (case({"deficit_asset": "bonds_firms"}), "government_savings issues"),
        (case({"unemployed": "labour"}, factor_supply={"labour": 5}), "has no effect"),
        (case(capital_outflow={"s_oil_fund": 90}), "between 0 and 100"),
        (case(saving_rate={"oil_fund": 70}), "too little spending"),
        (
            case(return_ceiling={"base_money": -10}),
            "nothing adjusts to settle the market for base_money",
        ),
    ],
)
def test_a_change_that_cannot_apply_is_refused(iran, what, message):
    with pytest.raises(ModelError, match=message):
        solved(iran, what)


def test_spending_beyond_all_saving_has_no_solution():
    payments = TWO_SECTORS | {
        ("home", "c2"): 50,
        ("home", "gov"): 10,
        ("gov", "c2"): 10,
        ("home", "s"): 10,
        ("s", "c2"): 10,
    }
    economy = small(payments, savings="s")
    assert values(solved(economy, case(government_consumption=50)))[
        "fixed_investment", "all"
    ] == pytest.approx(5)
    with pytest.raises(NoSolutionError, match="'s' to 'c2' would turn negative"):
        solved(economy, case(government_consumption=150))


def test_a_flow_without_a_rule_is_refused():
    with pytest.raises(ModelError, match=r"'home' \(households\) pays 5 to 'fl'"):
        small(TWO_SECTORS | {("home", "fl"): 5, ("fl", "home"): 105})
    with pytest.raises(ModelError, match=r"a role under .*: club"):
        small(TWO_SECTORS | {("home", "club"): 5, ("club", "home"): 5})
