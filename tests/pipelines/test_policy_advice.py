"""What an economist expects of both policy models, and that release 1's files still serve."""

import shutil
import tarfile
import tomllib
from pathlib import Path

import numpy as np
import pytest

from macrodesk.models.forecasting.headline import Past
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.gain_and_cost import gain_and_cost
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Scenario
from macrodesk.pipelines.data.importing import import_files
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.errors import USER_ERRORS
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.model_loading import any_model, read_model
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.archive import find_round
from macrodesk.pipelines.round.cross_check import cross_check
from macrodesk.pipelines.round.forecasting import Choices, make_forecast
from macrodesk.pipelines.round.job import run_round_job
from macrodesk.pipelines.running.steps import quietly
from macrodesk.pipelines.scenario.files import named_scenario
from macrodesk.reports.catalogue import catalogue
from macrodesk.status import Status
from tests.helpers import configured, pdf_pages

STANDARD = sorted(path.stem for path in LIBRARY.glob("qpm/scenarios/*.toml"))


def forecast(desk, name, at_priors=True):
    model = any_model(desk, name)
    spec = model.spec
    if at_priors:
        settings = spec.settings.model_copy(update={"parameters": "calibrated"})
        spec = type(spec)(spec.modfile, settings, spec.calendar)
    return make_forecast(spec, take_snapshot(desk, model.recipes).information, Choices(), quietly)


@pytest.fixture(scope="module")
def current(tmp_path_factory, shared):
    desk = configured(tmp_path_factory.mktemp("current"))
    import_files(desk, [shared / "data" / "series", shared / "data" / "recent"])
    return desk


@pytest.fixture(scope="module")
def forecasts(current):
    return {name: forecast(current, name) for name in ("dargahi", "qpm")}


@pytest.fixture(params=["dargahi", "qpm"])
def effects(request, current, forecasts):
    """A named scenario's effects from the first year in which policy can act, and its comparison."""
    made = forecasts[request.param]

    def of(name):
        scenario = named_scenario(current, request.param, name)
        outcome = run_scenario(made.spec, made.baseline, name, scenario)
        comparison = Comparison(made.spec, made.baseline, (outcome,))
        first = made.spec.calendar.year_of(made.baseline.first_open)
        return comparison.effects[name].loc[first:].reset_index(drop=True), comparison

    return of


@pytest.mark.parametrize("name", ["disinflation", "disinflation_abrupt"])
def test_disinflation_costs_output_and_lasts(effects, name):
    found, comparison = effects(name)
    assert found["output_gap"][:3].min() < -0.5
    assert found["money_growth"][0] < found["inflation"][0] < 0
    assert comparison.after[name]["inflation"].iloc[-4:].between(14, 17).all()
    assert 0.1 < gain_and_cost(comparison, comparison.outcomes[0]).sacrifice_ratio < 1.5


def test_a_doubted_disinflation_is_slower_and_still_arrives(current, forecasts):
    made, believed = forecasts["dargahi"], named_scenario(current, "dargahi", "disinflation")
    doubted = believed.model_copy(update={"abandon_probability": 0.4})
    outcomes = tuple(
        run_scenario(made.spec, made.baseline, name, scenario)
        for name, scenario in (("believed", believed), ("doubted", doubted))
    )
    quick, slow = (
        a["inflation"] for a in Comparison(made.spec, made.baseline, outcomes).after.values()
    )
    assert (slow.loc[2027:2030] > quick.loc[2027:2030] + 1).all()
    np.testing.assert_allclose(slow.loc[2031:], 15)


def test_no_standard_disinflation_needs_prices_to_stop_at_once(current, forecasts):
    made = forecasts["dargahi"]
    scenario = named_scenario(current, "dargahi", "disinflation_abrupt")
    mean = run_scenario(made.spec, made.baseline, "s", scenario).paths["cpi"][2027]
    # The year's mean lies about half a year's inflation above the last month of the year before.
    months = made.nowcasts["cpi"].values.loc[12 * 2026 : 12 * 2027 - 1]
    start = made.baseline.paths["cpi"][2026] * months.iloc[-1] / months.mean()
    assert (mean / start) ** 2 > 1.2


def test_the_first_years_are_still_combined_in_the_oil_crash_of_2015(current, monkeypatch):
    monkeypatch.setattr("macrodesk.pipelines.round.forecasting.core_past", lambda *_: Past())
    model = any_model(current, "dargahi")
    then = take_snapshot(current, model.recipes, others=model.others).released_by(12 * 2015 + 10)
    made = make_forecast(model.spec, then.information, Choices(), quietly)
    assert (made.headline.failure, made.headline.cut_short_after) == ("", 2016)
    combined = 100 * np.expm1(made.headline.combinations["inflation"].combined)
    np.testing.assert_allclose(made.values["inflation"][[2015, 2016]], combined)


def test_the_official_rate_reaches_prices(effects):
    once, steps = (
        effects(name)[0]["inflation"] for name in ("unification", "unification_stepwise")
    )
    assert effects("devaluation")[0]["inflation"][0] > 0.3
    assert 5 < once[0] < 20
    assert 0 < steps.max() < once[0]


@pytest.mark.parametrize(("name", "sign"), [("oil_export_cut", 1), ("sanctions_lifted", -1)])
def test_less_oil_is_stagflation(effects, name, sign):
    first = sign * effects(name)[0].loc[0]
    assert first["growth"] < 0 < min(first["inflation"], first["fx_parallel"])


