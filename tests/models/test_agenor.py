"""The Agénor model against Table 2 written out anew, against Dynare, and on a simulated panel."""

import shutil
import subprocess
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.structural import estimate_panel
from macrodesk.models.evaluation.published import published_baseline
from macrodesk.models.forecasting.soundness import check_uniqueness
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Scenario
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.model_loading import desk_model, read_model
from macrodesk.pipelines.round.forecasting import Choices, make_forecast

FOLDER = LIBRARY / "agenor"


@pytest.fixture(scope="module")
def spec():
    return read_model("agenor", [FOLDER]).spec


@pytest.fixture(scope="module")
def baseline(spec):
    return published_baseline(spec)


def response(spec, baseline, name, shrink=1.0):
    """Effects of a built-in scenario, whose first change is multiplied by `shrink`."""
    scenario = read_toml(FOLDER / "scenarios" / f"{name}.toml", Scenario)
    first, *rest = scenario.change
    smaller = first.model_copy(update={"value": first.value * shrink})
    scenario = scenario.model_copy(update={"change": [smaller, *rest]})
    paths = run_scenario(spec, baseline, name, scenario).paths
    before, after = (spec.report(p, baseline.parameters) for p in (baseline.paths, paths))
    return spec.effects(before, after).loc[baseline.origin + 1 :].head(12) / shrink


def printed_model(experiment, omega=0.286, k2=0.08, budget=0.18 / 0.44, surprise=False, years=80):
    """Tables 2 and 4 in log deviations, as one linear system. The shock is 10% in year 2."""
    y, p, b, r, credit = np.eye(5 * years).reshape(5, years, -1)
    shock = np.eye(years)[1]
    g, private = 10 * shock * (experiment == "spending"), 10 * shock * (experiment == "credit")
    e = 10 * shock.cumsum() * (experiment == "devaluation")
    lag = np.eye(years, k=-1)
    change = np.eye(years) - lag
    lead = np.eye(years, k=1)
    lead[-1, -1] = 1
    # Nobody expects the first year's news, and a surprise in year 2 is not seen from year 1.
    foreseen = np.diag(np.arange(years) > surprise).astype(float)
    lead[0] *= not surprise
    pi, rho = foreseen @ change @ p, foreseen @ change @ b
    money = k2 * r + (1 - k2) * credit - p
    excess = lag @ money - (1.173 * y - 0.229 * pi - 0.073 * rho) / 0.703
    taxes = 1.214 * (y + p)
    required = (-0.703 * excess - (1 - k2) * change @ (credit - p)) / k2
    system = [
        (change @ y + 0.449 * lag @ y - 0.087 * excess + 0.054 * taxes, 0.054 * g),
        (
            change @ (p - 0.132 * b) - 0.527 * lead @ change @ p - 0.172 * excess,
            0.014 * change @ e,
        ),
        (b - 0.026 * y - 0.019 * p - change @ (0.194 * rho + 0.258 * pi), 1.021 * e),
        ((change + 0.004 * omega / 0.286 * lag) @ (r - p) - (1 - omega) * required, 0 * g),
        (
            change @ credit + budget / (1 - k2) * taxes,
            0.82 / 0.92 * change @ private + budget / (1 - k2) * g,
        ),
    ]
    left, right = (np.concatenate(side) for side in zip(*system, strict=True))
    solved = np.linalg.solve(left, right).reshape(5, years)
    return solved[:4, :12].T


@pytest.mark.parametrize("experiment", ["credit", "spending", "devaluation"])
@pytest.mark.parametrize(
    ("variant", "setting"),
    [
        ("", {}),
        ("_surprise", {"surprise": True}),
        ("_no_rationing", {"omega": 0}),
        ("_full_rationing", {"omega": 1}),
        ("_reserves_60", {"k2": 0.6}),
    ],
)
def test_small_shocks_follow_the_printed_equations(spec, baseline, experiment, variant, setting):
    ours = response(spec, baseline, experiment + variant, shrink=1e-4)
    np.testing.assert_allclose(
        ours[["gdp", "cpi", "fx_parallel", "reserves"]],
        printed_model(experiment, **setting),
        rtol=2e-3,
        atol=2e-3,
    )


def test_a_larger_budget_follows_the_printed_equations(spec, baseline):
    ours = response(spec, baseline, "spending_large_budget", shrink=1e-4)
    expected = printed_model("spending", budget=0.36 / 0.44)
    np.testing.assert_allclose(ours[["gdp", "cpi"]], expected[:, :2], atol=1e-3)


