import tomllib

import numpy as np
import pandas as pd
import pytest

import macrodesk as api
from macrodesk.models.errors import ModelError
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Scenario
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.job import run_round_job
from tests.helpers import by_year, macrodesk, pdf_pages

BUILT_IN = {
    path.stem: read_toml(path, Scenario) for path in LIBRARY.glob("dargahi/scenarios/*.toml")
}


def compared(archived, scenario, years=10):
    scenario = Scenario(**tomllib.loads(scenario)) if isinstance(scenario, str) else scenario
    spec, baseline = archived.model.spec, archived.baseline.opened
    comparison = Comparison(spec, baseline, (run_scenario(spec, baseline, "s", scenario),), years)
    effects, after = (
        frame["s"].loc[baseline.origin + 1 :] for frame in (comparison.effects, comparison.after)
    )
    return effects.set_axis(range(1, years + 1)), after.set_axis(range(1, years + 1))


@pytest.fixture(params=["starter_round", "full_round"])
def archived(request):
    return request.getfixturevalue(request.param)


def test_every_built_in_scenario_solves_and_moves_something(archived):
    assert len(BUILT_IN) == 19
    for name, scenario in BUILT_IN.items():
        effects, _ = compared(archived, scenario)
        assert np.isfinite(effects.to_numpy()).all(), name
        assert effects[["inflation", "fx_official"]].abs().to_numpy().max() > 0.1, name


@pytest.mark.parametrize(
    "scenario",
    [
        "",
        'change = [{variable = "real_oil_price", unit = "percent", value = 0}]',
        'regime = [{name = "money_financing"}, {name = "unsterilised"}, {name = "oil_spent"}, {name = "no_tax_response"}]',
        'regime = [{name = "money_target", from = 3}, {name = "official_crawl"}, {name = "oil_invested"}]',
    ],
)
def test_a_scenario_with_nothing_in_it_equals_the_baseline(archived, scenario):
    assert compared(archived, scenario)[0].abs().to_numpy().max() < 1e-8


def test_conditioning_on_an_outcome_recovers_its_instrument(archived):
    _, outcome = compared(
        archived, 'change = [{variable = "spending_share", unit = "points", values = [1, 2, -1]}]'
    )
    growth = outcome["growth"].loc[:3].tolist()
    _, recovered = compared(
        archived,
        f'condition = [{{variable = "growth", values = {growth}, instrument = "spending_share"}}]',
    )
    np.testing.assert_allclose(
        recovered["spending_share"], outcome["spending_share"], atol=1e-8, rtol=0
    )


def test_money_is_neutral_in_the_long_run(archived):
    end = compared(archived, BUILT_IN["money_rise"], 79)[0].loc[79]
    assert list(end[["cpi", "money", "fx_official", "fx_parallel"]]) == pytest.approx(
        [10] * 4, abs=0.03
    )
    assert end[["gdp", "consumption", "real_fx", "real_wage", "unemployment"]].abs().max() < 0.03


def test_a_condition_on_inflation_is_met_exactly(archived):
    inflation = compared(archived, BUILT_IN["disinflation"])[1]["inflation"]
    np.testing.assert_allclose(inflation.loc[5:], 15, atol=1e-7)


def test_a_devaluation_announced_later_moves_the_parallel_rate_on_the_day(starter_round):
    effects, _ = compared(
        starter_round,
        'change = [{variable = "devaluation", unit = "level", value = 20, from = 5, known = 3}]',
    )
    assert effects.loc[:2].abs().to_numpy().max() == 0
    assert abs(effects["fx_parallel"][3]) > 0.01


@pytest.mark.parametrize(
    ("regime", "variable", "value"),
    [
        ('name = "official_fixed"', "official_depreciation", 0),
        ('name = "official_crawl", value = 12', "official_depreciation", 12),
        ('name = "official_unified"', "premium", 0),
        ('name = "money_target", value = 20', "money_growth", 20),
    ],
)
def test_a_regime_holds_between_its_dates_only(archived, regime, variable, value):
    path = compared(archived, f"regime = [{{{regime}, from = 2, to = 4}}]")[1][variable]
    np.testing.assert_allclose(path.loc[2:4], value, atol=1e-7)
    assert abs(path[1] - value) > 0.1


def test_a_real_target_and_the_oil_rule_govern_the_official_rate(full_round):
    after = compared(full_round, 'regime = [{name = "official_real_target"}]')[1]
    expected = (100 + after["inflation"]) / (100 + after["foreign_inflation"]) * 100 - 100
    np.testing.assert_allclose(after["official_depreciation"], expected)
    after = compared(full_round, 'regime = [{name = "official_oil_rule", to = 3}]')[1]
    assert after["official_depreciation"][1] == pytest.approx(
        100 * np.expm1(full_round.baseline.parameters["of_0"]), abs=0.3
    )


