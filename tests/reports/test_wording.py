"""Each stated direction and cause follows from the numbers, whatever their signs."""

import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macrodesk.models.language.expressions import Symbol
from macrodesk.models.spec import Quantity
from macrodesk.reports import wording
from macrodesk.reports.language import Language
from macrodesk.reports.round.causes import reason, what_follows, what_lasts
from macrodesk.reports.round.facts import LatestData
from macrodesk.reports.round.news import pace, surprise
from macrodesk.reports.shapes import first_peak, path_in_words, verdict

INFLATION = Quantity("inflation", Symbol("inflation"), "Inflation", "% a year")
ENGLISH = Language()
PARTS = ["trend", "money", "oil", "demand", "other_models", "unexplained"]
FIGURES = st.floats(-60, 60)
SPLITS = st.lists(FIGURES, min_size=6, max_size=6).map(lambda values: pd.Series(values, PARTS))


def figures(text):
    return [float(x) for x in re.findall(r"(-?[\d.]+)(?:%| points)", text.replace("−", "-"))]


def why(**parts):
    return " ".join(
        reason(INFLATION, pd.Series(parts).reindex(PARTS, fill_value=0.0), 2026, str, ENGLISH)
    )


def path(*values):
    return pd.Series(values, range(2020, 2020 + len(values)), dtype=float)


@pytest.mark.parametrize(
    ("values", "sentence"),
    [
        ((100, 125, 110, 101.9), "peaks at 125% in 2021, then eases to 102% by 2023"),
        ((-100, -125, -110, -101.9), "dips to −125% in 2021, then climbs to −102% by 2023"),
        ((1, 2, 3, 4), "is heading up, from 1.0% to 4.0% by 2023"),
        ((-1, -2, -3, -4), "is heading down, from −1.0% to −4.0% by 2023"),
        ((10.01, 9.99, 10.2), "holds at 10% through 2022"),
    ],
)
def test_a_title_says_what_matters_in_the_path(values, sentence):
    assert path_in_words(INFLATION, path(*values), 2020, ENGLISH) == f"Inflation {sentence}"


@given(st.lists(FIGURES, min_size=6, max_size=6))
def test_a_title_is_true_of_any_path_and_of_its_mirror_image(values):
    mirrored = {
        "peaks": "dips",
        "dips": "peaks",
        "up": "down",
        "down": "up",
        "holds": "holds",
        "stays": "stays",
    }
    text, mirror = (
        path_in_words(INFLATION, sign * path(*values), 2021, ENGLISH) for sign in (1, -1)
    )
    word, told = re.search(r"\b(peaks|dips|up|down|holds|stays)\b", text)[0], figures(text)
    ahead = [wording.rounded(value) for value in values[1:]]
    assert {
        "peaks": told[0] == max(ahead) > ahead[-1] == told[-1],
        "dips": told[0] == min(ahead) < ahead[-1] == told[-1],
        "up": told[0] == ahead[0] < ahead[-1] == told[-1],
        "down": told[0] == ahead[0] > ahead[-1] == told[-1],
    }.get(word, told[0] == min(ahead) and told[-1] == max(ahead))
    if max(ahead) - max(ahead[0], ahead[-1]) != min(ahead[0], ahead[-1]) - min(ahead):
        assert mirrored[word] in mirror


@pytest.mark.parametrize(
    ("values", "aim", "words"),
    [
        ((40, 50, 30), 10, "stays above the aim of 10%"),
        ((40, 5, 3), 10, "stays below the aim of 10%"),
        ((40, 20, 11), 10, "is near the aim of 10% by 2022"),
        ((40, 20, 2), 10, "crosses the aim"),
        ((4, 1, 2), None, "runs lower than in 2020: 1.5% on average, against 4.0%"),
        ((-4, -1, -2), None, "runs higher than in 2020"),
        ((4, 4.2, 4), None, "averages 4.1%, much as in 2020"),
    ],
)
def test_a_judgement_follows_the_path(values, aim, words):
    assert words in verdict(INFLATION, path(*values), 2020, aim, ENGLISH)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rebound_does_not_stand_for_the_effect(sign):
    assert first_peak(sign * path(0.1, -2, -3, 4, 1)) == (2022, -3 * sign)


