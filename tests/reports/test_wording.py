import pandas as pd
import pytest

from models.language.expressions import Symbol
from models.spec import Quantity
from reports import wording
from reports.language import Language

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