def test_a_share_of_gdp_means_the_same_on_a_level_and_on_a_share(starter_round):
    effects, after = compared(
        starter_round, 'change = [{variable = "spending", unit = "share_of_gdp", value = 1}]'
    )
    before = after.loc[1] / (1 + effects.loc[1] / 100)
    assert after["spending"][1] - before["spending"] == pytest.approx(0.01 * before["gdp"])


def test_a_floor_under_reserves_holds(full_round):
    shock = 'change = [{variable = "oil_price", unit = "percent", value = -40, to = 3}]\n'
    floor = compared(full_round, shock)[1]["reserves"].min() + 0.4
    bound = f'bound = [{{variable = "reserves", min = {floor}, instrument = "spending_share"}}]'
    assert compared(full_round, shock + bound)[1]["reserves"].min() == pytest.approx(floor)


def test_a_setting_whose_regime_is_off_is_refused(starter_round):
    with pytest.raises(ModelError, match="unless the regime 'money_target' is on"):
        compared(
            starter_round,
            'change = [{variable = "money_growth_target", unit = "level", value = 9}]',
        )


OPTIMAL = """
title = "Best money growth"
regime = [{name = "money_target"}]
loss.terms = [{variable = "inflation", target = 10}, {variable = "output_gap", weight = 4}, {variable = "money_growth", change = true}]
optimise = {instruments = [{variable = "money_growth_target", min = 12, max = 40, hold = true}], trade_off = true}
uncertainty = {draws = 100, events = [{variable = "inflation", above = 20}]}
"""


def test_several_scenarios_make_one_ranked_briefing(desk_with_round, tmp_path):
    (tmp_path / "best.toml").write_text(OPTIMAL)
    out = tmp_path / "out"
    result = macrodesk(
        "scenario",
        "disinflation",
        tmp_path / "best.toml",
        "devaluation",
        "--desk",
        desk_with_round.folder,
        "--out",
        out,
    )
    assert result.returncode == 0, result.stderr
    table = pd.read_csv(out / "scenario.csv")
    assert list(table.columns) == ["scenario", "variable", "period", "baseline", "value"]
    assert (
        table.query("scenario == 'best' and variable == 'money_growth_target' and period <= 2031")[
            "value"
        ]
        .between(12 - 1e-8, 40)
        .all()
    )
    assert list(pd.read_csv(out / "losses.csv")["scenario"][:2]) == ["best", "disinflation"]
    assert "draws failed" in result.stdout
    text = " ".join(pdf_pages(out / "briefing.pdf"))
    assert "Best money growth" in text
    assert "share of trade that still gets the official rate" in text
    assert "Inflation above 20%" in text
    # The starter data only assume a parallel rate, so no effect on its level is a finding.
    assert "Public debt points" in text and "Parallel exchange rate per cent" not in text


def test_the_command_lists_scenarios_and_offers_the_nearest_name(desk_with_round):
    listing = macrodesk("scenario", "--desk", desk_with_round.folder).stdout
    assert {line.split()[0] for line in listing.splitlines()} == {*BUILT_IN, "unify_and_target"}
    with pytest.raises(DeskError, match="Did you mean 'disinflation'"):
        api.run_scenarios(["disinflaton"], desk_with_round.folder)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '[[change]]\nvariable = "x"\nunit = "pct"\nvalue = 1',
            "change.1.unit: Input should be 'level'",
        ),
        (
            '[[change]]\nvariable = "x"\nunit = "level"\nvalue = 1\nfrom = "soon"',
            "'soon' is no date",
        ),
        ("[[chnage]]", "Did you mean 'change'"),
        ("title = ", "not valid TOML"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(DeskError, match=r"s\.toml") as error:
        read_toml(tmp_path / "s.toml", Scenario)
    assert message in str(error.value)


JUDGEMENT = """
[[judgement]]
variable = "inflation"
unit = "level"
value = 45
from = 2022
author = "Prices unit"
reason = "Subsidy reform"
expires = 2999-01-01

[[judgement]]
variable = "add_consumption"
unit = "points"
value = 50
from = 2022
author = "Demand unit"
reason = "Long gone"
expires = 2020-01-01
"""


def test_judgement_shapes_the_baseline_and_the_forecast_without_it_is_kept(desk, starter_round):
    (desk.folder / "judgement.toml").write_text(JUDGEMENT)
    (desk.folder / "desk.toml").write_text('draws = 0\nscenarios = ["devaluation"]')
    judged = run_round_job(open_desk(desk.folder), RoundRequest())
    assert by_year(judged.folder / "forecast.csv")["inflation"][2022] == pytest.approx(45)
    without = by_year(judged.folder / "forecast_without_judgement.csv")
    pd.testing.assert_frame_equal(without, by_year(starter_round.folder / "forecast.csv"))
    text = " ".join(pdf_pages(judged.folder / "briefing.pdf"))
    assert "Subsidy reform" in text
    assert "Long gone" not in text
    unchanged = 'change = [{variable = "real_oil_price", unit = "percent", value = 0}]'
    assert compared(judged, unchanged)[0].abs().to_numpy().max() < 1e-8
