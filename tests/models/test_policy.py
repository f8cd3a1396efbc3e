import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest

from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.judgement import remaining
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Judgement, Scenario
from tests.helpers import small_spec

ORIGIN = 2000


def run(equations, scenario, variables="y", exogenous="x", toml=""):
    """A scenario on a model whose baseline is zero. Row 1 is the first forecast year."""
    spec = small_spec(f"var {variables}; varexo {exogenous}; model; {equations} end;", toml)
    paths = pd.DataFrame(0.0, range(ORIGIN - 5, ORIGIN + 86), list(spec.model.variables))
    baseline = Baseline({}, ORIGIN, ORIGIN + 80, paths, paths, {})
    outcome = run_scenario(spec, baseline, "test", Scenario(**tomllib.loads(scenario)))
    outcome.paths.index -= ORIGIN
    return outcome


def change(start=1, known='"now"', more=""):
    return f'change = [{{variable = "x", unit = "level", value = 1, from = {start}, known = {known} {more}}}]'


def nonzero(series):
    return series[series.abs() > 1e-10].to_dict()


def test_only_a_surprise_moves_the_gap_to_last_years_expectation():
    equation = "y = x - EXPECTATION(-1)(x);"
    lasting = ', to = "permanent"'
    assert nonzero(run(equation, change(3, '"surprise"', lasting)).paths["y"]) == pytest.approx(
        {3: 1}
    )
    assert nonzero(run(equation, change(3, '"now"', lasting)).paths["y"]) == {}


def test_news_moves_a_forward_looking_variable_when_it_arrives():
    y = run("y = 0.5*y(+1) + x;", change(5, 3)).paths["y"]
    assert nonzero(y) == pytest.approx({3: 0.25, 4: 0.5, 5: 1})


def test_repeated_surprises_are_never_foreseen():
    y = run("y = 0.5*y(+1) + x;", change(2, '"each_year"', ", to = 4")).paths["y"]
    assert nonzero(y) == pytest.approx({2: 1, 3: 1, 4: 1})


@pytest.mark.parametrize("year", [3, 2003, 1382])
def test_dates_may_be_counted_gregorian_or_solar_hijri(year):
    assert nonzero(run("y = x;", change(year)).paths["y"]) == pytest.approx({3: 1})


def test_a_floor_written_either_way_round_gives_one_path():
    scenario = 'change = [{variable = "x", unit = "level", values = [1, -3, 1]}]'
    first, second = (
        run(f"y = {floor};", scenario).paths["y"]
        for floor in ("max(0, 0.5*y(+1) + x)", "max(0.5*y(+1) + x, 0)")
    )
    assert nonzero(first) == nonzero(second) == pytest.approx({1: 1, 3: 1})


def test_doubt_discounts_the_future_until_the_policy_has_lasted():
    scenario = "abandon_probability = 0.4\n" + change(more=', to = "permanent"')
    y = run("y = 0.5*y(+1) + x;", scenario).paths["y"]
    np.testing.assert_allclose(y.loc[1:10], 1 / (1 - 0.5 * 0.6))
    assert y[11] == pytest.approx(2)


def test_a_doubted_condition_is_still_met_but_takes_more():
    condition = 'condition = [{variable = "y", value = 1, to = 5, instrument = "x"}]'
    paths = run("y = 0.5*y(+1) + x;", f"abandon_probability = 0.4\n{condition}").paths
    np.testing.assert_allclose(paths.loc[1:5, "y"], 1)
    np.testing.assert_allclose(paths.loc[1:4, "x"], 1 - 0.5 * 0.6)


def test_a_common_shift_outlives_its_target_and_later_news():
    scenario = """
    condition = [{variable = "y", value = 3, from = 2, instrument = "x", instrument_from = 1, instrument_to = "permanent"}]
    change = [{variable = "z", unit = "level", value = 1, from = 5, known = "surprise"}]"""
    paths = run("y = 0.5*y(-1) + x + z;", scenario, exogenous="x z").paths
    np.testing.assert_allclose(paths.loc[1:, "x"], 2)


def test_a_bound_binds_only_when_it_must():
    scenario = """
    change = [{variable = "z", unit = "level", values = [-0.5, -2, -1, 3]}]
    bound = [{variable = "y", min = -1, instrument = "x"}]"""
    outcome = run("y = 0.5*y(-1) + z - x;", scenario, exogenous="x z")
    assert list(outcome.paths.loc[1:4, "y"]) == pytest.approx([-0.5, -1, -1, 2.5])
    assert nonzero(outcome.paths["x"]) == pytest.approx({2: -1.25, 3: -0.5})
    assert outcome.binding == {"y": [2002, 2003]}


