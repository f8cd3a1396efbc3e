"""What has happened stays happened: on Iran's data, cut at one month or another."""

import json
import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import macrodesk
from macrodesk.data_ingest.months import last_months
from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.robustness import robustness
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.judgement import adjusted
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Judgement, Scenario
from macrodesk.models.uncertainty.bands import simulate_bands
from macrodesk.periods import Months
from macrodesk.pipelines.backtest import origins_and_cut_offs
from macrodesk.pipelines.data.checking import check_inputs
from macrodesk.pipelines.data.importing import import_files
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.forecasting import Choices, make_forecast, past_errors
from macrodesk.pipelines.round.job import run_round_job
from macrodesk.pipelines.round.recomputing import replay
from macrodesk.pipelines.running.steps import quietly
from macrodesk.pipelines.scenario.files import named_scenario
from macrodesk.pipelines.tables import band_tables, forecast_tables, scenario_tables
from macrodesk.pipelines.trials import own_bands, trial
from tests.helpers import configured

MONTHS = Months(4)


def month(year, number):
    return MONTHS.month_on(date(year, number, 1))


def judgement(variable, value, start, unit="points"):
    entry = {"variable": variable, "unit": unit, "value": value, "from": start}
    return Judgement(**entry, author="A", reason="R", expires=date.max)


@pytest.fixture(scope="module")
def current(tmp_path_factory, full_desk, shared):
    folder = tmp_path_factory.mktemp("current") / "desk"
    shutil.copytree(full_desk.folder, folder, ignore=shutil.ignore_patterns("rounds"))
    import_files(open_desk(folder), [shared / "data" / "recent"])
    return open_desk(folder)


@pytest.fixture(scope="module")
def published(shared):
    """The Statistical Centre's national index, read apart from the code under test."""
    rows = pd.read_csv(shared / "data" / "recent" / "iran_cpi_monthly_more.csv")
    rows = rows[rows["series"] == "cpi_sci_national"]
    return rows.set_index(rows["period"].map(lambda p: month(int(p[:4]), int(p[5:]))))["value"]


@pytest.fixture(scope="module")
def cut(current, core):
    """The forecast at the end of a month, without the headline's other models."""
    snapshot, made = take_snapshot(current, core.recipes), {}

    def forecast(last):
        if last not in made:
            like, information = (
                next(reversed(made.values()), None),
                snapshot.released_by(last).information,
            )
            made[last] = make_forecast(core.spec, information, Choices(), quietly, like=like)
        return made[last]

    return forecast


def assert_true_to_the_months(current, published, forecast, last):
    spec, year, seen = forecast.spec, last // 12, published.loc[:last]
    before = seen.loc[12 * year - 12 : 12 * year - 1].mean()

    def inflation_if(monthly):
        rest = seen[last] * monthly ** np.arange(1, 12 - last % 12)
        return 100 * (np.append(seen.loc[12 * year :], rest).mean() / before - 1)

    entries = [judgement("inflation", -15, year + 1), judgement("growth", -1, year + 1)]
    baseline = adjusted(spec, forecast.baseline, "judgement", entries)
    forecast = replace(forecast, baseline=baseline)
    scenarios = {n: named_scenario(current, "dargahi", n) for n in spec.settings.scenarios}
    outcomes = tuple(run_scenario(spec, baseline, *named) for named in scenarios.items())
    bands = simulate_bands(spec, baseline, past_errors(forecast)[1], 20, 0, years=2)
    tables = forecast_tables(forecast) | scenario_tables(Comparison(spec, baseline, outcomes))
    tables |= band_tables({"baseline": bands}, spec.calendar)

    nowcast = tables.pop("nowcast.csv").query("variable == 'cpi'").set_index("period")
    observed = nowcast.query("status == 'observed'")["value"]
    assert observed.index[-1] == MONTHS.key(last)
    assert nowcast.index[-1] >= MONTHS.key(12 * year + 23)
    np.testing.assert_allclose(observed.tail(24), seen.tail(24))
    means = nowcast["value"].to_numpy().reshape(-1, 12).mean(axis=1)
    np.testing.assert_allclose(
        means, forecast.values["cpi"].loc[int(nowcast.index[0][:4]) :][: len(means)]
    )

    checked = 0
    for name, table in tables.items():
        if name == "estimates.csv" or "value" not in table:
            continue
        rows = table[table["variable"] == "inflation"].set_index("period")["value"]
        # Prices that never rise again are the floor, and 15% a month is the ceiling.
        low, high = inflation_if(1.0) - 1e-6, inflation_if(1.15) + 1e-6
        assert rows[rows.index == year].between(low, high).all(), name
        last_year = 100 * (before / seen.loc[12 * year - 24 : 12 * year - 13].mean() - 1)
        np.testing.assert_allclose(rows[rows.index == year - 1], last_year, err_msg=name)
        checked += (rows.index == year).any()
    assert checked >= 5 or last % 12 == 11
    assert not any(outcome.counterfactual or outcome.starts <= year for outcome in outcomes)


