import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, signal
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_breusch_godfrey

from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.arima import fit_arima
from macrodesk.models.estimation.diagnostics import diagnose
from macrodesk.models.estimation.iv import Regression, two_stage_least_squares
from macrodesk.models.estimation.restrictions import Restriction, mix, parse_restriction, restrict
from macrodesk.models.estimation.structural import estimate_equations
from macrodesk.models.estimation.trend import fit_trend
from macrodesk.models.settings import ProcessSettings, TrendSettings
from macrodesk.status import Status
from tests.helpers import observed, small_spec

FORWARD = """var y; varexo x; parameters c a b; c = 0; a = 0.2; b = 2;
model; [name='y'] y = c + a*y(+1) + b*x; end;"""


def forward_spec(a="endogenous = true", extra=""):
    return small_spec(
        FORWARD,
        f"""[equations.y]
        label = "y"
        constant = "c"
        instruments = ["x(-1)", "x(-2)"]
        {extra}
        coefficients.a = {{ term = "a", {a} }}
        coefficients.b = {{ term = "b" }}""",
    )


def forward_data(years, seed=1):
    """y = 0.6 E y(+1) + x + u, solved in closed form for an AR(2) x."""
    random = np.random.default_rng(seed)
    x = signal.lfilter([1], [1, -1.2, 0.6], random.normal(size=years + 1))
    weights = np.linalg.inv(np.eye(2) - 0.6 * np.array([[1.2, -0.6], [1, 0]]))[0]
    return observed(x=x[1:], y=weights[0] * x[1:] + weights[1] * x[:-1] + random.normal(size=years))


def test_iv_recovers_a_forward_looking_model_where_least_squares_does_not():
    data = forward_data(6000)
    iv = estimate_equations(forward_spec(), data)
    least_squares = estimate_equations(forward_spec("endogenous = false"), data)
    assert (iv.parameters["a"], iv.parameters["b"]) == pytest.approx((0.6, 1.0), abs=0.06)
    assert abs(least_squares.parameters["a"] - 0.6) > 0.3


def test_robust_intervals_cover_the_truth_despite_the_moving_average_error():
    spec, covered = forward_spec(), 0
    for seed in range(60):
        a = estimate_equations(spec, forward_data(300, seed)).fits[0].coefficients[0]
        covered += abs(a.estimate - 0.6) < 1.96 * a.std_error
    assert 52 <= covered <= 60


def test_a_bound_and_shrinkage_move_the_estimate_but_not_the_free_one():
    data = forward_data(200)
    free = estimate_equations(forward_spec(), data).fits[0].coefficients[0]
    bounded = (
        estimate_equations(forward_spec("endogenous = true, max = 0.3"), data)
        .fits[0]
        .coefficients[0]
    )
    shrunk = (
        estimate_equations(forward_spec("endogenous = true, published_se = 0.1"), data)
        .fits[0]
        .coefficients[0]
    )
    assert (bounded.estimate, bounded.at_bound, bounded.free) == (
        pytest.approx(0.3),
        True,
        free.free,
    )
    weight = free.std_error**-2 / (free.std_error**-2 + 0.1**-2)
    assert shrunk.estimate == pytest.approx(weight * free.estimate + (1 - weight) * 0.2)


def test_a_homogeneity_restriction_holds_exactly():
    spec = forward_spec(extra='restrictions = ["a + b = 1"]')
    parameters = estimate_equations(spec, forward_data(200)).parameters
    assert parameters["a"] + parameters["b"] == pytest.approx(1, abs=1e-9)


def test_nothing_is_estimated_on_assumed_values():
    data = forward_data(200)
    data.status["x"] = float(Status.ASSUMED)
    estimates = estimate_equations(forward_spec(), data)
    assert estimates.parameters["a"] == 0.2
    assert estimates.fits[0].sample is None


