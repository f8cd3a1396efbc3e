"""Baselines from the Kalman smoother, against closed forms and least squares on the whole sample."""

import numpy as np
import pandas as pd
import pytest

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.forecasting.smoother import history_errors
from macrodesk.models.information_set import InformationSet
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.policy.judgement import remaining
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Judgement, Scenario
from macrodesk.models.settings import ModelSettings
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import simulate_bands
from macrodesk.periods import Calendar
from macrodesk.pipelines.files import parse_toml
from macrodesk.pipelines.round.forecasting import Choices, make_forecast, past_errors
from macrodesk.pipelines.running.steps import quietly
from macrodesk.status import Status

CALENDAR = Calendar("quarterly", 4)
FIRST, N = CALENDAR.from_key("2000Q2"), 62
TREND = """
var y gap trend; varexo e_gap e_trend; parameters rho; rho = 0.7;
model(linear); y = trend + gap; gap = rho*gap(-1) + e_gap; trend = trend(-1) + 0.5 + e_trend; end;
shocks; var e_gap; stderr 1; var e_trend; stderr 0.3; end;
"""
RANDOM = np.random.default_rng(3)
Y = 100 + np.cumsum(0.5 + RANDOM.normal(0, 0.5, N)) + RANDOM.normal(0, 1, N)


def forecast(mod, toml="", start="smoother", headline="y", **columns):
    text = f'format = 1\ntitle = "t"\nrecipes = "r"\nfrequency = "quarterly"\nstart = "{start}"\nrates = "percent"\n'
    settings = parse_toml(
        f'{text}report.headline = ["{headline}"]\n{toml}', ModelSettings, "t.toml"
    )
    values = pd.DataFrame(columns, range(FIRST, FIRST + N)).rename(columns={"yearly": "yearly(y)"})
    later = pd.DataFrame(columns=["variable", "period", "value", "at_origin"])
    information = InformationSet(Dataset(values, values * 0), later, pd.DataFrame())
    return make_forecast(
        ModelSpec(parse_modfile(mod, "t.mod"), settings, CALENDAR), information, Choices(), quietly
    )


def least_squares(design, seen):
    """The trend and gap of TREND with the least squared shocks that give the data, and their covariance."""
    step, decay = np.diff(np.eye(N), axis=0) / 0.3, np.eye(N) - 0.7 * np.eye(N, k=-1)
    decay[0, 0] = np.sqrt(1 - 0.7**2)
    shocks = np.block([[step, 0 * step], [0 * decay, decay]])
    drift, both = np.r_[np.full(N - 1, 0.5 / 0.3), np.zeros(N)], np.hstack([design, design])
    inverse = np.linalg.inv(
        np.block([[shocks.T @ shocks, both.T], [both, np.zeros((len(both),) * 2)]])
    )
    states = inverse @ np.r_[shocks.T @ drift, seen]
    return states[:N], states[N : 2 * N], inverse[: 2 * N, : 2 * N]


def test_years_and_quarters_with_a_ragged_end_and_a_drifting_trend():
    quarterly, yearly = (
        np.where((np.arange(N) >= 38) & (np.arange(N) < 60), Y, np.nan),
        np.full(N, np.nan),
    )
    yearly[3:60:4] = Y[:60].reshape(-1, 4).mean(axis=1)
    made = forecast(TREND, y=quarterly, yearly=yearly)
    means = np.kron(np.eye(15), np.full(4, 0.25))
    design = np.vstack([np.pad(means[:10], ((0, 0), (0, 2))), np.eye(N)[38:60]])
    trend, gap, _ = least_squares(design, design @ Y)
    paths = made.baseline.paths
    np.testing.assert_allclose(paths["trend"].loc[FIRST:][:N], trend, atol=1e-7)
    ahead = np.arange(1, 21)
    np.testing.assert_allclose(
        paths["y"].loc[FIRST + N :][:20], trend[-1] + 0.5 * ahead + gap[-1] * 0.7**ahead, atol=1e-7
    )
    assert made.values["y"][2000] == pytest.approx(Y[:4].mean())
    assert (made.status["y"].loc[2000:2014] == Status.OBSERVED).all()
    implied = made.status_by_period["y"].loc[FIRST:][:N] == Status.IMPLIED
    assert list(implied) == list(np.isnan(quarterly))


def test_bands_hold_the_doubt_about_todays_gap():
    made = forecast(TREND, 'report.table = ["gap"]', y=Y)
    variance = least_squares(np.eye(N), Y)[2][-1, -1]
    errors = history_errors(made.spec, made.data, {}, made.core.parameters)
    of_gap = errors.reshape(len(errors), made.spec.model.look_back, -1)[:, -1, 1]
    assert np.linalg.norm(of_gap) == pytest.approx(np.sqrt(variance), rel=1e-3)
    bands = simulate_bands(
        made.spec, made.baseline, past_errors(made)[1], 4000, 0, years=2
    ).by_period
    width = (bands[90] - bands[10])["gap"].iloc[0]
    assert width == pytest.approx(2 * 1.2816 * np.sqrt(1 + 0.49 * of_gap @ of_gap), rel=0.04)


