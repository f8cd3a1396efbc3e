"""Running recipes: from stored source series to the variables of a model, up to an origin."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from macrodesk.data_ingest import traced
from macrodesk.data_ingest.aggregation import aggregated
from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.months import by_month, last_period_completed, monthly_recipes
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.data_ingest.recipe_language import Recipes
from macrodesk.data_ingest.traced import Traced, Value
from macrodesk.periods import Calendar, Months, yearly_name
from macrodesk.status import Status

LATER_COLUMNS = ["variable", "period", "value", "at_origin"]
BEGUN_COLUMNS = ["variable", "period", "value", "open_months"]
_OPEN = "open months:"
_COLUMNS = ["variable", "period", "value", "status", "sources"]
# Each source series by its name in the book, on each calendar that the recipes run on.
Sources = Mapping[Calendar | Months, Mapping[str, Traced]]


@dataclass(frozen=True)
class Inputs:
    """A model's data up to and including `origin`. Periods are those of the book's calendar.

    `table` has the columns variable, period, value, status and sources, and so has `checked`, for
    the series that are only validated. `identities` has a column for each identity's expression.
    `later` has what is already known after the origin; it is empty if the origin was chosen.
    """

    origin: int
    latest_origin: int
    table: pd.DataFrame
    identities: pd.DataFrame
    later: pd.DataFrame
    checked: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_COLUMNS))


def source_series(book: RecipeBook, rows: pd.DataFrame) -> Sources:
    """The book's source series within its sample. One that the store lacks is empty."""
    if book.sample.last:
        # A source that starts after the sample must not pass for the best one.
        end = book.calendar.last_day(book.calendar.span(book.sample.last)[-1]).year
        starts = rows.groupby(["series", "source"])["period"].transform("min")
        rows = rows[starts.str[:4] <= str(end)]
    by_code = {code: group for code, group in rows.groupby("series")}  # noqa: C416
    calendars = [
        book.calendar,
        *([book.calendar.annual] if book.yearly_variables or book.outcomes else []),
    ]
    whole: dict[Calendar | Months, Mapping[str, Traced]] = {
        calendar: {
            name: aggregated(by_code[wanted.code], wanted, book.country, calendar)
            if wanted.code in by_code
            else {}
            for name, wanted in book.series.items()
            if not (calendar.quarterly and wanted.frequency == "annual")
        }
        for calendar in dict.fromkeys(calendars)
    }
    whole[book.calendar.months] = {
        name: by_month(by_code[wanted.code], wanted, book) if wanted.code in by_code else {}
        for name, wanted in book.series.items()
        if wanted.frequency != "annual" and (book.months or book.calendar.quarterly)
    }
    first, last = book.sample.first or 0, book.sample.last or 9999
    return _cut(book, whole, book.calendar.span(first)[0], book.calendar.span(last)[-1])


def build_inputs(book: RecipeBook, sources: Sources, origin: int | None = None) -> Inputs:
    """Run the recipes. They never see a period after the origin."""
    latest, label = _latest_origin(book, sources), book.calendar.label
    later = (
        outcomes_after(book, sources, latest)
        if origin is None
        else pd.DataFrame(columns=LATER_COLUMNS)
    )
    origin = latest if origin is None else origin
    if origin > latest:
        raise DataError(
            f"the origin {label(origin)} is after the data: "
            f"{' and '.join(book.origin_needs) or 'they'} are known to {label(latest)}. "
            "Import newer data, or choose an earlier origin."
        )
    sources = _cut(book, sources, 0, origin)
    recipes = _recipes(book, sources)
    identities = {
        name: {period: v.number for period, v in recipes.run(name, identity.expression).items()}
        for name, identity in book.identities.items()
    }
    return Inputs(
        origin,
        latest,
        _table(_variables(book, sources, recipes), origin),
        pd.DataFrame(identities, dtype=float).sort_index(),
        later,
        _table({name: recipes.series(name) for name in book.checks}, origin),
    )


def _cut(book: RecipeBook, sources: Sources, first: int, last: int) -> Sources:
    """Only what lies wholly within these periods of the model."""
    own = book.calendar
    spans: dict[Calendar | Months, tuple[int, int]] = {
        own.annual: (own.year_of(first - 1) + 1, own.last_whole_year(last)),
        own.months: (own.months_in(first)[0], own.months_in(last)[-1]),
        own: (first, last),
    }
    return {
        calendar: {
            name: traced.between(values, *spans[calendar]) for name, values in series.items()
        }
        for calendar, series in sources.items()
    }


def _recipes(book: RecipeBook, sources: Sources) -> Recipes:
    own, months = book.calendar, monthly_series(book, sources)
    return Recipes(book, book.variables | book.checks, sources[own], own, months)


def monthly_series(
    book: RecipeBook, sources: Sources, origin: int | None = None
) -> dict[str, Traced]:
    """The book's `[months]`. Given an origin, they see no month after it."""
    sources = sources if origin is None else _cut(book, sources, 0, origin)
    return monthly_recipes(book, sources[book.calendar.months])


def published_outcomes(book: RecipeBook, sources: Sources) -> pd.DataFrame:
    """The book's `[outcomes]`, with a row for each fiscal year."""
    years = book.calendar.annual
    recipes = Recipes(book, {}, sources[years], years, monthly_series(book, sources))
    found = {name: recipes.run(f"outcomes.{name}", text) for name, text in book.outcomes.items()}
    numbers = {
        name: {year: v.number for year, v in values.items()} for name, values in found.items()
    }
    return pd.DataFrame(numbers, dtype=float).sort_index()


