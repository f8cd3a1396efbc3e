from datetime import date, timedelta

import jdatetime
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from macrodesk.periods import Calendar, parse_date, parse_quarter
from macrodesk.reports.language import Persian

quarters = st.integers(4 * 1950, 4 * 2100)
months = st.sampled_from([1, 4, 7, 10])


@given(quarters, months)
def test_quarters_and_fiscal_years_are_those_of_pandas(period, month):
    calendar = Calendar("quarterly", month)
    theirs = pd.Period(calendar.key(period), "Q")
    assert calendar.last_day(period) == theirs.end_time.date()
    assert calendar.period_on(theirs.start_time.date()) == period
    start = theirs.asfreq(f"Y-{date(2000, (month - 2) % 12 + 1, 1):%b}".upper()).start_time
    assert (
        calendar.year_of(period)
        == start.year
        == calendar.annual.period_on(theirs.start_time.date())
    )
    assert calendar.last_day(calendar.periods_in(start.year)[-1]) == calendar.annual.last_day(
        start.year
    )


@given(quarters)
def test_a_solar_hijri_quarter_is_the_one_that_holds_its_middle(period):
    middle = Calendar("quarterly").last_day(period) - timedelta(45)
    solar = jdatetime.date.fromgregorian(date=middle)
    assert parse_quarter(f"{solar.year}Q{(solar.month + 2) // 3}") == period
    assert parse_quarter(Persian({}).calendar_quarter(period)) == period


@pytest.mark.parametrize("text", ["2026Q5", "26Q1", "2026M03", "soon", 2026.5, True, ""])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(ValueError, match="is no date"):
        parse_date(text)


def test_a_counted_year_starts_with_the_year_under_way():
    calendar = Calendar("quarterly", 4)
    assert calendar.ranges(calendar.span(1, calendar.from_key("2026Q3"))) == "2026Q2-2027Q1"
    assert calendar.ranges(calendar.span(1, calendar.from_key("2027Q1"))) == "2027Q2-2028Q1"
    with pytest.raises(ValueError, match=r"annual\. Give a year: 2025"):
        calendar.annual.span("2026Q1")
