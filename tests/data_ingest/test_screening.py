import numpy as np
import pandas as pd
import pytest

from macrodesk.data_ingest.screening import Screen

LEVELS = [1000 * 1.2**k for k in range(9)]


def held(new, old=np.nan, known=()):
    periods = [str(2010 + k) for k in range(len(new))]
    key = {"source": "desk", "country": "", "series": "x", "frequency": "annual"}
    table = pd.DataFrame({**key, "period": periods, "old": old, "new": new})
    screen = Screen({""}, {"desk"}, known_breaks={"x": known})
    return sorted(row for doubt in screen.doubts(table) for row in doubt.rows)


@pytest.mark.parametrize("factor", [0, -1, 100, 0.01])
@pytest.mark.parametrize("place", [1, 3])
def test_one_odd_value_is_held_and_turns_no_check_off(factor, place):
    values = [v * factor if k == place else v for k, v in enumerate(LEVELS)]
    assert held(values) == [place]
    assert held([*values[:7], values[7] / 10, values[8] / 10]) == [place, 7, 8]


def test_a_stretch_in_another_unit_is_held():
    assert held([v / 10 if 3 <= k <= 5 else v for k, v in enumerate(LEVELS)])[:3] == [3, 4, 5]


def test_a_known_break_hides_no_other():
    values = [v * (4 if k >= 2 else 1) / (3 if k >= 7 else 1) for k, v in enumerate(LEVELS)]
    assert held(values, known=["2012"]) == [7, 8]


def test_a_rebasing_is_seen_beside_one_other_revision():
    new = [v * (0.84 if k else 0.95) for k, v in enumerate(LEVELS)]
    assert held(new, LEVELS) == list(range(9))


@pytest.mark.parametrize(
    "values", [LEVELS, [3.1, 2.8, -1.2, 0.2, 3.0, 0, 2.5], [0.5, 0.5, 0.25, 0.25, 0, 0, 0.25]]
)
def test_levels_growth_rates_and_low_interest_rates_pass(values):
    assert held(values) == []
