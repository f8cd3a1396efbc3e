import tomllib

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.filters import hp_trend
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.data_ingest.recipes import build_inputs, source_series
from macrodesk.data_ingest.validation import validate

T = np.arange(100)
CYCLE = 0.03 * np.sin(2 * np.pi * T / 12)
LEVELS = np.exp(0.01 * T + CYCLE + np.tile([0.1, -0.2, 0.15, -0.05], 25))
QUARTERS = pd.period_range("1990Q1", periods=100, freq="Q").astype(str)


def inputs(text, values=LEVELS, periods=QUARTERS, frequency="quarterly", origin=None):
    head = 'format = 1\ncountry = "IRN"\ncountry_name = "Iran"\ncurrency = "r"\nfrequency = "quarterly"\n'
    head += f'fiscal_year_first_month = 4\nseries.x = {{ code = "x", frequency = "{frequency}" }}\n'
    book = RecipeBook.model_validate(tomllib.loads(head + text))
    rows = pd.DataFrame({"period": periods, "value": values}).dropna()
    rows = rows.assign(
        series="x", source="s", country="", frequency=frequency, status="observed", vintage=1
    )
    return book, build_inputs(
        book, source_series(book, rows), origin and book.calendar.from_key(origin)
    )


def column(text, name="y", **given):
    book, found = inputs(text, **given)
    return (
        found.table.query("variable == @name")
        .set_index("period")["value"]
        .rename(book.calendar.key)
    )


def test_the_trend_is_hodrick_and_prescotts():
    values = pd.Series(np.random.default_rng(0).normal(size=60).cumsum())
    np.testing.assert_allclose(hp_trend(values, 677), hpfilter(values, 677)[1], atol=1e-9)


def test_a_cycle_is_recovered_from_under_a_trend_and_seasons():
    recipe = "hp_cycle(without(seasonally_adjusted(log(x)), '1995Q1'), 1600)"
    gap = column(f'variables.y.recipe = "{recipe}"', values=np.where(T == 50, np.nan, LEVELS))
    assert list(QUARTERS.difference(gap.index)) == ["1995Q1", "2002Q3"]
    assert (gap - pd.Series(CYCLE, QUARTERS)).iloc[12:-12].abs().max() < 0.01


def test_no_season_is_learnt_from_after_the_origin():
    text, later = (
        'variables.y.recipe = "seasonally_adjusted(log(x))"',
        LEVELS * np.where((T > 79) & (T % 4 == 0), 3, 1),
    )
    assert column(text, origin="2009Q4").equals(column(text, values=later, origin="2009Q4"))
    assert not np.allclose(column(text)[:80], column(text, values=later)[:80])


def test_a_source_that_starts_after_the_sample_is_not_the_best_one():
    book, _ = inputs('variables.y.recipe = "x"\nsample.last = "2004Q4"')
    book = book.model_copy(
        update={"series": {"x": book.series["x"].model_copy(update={"extend": False})}}
    )
    rows = pd.DataFrame(
        {"period": QUARTERS, "value": LEVELS, "source": np.where(T < 80, "old", "new")}
    )
    rows = rows.assign(series="x", country="", frequency="quarterly", status="observed", vintage=1)
    assert list(build_inputs(book, source_series(book, rows)).table["value"]) == list(LEVELS[:60])


def test_months_make_whole_quarters_and_fiscal_years():
    months = pd.period_range("2019-02", "2021-05", freq="M").strftime("%YM%m")
    given = {"values": np.arange(28.0), "periods": months, "frequency": "monthly"}
    text = (
        'variables.y.recipe = "between(x, 1398, \'2021Q1\')"\nyearly_variables.y.recipe = "diff(x)"'
    )
    assert column(text, **given).iloc[[0, -1]].to_dict() == {"2019Q2": 3, "2021Q1": 24}
    assert column(text, "yearly(y)", **given).to_dict() == {"2021Q1": 12}
    assert column(text, "yearly(y)", origin="2020Q4", **given).empty


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        (
            'variables.y.recipe = "x"',
            {"values": [1.0], "periods": ["2020"], "frequency": "annual"},
            "'x' is annual",
        ),
        (
            'variables.y.recipe = "seasonally_adjusted(x)"',
            {"origin": "1991Q4"},
            "has 8 values, and needs 16",
        ),
        (
            'variables.y.recipe = "log(x)"',
            {"values": np.where(T == 50, -1, LEVELS)},
            "y, 2002Q3: the recipe cannot",
        ),
        (
            'variables.y.recipe = "log(x)"\nchecks.z = { recipe = "x", usual_factor = 2 }',
            {"values": np.where(T > 50, 10, 1) * LEVELS},
            "z, 2002Q4: changes by a factor",
        ),
    ],
)
def test_a_fault_names_its_series_and_quarter(text, given, message):
    with pytest.raises(DataError, match=message):
        book, found = inputs(text, **given)
        validate(found, book, filtered=True)
