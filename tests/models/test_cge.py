import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from benchmarks.cge import SCENARIO, generated
from models.cge.economy import Economy
from models.cge.mapping import AccountMap, Elasticities
from models.cge.nests import Nest
from models.cge.scenario import Case, CgeScenario
from models.cge.study import ELASTICITY_GROUPS, study
from models.errors import ModelError, NoSolutionError
from pipelines.cge import MODEL, CgeRequest, load_economy
from pipelines.files import read_toml
from pipelines.library import LIBRARY

CASES = {
    f"{path.stem}.{name}": case
    for path in sorted((LIBRARY / MODEL).glob("scenarios/*.toml"))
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


@pytest.fixture(scope="module")
def iran():
    return load_economy(LIBRARY, CgeRequest()).economy


@pytest.fixture(scope="module")
def random_economy():
    return Economy(*generated(6, 20))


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
    return Economy(sam, AccountMap.model_validate(mapping))


# Sector 1 only exports, sector 2 only sells at home, and good 3 is only imported.
TWO_SECTORS = {
    ("c1", "a1"): 30, ("c2", "a2"): 70, ("a1", "fl"): 30, ("a2", "fl"): 70, ("fl", "home"): 100,
    ("home", "c2"): 70, ("home", "c3"): 30, ("world", "c1"): 30, ("c3", "world"): 30,
}  # fmt: skip
REBATE = {"government": "transfers", "numeraire": "exchange_rate"}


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
    economy = Economy(sam, random_economy.mapping)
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
    assert got["cheap_loans.scenario"]["return", "loans_firms:s_firms"] < 1
    assert got["cheap_loans.scenario"]["capital_formation", "s_firms"] > 1
    assert got["energy_subsidy_cut.cash"]["purchaser_price", "energy"] > 1.08


def test_sensitivity_is_a_solution_with_those_elasticities(iran):
    assert sorted(sum(ELASTICITY_GROUPS.values(), ())) == sorted(Elasticities.model_fields)
    what = CASES["export_price_fall.scenario"]
    doubled = iran.mapping.elasticities.model_copy(
        update={"imports": {"*": 4.0}, "exports": {"*": 4.0}}
    )
    direct = solved(
        Economy(matrix(iran), iran.mapping.model_copy(update={"elasticities": doubled})), what
    )
    varied = study(iran, what).sensitivity["Trade", 2.0]
    np.testing.assert_allclose(varied["value"], direct.table["value"], rtol=1e-8)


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
