"""The library's DSGE models, against Dynare, their own accounts and second methods."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

from macrodesk.models.bayesian.kalman import Filter
from macrodesk.models.bayesian.posterior import Estimated, Posterior, find_mode
from macrodesk.models.bayesian.priors import FLAT, Prior
from macrodesk.models.dsge.losses import LossBook
from macrodesk.models.dsge.observables import Observable, Sample, hp_trend, observe
from macrodesk.models.dsge.scenarios import depart, steady_baseline
from macrodesk.models.errors import ModelError
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.model import evaluate
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Scenario
from macrodesk.pipelines.dsge.library import load_dsge
from macrodesk.pipelines.library import LIBRARY

REFERENCE = Path(__file__).parents[1] / "reference"
DUAL, OIL = "tavakolian_ghiaie", "faraji_afshari"
SWITCHES = ["unified_rate", "producer_target", "fiscal_rule"]


@cache
def economy(name):
    return load_dsge(name, LIBRARY / name).economy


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
    assert replace(one, settings=wrong).identity_gaps(4)["volume"] > 0.01


def test_responses_are_dynares(case):
    name, one = case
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
    baseline = steady_baseline(one, 240)
    shock = scenario(change=[{"variable": "e_oil_price", "unit": "level", "value": size}])
    paths = run_scenario(one.spec, baseline, "small", shock).paths
    played = one.spec.report(paths, one.parameters) - one.spec.report(
        baseline.paths, one.parameters
    )
    scale = size / one.calibration.value("stderr e_oil_price")
    linear = scale * one.responses("e_oil_price", ["inflation"], 20)["inflation"]
    np.testing.assert_allclose(played["inflation"].loc[1:20], linear, atol=2e-3 * linear.max())


@pytest.mark.parametrize("name", [DUAL, OIL])
def test_the_accounts_add_up_in_a_large_scenario(name):
    one = economy(name)
    regimes = [{"name": regime, "from": 3} for regime in one.settings.regimes]
    fall = scenario(change=[oil(-20, to=8)], regime=regimes)
    paths = run_scenario(one.spec, steady_baseline(one, 80), "fall", fall).paths
    for text in one.settings.identities.values():
        gaps = evaluate(parse_expression(text), paths, one.parameters).loc[1:80]
        assert np.abs(gaps.to_numpy()).max() < 1e-9


def test_a_regime_in_a_scenario_is_the_same_as_its_parameter():
    one, fall = economy(DUAL), [oil(-10)]
    regimes = [{"name": name} for name in one.settings.regimes]
    switched = depart(one, "a", scenario(change=fall, regime=regimes), 5).effects
    standing = depart(one.at(dict.fromkeys(SWITCHES, 1)), "b", scenario(change=fall), 5).effects
    np.testing.assert_allclose(switched, standing, atol=1e-6)
    assert switched["premium"].abs().max() < 1e-8


def test_scenario_dates_count_years():
    change = {"variable": "oil_price", "unit": "percent", "values": [5, 10], "from": 2, "to": 4}
    runs = {
        known: depart(economy(OIL), "x", scenario(change=[change | {"known": known}]), 5).effects
        for known in ("now", "surprise", "each_year")
    }
    for effects in runs.values():
        np.testing.assert_allclose(effects["oil_price"], np.repeat([0, 5, 10, 10, 0], 4), atol=1e-7)
    assert abs(runs["now"]["real_fx"][1]) > 0.1
    assert runs["surprise"]["real_fx"].loc[:4].abs().max() < 1e-9
    one_year = depart(economy(OIL), "x", scenario(change=[oil(5)]), 1).effects["real_fx"]
    np.testing.assert_allclose(runs["each_year"]["real_fx"].loc[5:8], one_year, atol=1e-4)


def test_one_shift_of_an_instrument_meets_a_target_at_the_end_of_its_year():
    goal = {"variable": "inflation", "value": 18, "from": 2, "instrument": "e_interest"}
    result = depart(economy(OIL), "x", scenario(condition=[goal | {"instrument_from": 1}]), 3)
    assert result.after["inflation"][8] == pytest.approx(18)
    shifts = result.after["e_interest"]
    np.testing.assert_allclose(shifts, [shifts[1]] * 8 + [0] * 4, atol=1e-12)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"change": [oil(5, **{"from": 2027})]}, "no calendar"),
        ({"uncertainty": {"draws": 100}}, "takes no 'uncertainty'"),
        ({"abandon_probability": 0.1}, "takes no 'abandon_probability'"),
        ({"change": [oil(5, **{"from": 3, "to": 1})]}, "count quarters"),
    ],
)
def test_what_a_quarterly_model_cannot_do_is_refused(tables, message):
    with pytest.raises(ModelError, match=message):
        depart(economy(OIL), "x", scenario(**tables), 5)


def test_the_trend_is_hodrick_and_prescotts():
    values = pd.Series(np.random.default_rng(0).normal(size=60).cumsum())
    np.testing.assert_allclose(hp_trend(values, 677), hpfilter(values, 677)[1], atol=1e-9)


def test_a_cycle_is_recovered_from_under_a_trend_and_seasons():
    quarters, t = pd.period_range("1990Q1", periods=100, freq="Q"), np.arange(100)
    cycle = 0.03 * np.sin(2 * np.pi * t / 12)
    levels = pd.Series(np.exp(0.01 * t + cycle + np.tile([0.1, -0.2, 0.15, -0.05], 25)), quarters)
    levels.iloc[96:] *= 3
    levels.iloc[50] = np.nan
    wanted = {"gap": Observable(expression="log(x)", seasonal=True, trend="hp", skip=["1995Q1"])}
    gap = observe(levels.to_frame("x"), wanted, Sample(last="2013Q4"))["gap"]
    assert list(gap.index[gap.isna()].astype(str)) == ["1995Q1", "2002Q3"]
    assert (gap - cycle[:96]).iloc[12:-12].abs().max() < 0.01
    with pytest.raises(ModelError, match="cannot be computed in 1990Q1"):
        observe(-levels.to_frame("x"), wanted, Sample())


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
