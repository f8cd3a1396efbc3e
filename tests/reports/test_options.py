"""Gains, costs, rankings, stories and a desk's own words, in an economy that can be solved by hand."""

from dataclasses import replace
from datetime import date

import pytest

from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.gain_and_cost import gain_and_cost
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.ranking import rank
from macrodesk.models.policy.scenario import Scenario
from macrodesk.reports.language import Language, Persian
from macrodesk.reports.own_words import OwnMessage, check_message, with_own_words
from macrodesk.reports.render import Branding, to_html
from macrodesk.reports.scenario.briefing import scenario_briefing
from macrodesk.reports.scenario.options import decision, gains_and_costs
from macrodesk.reports.scenario.stories import story
from tests.helpers import observed, small_spec

ENGLISH = Language()
# Each point of restraint takes 2 points off inflation, and 1 off output.
MOD = """
var p (long_name='Inflation') y (long_name='Output gap') m (long_name='Money growth');
varexo restraint;
model; m = 25 - 3*restraint; p = 20 - 2*restraint; y = -restraint; end;
"""
SETTINGS = """
rates = "percent"
units = { "% a year" = ["p", "m"], "% of potential" = ["y"], "%" = ["restraint"] }
loss.terms = [{ variable = "p", target = 10 }, { variable = "y", weight = WEIGHT }]
"""


def compared(weight=1, **sizes):
    spec = small_spec(MOD, SETTINGS.replace("WEIGHT", str(weight)), '["p"]')
    paths = observed(
        2020, **{k: [v] * 70 for k, v in {"p": 20, "y": 0, "m": 25, "restraint": 0}.items()}
    )
    baseline = Baseline({}, 2025, 2085, paths.values, paths.status, {})
    outcomes = []
    for name, size in sizes.items():
        change = {"variable": "restraint", "unit": "level", "value": size, "to": "permanent"}
        kind = "risk" if name == "risk" else "policy"
        scenario = Scenario.model_validate({"kind": kind, "channel": ["m"], "change": [change]})
        outcomes.append(run_scenario(spec, baseline, name, scenario))
    return Comparison(spec, baseline, tuple(outcomes))


def test_gain_and_cost_are_in_points_and_in_a_years_output():
    both = compared(tight=3, loose=-3)
    tight, loose = (gain_and_cost(both, outcome) for outcome in both.outcomes)
    assert (tight.inflation, tight.output, tight.sacrifice_ratio) == pytest.approx((-6, -15, 2.5))
    assert loose.sacrifice_ratio is None
    prices, output = "inflation 6.0 points a year", "15% of a year's output"
    assert gains_and_costs(both, both.outcomes[0], ENGLISH) == ([f"{prices} lower"], [output])
    assert gains_and_costs(both, both.outcomes[1], ENGLISH) == ([output], [f"{prices} higher"])


def test_overshooting_the_aim_is_no_gain():
    one = compared(harsh=15)
    assert gains_and_costs(one, one.outcomes[0], ENGLISH)[0] == []


def test_the_ranking_changes_at_the_stated_weight():
    def best(weight):
        options = compared(weight, mild=1, firm=3, hard=5)
        return rank(options, options.outcomes)

    # Yearly losses at a weight k: 64 + k, 16 + 9 k and 25 k.
    found = best(2)
    assert (found.order[0].name, found.heavier.to.name, found.lighter.to.name) == (
        "firm",
        "mild",
        "hard",
    )
    assert (found.heavier.factor, found.lighter.factor) == pytest.approx((3, 0.5))
    assert [best(k).order[0].name for k in (0.99, 1.01, 5.99, 6.01)] == [
        "hard",
        "firm",
        "firm",
        "mild",
    ]
    options = compared(2, mild=1, firm=3, hard=5)
    assert decision(options, options.outcomes, ENGLISH, {"Other": best(0.5)}).text == (
        "The best option is “firm”. With it inflation is 14% in 2030, against 20% with unchanged policy. "
        "A second model (Other) puts “hard” first. If output gap counted 3.0 times as much, “mild” would "
        "come first. If inflation counted 2.0 times as much, “hard” would come first. Policy can act from 2026."
    )


@pytest.mark.parametrize("size", [0, -1])
def test_an_option_that_does_no_good_is_not_advised(size):
    one = compared(idle=size)
    assert (
        decision(one, one.outcomes, ENGLISH).opening
        == "No option does better than unchanged policy."
    )


@pytest.mark.parametrize(
    ("size", "words"),
    [
        (
            2,
            [
                "6.0 points lower",
                "lowers inflation by up to 4.0 points",
                "costs 10%",
                "be 19.0% in 2026, not 25.0%",
            ],
        ),
        (
            -2,
            [
                "6.0 points higher",
                "raises inflation by up to 4.0 points",
                "adds 10%",
                "be 31.0% in 2026, not 25.0%",
            ],
        ),
    ],
)
def test_a_story_reverses_with_its_shock(size, words):
    one = compared(risk=size)
    text = story(one, one.outcomes[0], ENGLISH).text
    assert [part for part in words if part not in text] == []


def test_a_counterfactual_is_labelled_and_never_advised():
    both = compared(firm=3, mild=1)
    late = replace(both.outcomes[0], counterfactual=True)
    assert decision(both, [late, both.outcomes[1]], ENGLISH).opening == "The best option is “mild”."
    assert decision(both, [late], ENGLISH) is None
    assert story(both, late, ENGLISH).text.startswith(
        "firm (counterfactual). It starts in a period"
    )


def test_a_desks_words_take_their_figures_by_name_and_stay_text():
    one = compared(firm=3)
    own = {
        "first": OwnMessage(
            judgement="<b>Act</b> in {year 1}.",
            reason="{p 1406 firm}, not {p 2}.",
            replaces="decision",
        ),
        "second": OwnMessage(judgement="Money grew by {m 2024}."),
    }
    document = scenario_briefing(one, None, date(2026, 1, 1), ENGLISH, own)
    html = to_html(document, Branding())
    assert "<b>&lt;b&gt;Act&lt;/b&gt; in 2026.</b> 14.0%, not 20.0%." in html
    assert "Money grew by 25.0%." in html and "The best option" not in html
    persian = Persian({"Money grew by {m 2024}.": "رشد پول {m 2024} بود."})
    assert with_own_words({}, own, one, persian)["second"].text == "رشد پول ۲۵٫۰ درصد بود."


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"judgement": "{pp 1}"}, "unknown variable 'pp'. Did you mean 'p'"),
        ({"judgement": "{p}"}, "is no figure"),
        ({"judgement": "{p 1"}, "brace is not closed"),
        ({"judgement": "{p soon}"}, "'soon' is no date"),
        ({"judgement": "{p 2026Q1}"}, "the model is annual"),
        ({"judgement": "{p 2050}"}, "Give a date in 2020-2035"),
        ({"judgement": "{p 1 frim}"}, "Did you mean 'firm'"),
        ({"judgement": "x", "replaces": "risks"}, "Did you mean 'risk'"),
    ],
)
def test_a_fault_in_a_desks_words_is_named(entry, message):
    one, own = compared(firm=3), OwnMessage(**entry)
    with pytest.raises(ModelError, match=message):
        check_message(own, one.spec)
        with_own_words({}, {"here": own}, one, ENGLISH)
