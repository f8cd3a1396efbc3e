import numpy as np
import pytest

from benchmarks.cge import SCENARIO
from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.mapping import Elasticities
from macrodesk.models.cge.scenario import CgeScenario
from macrodesk.models.cge.study import ELASTICITY_GROUPS, study
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import CGE_MODEL, LIBRARY
from tests.models.cge.economies import (
    assert_accounts_hold,
    case,
    matrix,
    ratios,
    solved,
    values,
)

CASES = {
    f"{path.stem}.{name}": case
    for path in sorted((LIBRARY / CGE_MODEL).glob("scenarios/*.toml"))
    for name, case in read_toml(path, CgeScenario).each_case().items()
}
VOLUMES = [
    "real_gdp",
    "output",
    "exports",
    "imports",
    "consumption",
    "investment",
    "factor_use",
    "return",
    "shadow_return",
    "equivalent_variation",
]


@pytest.mark.parametrize("name", ["iran", "random_economy"])
def test_no_change_reproduces_the_matrix(name, request):
    economy = request.getfixturevalue(name)
    outcome = solved(economy, case())
    np.testing.assert_allclose(outcome.flows, economy.sam, rtol=0, atol=1e-8)
    np.testing.assert_allclose(values(outcome), values(outcome, "benchmark"), rtol=0, atol=1e-8)


def test_the_default_adds_up_to_table_1(iran):
    table_1 = [
        [0, 241572, 0, 309080, 6357, 128289, 0, 93116],
        [698039, 0, 0, 0, 0, 0, 0, 0],
        [0, 456467, 0, 0, 0, 0, 0, 1051],
        [14068, 0, 456447, 0, 0, 0, 0, 0],
        [0, 0, 0, 160876, 20313, 0, 194929, 1769],
        [0, 0, 0, 0, 128289, 0, 0, 0],
        [0, 0, 0, 0, 222928, 0, 0, 8786],
        [66307, 0, 1071, 559, 0, 0, 36785, -27999],
    ]
    roles = [
        ["commodities", "margins"],
        ["activities"],
        ["factors"],
        ["institutions", "taxes"],
        ["savings"],
        ["investment"],
        ["assets"],
        ["world"],
    ]
    groups = np.zeros((8, len(iran.names)))
    for row, names in zip(groups, roles, strict=True):
        for name in names:
            row[getattr(iran, name)] = 1
    assert (groups.sum(axis=0) == 1).all()
    summary = groups @ iran.sam @ groups.T
    summary[0, 0] = summary[3, 3] = 0  # The table nets out margins, and flows among institutions.
    np.testing.assert_allclose(summary, table_1, rtol=0, atol=1e-6)


@pytest.mark.parametrize("name", CASES)
def test_accounts_hold_and_the_numeraire_is_neutral(iran, name):
    what = CASES[name]
    outcome = solved(iran, what)
    assert_accounts_hold(outcome)
    assert np.abs(outcome.flows - iran.sam).max(axis=None) > 1000
    doubled = solved(
        iran,
        what.model_copy(update={"closure": what.closure.model_copy(update={"numeraire_level": 2})}),
    )
    np.testing.assert_allclose(doubled.flows, 2 * outcome.flows, rtol=1e-8, atol=1e-6)
    np.testing.assert_allclose(
        values(doubled)[VOLUMES], values(outcome)[VOLUMES], rtol=1e-8, atol=1e-6
    )