def test_a_yearly_formula_of_a_growing_level_is_met_exactly():
    mod = """var p y; varexo e; model; log(p/p(-1)) = y/400; y = 10 + 0.5*y(-1) + e; end;
    initval; p = 1; y = 20; end; shocks; var e; stderr 8; end;"""
    yearly = np.full(N, np.nan)
    yearly[7:60:4] = RANDOM.uniform(10, 45, 14)
    toml = 'solver.log_variables = ["p"]\nyearly.y = "100*(p/p(-1) - 1)"'
    made = forecast(mod, toml, yearly=yearly, p=np.r_[1, np.full(N - 1, np.nan)])
    means = made.baseline.paths["p"].loc[FIRST:][:60].to_numpy().reshape(-1, 4).mean(axis=1)
    np.testing.assert_allclose(100 * (means[1:] / means[:-1] - 1), yearly[7:60:4], atol=1e-6)
    assert made.values_by_period["y"].iloc[-1] == pytest.approx(20)


def test_people_expect_of_an_exogenous_variable_what_its_process_does():
    mod = "var y; varexo x e; model(linear); y = 0.5*y(+1) + x + e; end; shocks; var e; stderr 1; end;"
    x = 3 + pd.Series(RANDOM.normal(size=N)).ewm(alpha=0.3).mean().to_numpy()
    made = forecast(mod, "processes.x.order = [1, 0, 0]", y=Y, x=x)
    constant, rho = (c.estimate for c in made.processes[0].coefficients)
    paths, mean = made.baseline.paths.loc[FIRST:][: N + 8], constant / (1 - rho)
    explained = 2 * mean + (paths["x"] - mean) / (1 - 0.5 * rho)
    np.testing.assert_allclose(paths["y"] - paths["e"], explained, atol=1e-7)
    np.testing.assert_allclose(paths["x"], made.projections["x"].series[: N + 8], atol=1e-9)


AR = "var y; varexo e; parameters c rho; c = 1; rho = 0.1; model; [name='own'] y = c + rho*y(-1) + e; end;"
CYCLE = 5 + 3 * pd.Series(RANDOM.normal(size=N)).ewm(alpha=0.3).mean().to_numpy()
EQUATION = '[equations.own]\nlabel = "y"\nconstant = "c"\ncoefficients.rho.term = "lag"'


@pytest.mark.parametrize(
    ("start", "mod", "toml"),
    [
        ("smoother", "shocks; var e; stderr 1; end;", EQUATION),
        ("add_factors", "", f'add_factors.e = {{ matches = "y", persistence = 0 }}\n{EQUATION}'),
    ],
)
def test_either_start_estimates_by_least_squares(start, mod, toml):
    made, (slope, constant) = (
        forecast(AR + mod, toml, start, y=CYCLE),
        np.polyfit(CYCLE[:-1], CYCLE[1:], 1),
    )
    first = constant + slope * CYCLE[-1]
    assert made.baseline.paths["y"][FIRST + N] == pytest.approx(first)
    assert made.values["y"][2015] == pytest.approx(
        np.mean([*CYCLE[-2:], first, constant + slope * first])
    )
    bands = simulate_bands(made.spec, made.baseline, past_errors(made)[1], 100, 0, years=2)
    assert (
        bands.percentiles[10]["y"][2016] < made.values["y"][2016] < bands.percentiles[90]["y"][2016]
    )


def test_the_posterior_mode_of_a_drift_is_the_closed_form():
    mod = """var y; varexo e; parameters g; model(linear); y = y(-1) + g + e; end;
    shocks; var e; stderr 2; end; estimated_params; g, normal_pdf, 1, 0.25; end;"""
    made = forecast(mod, 'parameters = "bayesian"', y=Y)
    precision = (N - 1) / 4 + 16
    (drift,) = made.equations[0].coefficients
    assert drift.estimate == pytest.approx(((Y[-1] - Y[0]) / 4 + 16) / precision, abs=1e-4)
    assert drift.std_error == pytest.approx(precision**-0.5, rel=1e-3)
    assert made.baseline.paths["y"][FIRST + N + 3] == pytest.approx(Y[-1] + 4 * drift.estimate)


def test_data_that_no_shocks_can_explain_are_refused():
    with pytest.raises(NoSolutionError, match=r"no shocks can explain \w+ in 2000Q\d"):
        forecast(TREND, y=Y, gap=0 * Y, trend=Y + 1)


@pytest.mark.parametrize(
    ("dates", "expected"),
    [
        ({}, [1, 1, 2, 2, 2, 2]),
        ({"from": 1394, "to": "2016Q2"}, [1, 1, 2]),
        ({"from": "2016Q1"}, [0, 1, 2]),
        ({"from": "1394Q3", "to": 2016}, [1, 2, 2, 2, 2, 2]),
    ],
)
def test_a_value_lasts_as_long_as_the_date_it_starts_in(dates, expected):
    made = forecast(TREND, y=Y)
    assert CALENDAR.label(made.baseline.origin) == "2015Q3"
    change = {"variable": "gap", "unit": "points", "values": [1, 2], **dates}
    paths = run_scenario(
        made.spec, made.baseline, "s", Scenario.model_validate({"change": [change]})
    ).paths
    moved = (paths - made.baseline.paths)["gap"].loc[FIRST + N :]
    assert list(moved[: len(expected) + 1]) == pytest.approx([*expected, 1.4])


@pytest.mark.parametrize(
    ("start", "left"),
    [("2015Q2", ("2015Q4", [3])), (2014, (2015, [2, 3])), ("2015Q1", None), (2012, None)],
)
def test_a_judgement_loses_its_past_values(start, left):
    entry = {
        "variable": "y",
        "unit": "points",
        "values": [1, 2, 3],
        "from": start,
        "author": "a",
        "reason": "r",
        "expires": "2099-01-01",
    }
    found = remaining(Judgement.model_validate(entry), CALENDAR.from_key("2015Q3"), CALENDAR)
    assert (found and (found.start, found.values)) == left
