"""The library's DSGE models, against Dynare, their own accounts and second methods."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from macrodesk.models.bayesian.kalman import Filter
from macrodesk.models.bayesian.posterior import Estimated, Posterior, find_mode
from macrodesk.models.bayesian.priors import FLAT, Prior
from macrodesk.models.dsge.economy import SolvedEconomy
from macrodesk.models.dsge.losses import LossBook
from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting import starts
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.model import evaluate
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.uncertainty.bands import simulate_bands
from macrodesk.periods import Calendar
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.model_loading import read_model
from macrodesk.pipelines.scenario.basis import compare, steady_basis

REFERENCE = Path(__file__).parents[1] / "reference"
DUAL, OIL = "tavakolian_ghiaie", "faraji_afshari"
SWITCHES = ["unified_rate", "producer_target", "fiscal_rule"]
AS_PUBLISHED = {DUAL: {"money_financing": 0, "energy_subsidy": 0}, OIL: {"money_rule": 0}}


@cache
def model(name):
    return read_model(name, [LIBRARY / name])


@cache
def economy(name):
    return SolvedEconomy.of(model(name).spec)


def steady_baseline(one, quarters):
    baseline = starts.steady_baseline(one.spec, 0, one.calibration.parameters)
    return replace(baseline, last=quarters, paths=baseline.paths.loc[: quarters + 20])


def solved(name, asked, years=5, **basis):
    return compare(steady_basis(model(name), **basis), {"x": asked}, years)


def effects(name, asked, years=5, **basis):
    return solved(name, asked, years, **basis).effects_by_period["x"].loc[1:]


@pytest.fixture(params=[None, *economy(DUAL).settings.policies])
def case(request):
    if request.param is None:
        return OIL, economy(OIL)
    return DUAL, LossBook(economy(DUAL)).under(request.param)


def scenario(**tables):
    return Scenario.model_validate(tables)


def oil(value, **dates):
    return {"variable": "oil_price", "unit": "percent", "value": value, **dates}


def test_the_steady_state_is_exact_and_the_accounts_add_up(case):
    _, one = case
    paths = steady_baseline(one, 1).paths
    residuals = [evaluate(e.residual, paths, one.parameters)[1] for e in one.spec.model.equations]
    assert np.abs(residuals).max() < 1e-10
    assert one.solution.roots.verdict == "unique"
    gaps = one.identity_gaps(40)
    assert len(gaps) >= 4
    assert max(gaps.values()) < 1e-10


def test_a_false_identity_is_caught():
    one = economy(OIL)
    wrong = one.settings.model_copy(update={"identities": {"volume": "gdp - income"}})
    assert SolvedEconomy.of(replace(one.spec, settings=wrong)).identity_gaps(4)["volume"] > 0.01


def test_responses_are_dynares(case):
    name, one = case
    one = one.at(AS_PUBLISHED[name])
    stored = pd.read_csv(REFERENCE / f"{name}_irf.csv")
    for switch in stored.columns.intersection(SWITCHES):
        stored = stored[stored.pop(switch) == one.parameters[switch]]
    responses = one.solution.responses(40)
    assert stored["shock"].nunique() >= 6
    for (shock, period), row in stored.set_index(["shock", "period"]).iterrows():
        ours = responses[shock].loc[period, row.index]
        np.testing.assert_allclose(ours, row.fillna(0), atol=1e-7, rtol=0)


def test_a_loss_is_the_sum_of_squared_responses():
    book = LossBook(economy(DUAL))
    expected = 0.0
    for r in book.under("ppi_dual").solution.responses(1500).values():
        producer = 0.6 * r["home_price_change"] + 0.4 * r["oil_price_change"]
        real_fx = 0.4 * r["real_fx_official"] ** 2 + 0.6 * r["real_fx_free"] ** 2
        expected += (1.5 * producer**2 + r["gdp"] ** 2 + real_fx).sum()
    inflation_first = book.settings.weightings[1]
    assert book.loss("ppi_dual", "ppi", inflation_first) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("name", [DUAL, OIL])
def test_a_small_shock_played_out_is_the_first_order_response(name):
    one, size = economy(name), 1e-4
    baseline = starts.steady_baseline(one.spec, 4 * 2001 - 1)
    first = {"variable": "e_oil_price", "unit": "level", "value": size, "from": "2001Q1"}
    shock = scenario(change=[first])
    paths = run_scenario(one.spec, baseline, "small", shock).paths
    played = one.spec.report(paths, one.parameters) - one.spec.report(
        baseline.paths, one.parameters
    )
    scale = size / one.calibration.value("stderr e_oil_price")
    linear = scale * one.responses("e_oil_price", ["inflation"], 20)["inflation"]
    np.testing.assert_allclose(
        played["inflation"].loc[4 * 2001 :][:20], linear, atol=2e-3 * linear.abs().max()
    )


@pytest.mark.parametrize("name", [DUAL, OIL])
def test_the_accounts_add_up_in_a_large_scenario(name):
    one = economy(name)
    regimes = [{"name": regime, "from": 2} for regime in one.settings.regimes]
    fall = scenario(change=[oil(-20, to=2)], regime=regimes)
    paths = run_scenario(one.spec, steady_baseline(one, 80), "fall", fall).paths
    for text in one.settings.identities.values():
        gaps = evaluate(parse_expression(text), paths, one.parameters).loc[1:80]
        assert np.abs(gaps.to_numpy()).max() < 1e-9


def test_a_regime_in_a_scenario_is_the_same_as_its_parameter():
    one, fall = economy(DUAL), [oil(-10)]
    regimes = [{"name": name} for name in one.settings.regimes]
    switched = effects(DUAL, scenario(change=fall, regime=regimes))
    standing = effects(DUAL, scenario(change=fall), changes=dict.fromkeys(SWITCHES, 1))
    np.testing.assert_allclose(switched, standing, atol=1e-6)
    assert switched["premium"].abs().max() < 1e-8


def test_scenario_dates_count_years():
    change = {"variable": "oil_price", "unit": "percent", "values": [5, 10], "from": 2, "to": 4}
    runs = {
        known: effects(OIL, scenario(change=[change | {"known": known}]))
        for known in ("now", "surprise", "each_year")
    }
    for run in runs.values():
        np.testing.assert_allclose(run["oil_price"], np.repeat([0, 5, 10, 10, 0], 4), atol=1e-7)
    assert abs(runs["now"]["real_fx"][1]) > 0.1
    assert runs["surprise"]["real_fx"].loc[:4].abs().max() < 1e-9
    one_year = effects(OIL, scenario(change=[oil(5)]), 1)["real_fx"]
    np.testing.assert_allclose(runs["each_year"]["real_fx"].loc[5:8], one_year, atol=1e-4)


def test_one_shift_of_an_instrument_meets_a_target_at_the_end_of_its_year():
    goal = {"variable": "inflation", "value": 18, "from": 2, "instrument": "e_interest"}
    result = solved(OIL, scenario(condition=[goal | {"instrument_from": 1}]), 3)
    after = result.after_by_period["x"].loc[1:]
    assert after["inflation"][8] == pytest.approx(18)
    shifts = after["e_interest"]
    np.testing.assert_allclose(shifts, [shifts[1]] * 8 + [0] * 4, atol=1e-12)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ({"from": 2027}, "no calendar"),
        ({"from": 3, "to": 1}, "ends in Q4 of year 1"),
        ({"from": 46}, "from 1 to 45"),
    ],
)
def test_a_wrong_date_is_named(dates, message):
    with pytest.raises(ModelError, match=message):
        solved(OIL, scenario(change=[oil(5, **dates)]))


def test_calendar_dates_give_what_counted_years_do():
    counted = effects(OIL, scenario(change=[oil(5, **{"from": 2})]))
    for dates in ({"from": 2027}, {"from": "1406Q1", "to": "2028Q1"}):
        asked = scenario(change=[oil(5, **dates)])
        dated = solved(OIL, asked, calendar=Calendar("annual", 4), origin=2025)
        assert dated.baseline.calendar.label(dated.periods[0]) == "2026Q2"
        np.testing.assert_allclose(
            dated.effects_by_period["x"].loc[dated.periods], counted, atol=1e-9
        )


def test_a_doubted_change_moves_the_exchange_rate_less_and_still_happens():
    believed, doubted = (
        effects(OIL, scenario(change=[oil(5, to=3)], abandon_probability=chance))
        for chance in (0, 0.6)
    )
    np.testing.assert_allclose(doubted["oil_price"], believed["oil_price"], atol=1e-7)
    assert 0.2 < doubted["real_fx"][1] / believed["real_fx"][1] < 0.9


def test_the_dual_rate_models_bands_are_possible():
    basis = steady_basis(model(DUAL))
    bands = simulate_bands(basis.spec, basis.baseline, basis.sources(), 200, 0, years=1)
    low, high = (bands.percentiles[p].iloc[0] for p in (5, 95))
    assert bands.failed == 0
    assert 0.9 < low["gdp"] < high["gdp"] < 1.1
    assert 5 < high["inflation"] - low["inflation"] < 30


def test_the_first_quarters_band_is_that_of_the_stated_shocks():
    basis = steady_basis(model(OIL))
    bands = simulate_bands(basis.spec, basis.baseline, basis.sources(), 2000, 0, years=1)
    one = economy(OIL)
    impacts = [one.responses(shock, ["gdp"], 1)["gdp"][1] for shock in one.spec.model.exogenous]
    width = 100 * np.log(bands.by_period[90]["gdp"][1] / bands.by_period[10]["gdp"][1])
    assert width == pytest.approx(2 * 1.2816 * np.linalg.norm(impacts), rel=0.07)
    assert bands.failed == 0


@pytest.mark.parametrize(
    ("name", "chosen"),
    [
        (DUAL, ["calvo", "credit_inflation", "fx_level", "stderr e_oil_price"]),
        (OIL, ["calvo_nonoil", "calvo_import", "alpha_nonoil", "stderr e_oil_price"]),
    ],
)
def test_estimation_recovers_known_parameters(name, chosen):
    calibration, solution = economy(name).calibration, economy(name).solution
    draws = np.random.default_rng(1).standard_normal((400, len(solution.impulses)))
    names = list(solution.model.declared)
    paths = pd.DataFrame(
        solution.simulate(draws @ solution.impulses.T)[300:, : len(names)], columns=names
    )
    data = paths.filter(like="obs_").drop(columns="obs_consumption", errors="ignore")
    truth = np.array([calibration.value(key) for key in chosen])
    estimated = [
        Estimated(key, Prior(FLAT), 0.7 * true, *((0, 1) if true > 0 else (-9, 0)))
        for key, true in zip(chosen, truth, strict=True)
    ]
    mode = find_mode(Posterior(calibration, estimated, Filter(data, "stationary", 0, False)))
    assert (np.abs(mode.point - truth) < 3 * mode.deviations).all()
    assert (mode.deviations < 0.1 * np.abs(truth)).all()