@pytest.mark.parametrize(
    "closure",
    [
        {"government": "spending"},
        {"government": "transfers"},
        {"exchange_rate": "fixed"},
        {"unemployed": "labour"},
    ],
)
def test_each_closure_holds_what_it_says(random_economy, closure):
    changes = {
        "import_price": {"*": 4},
        "tariff": {"c1": -100},
        "activity_tax": {"a2": 3},
        "export_quota": {"c4": -30},
        "saving_rate": {"households": 1},
    }
    outcome = solved(random_economy, case(closure, **changes))
    assert_accounts_hold(outcome)
    got = ratios(outcome)
    held = {
        "spending": got["government_saving", "all"] / got["income", "government"],
        "transfers": got["government_saving", "all"],
        "fixed": got["real_exchange_rate", "all"],
        "labour": got["factor_price", "labour"],
    }
    assert held[next(iter(closure.values()))] == pytest.approx(1, rel=1e-9)
    assert got["exports", "c4"] == pytest.approx(0.7, rel=1e-9)
    other = solved(
        random_economy,
        case(closure | {"numeraire": "exchange_rate", "numeraire_level": 2}, **changes),
    )
    np.testing.assert_allclose(
        values(other)[VOLUMES], values(outcome)[VOLUMES], rtol=1e-8, atol=1e-8
    )


def test_repayments_and_sales_of_assets_are_carried(random_economy):
    sam = matrix(random_economy)
    # Households sell bonds on balance, banks and the world repay, and one asset is only redeemed.
    for payee, payer, amount in [
        ("bonds0", "s_households", -2),
        ("s_banks", "loans1", -1),
        ("world", "equity0", -0.5),
    ]:
        shift = amount - sam.loc[payee, payer]
        sam.loc[payee, payer] += shift
        if payee in random_economy.names[random_economy.assets]:
            sam.loc[payee, "s_firms"] -= shift
            sam.loc["s_firms", payer] -= shift
        else:
            sam.loc["s_firms", payer] -= shift
            sam.loc[payee, "s_firms"] -= shift
    sam.loc["other9"], sam["other9"] = 0.0, 0.0
    sam.loc["other9", "world"] = sam.loc["s_firms", "other9"] = -1
    sam.loc["s_firms", "world"] += 1
    economy = Benchmark(sam, random_economy.mapping)
    np.testing.assert_allclose(solved(economy, case()).flows, economy.sam, atol=1e-8)
    assert_accounts_hold(solved(economy, SCENARIO))


def test_the_solution_lies_on_the_production_function(iran):
    """The model is written in prices. This checks it in quantities."""
    outcome = solved(iran, case(productivity={"a_industry": 10}, import_price={"industry": 15}))
    got, before = ratios(outcome), matrix(iran)["a_industry"]
    spent = outcome.flows["a_industry"] / before

    def ces(weights, quantities, sigma):
        return np.average(np.array(quantities) ** (1 - 1 / sigma), weights=weights) ** (
            sigma / (sigma - 1)
        )

    goods = [name for name in iran.names[iran.commodities] if before[name]]
    inputs = ces(before[goods], spent[goods] / got["purchaser_price"][goods], 0.2)
    # Supply to the sector is q = (w/W)^τ, so its pay is W q^(1 + 1/τ).
    factors = [
        (spent[f] / got["factor_price", f]) ** (tau / (1 + tau))
        for f, tau in (("labour", 2), ("capital", 0.5))
    ]
    value_added = ces(before[["labour", "capital"]], factors, 0.8)
    made = 1.1 * ces(
        [before[["labour", "capital"]].sum(), before[goods].sum()], [value_added, inputs], 0.5
    )
    assert got["output", "a_industry"] == pytest.approx(made, rel=1e-9)


def test_a_ceiling_rations_and_each_side_sees_its_own_return(iran):
    got = ratios(solved(iran, CASES["interest_ceiling.scenario"]))
    paid, shadow, issue, held = got["return"], got["shadow_return"], got["issue"], got["holding"]
    loans, bonds = "loans_firms:s_firms", "bonds_firms:s_firms"
    assert paid[loans] == pytest.approx(0.8)
    assert shadow[loans] > 1 > issue[loans]
    assert issue[loans] / issue[bonds] == pytest.approx(
        (shadow[loans] / paid[bonds]) ** -2, rel=1e-9
    )
    by_issuer = held["loans_firms:s_banks"] / held["loans_government:s_banks"]
    assert by_issuer == pytest.approx((0.8 / paid["loans_government:s_government"]) ** 3, rel=1e-9)
    by_kind = held["bank_deposits:s_oil_fund"] / held["equity_firms:s_oil_fund"]
    assert by_kind == pytest.approx(
        (paid["bank_deposits:s_banks"] / paid["equity_firms:s_firms"]) ** 2, rel=1e-9
    )