def test_a_bound_is_released_where_holding_it_later_is_enough():
    scenario = """
    change = [{variable = "z", unit = "level", value = -10, from = 3}]
    bound = [{variable = "y", min = -1, instrument = "x"}]"""
    assert run("y = 0.9*y(+1) + z + x;", scenario, exogenous="x z").binding == {"y": [2003]}


OPTIMAL = """
change = [{variable = "u", unit = "level", value = 1}]
loss = {terms = [{variable = "y"}, {variable = "x", weight = 0.25}], discount = 0.99, years = 40}
optimise.instruments = [{variable = "x" %s}]
"""
PHILLIPS = "y = 0.99*y(+1) + 0.3*x + u;"


def test_optimal_policy_matches_the_new_keynesian_commitment_solution():
    """Under commitment p = d (p(-1) + u) and x = -(kappa/lambda) p (Gali, 2008, chapter 5)."""
    a = 0.25 / (0.25 * 1.99 + 0.3**2)
    d = (1 - np.sqrt(1 - 4 * 0.99 * a**2)) / (2 * a * 0.99)
    prices = d ** np.arange(1, 11)
    paths = run(PHILLIPS, OPTIMAL % "", exogenous="x u").paths.loc[1:10]
    np.testing.assert_allclose(paths["y"].cumsum(), prices, atol=1e-8)
    np.testing.assert_allclose(paths["x"], -0.3 / 0.25 * prices, atol=1e-8)


def test_optimal_policy_keeps_its_bounds_and_the_trade_off_slopes_down():
    outcome = run(PHILLIPS, OPTIMAL % ", min = -0.3" + "optimise.trade_off = true", exogenous="x u")
    assert outcome.paths["x"].min() == pytest.approx(-0.3)
    assert (np.diff([point.first for point in outcome.trade_off]) > 0).all()
    assert (np.diff([point.second for point in outcome.trade_off]) < 0).all()


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (
            'condition = [{variable = "y", value = 1, instrument = "x"}, {variable = "w", value = 2, instrument = "x"}]',
            "two targets, y and w, have one instrument, x",
        ),
        (
            'condition = [{variable = "y", value = 1, instrument = "z"}]',
            "instrument z has no effect on y in 2001",
        ),
        (
            'condition = [{variable = "y", value = 1, instrument = "w"}]',
            "'w' is decided by the model",
        ),
        (
            'condition = [{variable = "square", value = -1, instrument = "z"}]',
            "(square by z) are out of reach",
        ),
        ('change = [{variable = "sqare", unit = "level", value = 1}]', "Did you mean 'square'"),
        ('change = [{variable = "y", unit = "level", value = 1}]', "Name the 'instrument'"),
        ('change = [{variable = "x", unit = "percent", value = 1}]', "zero in the baseline"),
        ('change = [{variable = "x", unit = "share_of_gdp", value = 1}]', "share of GDP"),
        (change(1999), "the date 1999 is outside the forecast"),
        (change(2, 4), "cannot become known as late as 2004"),
        (change(3, more=", to = 2"), "before it starts"),
        ('regime = [{name = "float"}]', "unknown regime 'float'"),
    ],
)
def test_a_bad_scenario_gets_a_plain_message(scenario, message):
    with pytest.raises(ModelError) as error:
        run("y = x; w = x + z; square = (1 + w)^2 - 1 + 0.5*w^2;", scenario, "y w square", "x z")
    assert message in str(error.value)


def test_judgement_loses_the_years_that_are_past():
    entry = Judgement(
        **{"variable": "x", "unit": "points", "values": [1, 2, 3], "from": 2020},
        author="A",
        reason="R",
        expires=date(2023, 1, 1),
    )
    left = remaining(entry, 2020)
    assert (left.start, left.values) == (2021, [2, 3])
    assert remaining(entry, 2022) is None


def test_a_condition_may_look_further_back_than_the_equations():
    toml = 'transforms.rise = { label = "Rise", expression = "y - y(-3)" }'
    scenario = """
    change = [{variable = "x", unit = "level", value = 5}]
    condition = [{variable = "rise", value = 2, from = 4, known = "surprise", instrument = "x"}]
    """
    assert nonzero(run("y = x;", scenario, toml=toml).paths["y"]) == pytest.approx({1: 5, 4: 7})
