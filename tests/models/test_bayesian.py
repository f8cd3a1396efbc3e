from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from macrodesk.models.bayesian.chains import Sampling, sample
from macrodesk.models.bayesian.likelihood import log_densities
from macrodesk.models.bayesian.posterior import find_mode
from macrodesk.models.bayesian.priors import prior
from macrodesk.models.bayesian.request import read_request
from macrodesk.models.bayesian.results import estimation
from macrodesk.models.errors import ModelError
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.solvers.moments import lyapunov
from tests.helpers import REFERENCE

OPEN_NK = (REFERENCE / "open_nk.mod").read_text()
AR1 = """var y; varexo e; parameters r m; r = 0.9; m = 0;
    model; y = m + r*(y(-1) - m) + e; end; steady_state_model; y = m; end; shocks; var e = 1; end;
    varobs y; estimated_params; m, normal_pdf, 0, 2; end;\n"""


def table(name, **options):
    return pd.read_csv(REFERENCE / f"open_nk_{name}.csv", **options)


def request_of(text, data=None):
    data = table("data") if data is None else pd.DataFrame(data, dtype=float)
    data.index += 1
    return read_request(parse_modfile(text, "m.mod"), lambda _, names: data[names])


def start(posterior):
    return np.array([item.start for item in posterior.estimated])


@pytest.mark.parametrize("row", range(3))
def test_likelihood_and_prior_match_dynare(row):
    dynare = table("likelihood").iloc[row]
    options = f"lik_init={dynare.lik_init}, presample={dynare.presample}"
    posterior = request_of(OPEN_NK.replace("lik_init=1, presample=0", options)).posterior
    assert posterior.log_likelihood(start(posterior)) == pytest.approx(
        dynare.log_likelihood, abs=1e-6
    )
    assert posterior.log_prior(start(posterior)) == pytest.approx(dynare.log_prior, abs=1e-8)


def test_the_smoother_matches_dynare():
    posterior = request_of(OPEN_NK).posterior
    smoothed = posterior.smooth(start(posterior))
    for ours, name in ((smoothed.shocks, "shocks"), (smoothed.variables, "variables")):
        dynare = table(f"smoothed_{name}", index_col="period")
        assert (ours[dynare.columns] - dynare).abs().to_numpy().max() < 1e-8


def test_the_mode_matches_dynare():
    posterior = request_of(OPEN_NK).posterior
    mode, dynare = find_mode(posterior), table("posterior_mode", index_col=0).loc[posterior.names]
    assert mode.point == pytest.approx(dynare["mode"].to_numpy(), abs=1e-4)
    assert mode.deviations == pytest.approx(dynare["sd"].to_numpy(), rel=0.02)
    assert mode.laplace == pytest.approx(-1090.968461, abs=0.05)


@pytest.mark.parametrize(
    "shape", ["beta", "gamma", "normal", "uniform", "inv_gamma", "inv_gamma2", "weibull"]
)
def test_each_prior_has_its_stated_mean_and_deviation(shape):
    density = (
        prior(shape, 0.6, 0.1) if shape in ("uniform", "normal") else prior(shape, 0.6, 0.1, 0.2)
    )
    low, high = (-2, 3) if shape == "normal" else (density.low, min(density.high, 30))
    found = [
        integrate.quad(
            lambda x, k=k: x**k * np.exp(density.log_density(x)), low, high, points=[0.6, 0.75]
        )[0]
        for k in range(3)
    ]
    assert found == pytest.approx([1, 0.6, 0.37], rel=1e-5)


def test_missing_observations_are_left_out_exactly():
    y = np.array([1.0, np.nan, np.nan, 0.3, -2, np.nan, 1])
    seen = np.flatnonzero(~np.isnan(y))
    covariance = 0.9 ** np.abs(seen[:, None] - seen) / 0.19
    expected = stats.multivariate_normal(np.full(4, 0.5), covariance).logpdf(y[seen])
    assert request_of(AR1, {"y": y}).posterior.log_likelihood(np.array([0.5])) == pytest.approx(
        expected
    )


def test_a_random_walk_needs_the_diffuse_filter():
    text, y = AR1.replace("r = 0.9", "r = 1"), np.array([5.0, 6, 4.5, 4])
    with pytest.raises(ModelError, match="unit root"):
        request_of(text, {"y": y}).posterior.log_likelihood(np.zeros(1))
    posterior = request_of(text + "estimation(diffuse_filter);", {"y": y}).posterior
    expected = stats.norm.logpdf([0, *np.diff(y)]).sum()
    assert posterior.log_likelihood(np.zeros(1)) == pytest.approx(expected)
    assert posterior.smooth(np.zeros(1)).shocks["e"].tolist()[1:] == pytest.approx(np.diff(y))