def test_a_slack_ceiling_or_quota_changes_nothing(iran):
    shock = {"export_price": {"oil": -10}}
    slack = solved(iran, case(return_ceiling={"loans_*": 80}, export_quota={"oil": 30}, **shock))
    np.testing.assert_allclose(slack.flows, solved(iran, case(**shock)).flows, rtol=1e-8)


def test_the_deficit_is_financed_as_the_case_says(iran):
    money, bonds = (
        solved(iran, CASES[f"deficit_financing.{k}"]).flows - iran.sam
        for k in ("central_bank", "bonds")
    )
    need = money.loc["s_government", iran.names[iran.assets]].sum()
    assert need > 0.1 * matrix(iran).loc["services", "government"]
    assert money["base_money"]["s_central_bank"] == pytest.approx(need)
    assert bonds["base_money"]["s_central_bank"] == pytest.approx(0, abs=1e-6)
    assert bonds["bonds_government"]["s_government"] == pytest.approx(need, rel=0.01)


def test_built_in_scenarios_move_what_they_should(iran):
    got = {name: ratios(solved(iran, what)) for name, what in CASES.items()}
    assert got["oil_export_cut.scenario"]["exports", "oil"] == pytest.approx(0.7)
    assert got["oil_export_cut.scenario"]["real_exchange_rate", "all"] > 1.02
    assert got["oil_fund_saving.abroad"]["holding", "foreign_assets:s_oil_fund"] > 1.5
    assert got["cheap_loans.scenario"]["capital_formation", "s_firms"] > 1
    assert got["energy_subsidy_cut.cash"]["purchaser_price", "energy"] > 1.08


def test_a_loan_below_the_market_rate_is_cheaper_and_its_lender_pays(iran):
    loan = {"lender": "s_government", "asset": "loans_firms", "percent_of_gdp": 2}
    closure, market = {"deficit_asset": "bonds_government"}, "loans_firms:s_firms"
    plain, cheap = (
        solved(iran, case(closure, lending=[loan | terms]))
        for terms in ({}, {"below_market": 50, "market_rate": 20})
    )
    before, after, lent = values(plain), values(cheap), 0.02 * iran.gdp
    rate = after["return", market]
    assert after["concession", market] == pytest.approx(0.5 * lent / after["issue", market])
    paid = (cheap.flows - plain.flows).loc["s_firms", "s_government"]
    assert paid == pytest.approx(0.5 * 0.2 * rate * lent)
    assert rate * (1 - after["concession", market]) < before["return", market] < 1
    assert after["capital_formation", "s_firms"] > before["capital_formation", "s_firms"]
    assert after["borrowing", "s_government"] > before["borrowing", "s_government"] + 0.5 * paid
    with pytest.raises(ValueError, match="below_market needs market_rate"):
        case(lending=[loan | {"below_market": 50}])


def test_sensitivity_is_a_solution_with_those_elasticities(iran):
    assert sorted(sum(ELASTICITY_GROUPS.values(), ())) == sorted(Elasticities.model_fields)
    what = CASES["export_price_fall.scenario"]
    doubled = iran.mapping.elasticities.model_copy(
        update={"imports": {"*": 4.0}, "exports": {"*": 4.0}}
    )
    direct = solved(
        Benchmark(matrix(iran), iran.mapping.model_copy(update={"elasticities": doubled})), what
    )
    varied = study(iran, what).sensitivity["Trade", 2.0]
    np.testing.assert_allclose(varied["value"], direct.table["value"], rtol=1e-8)
