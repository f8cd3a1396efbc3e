import numpy as np
import pytest

from macrodesk.models.dynare.setup import experiment
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.forecasting.headline import Past
from macrodesk.models.forecasting.robustness import long_run_roots
from macrodesk.models.forecasting.soundness import Candidate, first_sound_forecast
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.solvers.newton import solve
from macrodesk.pipelines.data.snapshot import Snapshot, take_snapshot
from macrodesk.pipelines.round.forecasting import Choices, make_forecast
from macrodesk.pipelines.running.steps import quietly
from macrodesk.pipelines.trials import Origin, trial
from macrodesk.status import Status
from tests.helpers import assert_believable_demand, observed, small_spec

GROWTH_RATE = """var y; varexo e; parameters a; a = 0.5;
model; log(y/y(-1)) = 0.01 + a*log(y(-1)/y(-2)) + e; end;"""


def test_add_factors_reproduce_the_data_and_then_decay():
    spec = small_spec(
        GROWTH_RATE,
        'add_factors.e = { matches = "y", persistence = 0.5 }\nsolver.log_variables = ["y"]',
    )
    levels = np.exp(np.cumsum(np.random.default_rng(0).normal(0.05, 0.03, 24)))
    baseline = solve_baseline(spec, observed(2000, y=levels), {}, {"a": 0.5})
    paths, growth = baseline.paths, np.diff(np.log(levels))
    np.testing.assert_allclose(paths.loc[:2023, "y"], levels)
    np.testing.assert_allclose(
        paths.loc[2002:2023, "e"], growth[1:] - 0.01 - 0.5 * growth[:-1], atol=1e-12
    )
    np.testing.assert_allclose(
        paths.loc[2024:2026, "e"], paths.loc[2023, "e"] * 0.5 ** np.arange(1, 4)
    )


def test_the_model_fills_a_ragged_edge_and_says_so():
    spec = small_spec(
        "var y z; varexo e u; model; y = 0.5*y(-1) + e; z = 2*y + u; end;",
        'add_factors.e.matches = "y"\nadd_factors.u = { matches = "z", persistence = 1 }',
    )
    baseline = solve_baseline(
        spec, observed(2000, y=[1, 2, 3, 4], z=[2, 5, np.nan, np.nan]), {}, {}
    )
    assert list(baseline.paths.loc[2001:2003, "z"]) == pytest.approx([5, 7, 9])
    assert list(baseline.status.loc[2001:2003, "z"]) == [
        Status.OBSERVED,
        Status.IMPLIED,
        Status.IMPLIED,
    ]


def test_unsound_estimates_give_way_to_the_next_candidate():
    spec = small_spec(
        "var y; varexo e; parameters a; a = 0; model; y = a*y(+1) + 0.1*y(-1) + e; end;",
        'add_factors.e.matches = "y"',
    )
    data = observed(y=[1, 2, 3, 4])
    sound = first_sound_forecast(
        spec, data, {}, [Candidate("new", {"a": 1.5}), Candidate("old", {"a": 0.5})]
    )
    assert sound.used == "old"
    assert "many stable solutions" in sound.rejected["new"]
    with pytest.raises(NoSolutionError, match="with new: "):
        first_sound_forecast(spec, data, {}, [Candidate("new", {"a": 1.5})])


def test_a_forecast_that_depends_on_the_horizon_is_rejected():
    spec = small_spec(
        "var y; varexo e; model; y = 0.99*y(+1) + 1 + e; end;",
        'add_factors.e = { matches = "y", persistence = 0 }\nsolver.terminal.y = "given"',
    )
    with pytest.raises(NoSolutionError, match="doubling the horizon"):
        first_sound_forecast(spec, observed(y=[1, 2, 3]), {}, [Candidate("new", {})])


@pytest.mark.parametrize(("deficit", "roots"), [(0.09, [0.1, 0.9]), (0.3, [])])
def test_a_long_run_check_finds_two_roots_or_none(deficit, roots):
    spec = small_spec(
        "var y; varexo e; model; y = y(-1) + e; end;",
        """add_factors.e.matches = "y"
        [long_run_checks.c]
        unknown = "p"
        between = [0, 2]
        equation = "p*(1 - p) - y"
        none = ""
        one = ""
        several = ""
        """,
    )
    baseline = solve_baseline(spec, observed(y=[deficit] * 3), {}, {})
    assert long_run_roots(spec, spec.settings.long_run_checks["c"], baseline) == pytest.approx(
        roots
    )


def test_the_core_files_stationary_economy_solves_its_equations(core):
    problem = experiment(core.spec.modfile)
    solution = solve(core.spec.model, core.spec.modfile.parameters, problem)
    assert solution.factorisations == 0
    assert solution.largest_residual < 1e-12


def forecast_from(core, rows, origin):
    forecast = make_forecast(
        core.spec, Snapshot(core.recipes, rows, origin).information, Choices(), quietly
    )
    assert not forecast.sound.rejected and not forecast.headline.failure, origin
    return forecast


@pytest.mark.parametrize(("which", "latest"), [("starter_desk", 2021), ("full_desk", 2025)])
def test_every_origin_from_2005_gives_a_sound_and_smooth_forecast(
    request, monkeypatch, core, which, latest
):
    # The core model's past errors take most of the time, and only set its weight.
    monkeypatch.setattr("macrodesk.pipelines.round.forecasting.core_past", lambda *_: Past())
    rows = take_snapshot(request.getfixturevalue(which), core.recipes).rows
    for origin in range(2005, latest + 1):
        forecast = forecast_from(core, rows, origin)
        gaps = [
            forecast.reported(b)["output_gap"][origin + 5]
            for b in (forecast.sound.baseline, forecast.baseline)
        ]
        assert gaps[1] == pytest.approx(gaps[0], abs=1e-7), origin
        assert_believable_demand(forecast.values.loc[origin:])
        for baseline in (forecast.core, forecast.baseline):
            values = forecast.reported(baseline).loc[origin + 1 :]
            assert values["growth"].between(-10, 12).all(), origin
            assert values["inflation"].between(0, 60).all(), origin
            for name in ("growth", "inflation"):
                changes = values[name].loc[origin + 2 :].diff().dropna()
                turns = np.diff(np.sign(changes[changes.abs() > 0.5])) != 0
                assert turns.sum() <= 2, (origin, name)


@pytest.mark.parametrize("which", ["starter_desk", "full_desk"])
def test_no_observation_after_the_origin_is_used(request, core, which):
    rows = take_snapshot(request.getfixturevalue(which), core.recipes).rows
    # Fiscal 2012 ends in March 2013.
    ends = {"annual": "2012", "quarterly": "2013Q1", "monthly": "2013M03", "daily": "2013-03-31"}
    later = rows["period"] > rows["frequency"].map(ends)
    noise = np.random.default_rng(0).uniform(0.5, 2, len(rows))
    changed = rows.assign(value=rows["value"].mask(later, rows["value"] * noise))
    expected, again = (
        trial(core.spec, Origin(2012, Snapshot(core.recipes, r, 2012)), 0).forecasts
        for r in (rows, changed)
    )
    assert expected["low"].notna().any()
    assert again.equals(expected)
