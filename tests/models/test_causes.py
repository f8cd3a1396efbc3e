"""The split into causes, against economies whose shocks are known."""

import numpy as np
import pandas as pd
import pytest

from macrodesk.models.causes.split import (
    JUDGEMENT,
    NEWS_YEARS,
    TREND,
    UNEXPLAINED,
    split_into_causes,
)
from macrodesk.models.errors import ModelError
from macrodesk.models.information_set import InformationSet
from macrodesk.models.policy.scenario import Judgement
from macrodesk.pipelines.round.forecasting import Choices, make_forecast
from macrodesk.pipelines.running.steps import quietly
from tests.helpers import observed, small_spec

# With m an AR(1) at 0.5, the forward-looking equation solves to p = 10 + 0.4/(1 - 0.25) m + e_p.
MOD = """
var p m; varexo e_p e_m;
model(linear);
  p = 5 + 0.5*p(+1) + 0.4*m + e_p;
  m = 0.5*m(-1) + e_m;
end;
shocks; var e_p; stderr 1; var e_m; stderr 1; end;
"""
STARTS = {
    "add_factors": """
        add_factors.e_p = { matches = "p", persistence = 0 }
        add_factors.e_m = { matches = "m", persistence = 0 }""",
    "smoother": 'start = "smoother"',
}
SLOPE, YEARS, LAST = 0.4 / 0.75, 30, 1929
SHOCKS = np.random.default_rng(5).normal(size=(2, YEARS))


def money(shocks):
    return np.convolve(shocks, 0.5 ** np.arange(YEARS + 10))[: YEARS + 10]


def causes(start, sign=1, settings='causes.money = ["e_m"]', shown="p", judgement=()):
    toml = f'rates = "percent"\nunits."%" = ["p", "m", "{shown}"]\n{STARTS[start]}\n{settings}'
    m = money(sign * SHOCKS[0])[:YEARS]
    data = observed(p=10 + SLOPE * m + sign * SHOCKS[1], m=m)
    later = pd.DataFrame(columns=["variable", "period", "value", "at_origin"])
    spec, information = (
        small_spec(MOD, toml, f'["{shown}"]'),
        InformationSet(data, later, pd.DataFrame()),
    )
    forecast = make_forecast(spec, information, Choices(judgement=list(judgement)), quietly)
    return forecast, split_into_causes(forecast)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("start", STARTS)
def test_each_part_is_the_effect_of_its_own_shocks(start, sign):
    _, found = causes(start, sign)
    parts, recent = found.parts["p"], np.arange(YEARS) >= YEARS - NEWS_YEARS
    shown = slice(YEARS - NEWS_YEARS, None)
    assert found.since == LAST - NEWS_YEARS + 1
    np.testing.assert_allclose(
        parts["money"], SLOPE * money(sign * SHOCKS[0] * recent)[shown], atol=1e-6
    )
    np.testing.assert_allclose(
        parts[TREND], 10 + SLOPE * money(sign * SHOCKS[0] * ~recent)[shown], atol=1e-6
    )
    np.testing.assert_allclose(
        parts[UNEXPLAINED], np.r_[sign * SHOCKS[1], np.zeros(10)][shown], atol=1e-6
    )


@pytest.mark.parametrize("start", STARTS)
def test_the_parts_of_a_nonlinear_quantity_leave_nothing_over(start):
    settings = """
        causes = { money = ["e_m"], supply = ["e_p"] }
        transforms.rate = { label = "Rate", expression = "100*(exp(p/20) - 1)" }"""
    forecast, found = causes(start, settings=settings, shown="rate")
    parts = found.parts["rate"]
    np.testing.assert_allclose(parts.sum(axis=1), forecast.values["rate"].loc[found.since :])
    assert parts[UNEXPLAINED].abs().max() < 1e-5 < 1 < parts["money"].abs().max()


def test_a_second_round_cause_has_only_what_follows_its_surprises():
    found = causes("add_factors", settings='causes.money = ["e_m"]\nsecond_round = ["money"]')[1]
    recent = SHOCKS[0] * (np.arange(YEARS) >= YEARS - NEWS_YEARS)
    later = SLOPE * (money(recent) - np.r_[recent, np.zeros(10)])
    np.testing.assert_allclose(found.parts["p"]["money"], later[YEARS - NEWS_YEARS :], atol=1e-6)


def test_judgement_is_no_cause_of_the_models():
    entry = Judgement.model_validate(
        {
            "variable": "m",
            "unit": "points",
            "value": 3,
            "from": LAST + 1,
            "author": "a",
            "reason": "r",
            "expires": "2999-01-01",
        }
    )
    plain, judged = (causes("add_factors", judgement=j)[1].parts["p"] for j in ((), [entry]))
    assert judged[JUDGEMENT][LAST + 1] == pytest.approx(3 * SLOPE)
    np.testing.assert_allclose(judged["money"], plain["money"])


def test_a_model_that_names_no_causes():
    assert causes("add_factors", settings="")[1] is None
    by_shock = causes("smoother", settings="")[1]
    assert by_shock.by_shock and by_shock.named == ("p", "m")
    np.testing.assert_allclose(by_shock.parts["p"]["m"], causes("smoother")[1].parts["p"]["money"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('causes.money = ["e_n"]', r"\[causes\]: unknown shock or exogenous variable 'e_n'"),
        ('causes = { money = ["e_m"], oil = ["e_m"] }', "e_m is listed twice"),
        ('causes.trend = ["e_m"]', "'trend' is a part that the briefing adds"),
    ],
)
def test_faulty_causes_are_named(settings, message):
    with pytest.raises(ModelError, match=message):
        causes("smoother", settings=settings)
