from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.regression.linear_model import OLS

from macrodesk.models.dataset import Dataset
from macrodesk.models.evaluation.revision import HEADS, Ingredients, Release, explain_revision
from macrodesk.models.evaluation.scores import diebold_mariano, naive_forecasts, score
from macrodesk.models.evaluation.tracking import error_statistics, turning_points
from macrodesk.models.forecasting.near_term import shrunk_forecast
from macrodesk.models.information_set import Indicator
from macrodesk.models.policy.scenario import Judgement
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.round.forecasting import Choices, make_forecast


def test_one_step_diebold_mariano_is_the_paired_t_test():
    first, second = np.random.default_rng(0).normal(size=(2, 20))
    assert diebold_mariano(first, second, 1) == pytest.approx(
        tuple(stats.ttest_rel(first**2, second**2))
    )


def test_the_test_keeps_its_size_with_overlapping_errors():
    noise = np.random.default_rng(0).normal(size=(1500, 2, 42))
    errors = noise[..., 2:] + noise[..., 1:-1] + noise[..., :-2]
    assert 0.07 < np.mean([diebold_mariano(a, b, 3)[1] < 0.1 for a, b in errors]) < 0.15


def test_naive_forecasts_of_an_exact_autoregression():
    history = pd.Series(4 + 8 * 0.5 ** np.arange(6))
    forecasts = naive_forecasts(history)
    assert forecasts["random_walk"] == [4.25] * 5
    assert forecasts["ar1"] == pytest.approx(4 + 0.25 * 0.5 ** np.arange(1, 6))


def test_forecasters_are_scored_on_the_years_that_all_have():
    rows = [
        ("y", o, 1, "headline", v, v - 2, v + 2, 0.0)
        for o, v in ((2000, 100.0), (2001, 1.0), (2002, -3.0))
    ]
    rows += [("y", o, 1, "rival", 2.0, np.nan, np.nan, 0.0) for o in (2001, 2002)]
    columns = ["variable", "origin", "horizon", "forecaster", "value", "low", "high", "outcome"]
    scores = score(pd.DataFrame(rows, columns=columns)).set_index("forecaster")
    assert list(scores.loc["headline", ["n", "rmse", "bias", "coverage_80"]]) == pytest.approx(
        [2, 5**0.5, -1, 0.5]
    )
    assert scores.loc["rival", "rmse"] == 2


def test_tracking_statistics_by_hand():
    outcomes = pd.Series([10.0, 20, 10, 20], range(4))
    forecast = pd.Series([15.0, 5], [2, 3])
    mean, rms, theil = error_statistics(forecast, outcomes[[2, 3]], relative=True)
    assert (mean, rms) == pytest.approx((-12.5, np.hypot(50, 75) / 2**0.5))
    assert theil == pytest.approx(125**0.5 / (125**0.5 + 250**0.5))
    assert turning_points(forecast, outcomes) == (2, 1)


def test_carry_over_of_a_steady_rise():
    prices = pd.Series(np.exp(0.3 * np.arange(36) / 12), range(12 * 2000, 12 * 2003))
    assert Indicator(prices, 4).carry_over(2002, drift=0.3) == pytest.approx(0.3)
    assert Indicator(prices, 0).carry_over(2002) == pytest.approx(
        np.log(prices.iloc[23] / prices.iloc[12:24].mean())
    )
    assert Indicator(prices, 4).momentum(2002) == pytest.approx(0.3)


def test_with_no_prior_the_small_models_are_least_squares():
    random = np.random.default_rng(0)
    x, y = pd.DataFrame(random.normal(size=(21, 2))), pd.Series([*random.normal(size=20), np.nan])
    forecast, errors = shrunk_forecast(y, x, np.array([0.5, 0]), np.zeros(2))
    design = np.column_stack([np.ones(21), x])
    fit = OLS(y[:20], design[:20]).fit()
    assert forecast == pytest.approx(design[-1] @ fit.params)
    np.testing.assert_allclose(errors, fit.get_influence().resid_press)


@pytest.fixture(scope="module")
def earlier(starter_desk, core):
    forecast = make_forecast(
        core.spec, take_snapshot(starter_desk, core.recipes).information, Choices()
    )
    return forecast, Ingredients(
        forecast.information,
        forecast.projections,
        forecast.core.parameters,
        [],
        forecast.headline.past,
    )


def test_the_headline_is_the_combination_of_its_members(earlier):
    forecast, _ = earlier
    assert list(forecast.headline.combinations) == ["growth", "inflation"]
    for name, one in forecast.headline.combinations.items():
        expected = 100 * np.expm1(one.combined)
        np.testing.assert_allclose(forecast.values[name].loc[2022:2026], expected, atol=1e-6)
        np.testing.assert_allclose(one.weights.sum(axis=1), 1)


def changed(old, head):
    data = old.information.data
    if head == "data_revisions":
        values = data.values.copy()
        values.loc[2021, "cpi"] *= 1.03
        return replace(old, information=replace(old.information, data=Dataset(values, data.status)))
    if head == "new_observations":
        later = pd.DataFrame([("cpi", 2022, 1.5, 1.0)], columns=old.information.later.columns)
        return replace(old, information=replace(old.information, later=later))
    if head == "exogenous_assumptions":
        return replace(
            old,
            projections={
                **old.projections,
                "real_oil_price": old.projections["real_oil_price"].shocked(2022, -0.2),
            },
        )
    if head == "re_estimation":
        return replace(old, parameters={**old.parameters, "md_rate": -0.8})
    entry = {
        "variable": "growth",
        "unit": "points",
        "value": 1,
        "from": 2022,
        "author": "A",
        "reason": "R",
    }
    return replace(old, judgement=[Judgement(**entry, expires=date.max)])


def test_a_revision_with_nothing_new_makes_no_forecast(earlier):
    forecast, old = earlier
    new, asked = replace(old, parameters=dict(old.parameters)), []

    def mapper(work, stages):
        asked.extend(stages)
        return map(work, stages)

    published, seen = forecast.values.loc[2022:], replace(old.information)
    revision = explain_revision(
        forecast.spec, published, old, new, seen, (), forecast.baseline, mapper
    )
    assert not asked
    assert not any(part.to_numpy().any() for part in revision.parts.values())


@pytest.mark.parametrize("head", HEADS[1:])
def test_a_change_of_one_input_falls_wholly_under_its_head(earlier, head):
    forecast, old = earlier
    new = changed(old, head)
    revised, releases = new.information, []
    if head == "new_observations":
        revised, releases = old.information, [(Release("cpi", "2022", "2022"), new.information)]
    published = forecast.values.loc[2022:]
    revision = explain_revision(forecast.spec, published, old, new, revised, releases)
    total = revision.after - revision.before
    assert total.abs().to_numpy().max() > 0.1
    for name, part in revision.parts.items():
        np.testing.assert_allclose(part, total if name == head else 0 * total, atol=1e-7)