def test_the_sample_allows_for_lags_and_drops_an_empty_dummy():
    spec = small_spec(
        "var y; varexo x; parameters c b; c = 0; b = 0; model; [name='y'] y = c + b*x(-4); end;",
        '[equations.y]\nlabel = "y"\nconstant = "c"\ndummies = [1905, 1930]\ncoefficients.b.term = "b"',
    )
    random = np.random.default_rng(0)
    x = pd.Series(random.normal(size=50)).where(np.arange(50) >= 10)
    fit = estimate_equations(spec, observed(x=x, y=random.normal(size=50))).fits[0]
    assert fit.sample == (1914, 1949)
    assert fit.notes == ("Dummies outside the sample are dropped: 1905.",)


def test_an_equation_that_is_not_linear_in_its_coefficients_is_refused():
    spec = small_spec(
        "var y; varexo x; parameters c b; c = 0; b = 0; model; [name='y'] y = c + b^2*x; end;",
        '[equations.y]\nlabel = "y"\nconstant = "c"\ncoefficients.b.term = "b"',
    )
    with pytest.raises(ModelError, match="not linear"):
        estimate_equations(spec, forward_data(50))


@given(st.integers(0, 10_000))
def test_restricted_estimates_agree_with_a_general_optimiser(seed):
    random = np.random.default_rng(seed)
    estimate, root = random.normal(size=3), random.normal(size=(3, 3))
    covariance = root @ root.T + np.eye(3)
    restrictions = [parse_restriction(t, "abc") for t in ("a + b = 1", "c <= 0.2", "a - c >= 0")]
    expected = optimize.minimize(
        lambda b: (b - estimate) @ np.linalg.solve(covariance, b - estimate),
        np.zeros(3),
        constraints=[
            {"type": "eq", "fun": lambda b: b[0] + b[1] - 1},
            {"type": "ineq", "fun": lambda b: [0.2 - b[2], b[0] - b[2]]},
        ],
        tol=1e-13,
    ).x
    np.testing.assert_allclose(restrict(estimate, covariance, restrictions)[0], expected, atol=1e-5)


def test_contradictory_bounds_are_refused():
    with pytest.raises(ModelError, match="contradict"):
        restrict(np.zeros(1), np.eye(1), [Restriction(np.ones(1), 1), Restriction(-np.ones(1), 0)])


def test_mixing_equals_least_squares_with_the_prior_as_extra_rows():
    random = np.random.default_rng(0)
    x, y = random.normal(size=(30, 2)), random.normal(size=30)
    mixed, _ = mix(
        np.linalg.lstsq(x, y)[0], np.linalg.inv(x.T @ x), np.array([1.0, 0]), np.array([9.0, 0])
    )
    np.testing.assert_allclose(mixed, np.linalg.lstsq(np.vstack([x, [3, 0]]), np.append(y, 3))[0])


def regression_with(fault, seed=3, n=400):
    random = np.random.default_rng(seed)
    z, e = random.normal(size=(n, 2)), random.normal(size=n)
    x = (0 if fault == "First-stage F" else z.sum(axis=1)) + random.normal(size=n)
    arch = e.copy()
    for t in range(1, n):
        arch[t] *= np.sqrt(0.3 + 0.7 * arch[t - 1] ** 2)
    error = {
        "Breusch-Godfrey": signal.lfilter([1], [1, -0.6], e),
        "ARCH": arch,
        "Normality": e**3,
        "Goldfeld-Quandt": e * np.linspace(0.3, 3, n),
        "Breusch-Pagan": e * np.exp(z.sum(axis=1) / 2),
        "RESET": e + 0.5 * x**2,
        "Hansen J": e + z[:, 0] - z[:, 1],
    }.get(fault, e)
    return Regression(
        pd.Series(1 + x + error),
        pd.DataFrame({"c": 1.0, "x": x}),
        ("x",),
        pd.DataFrame(z, columns=["a", "b"]),
    )


def diagnostics_of(regression):
    return {d.name: d for d in diagnose(regression, two_stage_least_squares(regression))}


@pytest.mark.parametrize(
    "name",
    [
        "Breusch-Godfrey",
        "ARCH",
        "Normality",
        "Goldfeld-Quandt",
        "Breusch-Pagan",
        "RESET",
        "Hansen J",
    ],
)
def test_each_diagnostic_finds_its_fault_and_passes_a_sound_equation(name):
    assert diagnostics_of(regression_with(name))[name].p_value < 0.01
    assert diagnostics_of(regression_with(None))[name].p_value > 0.01