@settings(max_examples=2)
@given(last=st.integers(month(2025, 8), month(2026, 1)))
@example(last=month(2026, 2))
def test_no_output_contradicts_the_observed_months(current, published, cut, last):
    assert_true_to_the_months(current, published, cut(last), last)


@pytest.mark.slow
@pytest.mark.parametrize(
    "last", [month(2022, 6), month(2023, 3), *range(month(2025, 4), month(2026, 3))]
)
def test_no_output_contradicts_any_month_of_a_year(current, published, cut, last):
    assert_true_to_the_months(current, published, cut(last), last)


def test_bands_narrow_as_the_year_fills_and_are_the_headlines_errors(cut):
    widths = []
    for last in (month(2025, 8), month(2026, 2)):
        forecast = cut(last)
        drawn = simulate_bands(
            forecast.spec, forecast.baseline, past_errors(forecast)[1], 50, 0, years=2
        )
        low, high = (drawn.percentiles[p].loc[2025:, ["growth", "inflation"]] for p in (10, 90))
        exact = own_bands(forecast)
        np.testing.assert_allclose(high - low, (exact[90] - exact[10]).loc[low.index], rtol=0.1)
        widths.append((high - low).loc[2025])
    assert (widths[1] < widths[0]).all()


def test_a_scenario_that_starts_in_the_year_under_way_is_a_counterfactual(cut):
    forecast = cut(month(2026, 2))
    change = {"variable": "inflation", "unit": "points", "value": -10}
    usual, early = (
        run_scenario(forecast.spec, forecast.baseline, "s", Scenario(change=[change | when]))
        for when in ({}, {"from": 2025})
    )
    assert (usual.starts, usual.counterfactual, early.counterfactual) == (2026, False, True)
    for outcome, expected in ((usual, [0, -10]), (early, [-10])):
        effect = (
            forecast.reported(replace(forecast.baseline, paths=outcome.paths)) - forecast.values
        )
        assert list(effect["inflation"].loc[2025:][: len(expected)]) == pytest.approx(expected)


def test_judgement_moves_only_the_open_months(cut):
    forecast = cut(month(2025, 8))
    spec, baseline = forecast.spec, forecast.baseline
    judged = replace(
        forecast, baseline=adjusted(spec, baseline, "j", [judgement("inflation", 3, 2025)])
    )
    effects = (judged.values - forecast.values).loc[2025]
    assert list(effects[["inflation", "parallel_depreciation"]]) == pytest.approx([3, 0], abs=1e-5)
    moved = judged.nowcasts["cpi"].values != forecast.nowcasts["cpi"].values
    assert moved.idxmax() == month(2025, 9)
    with pytest.raises(ModelError, match=r"j: it puts cpi at .* 5 months observed allow no less"):
        adjusted(spec, baseline, "j", [judgement("inflation", 20, 2025, "level")])