@pytest.mark.parametrize("experiment", ["credit", "spending"])
def test_more_rationing_makes_the_effects_larger(spec, baseline, experiment):
    none, some, full = (
        response(spec, baseline, experiment + variant)
        for variant in ("_no_rationing", "", "_full_rationing")
    )
    for name, year in (("gdp", 3), ("cpi", 3), ("cpi", 5), ("fx_parallel", 3)):
        assert none[name][year] < some[name][year] < full[name][year]


def test_every_label_and_scenario_has_a_persian_form(spec):
    persian = tomllib.loads((FOLDER / "fa.toml").read_text(encoding="utf-8"))
    scenarios = [read_toml(path, Scenario) for path in FOLDER.glob("scenarios/*.toml")]
    texts = {text for scenario in scenarios for text in (scenario.title, scenario.description)}
    texts |= {*spec.model.labels.values(), *(t.label for t in spec.settings.transforms.values())}
    assert texts - set(persian) == set()


def test_the_published_model_has_one_stable_solution(spec, baseline):
    assert check_uniqueness(spec, baseline).verdict == "unique"


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave, to run Dynare, is absent")
def test_dynare_gives_the_same_path(spec, baseline, tmp_path):
    shocks = """shocks;
    var devaluation; periods 2; values 0.1;
    var add_private_credit; periods 2; values (log(1.1));
    var add_spending; periods 2; values (log(1.1));
    end;
    perfect_foresight_setup(periods=120);
    options_.dynatol.f = 1e-11;"""
    text = (FOLDER / "agenor.mod").read_text(encoding="utf-8")
    text = text.replace("perfect_foresight_setup(periods=80);", shocks)
    (tmp_path / "agenor.mod").write_text(text, encoding="utf-8")
    script = (
        "addpath /usr/lib/dynare/matlab; dynare agenor nolog;"
        "dlmwrite('path.csv', oo_.endo_simul(1:M_.orig_endo_nbr, M_.maximum_lag + (1:20))')"
    )
    subprocess.run(["octave-cli", "--eval", script], cwd=tmp_path, check=True, capture_output=True)
    changes = [
        read_toml(FOLDER / "scenarios" / f"{name}.toml", Scenario).change[0]
        for name in ("devaluation", "credit", "spending")
    ]
    ours = run_scenario(spec, baseline, "all", Scenario(change=changes)).paths
    theirs = np.loadtxt(tmp_path / "path.csv", delimiter=",")
    np.testing.assert_allclose(ours.loc[1:20, list(spec.model.endogenous)], theirs, atol=1e-6)


# The estimator

TRUTH = {"md_output": 0.8, "md_inflation": -0.6, "md_return": -0.2, "md_lag": 0.55}


def simulated_country(random, omega, years, closed):
    """Equations 18 and 14, with the country's own constants and trends.

    Output and credit respond to the equations' errors, and expectations are not observed, so least
    squares fails. Other items of the banks' balance sheet stand between credit and money, unless
    it is `closed`: money is then credit plus reserves as in Table 2, and equation 18 fails.
    """

    def process(persistence, deviation):
        news = random.normal(0, deviation, years)
        path = np.zeros(years)
        for t in range(1, years):
            path[t] = persistence * path[t - 1] + news[t]
        return path, path - news

    time = np.linspace(0, 1, years)
    money_error, reserve_error = random.normal(0, [[0.01], [0.002]], (2, years))
    gap = process(0.8, 0.03)[0] + money_error
    (inflation, pi), (depreciation, rho) = process(0.8, 0.02), process(0.6, 0.06)
    lending = random.normal(0, 0.01, years)
    level, drift = random.uniform(-0.6, -0.3), random.normal(0, 0.1)
    target, target_drift = random.uniform(0.02, 0.06), random.normal(0, 0.01)
    speed = 1 - TRUTH["md_lag"]
    demand = (level + drift * time + 0.8 * gap - 0.6 * pi - 0.2 * rho) / speed
    money, reserves = np.full(years, np.exp(demand[0])), np.full(years, 5 * target)
    credit = money - reserves
    for t in range(1, years):
        wanted = money[t - 1] * (np.exp(speed * (demand[t] - np.log(money[t - 1]))) - 1)
        money[t] = (money[t - 1] + wanted) * np.exp(money_error[t])
        credit[t] = 0.9 * credit[t - 1] + 0.1 * credit[0] + lending[t] + 3 * reserve_error[t]
        required = wanted - (credit[t] - credit[t - 1])
        own = target + target_drift * time[t] - 0.2 * reserves[t - 1]
        reserves[t] = reserves[t - 1] + (1 - omega) * required + own + reserve_error[t]
        if closed:
            money[t] = reserves[t] + credit[t]

    cpi, abroad = np.exp(inflation.cumsum()), np.exp(random.normal(0, 0.01, years).cumsum())
    parallel = np.exp(depreciation.cumsum()) * abroad
    income = cpi * np.exp(gap)
    values = pd.DataFrame(
        {
            "potential": 1.0,
            "gdp": np.exp(gap),
            "cpi": cpi,
            "nominal_gdp": income,
            "money": money * cpi,
            "reserve_cover": reserves / money,
            "credit_cover": credit / money,
            "private_credit": 1e3 + (lending * np.roll(cpi, 1)).cumsum(),
            "fx_parallel": parallel,
            "fx_official": parallel * np.exp(random.normal(0, 0.1, years)),
            "foreign_cpi": abroad,
            "real_oil_price": np.exp(process(0.7, 0.2)[0]),
            "revenue": 0.2 * income,
            "spending": 0.2 * income,
        },
        pd.RangeIndex(1980, 1980 + years),
    )
    return Dataset(values, values * 0)


