"""Series by month: how far a year or a quarter has got, and what its months add up to."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from macrodesk.data_ingest import traced
from macrodesk.data_ingest.aggregation import aggregated
from macrodesk.data_ingest.recipe_book import RecipeBook, SourceSeries
from macrodesk.data_ingest.recipe_language import Recipes
from macrodesk.data_ingest.traced import Traced, Value
from macrodesk.periods import MONTHS, Calendar, Months
from macrodesk.status import Status

MONTH_COLUMNS = ["variable", "year", "month", "value", "status", "sources"]


def by_month(rows: pd.DataFrame, wanted: SourceSeries, book: RecipeBook) -> Traced:
    """A source series by month. A quarter stands in for its months, as a proxy."""
    months = book.calendar.months
    if wanted.frequency != "quarterly":
        return aggregated(rows, wanted, book.country, months)
    calendar = Calendar("quarterly", book.fiscal_year_first_month)
    quarters = traced.proxy(aggregated(rows, wanted, book.country, calendar))
    if wanted.annual != "fiscal_end":
        share = 1 / 3 if wanted.annual == "fiscal_sum" else 1
        return {
            month: value._replace(number=share * value.number)
            for quarter, value in quarters.items()
            for month in calendar.months_in(quarter)
        }
    result = {calendar.months_in(quarter)[-1]: value for quarter, value in quarters.items()}
    for before, end in pairwise(sorted(result)):
        if end - before == 3:
            steps = np.linspace(result[before].number, result[end].number, 4)
            result |= {before + k: result[end]._replace(number=float(steps[k])) for k in (1, 2)}
    return result


def monthly_recipes(book: RecipeBook, sources: Mapping[str, Traced]) -> dict[str, Traced]:
    """The result of each recipe under `[months]`."""
    recipes = Recipes(book, {}, sources, book.calendar.months)
    return {name: recipes.run(f"months.{name}", recipe) for name, recipe in book.months.items()}


def monthly_table(series: Mapping[str, Traced]) -> pd.DataFrame:
    """Rows of `MONTH_COLUMNS`, by fiscal year and month (1 to 12)."""
    rows = [
        (
            name,
            month // MONTHS,
            month % MONTHS + 1,
            value.number,
            value.status.name.lower(),
            " ".join(sorted(value.sources)),
        )
        for name, values in series.items()
        for month, value in sorted(values.items())
    ]
    return pd.DataFrame(rows, columns=MONTH_COLUMNS)


def last_period_completed(
    series: Traced, wanted: SourceSeries, calendar: Calendar
) -> tuple[int, Value, int] | None:
    """The period in which a monthly series stops short, a guess of its value, and its open months.

    In the open months a rate stays as it is, and a level moves by its median change of the last year.
    """
    last = max(series, default=0)
    period = calendar.period_of_month(last)
    span = calendar.months_in(period)
    if last == span[-1] or any(month not in series for month in range(span[0], last + 1)):
        return None
    recent = np.array([series[m].number for m in range(last - MONTHS, last + 1) if m in series])
    grows = not wanted.is_rate and len(recent) > 1 and (recent > 0).all()
    factor = np.median(recent[1:] / recent[:-1]) if grows else 1.0
    seen = [series[month] for month in span if month <= last]
    values = np.append(
        [v.number for v in seen], recent[-1] * factor ** np.arange(1, 1 + span[-1] - last)
    )
    number = {"fiscal_end": values[-1], "fiscal_sum": values.sum()}.get(
        wanted.annual, values.mean()
    )
    return period, traced.derived(float(number), seen, Status.ASSUMED), span[-1] - last


def last_months(rows: pd.DataFrame, months: Months) -> pd.Series:
    """The month in which each observation's period ends. A year is taken to be fiscal."""
    periods = rows["period"]
    part = periods.str[5:7].replace("", "0").astype(int)
    in_year = part.where(rows["frequency"] != "quarterly", 3 * part) - months.first_month
    return MONTHS * periods.str[:4].astype(int) + in_year.where(
        rows["frequency"] != "annual", MONTHS - 1
    )


def release_months(books: Sequence[RecipeBook], rows: pd.DataFrame) -> pd.Series:
    """The month by whose end each observation is public. Of two books' lags, the later book's holds."""
    lags = {(s.code, s.frequency): s.lag for book in books for s in book.series.values()}
    waits = [lags.get(key, np.inf) for key in zip(rows["series"], rows["frequency"], strict=True)]
    return last_months(rows, books[-1].calendar.months) + np.array(waits)
