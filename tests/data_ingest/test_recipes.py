import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.months import release_months
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.data_ingest.recipes import build_inputs, source_series
from macrodesk.data_ingest.validation import validate

FREQUENCIES = {4: "annual", 6: "quarterly", 7: "monthly", 10: "daily"}


def rows(code, values, source="s", vintage=1, status="observed"):
    return pd.DataFrame(
        [
            (source, "IRN", code, FREQUENCIES[len(str(p))], str(p), float(v), status, vintage)
            for p, v in values.items()
        ],
        columns=[
            "source",
            "country",
            "series",
            "frequency",
            "period",
            "value",
            "status",
            "vintage",
        ],
    )


def book(recipe="a", a=None, identities=None, **checks):
    return RecipeBook(
        format=1,
        country="IRN",
        country_name="Iran",
        currency="rials",
        fiscal_year_first_month=4,
        origin_needs=["x"],
        series={"a": {"code": "A", **(a or {})}, "b": {"code": "B"}},
        variables={"x": {"recipe": recipe, **checks}},
        identities=identities or {},
    )


def made(recipes, *frames, origin=None):
    return build_inputs(recipes, source_series(recipes, pd.concat(frames)), origin)


def values(inputs):
    return inputs.table.set_index("period")["value"].to_dict()


def test_splice_follows_growth_rates_and_marks_what_it_adds():
    inputs = made(
        book("splice(a, b)"),
        rows("A", {2001: 10, 2002: 12}),
        rows("B", {2000: 1, 2001: 2, 2002: 3, 2003: 6}),
    )
    assert values(inputs) == {2000: 5, 2001: 10, 2002: 12, 2003: 24}
    assert list(inputs.table["status"]) == ["spliced", "observed", "observed", "spliced"]
    assert list(inputs.table["sources"]) == ["s:B", "s:A", "s:A", "s:B"]


@given(st.lists(st.floats(0.1, 100), min_size=4, max_size=12), st.floats(0.01, 1000))
def test_splicing_a_rescaled_copy_gives_back_the_series(numbers, scale):
    whole = dict(enumerate(numbers, 2000))
    part = {year: whole[year] for year in (2001, 2002)}
    other = {year: scale * value for year, value in whole.items()}
    assert values(made(book("splice(a, b)"), rows("A", part), rows("B", other))) == pytest.approx(
        whole
    )


def test_the_edition_that_reaches_latest_wins_and_levels_are_not_mixed():
    new = rows("A", {2001: 100, 2002: 110}, "new", vintage=1)
    old = rows("A", {2000: 5, 2001: 10}, "old", vintage=2)
    assert values(made(book(), new, old)) == {2000: 50, 2001: 100, 2002: 110}


def test_a_desks_own_data_beat_the_starter_data():
    own, starter = (
        rows("A", {2000: 1, 2001: 2}),
        rows("A", {2000: 10, 2001: 10, 2002: 20}, "starter_x"),
    )
    assert values(made(book(), own, starter)) == {2000: 1, 2001: 2, 2002: 4}


@pytest.mark.parametrize(
    ("how", "expected"),
    [("fiscal_mean", 3.5), ("fiscal_sum", 14), ("fiscal_end", 5), ("calendar_mean", 2.5)],
)
def test_quarters_make_a_year_only_when_it_is_complete(how, expected):
    quarters = rows(
        "A", {"1990Q1": 1, "1990Q2": 2, "1990Q3": 3, "1990Q4": 4, "1991Q1": 5, "1991Q2": 6}
    )
    result = values(made(book(a={"frequency": "quarterly", "annual": how}), quarters))
    assert result[1990] == expected
    assert 1991 not in result


def test_projections_never_enter_the_history():
    assert values(
        made(book(), rows("A", {2000: 1}), rows("A", {2001: 2}, status="projection"))
    ) == {2000: 1}


def test_a_base_year_is_chosen_from_the_years_up_to_the_origin():
    frames = rows("A", {2000: 1, 2001: 2}), rows("B", {2000: 10, 2001: 50})
    assert values(made(book("rebase(a, b)"), *frames, origin=2000)) == {2000: 10}


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ("splise(a, b)", "Did you mean 'splice'"),
        ("aa + 1", "unknown series 'aa'"),
        ("__import__('os').getcwd()", "is not allowed"),
        ("x + 1", "is a circle"),
        ("rebase(a)", "wrong arguments"),
        ("a +", "cannot read"),
    ],
)
def test_a_bad_recipe_is_named(recipe, message):
    with pytest.raises(DataError, match=message):
        made(book(recipe), rows("A", {2000: 1}))