def begun_periods(book: RecipeBook, sources: Sources, inputs: Inputs) -> pd.DataFrame:
    """Values that `inputs` lack because a period is unfinished, or lies just after the origin.

    The open months of each monthly source are guessed, and the recipes run again. Each value is on
    the scale of the inputs, and has the most `open_months` of any source behind it.
    """
    own, origin = book.calendar, inputs.origin
    by_period, months = dict(sources[own]), dict(sources[own.months])
    for name, series in sources[own.months].items():
        guess = last_period_completed(series, book.series[name], own)
        if guess and guess[0] >= origin - 1 and book.series[name].annual != "calendar_mean":
            period, value, open_months = guess
            marked = value._replace(sources=frozenset([f"{_OPEN}{open_months}"]))
            by_period[name] = {period: marked, **by_period[name]}
            months[name] = _with_open_months(
                series, own.months_in(period), marked, book.series[name].annual
            )
    completed = _cut(book, {own: by_period, own.months: months}, 0, origin + 1)
    recipes, rows = _recipes(book, completed), []
    for variable, known in inputs.table.groupby("variable", sort=False):
        last, at_last = known[["period", "value"]].iloc[-1]
        values = recipes.series(str(variable)) if variable in book.variables else {}
        for period in range(int(last) + 1, origin + 2):
            if period not in values or last not in values:
                break
            value = values[period]
            marks = [int(s.removeprefix(_OPEN)) for s in value.sources if s.startswith(_OPEN)]
            if not math.isfinite(value.number) or (value.status == Status.ASSUMED and not marks):
                break
            # A filter that sees one more period revises the earlier ones a little.
            number = value.number + at_last - values[int(last)].number
            rows.append((variable, period, number, max(marks, default=0)))
    return pd.DataFrame(rows, columns=BEGUN_COLUMNS)


def _with_open_months(series: Traced, span: range, period: Value, rule: str) -> Traced:
    """The series with its unobserved months set equal, so that their period has the guessed value."""
    seen = [series[month].number for month in span if month in series]
    total = period.number * (1 if rule == "fiscal_sum" else len(span))
    number = (
        period.number if rule == "fiscal_end" else (total - sum(seen)) / (len(span) - len(seen))
    )
    return dict.fromkeys(span, period._replace(number=number)) | series


def _variables(book: RecipeBook, sources: Sources, recipes: Recipes) -> dict[str, Traced]:
    """Each variable's values. A yearly value stands in the last quarter of its year."""
    found = {name: recipes.series(name) for name in book.variables}
    if book.yearly_variables:
        years = book.calendar.annual
        yearly = Recipes(book, book.yearly_variables, sources[years], years, recipes.months)
        for name in book.yearly_variables:
            found[yearly_name(name)] = {
                book.calendar.periods_in(year)[-1]: v for year, v in yearly.series(name).items()
            }
    return found


def _table(series: Mapping[str, Traced], origin: int) -> pd.DataFrame:
    rows = [
        (name, period, value.number, value.status.name.lower(), " ".join(sorted(value.sources)))
        for name, values in series.items()
        for period, value in sorted(values.items())
        if period <= origin
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def series_behind(book: RecipeBook, name: str) -> set[str]:
    """The codes of the source series in a variable's recipe and its steps."""
    recipe = book.inputs[name].recipe if name in book.inputs else name
    codes, seen, waiting = set[str](), set[str](), [recipe]
    while waiting:
        text = waiting.pop()
        waiting += [book.months.get(name, "") for name in re.findall(r"months\(\s*(\w+)", text)]
        for word in set(re.findall(r"\w+", text)) - seen:
            seen.add(word)
            if word in book.series:
                codes.add(book.series[word].code)
            elif word in book.steps:
                waiting.append(book.steps[word])
            elif word in book.checks:
                waiting.append(book.checks[word].recipe)
    return codes


def outcomes_after(book: RecipeBook, sources: Sources, origin: int) -> pd.DataFrame:
    """Outcomes after the origin, each beside the origin's value on the same scale."""
    recipes, rows = _recipes(book, sources), []
    for name in book.variables:
        values, period = recipes.series(name), origin + 1
        while origin in values and period in values and values[period].status <= Status.SPLICED:
            rows.append((name, period, values[period].number, values[origin].number))
            period += 1
    return pd.DataFrame(rows, columns=LATER_COLUMNS)


def _latest_origin(book: RecipeBook, sources: Sources) -> int:
    recipes = _recipes(book, sources)
    needed = {name: recipes.series(name) for name in book.origin_needs}
    ends = {
        name: max((k for k, v in values.items() if v.status < Status.ASSUMED), default=0)
        for name, values in (needed or _variables(book, sources, recipes)).items()
    }
    latest = min(ends.values()) if needed else max(ends.values())
    if not latest:
        name = min(ends, key=ends.__getitem__)
        raise DataError(
            f"there are no data for {name} of {book.country}. Import one of the series in its "
            f"recipe ({', '.join(sorted(series_behind(book, name)))}), or use a later --as-of date."
        )
    return latest