def test_money_finance_is_more_inflationary_than_bonds(effects):
    money, bonds = (effects(f"spending_temporary_{how}")[0]["cpi"][2] for how in ("money", "bond"))
    assert money > abs(bonds) + 3


def test_pass_through_is_that_of_the_data(forecasts):
    made = forecasts["qpm"]
    spec, baseline = made.spec, made.baseline
    start = spec.calendar.label(baseline.first_open)
    change = {"variable": "fx_parallel", "unit": "percent", "value": 10, "from": start}
    paths = run_scenario(spec, baseline, "s", Scenario(change=[change])).paths
    moved = np.log(paths[["cpi", "fx_parallel"]] / baseline.paths[["cpi", "fx_parallel"]])
    ratio = (moved["cpi"] / moved["fx_parallel"]).loc[baseline.first_open :].to_numpy()
    assert 0.2 < ratio[4] < 0.5 and 0.3 < ratio[8] < 0.7


def test_qpm_joins_the_cross_check_only_on_quarterly_data(current, forecasts, starter_desk, core):
    baseline = forecasts["dargahi"].baseline.opened
    assert cross_check(current, core, baseline).effects["qpm"]["gdp"][1] > 0
    without = cross_check(starter_desk, core, baseline)
    assert "qpm" not in {*without.effects, *without.failures}


def test_qpm_meets_annual_data_and_answers_every_question(starter_desk):
    made = forecast(starter_desk, "qpm")
    assert made.values["inflation"][2021] == pytest.approx(40.1, abs=0.05)
    status = made.status.loc[2020, ["inflation", "parallel_depreciation", "money_growth"]]
    assert list(status) == [Status.OBSERVED, Status.ASSUMED, Status.IMPLIED]
    assert made.values["fx_official"][2021] == pytest.approx(42000)
    for name in STANDARD:
        outcome = run_scenario(
            made.spec, made.baseline, name, named_scenario(starter_desk, "qpm", name)
        )
        moved = Comparison(made.spec, made.baseline, (outcome,)).effects[name]
        assert moved["inflation"].abs().max() > 0.1, name


@pytest.mark.slow
def test_a_round_of_qpm_on_annual_data_says_how_little_they_tell(desk):
    archived = run_round_job(desk, RoundRequest(model="qpm"))
    assert "The data tell this model little" in pdf_pages(archived.folder / "briefing.pdf")[0]


@pytest.mark.slow
def test_annual_data_tell_qpm_less_than_quarterly_data(starter_desk, current):
    little, more = (
        forecast(d, "qpm", False).equations[0].narrowing for d in (starter_desk, current)
    )
    assert little < 0.05 < more


def test_a_desk_gives_the_share_of_trade_at_the_parallel_rate(tmp_path):
    desk = configured(tmp_path / "desk", "assumed.parallel_share = 0.8")
    for name in ("dargahi", "qpm"):
        model, archive = any_model(desk, name), tmp_path / name
        for file, text in model.texts.items():
            (archive / file).parent.mkdir(parents=True, exist_ok=True)
            (archive / file).write_text(text, encoding="utf-8")
        for loaded in (model, read_model(name, [archive])):
            assert loaded.spec.parameters["parallel_share"] == 0.8


@pytest.mark.parametrize(
    ("line", "message"),
    [("parallel_share = 80", "from 0.3 to 1"), ("paralel_share = 0.8", "Did you mean")],
)
def test_a_wrong_share_is_refused(tmp_path, line, message):
    with pytest.raises(USER_ERRORS, match=message):
        any_model(configured(tmp_path / "desk", f"assumed.{line}"))


@pytest.fixture(scope="module")
def old_round(tmp_path_factory):
    folder = tmp_path_factory.mktemp("old")
    with tarfile.open(Path(__file__).parent / "desk_format_1.tar.xz") as packed:
        packed.extractall(folder, filter="data")
    return find_round(open_desk(folder / "desk"), None)


def test_the_standard_scenarios_run_on_a_round_of_release_1(old_round, starter_desk):
    for name in STANDARD:
        scenario = named_scenario(starter_desk, "dargahi", name)
        paths = run_scenario(old_round.model.spec, old_round.baseline, name, scenario).paths
        assert not np.allclose(paths["cpi"], old_round.baseline.paths["cpi"]), name


@pytest.mark.parametrize("kept", ["dargahi.mod", "dargahi.toml"])
def test_a_desk_that_kept_one_file_of_release_1_keeps_flexible_prices(old_round, desk, kept):
    (desk.folder / "models" / "dargahi").mkdir(parents=True)
    shutil.copy(old_round.folder / "model" / kept, desk.folder / "models" / "dargahi")
    made = forecast(desk, "dargahi")
    assert not made.sound.rejected and not made.baseline.parameters.get("money_buffer")
    assert made.spec.lacks_departures == (kept == "dargahi.mod")


@pytest.mark.parametrize("name", ["dargahi", "qpm"])
def test_every_label_and_scenario_has_its_persian(starter_desk, name):
    spec, folder = any_model(starter_desk, name).spec, LIBRARY / name
    scenarios = [named_scenario(starter_desk, name, each) for each in STANDARD]
    texts = {
        *spec.model.labels.values(),
        *(regime.label for regime in spec.settings.regimes.values()),
        *(caution.text for caution in spec.settings.cautions),
        *(text for one in scenarios for text in (one.title, one.description)),
    }
    own = tomllib.loads((folder / "fa.toml").read_text("utf-8"))
    assert {text for text in texts if text not in own and text not in catalogue("fa")} == set()