def two_steps(spec, instrumented=True, **changes):
    """The model with only the two equations, and no weight on the published values."""
    equations = {}
    for name in ("money demand", "net foreign assets"):
        settings = spec.settings.equations[name]
        terms = {
            key: term.model_copy(update={"endogenous": instrumented and term.endogenous})
            for key, term in settings.coefficients.items()
        }
        update = {"shrinkage": 0, "coefficients": terms, "dummies": [], **changes}
        equations[name] = settings.model_copy(update=update)
    return replace(spec, settings=spec.settings.model_copy(update={"equations": equations}))


def free_estimates(spec, panel):
    return {c.name: c for fit in estimate_panel(spec, panel).fits for c in fit.coefficients}


def simulated_panel(omega, years=150, closed=False, seed=0):
    random = np.random.default_rng(seed)
    return [simulated_country(random, omega, years, closed) for _ in range(8)]


@pytest.mark.parametrize("omega", [0.1, 0.7])
def test_the_two_step_estimator_recovers_rationing_from_a_panel(spec, omega):
    found = free_estimates(two_steps(spec), simulated_panel(omega))
    assert found["omega"].free == pytest.approx(omega, abs=0.04)
    # This misses unless each country's own demand for money reaches the second step.
    assert found["res_lag"].free == pytest.approx(-0.2, abs=0.015)
    for name, value in TRUTH.items():
        assert abs(found[name].free - value) < 3 * found[name].free_std_error < 0.15


@pytest.mark.parametrize("omega", [0.1, 0.7])
def test_rationing_is_recovered_where_it_biases_the_first_step(spec, omega):
    found = free_estimates(two_steps(spec), simulated_panel(omega, closed=True))
    assert found["omega"].free == pytest.approx(omega, abs=0.04)
    assert found["md_lag"].free > TRUTH["md_lag"] + 0.1


def test_it_needs_its_instruments_and_its_country_trends(spec):
    panel = simulated_panel(0.7)
    assert free_estimates(two_steps(spec, instrumented=False), panel)["omega"].free > 0.74
    assert free_estimates(two_steps(spec, trend=False), panel)["md_lag"].free > 0.7


def test_a_regression_that_is_no_equation_is_refused(spec):
    with pytest.raises(ModelError, match=r"money demand.*one '='"):
        estimate_panel(two_steps(spec, estimated_as="gap"), simulated_panel(0.5, 30)[:1])


# Iran


@pytest.mark.parametrize(("name", "estimated"), [("starter_desk", 1), ("full_desk", 6)])
def test_it_forecasts_iran(request, name, estimated):
    desk = request.getfixturevalue(name)
    model = desk_model(desk, "agenor")
    information = take_snapshot(desk, model.recipes, None, None).information
    forecast = make_forecast(model.spec, information, Choices())
    assert not forecast.sound.rejected
    assert not forecast.headline.failure
    assert sum(fit.sample is not None for fit in forecast.equations) == estimated

    baseline = forecast.baseline
    values = forecast.values.loc[baseline.origin :]
    assert (
        (values[["gdp", "cpi", "money", "fx_official", "fx_parallel", "real_fx"]] > 0).all().all()
    )
    assert values["growth"].between(-5, 8).all()
    assert values["inflation"].between(10, 60).all()
    # No sawtooth, and money is backed by credit and reserves.
    assert values["parallel_depreciation"].iloc[3:].diff().abs().max() < 3
    np.testing.assert_allclose(values["credit"] + values["reserves"], values["money"])

    idle = Scenario.model_validate({"regime": [{"name": "rationing", "value": 0}]})
    same = run_scenario(model.spec, baseline, "idle", idle).paths
    np.testing.assert_allclose(same["cpi"], baseline.paths["cpi"], rtol=1e-7)
    oil = response(model.spec, baseline, "oil_fall").loc[baseline.first_open]
    assert oil["oil_price"] == pytest.approx(-20)
    assert oil["gdp"] < 0 < oil["deficit"]
