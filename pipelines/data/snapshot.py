"""One reading of the store, and the model inputs that come from it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from macrodesk.data_ingest.indicators import monthly_indicators
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.data_ingest.recipes import Inputs, build_inputs, outcomes_after, source_series
from macrodesk.models.dataset import Dataset
from macrodesk.models.evidence import Evidence
from macrodesk.periods import Calendar, Date
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`rows` are stored observations. With a `chosen_origin`, nothing after that period is seen."""

    book: RecipeBook
    rows: pd.DataFrame
    chosen_origin: int | None = None

    @cached_property
    def inputs(self) -> Inputs:
        return build_inputs(self.book, source_series(self.book, self.rows), self.chosen_origin)

    @cached_property
    def evidence(self) -> Evidence:
        inputs = self.inputs
        last_year = self.book.calendar.last_whole_year(inputs.origin) + (self.chosen_origin is None)
        monthly = monthly_indicators(self.book, self.rows, last_year)
        return Evidence(Dataset.from_table(inputs.table, inputs.origin), inputs.later, monthly)

    def as_at(self, origin: int) -> Evidence:
        """The same data as they would stand at an earlier origin, with what is known of later periods."""
        if origin == self.inputs.origin:
            return self.evidence
        sources = source_series(self.book, self.rows)
        table = build_inputs(self.book, sources, origin).table
        later = outcomes_after(self.book, sources, origin)
        return Evidence(Dataset.from_table(table, origin), later, self.evidence.monthly)

    @property
    def estimated_origin(self) -> list[str]:
        """The variables that set the origin, and whose value for it rests on an estimate."""
        origin, table = self.inputs.origin, self.inputs.table
        rows = self.rows[self.rows["status"] == "estimate"]
        rows = rows[rows["period"] == self.book.calendar.label(origin)]
        estimates = set(rows["source"] + ":" + rows["series"])
        last = table[(table["period"] == origin) & table["variable"].isin(self.book.origin_needs)]
        return [
            name
            for name, sources in last[["variable", "sources"]].to_numpy()
            if estimates.intersection(sources.split())
        ]

    @property
    def cut_off(self) -> date:
        return pd.Timestamp(self.rows["known_on"].max()).date()


def take_snapshot(
    desk: Desk, book: RecipeBook, origin: Date | None = None, as_of: date | None = None
) -> Snapshot:
    """One query, so that an import that runs meanwhile is seen whole or not at all."""
    rows = desk.store.known({wanted.code for wanted in book.series.values()}, as_of)
    countries = {book.country, "", *(wanted.country for wanted in book.series.values())}
    period = None if origin is None else periods_of(book.calendar, origin)[-1]
    return Snapshot(book, rows[rows["country"].isin(countries)].reset_index(drop=True), period)


def periods_of(calendar: Calendar, when: Date) -> range:
    """The model's periods in a year or quarter that the user gave."""
    try:
        return calendar.span(when)
    except ValueError as error:
        raise DeskError(f"{error}.") from None