def test_the_table_of_assumed_parameters_starts_from_the_months_too(cut):
    one = cut(month(2026, 2))
    found = robustness(one.spec, one.information, one.data, one.projections, one.sound.baseline)
    for case in found.sensitivities:
        assert case.headline["inflation"][2025] == pytest.approx(
            one.values["inflation"][2025], abs=1
        )


def test_data_after_a_cut_off_change_no_forecast_made_at_it(current, core):
    latest, last = take_snapshot(current, core.recipes, others=core.others), month(2022, 8)
    rows = latest.rows
    ends = last_months(rows, MONTHS)
    # The spring's GDP, and August's oil output, were not yet out.
    hidden = (ends > last) | ((rows["series"] == "gdp_real_sci") & (ends == last - 2))
    hidden |= (rows["series"] == "crude_oil_production") & (ends == last)
    noise = np.random.default_rng(0).uniform(0.5, 2, len(rows))
    changed = replace(
        latest, rows=rows.assign(value=rows["value"].mask(hidden, rows["value"] * noise))
    )
    found = []
    for snapshot in (latest, changed):
        origins = origins_and_cut_offs(current, snapshot, range(2021, 2022), range(2022, 2023))[0]
        found.append(trial(core.spec, replace(origins[-1], end=None), 0).by_lead)
    assert set(found[0]["months_ahead"]) == {7, 19}
    assert found[1].equals(found[0])


@pytest.mark.slow
def test_a_round_says_which_release_moved_it_and_replays(current, tmp_path):
    desk = configured(
        shutil.copytree(current.folder, tmp_path / "desk"), "scenarios = []", draws=20
    )
    first = run_round_job(desk, RoundRequest())
    months = first.table("nowcast.csv").query("variable == 'cpi' and status == 'observed'")
    july = pd.DataFrame({"period": ["2026M07"], "value": [1.2 * months["value"].iloc[-1]]})
    pd.concat([months[["period", "value"]], july]).to_csv(tmp_path / "cpi.csv", index=False)
    macrodesk.import_files([tmp_path / "cpi.csv"], desk.folder, series="cpi")
    second = run_round_job(desk, RoundRequest())

    moved = (second.by_year("forecast.csv") - first.by_year("forecast.csv"))["inflation"][2026]
    release = second.table("revision_by_release.csv").query(
        "variable == 'inflation' and period == 2026"
    )
    assert list(release[["release", "last"]].iloc[0]) == ["cpi", "2026M07"]
    assert moved > 10
    parts = second.table("revision.csv").query("variable == 'inflation' and period == 2026")
    parts = parts.set_index("part")["value"]
    assert release["value"].sum() == pytest.approx(parts["new_observations"])
    assert parts["new_observations"] + parts["re_estimation"] == pytest.approx(moved, abs=0.01)
    assert "qpm" in set(second.table("combination.csv")["member"])
    assert replay(desk, second).agrees

    (tmp_path / "early.toml").write_text(
        'change = [{variable = "oil_price", unit = "percent", value = -5, from = 2026}]'
    )
    folder = macrodesk.run_scenarios([str(tmp_path / "early.toml")], desk.folder, pdf=False)
    assert json.loads((folder / "scenario.json").read_text())["counterfactuals"] == ["early"]


def test_months_that_cannot_be_linked_to_the_years_draw_a_warning(desk, core, tmp_path):
    (tmp_path / "cpi.csv").write_text("period,value\n2026M04,100\n2026M05,108\n2026M06,115\n")
    macrodesk.import_files([tmp_path / "cpi.csv"], desk.folder, series="cpi")
    warnings = check_inputs(desk, core, take_snapshot(desk, core.recipes)).warnings
    assert any("cpi, 2026: its latest months are not used" in str(one) for one in warnings)