def test_an_origin_after_the_data_is_refused():
    with pytest.raises(DataError, match="known to 2000"):
        made(book(), rows("A", {2000: 1}), origin=2003)


STEADY = {year: 100.0 + year - 1990 for year in range(1990, 2021)}


def findings(changes, **settings):
    recipes = book(**settings)
    data = {year: value for year, value in (STEADY | changes).items() if value is not None}
    return [str(finding) for finding in validate(made(recipes, rows("A", data)), recipes).warnings]


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({2015: None}, {}, "x, 2015: a recent value is missing"),
        ({1995: -1}, {"min": 0}, "x, 1995: the value is not at least 0"),
        (
            {2018: 12.8, 2019: 12.9, 2020: 13},
            {"usual_factor": 1.5},
            "x, 2018: changes by a factor of over 5",
        ),
        (
            {},
            {"identities": {"Sum": {"expression": "a - 100", "max": 29}}},
            "Sum, 2020: a - 100 is not at most 29",
        ),
    ],
)
def test_a_failure_names_the_series_and_period(changes, settings, message):
    with pytest.raises(DataError, match=message):
        findings(changes, **settings)


def test_warnings_pass_and_known_breaks_are_silent():
    assert findings({}, usual_factor=1.5, never_repeats=True, min=0) == []
    assert findings({1992: None}) == ["x, 1992: missing, so left out of estimation"]
    assert findings({2020: 260}, usual_factor=1.5) == [
        "x, 2020: changes by a factor of over 1.5 in one year"
    ]
    assert findings({2020: 2600}, usual_factor=1.5, breaks={2020: "unification"}) == []
    assert findings({2020: 129}, never_repeats=True)[0].startswith(
        "x, 2019-2020: the same value twice"
    )


def monthly_book(recipe, months="splice(m, n, q)"):
    series = {
        "a": {"code": "A"},
        "m": {"code": "M", "frequency": "monthly"},
        "n": {"code": "N", "frequency": "monthly", "release_lag": 0},
        "q": {"code": "Q", "frequency": "quarterly"},
    }
    given = book(recipe).model_dump() | {"series": series, "months": {"p": months}}
    return RecipeBook.model_validate(given)


def from_april(year, values):
    return {f"{year + (k + 3) // 12}M{(k + 3) % 12 + 1:02}": v for k, v in enumerate(values)}


@given(st.lists(st.floats(1, 100), min_size=24, max_size=24), st.integers(1, 23))
def test_a_year_is_the_mean_of_its_months_whichever_series_have_them(values, split):
    months = list(from_april(2020, values).items())
    older = rows("N", {period: 3 * value for period, value in months[: split + 1]})
    annual = rows("A", {2019: 1, 2020: 2, 2021: 99})
    recipes = monthly_book("overlaid(months(p), a)")
    table = made(recipes, rows("M", dict(months[split:])), older, annual).table
    first, second = sum(values[:12]) / 12, sum(values[12:]) / 12
    assert list(table["value"]) == pytest.approx([first / 2, first, second])


def test_months_that_share_no_year_with_the_history_leave_it_alone():
    months, annual = rows("M", from_april(2023, [5] * 12)), rows("A", {2019: 1, 2020: 2})
    assert made(monthly_book("overlaid(months(p), a)"), months, annual).origin == 2020


@pytest.mark.parametrize(("count", "origin"), [(12, 2021), (15, 2020), (24, 2021)])
def test_a_stand_in_does_not_close_a_year_whose_months_are_under_way(count, origin):
    months, annual = rows("M", from_april(2020, [5] * count)), rows("A", {2020: 1, 2021: 2})
    assert made(monthly_book("unless_begun(a, p)"), months, annual).origin == origin


@pytest.mark.parametrize(
    ("recipe", "months", "message"),
    [
        ("months(pp)", "m", r"\[months\] has no 'pp'. Did you mean 'p'"),
        ("months(p)", "a", "'a' is annual, and has no months"),
        ("months(p, 2)", "m", "wrong arguments"),
        ("a", "months(p)", "wrong arguments"),
    ],
)
def test_a_faulty_recipe_of_months_is_named(recipe, months, message):
    with pytest.raises(DataError, match=message):
        made(monthly_book(recipe, months), rows("A", {2020: 1}))


def test_each_series_is_released_after_its_own_lag():
    stored = [("A", 2020), ("Q", "2021Q1"), ("M", "2021M03"), ("N", "2021M03")]
    table = pd.concat([rows(code, {period: 1}) for code, period in stored], ignore_index=True)
    recipes = monthly_book("a")
    released = release_months([recipes], table).astype(int).map(recipes.calendar.months.key)
    assert list(released) == ["2021M07", "2021M06", "2021M04", "2021M03"]