def test_shocks_and_the_initial_condition_add_up_to_the_data():
    y = 5 * 0.9 ** np.arange(12) + np.arange(12) % 3 / 4
    parts = request_of(AR1, {"y": y}).posterior.smooth(np.zeros(1)).decomposition("y")
    assert parts.sum(axis=1).to_numpy() == pytest.approx(y)
    assert parts["initial conditions"].to_numpy() == pytest.approx(5 * 0.81 * 0.9 ** np.arange(12))


def test_chains_find_a_conjugate_posterior_and_its_marginal_likelihood():
    # The wide bounds make the walk change variable.
    y = np.random.default_rng(1).normal(1, 1, 8)
    text = AR1.replace("r = 0.9", "r = 0").replace("m, normal_pdf", "m, 0, -4, 30, normal_pdf")
    request = replace(request_of(text, {"y": y}), sampling=Sampling(3000))
    mode = find_mode(request.posterior)
    result = estimation(request, mode, list(sample(request.posterior, mode, request.sampling))[-1])
    found, variance = result.table.iloc[0], 1 / (8 + 1 / 4)
    assert found["mean"] == pytest.approx(variance * y.sum(), abs=0.04)
    assert found["sd"] == pytest.approx(variance**0.5, rel=0.1)
    assert found["r_hat"] < 1.05 and found["ess"] > 200 and not result.warnings
    lesser = replace(result, mode=replace(mode, log_posterior=mode.log_posterior - 1))
    assert "lesser peak" in lesser.warnings[0]
    exact = stats.multivariate_normal(np.zeros(8), np.eye(8) + 4).logpdf(y)
    assert mode.laplace == pytest.approx(exact, abs=1e-4)
    assert result.harmonic_mean == pytest.approx(exact, abs=0.12)


def test_resumed_chains_equal_unbroken_ones():
    posterior, sampling = request_of(AR1, {"y": [1, 2, 0]}).posterior, Sampling(100)
    mode = find_mode(posterior)
    part = list(islice(sample(posterior, mode, sampling), 7))[-1]
    whole, resumed = (list(sample(posterior, mode, sampling, map, s))[-1] for s in (None, part))
    assert np.array_equal(whole.points, resumed.points)


def test_a_conditional_forecast_meets_its_path():
    request = request_of(
        AR1
        + """estimation(mode_compute=0);
        conditional_forecast_paths; var y; periods 1:2; values 3; end;
        conditional_forecast(controlled_varexo=(e), periods=4);""",
        {"y": [1, 2]},
    )
    forecasts = estimation(request, find_mode(request.posterior, False), None).forecasts
    assert forecasts["unconditional"]["mean"][:2].tolist() == pytest.approx([1.8, 1.62])
    assert forecasts["conditional"]["mean"].tolist() == pytest.approx([3, 3, 2.7, 2.43])
    assert forecasts["conditional"]["sd"].tolist() == pytest.approx([0, 0, 1, 1.81**0.5])


@pytest.mark.parametrize(("width", "periods"), [(1, 37), (3, 30), (45, 3)])
def test_the_filter_gives_the_joint_density_whatever_is_missing(width, periods):
    random, size = np.random.default_rng(width), width + 2
    transition = 0.5 * random.normal(size=(size, size)) / size**0.5
    impact, shocks = random.normal(size=(size, 2)), np.array([[1, 0.5], [0.5, 2]])
    errors, observed = 0.1 * np.eye(width) + 0.05, np.arange(size)[:1:-1]
    start = lyapunov(transition, impact @ shocks @ impact.T)
    data = random.normal(size=(periods, width))
    data[random.random(data.shape) < 0.1] = data[periods // 3 : -periods // 8] = np.nan
    lagged = [
        (np.linalg.matrix_power(transition, lag) @ start)[np.ix_(observed, observed)]
        for lag in range(periods)
    ]
    joint = np.kron(np.eye(periods), errors) + np.block(
        [
            [lagged[s - t] if s >= t else lagged[t - s].T for t in range(periods)]
            for s in range(periods)
        ]
    )
    densities = log_densities(transition, impact, shocks, observed, errors, start, data)
    for last in (1, periods):
        known = np.flatnonzero(~np.isnan(data[:last]))
        normal = stats.multivariate_normal(cov=joint[np.ix_(known, known)])
        assert densities[:last].sum() == pytest.approx(normal.logpdf(data.flat[known]), rel=1e-11)