def test_the_largest_causes_are_named_with_either_sign():
    assert why(trend=30, money=20, oil=8, demand=-7, unexplained=2) == (
        "In 2026 it is 23 points above its trend of 30%. The main causes are money (+20 points) and "
        "oil (+8.0 points). Working the other way: demand (−7.0 points)."
    )
    assert why(trend=30, money=-20, oil=-8, demand=7, unexplained=-2) == (
        "In 2026 it is 23 points below its trend of 30%. The main causes are money (−20 points) and "
        "oil (−8.0 points). Working the other way: demand (+7.0 points)."
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("part", ["unexplained", "other_models"])
def test_no_cause_is_invented(sign, part):
    text = why(trend=30, money=sign * 2, **{part: sign * 15})
    assert "The largest part" in text and "money" not in text and "main cause" not in text
    text = why(trend=30, money=sign * 12, oil=sign * 10, **{part: sign * 15})
    assert "The largest part" in text and "owes most to money" in text


def test_causes_that_cancel_are_not_named():
    assert why(trend=2, demand=15, oil=-14).endswith("which nearly cancel.")


@given(SPLITS)
def test_every_named_cause_has_its_size_and_its_direction(parts):
    text = why(**parts)
    side = 1 if "above its trend" in text else -1 if "below its trend" in text else 0
    gap = wording.rounded(parts.sum()) - wording.rounded(parts["trend"])
    assert side == (gap > 0) - (gap < 0)
    along, _, against = text.partition("Working the other way")
    for clause, direction in ((along, side), (against, -side)):
        for cause, size in re.findall(r"(\w+) \((\S+) points\)", clause.replace("−", "-")):
            assert float(size) == wording.rounded(parts[cause])
            assert direction * parts[cause] > 0
    if main := re.search(r"main causes? (?:is|are) (\w+)", text):
        assert (
            side * parts[main[1]] == (side * parts.drop("trend")).max() > abs(parts["unexplained"])
        )


@given(SPLITS)
def test_what_holds_a_quantity_off_its_trend_pushes_that_way(parts):
    if text := what_lasts(parts, [2027, 2028], str, ENGLISH):
        side, named = 1 if "above" in text else -1, re.findall(r"(\w+) \(", text)
        assert side * parts.drop("trend").sum() > 0 and (side * parts[named] > 0).all()
        assert side * parts[named[0]] == (side * parts.drop("trend")).max()


@given(SPLITS, SPLITS)
def test_what_moves_a_quantity_later_moves_it_that_way(before, after):
    text = what_follows(before, after, 2030, str, ENGLISH)
    if "not expected to last" in text:
        assert abs(after["unexplained"]) < abs(before["unexplained"])
    elif text:
        side, changes = 1 if "is higher" in text else -1, after - before
        cause = re.search("|".join(PARTS), text)[0]
        assert side * changes.sum() > 0
        assert side * changes[cause] == (side * changes).max() > abs(changes["unexplained"])
        if "fades" in text:
            assert (before[cause] > 0) == ("push" in text)


@pytest.mark.parametrize(
    ("now", "expected", "title", "news"),
    [
        (60, 55, "up 60% in a year, and gathering pace", "more than the 55%"),
        (40, 55, "up 40% in a year, but slowing", "less than the 55%"),
        (50.2, 49.8, "up 50% in a year", "as the last round expected"),
        (-5, -8, "down 5.0% in a year", "more than the −8.0%"),
    ],
)
def test_the_latest_month_is_set_against_the_last_round(now, expected, title, news):
    data = LatestData(pd.Series({0: 50.0, 3: now}), expected=pd.Series({3: expected}))
    assert pace("Prices", data, ENGLISH) == f"Prices: {title}"
    assert news in surprise(data, ENGLISH)


@pytest.mark.parametrize(
    ("before", "after", "clause"),
    [
        (10.04, 10.26, "inflation is 0.3 points higher"),
        (1, -2, "inflation is 3.0 points lower"),
        (9.96, 10.04, "inflation is unchanged"),
    ],
)
def test_a_revision_is_the_difference_of_the_printed_figures(before, after, clause):
    assert wording.revised(INFLATION, before, after, ENGLISH) == clause
