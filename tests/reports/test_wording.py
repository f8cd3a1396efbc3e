import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macrodesk.models.language.expressions import Symbol
from macrodesk.models.spec import Quantity
from macrodesk.reports import wording
from macrodesk.reports.language import Language

INFLATION = Quantity("inflation", Symbol("inflation"), "Inflation", "% a year")


@pytest.mark.parametrize(
    ("before", "after", "sentence"),
    [
        (10, 12.34, "Inflation rises from 10.0% in 2020 to 12.3% in 2021"),
        (1, -2, "Inflation falls from 1.0% in 2020 to −2.0% in 2021"),
        (10.01, 9.99, "Inflation is 10.0% in 2021, as in 2020"),
        (0.04, -0.04, "Inflation is 0.0% in 2021, as in 2020"),
    ],
)
def test_the_verb_follows_the_printed_figures(before, after, sentence):
    values = pd.Series({2020: before, 2021: after})
    assert wording.movement(INFLATION, values, 2020, 2021, Language()) == sentence


@pytest.mark.parametrize(
    ("before", "after", "clause"),
    [
        (10.04, 10.26, "inflation is 0.3 points higher"),
        (1, -2, "inflation is 3.0 points lower"),
        (9.96, 10.04, "inflation is unchanged"),
    ],
)
def test_a_revision_is_the_difference_of_the_printed_figures(before, after, clause):
    assert wording.revised(INFLATION, before, after, Language()) == clause


@given(st.floats(-99, 500), st.floats(-99, 500))
def test_a_sentence_about_the_past_is_true_of_any_numbers(before, after):
    sentence = wording.past_movement(
        INFLATION, pd.Series({2020: before, 2021: after}), 2021, Language()
    )
    change = round(after, 1) - round(before, 1)
    assert ("rose" if change > 0 else "fell" if change < 0 else "as in the year before") in sentence
