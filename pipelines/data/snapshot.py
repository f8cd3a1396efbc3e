"""One reading of the store, and the model inputs that come from it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from macrodesk.data_ingest.indicators import monthly_indicators
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.data_ingest.recipes import Inputs, annual_sources, build_inputs, outcomes_after
from macrodesk.models.dataset import Dataset
from macrodesk.models.evidence import Evidence
from macrodesk.pipelines.desk import Desk


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`rows` are stored observations. With a `chosen_origin`, nothing after that year is seen."""

    book: RecipeBook
    rows: pd.DataFrame
    chosen_origin: int | None = None

    @cached_property
    def inputs(self) -> Inputs:
        return build_inputs(self.book, annual_sources(self.book, self.rows), self.chosen_origin)

    @cached_property
    def evidence(self) -> Evidence:
        inputs = self.inputs
        monthly = monthly_indicators(
            self.book, self.rows, inputs.origin + (self.chosen_origin is None)
        )
        return Evidence(Dataset.from_table(inputs.table, inputs.origin), inputs.later, monthly)

    def as_at(self, origin: int) -> Evidence:
        """The same data as they would stand at an earlier origin, with what is known of later years."""
        if origin == self.inputs.origin:
            return self.evidence
        sources = annual_sources(self.book, self.rows)
        table = build_inputs(self.book, sources, origin).table
        later = outcomes_after(self.book, sources, origin)
        return Evidence(Dataset.from_table(table, origin), later, self.evidence.monthly)

    @property
    def cut_off(self) -> date:
        return pd.Timestamp(self.rows["known_on"].max()).date()


def take_snapshot(
    desk: Desk, book: RecipeBook, origin: int | None = None, as_of: date | None = None
) -> Snapshot:
    """One query, so that an import that runs meanwhile is seen whole or not at all."""
    rows = desk.store.known({wanted.code for wanted in book.series.values()}, as_of)
    countries = {book.country, "", *(wanted.country for wanted in book.series.values())}
    return Snapshot(book, rows[rows["country"].isin(countries)].reset_index(drop=True), origin)
