"""The members of the headline, their weights and the monthly path, on made-up series."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.tsa.ar_model import AutoReg, ar_select_order

from macrodesk.models.combination.known import Known
from macrodesk.models.combination.nowcast import monthly_path
from macrodesk.models.combination.simple import monthly_regression, simple_forecasts
from macrodesk.models.combination.weighting import combine, precision
from macrodesk.models.evaluation.monthly import autoregression
from macrodesk.models.forecasting.observed import open_share
from macrodesk.models.information_set import Monthly
from macrodesk.models.settings import HeadlineTarget
from macrodesk.models.uncertainty.narrowing import error_quantiles

MEMBERS = ["monthly_regression", "autoregression", "mean", "no_change"]
TARGET = HeadlineTarget(level="p", members=MEMBERS)


def monthly(values):
    return Monthly(12 * 1990, np.asarray(values, float), np.zeros(len(values), bool))


def prices(months_seen, seed=0, at_year_end=False):
    """1990 to 2024, and some months of 2025, with persistent inflation of about 2% a month."""
    shocks = np.random.default_rng(seed).normal(0, 0.006, 35 * 12 + months_seen)
    own = monthly(
        np.exp(np.cumsum(0.02 + np.convolve(shocks, 0.8 ** np.arange(30))[: len(shocks)]))
    )
    changes = np.diff(np.log(own.by_year(1990, 35, at_year_end)))
    return Known(2024, changes, own, None, {}, at_year_end)


@pytest.mark.parametrize("horizon", [1, 7, 30])
def test_the_monthly_regression_is_least_squares_with_prior_observations(horizon):
    known = prices(5)
    logs = np.log(known.months.values[-372:])
    x = np.column_stack([(logs[k:] - logs[:-k])[-360:] for k in (3, 12)])
    x = np.column_stack([np.ones(360), (x - x.mean(axis=0)) / x.std(axis=0)])
    rises = logs[12 + horizon :] - logs[12:-horizon]
    design = np.vstack([x[:-horizon], np.sqrt(3 * horizon) * np.eye(3)[1:]])
    slopes = np.linalg.lstsq(design, np.append(rises, [0, 0]), rcond=None)[0]
    assert monthly_regression(known, TARGET)[horizon - 1] == pytest.approx(x[-1] @ slopes)


@given(st.integers(0, 11), st.booleans(), st.lists(st.floats(0.3, 0.6), min_size=5, max_size=5))
def test_the_monthly_path_keeps_the_observed_months_and_gives_the_years(seen, at_end, rates):
    known = prices(seen, at_year_end=at_end)
    changes = known.given_months(np.array(rates))
    path = monthly_path(known, TARGET, changes)
    assert np.array_equal(path.values[: len(known.months.values)], known.months.values)
    years = path.values[-72:].reshape(6, 12)
    levels = years[:, -1] if at_end else years.mean(axis=1)
    np.testing.assert_allclose(np.diff(np.log(levels)), changes, atol=1e-9)


def test_the_headlines_errors_shrink_as_the_year_fills():
    spreads = [combine(prices(seen), TARGET, {}, 2024).spread[2025] for seen in (0, 3, 6, 9, 11)]
    assert (np.diff(spreads) < 0).all()
    assert spreads[-1] < spreads[0] / 20


def test_a_model_that_was_always_right_gets_the_weight():
    known = prices(3)
    outcomes = dict(enumerate([*known.changes, *[0.3] * 5], 1991))
    right = {o: tuple(outcomes[o + k] for k in range(1, 6)) for o in range(2000, 2025)}
    wrong = {o: tuple(value + 0.2 for value in values) for o, values in right.items()}
    found = combine(known, TARGET, {"right": right, "wrong": wrong}, 2024)
    assert (found.weights["right"].loc[2026:] > 0.8).all()
    assert (found.weights["wrong"] < 0.01).all()


def test_a_member_is_judged_on_the_years_in_which_it_forecast():
    # The third is as good as the second, and missed the hard years.
    errors = np.array([[10, 10, np.nan]] * 5 + [[1, 1, 1]] * 5)
    np.testing.assert_allclose(precision(errors), 1)


def test_oil_output_moves_growth_by_its_elasticity():
    oil = monthly([100] * (35 * 12) + [80] * 2)
    known = Known(2024, np.full(30, 0.03), None, None, {"oil": oil})
    target = HeadlineTarget(level="y", members=["mean"], elasticities={"oil": 0.25})
    expected = [0.03 + 0.25 * np.log(0.8), *[0.03] * 4]
    np.testing.assert_allclose(simple_forecasts(known, target)["mean"], expected)


def test_observed_quarters_count_by_their_weight_in_the_year():
    last_year, seen = np.repeat([90, 120, 100, 90], 3), np.repeat([99, 132, 110], 3)
    known = Known(1990, np.zeros(20), None, monthly([*last_year, *seen]), {})
    # Growth of 10% so far, of which 0.6 in logs is left in the last quarter.
    expected = np.log((99 + 132 + 110 + 90 * 1.1**0.6) / 400)
    assert known.given_months(np.zeros(5))[0] == pytest.approx(expected)


def test_the_open_share_is_that_of_simulated_random_walks():
    walks = np.random.default_rng(0).normal(size=(200_000, 6)).cumsum(axis=1)
    whole = walks[:, 3:].mean(axis=1) - walks[:, :3].mean(axis=1)
    left = (walks[:, 4:] - walks[:, 3:4]).sum(axis=1) / 3
    assert open_share(2, 3) == pytest.approx(left.std() / whole.std(), rel=0.01)


def test_the_monthly_autoregression_is_statsmodels():
    changes = np.diff(np.log(prices(0).months.values))
    lags = ar_select_order(changes, 12, "bic").ar_lags
    expected = AutoReg(changes, lags, hold_back=12).fit().forecast(12)
    np.testing.assert_allclose(autoregression(changes), expected)


@pytest.mark.parametrize("ahead", [1, 3, 5])
def test_the_band_covers_its_share_of_overlapping_errors(ahead):
    surprises = np.random.default_rng(0).normal(size=(40_000, 15 + 2 * ahead - 1))
    errors = np.lib.stride_tricks.sliding_window_view(surprises, ahead, axis=1).sum(axis=2)
    spread = np.sqrt((errors[:, :15] ** 2).mean(axis=1))
    inside = np.abs(errors[:, -1]) < spread * error_quantiles(0.9, ahead)
    assert inside.mean() == pytest.approx(0.8, abs=0.02)
