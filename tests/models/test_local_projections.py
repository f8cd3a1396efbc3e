"""Local projections, a model's responses and the filtered trend, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from macrodesk.data_ingest.filters import hp_trend
from macrodesk.models.estimation.local_projections import local_projection
from macrodesk.models.estimation.trend import fit_trend
from macrodesk.models.evaluation.responses import checked_responses
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.settings import TrendSettings
from tests.helpers import observed, small_spec

# Each period y closes 0.3 of its distance from x, which is a random walk.
TRUTH = 1 - 0.7 ** np.arange(1, 5)


def simulated(seed, size):
    moves, noise = np.random.default_rng(seed).normal(0, 0.05, (2, size))
    return pd.Series(moves.cumsum()), pd.Series(lfilter([0.3], [1, -0.7], (moves + noise).cumsum()))


def test_the_bands_cover_the_true_response():
    tables = [local_projection(*simulated(seed, 150), 3, 2) for seed in range(60)]
    np.testing.assert_allclose(np.mean([t["estimate"] for t in tables], axis=0), TRUTH, atol=0.05)
    assert 0.8 < np.mean([(t["low"] < TRUTH) & (t["high"] > TRUTH) for t in tables]) < 0.96


def test_data_that_are_too_short_or_never_move_give_none():
    x, y = simulated(0, 100)
    assert local_projection(x[:22], y[:22], 3, 2) is None
    assert local_projection(0 * x, y, 3, 2) is None


def test_a_true_model_has_the_response_of_its_data():
    spec = small_spec(
        """var x y; varexo e u; model; log(x/x(-1)) = e;
        log(y/y(-1)) = 0.7*log(y(-1)/y(-2)) + 0.3*log(x/x(-1)) + u; end;""",
        """solver.log_variables = ["x", "y"]
        responses = [{ of = "y", to = "x" }]
        add_factors.e = { matches = "x", persistence = 0 }
        add_factors.u = { matches = "y", persistence = 0 }""",
    )
    x, y = simulated(1, 2000)
    data = observed(x=np.exp(x.to_numpy()), y=np.exp(y.to_numpy()))
    (found,) = checked_responses(spec, data, {}, solve_baseline(spec, data, {}, {}))
    np.testing.assert_allclose(found.table["model"], 10 * TRUTH, atol=1e-6)
    np.testing.assert_allclose(found.table["estimate"], 10 * TRUTH, atol=0.6)


def test_a_filtered_trend_returns_to_its_mean_growth():
    logs = pd.Series(np.cumsum(np.r_[np.full(34, 0.04), np.full(6, -0.02)]), range(1980, 2020))
    settings = TrendSettings(fitted_to="y", smoothing=100)
    trend = np.log(fit_trend("t", "t", np.exp(logs), settings, 2100).series)
    np.testing.assert_allclose(trend.loc[:2019], hp_trend(logs, 100), atol=1e-9)
    growth = trend.diff()
    usual = growth.loc[1995:2019].mean()
    assert growth[2020] - usual == pytest.approx(0.8 * (growth[2019] - usual))
    assert growth[2100] == pytest.approx(usual)