def test_first_stage_f_and_breusch_godfrey_agree_with_statsmodels():
    regression = regression_with("First-stage F")
    first_stage = OLS(regression.regressors["x"], regression.all_instruments).fit()
    assert diagnostics_of(regression)["First-stage F"].statistic == pytest.approx(
        first_stage.fvalue
    )
    plain = Regression(regression.outcome, regression.regressors, (), regression.instruments[[]])
    expected = acorr_breusch_godfrey(
        OLS(plain.outcome, plain.regressors).fit(), 2, result_object=False
    )[0]
    assert diagnostics_of(plain)["Breusch-Godfrey"].statistic == pytest.approx(expected)


def arima(values, measured=True, **settings):
    series = pd.Series(values)
    return fit_arima(
        "x",
        "x",
        series,
        pd.Series(measured, series.index),
        ProcessSettings(**settings),
        len(series) + 99,
    )


def test_an_integrated_moving_average_keeps_its_drift():
    noise = signal.lfilter([1, 0.4], [1], np.random.default_rng(0).normal(0, 0.02, 200))
    future = np.log(arima(np.exp(np.cumsum(0.2 + noise)), order=(0, 1, 1), log=True).values[-50:])
    np.testing.assert_allclose(np.diff(future), 0.2, atol=0.005)


def test_the_constant_is_an_intercept_and_the_long_run_is_the_mean():
    y = signal.lfilter([1], [1, -0.5], 2 + np.random.default_rng(0).normal(0, 0.1, 2000))[50:]
    projection = arima(y, order=(1, 0, 0))
    assert [c.estimate for c in projection.fit.coefficients] == pytest.approx([2, 0.5], abs=0.1)
    assert projection.values[-1] == pytest.approx(4, abs=0.02)
    assert projection.responses[:3] == pytest.approx([1, 0.5, 0.25], abs=0.04)


def test_the_order_is_chosen_by_a_unit_root_test_and_bic():
    shocks = np.random.default_rng(0).normal(size=400)
    cycle = signal.lfilter([1], [1, -1.0, 0.5], shocks)
    assert arima(cycle).fit.method == "ARIMA(2,0,0)"
    assert arima(np.cumsum(shocks + 0.3)).fit.method == "ARIMA(0,1,0)"


def test_a_process_with_no_measured_years_keeps_the_published_coefficient():
    projection = arima([1.0] * 9 + [11.0], measured=False, order=(1, 0, 0), published_ar=0.5)
    assert projection.fit.sample is None
    assert projection.values[10] == pytest.approx(2 + 0.5 * 9)


def test_a_broken_trend_is_recovered_and_a_late_break_is_left_out():
    years = np.arange(1960, 2014)
    logs = 0.08 * (years - 1960) - 0.06 * np.maximum(0, years - 1977)
    settings = TrendSettings(fitted_to="y", breaks=[1977, 2011])
    projection = fit_trend("t", "t", pd.Series(np.exp(logs), years), settings, 2030)
    assert [c.estimate for c in projection.fit.coefficients] == pytest.approx(
        [0, 0.08, -0.06], abs=1e-9
    )
    assert np.log(projection.values[-1] / projection.values[-2]) == pytest.approx(0.02)
    assert "2011" in projection.fit.notes[0]


def test_dummies_for_single_years_do_not_stop_an_estimate():
    # Their residuals are zero, so the covariance is singular, exactly or nearly as rounding has it.
    for seed in range(40):
        random = np.random.default_rng(seed)
        x = pd.DataFrame({"c": 1.0, "x": random.integers(9, size=16).astype(float)})
        x[["d0", "d1", "d2"]] = np.eye(16)[:, :3]
        y = pd.Series(random.integers(9, size=16).astype(float))
        regression = Regression(y, x, (), x[[]])
        ours = two_stage_least_squares(regression)
        options = {"maxlags": regression.bandwidth, "use_correction": True}
        theirs = OLS(y, x).fit(cov_type="HAC", cov_kwds=options)
        np.testing.assert_allclose(ours.coefficients, theirs.params, atol=1e-10)
        np.testing.assert_allclose(ours.covariance, theirs.cov_params(), atol=1e-10)
