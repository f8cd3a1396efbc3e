"""One reading of the store, and the model inputs that come from it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.indicators import monthly_indicators
from macrodesk.data_ingest.months import last_months, monthly_table, release_months
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.data_ingest.recipes import (
    Inputs,
    Sources,
    begun_periods,
    build_inputs,
    monthly_series,
    source_series,
)
from macrodesk.models.dataset import Dataset
from macrodesk.models.information_set import InformationSet, OtherModel
from macrodesk.periods import MONTHS, Calendar, Date
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.model_loading import LoadedModel


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The stored observations that a model needs, read at one moment, and what recipes make of them.

    With a `chosen_origin`, nothing after that period is seen.

    The rows also serve the `others`, the further models of the headline.
    """

    book: RecipeBook
    rows: pd.DataFrame
    chosen_origin: int | None = None
    others: Mapping[str, LoadedModel] = field(default_factory=dict)
    # What `updated` has already made of the rows.
    ready_sources: Sources | None = None
    ready_others: Mapping[str, "Snapshot"] | None = None

    @cached_property
    def sources(self) -> Sources:
        return self.ready_sources or source_series(self.book, self.rows)

    @cached_property
    def inputs(self) -> Inputs:
        return build_inputs(self.book, self.sources, self.chosen_origin)

    @cached_property
    def information(self) -> InformationSet:
        """All that a forecast may know: the history, later outcomes and the months under way."""
        inputs, others = self.inputs, {}
        for name, model in self.others.items():
            try:
                others[name] = OtherModel(model.spec, self.of_others[name].information)
            except DataError as error:
                others[name] = OtherModel(model.spec, str(error))
        table, origin = inputs.table, inputs.origin
        found = InformationSet(
            Dataset.from_table(table, origin), inputs.later, self._monthly, others=others
        )
        if not self.book.calendar.quarterly or self.chosen_origin is not None:
            return found
        begun = begun_periods(self.book, self.sources, inputs)
        # A series that stops short of the origin, inside a quarter, still speaks of that quarter.
        if len(ragged := begun[begun["period"] <= origin].assign(status="implied")):
            found = replace(found, data=Dataset.from_table(pd.concat([table, ragged]), origin))
        return replace(found, begun=begun[begun["period"] > origin])

    @cached_property
    def _monthly(self) -> pd.DataFrame:
        if self.book.months:
            return monthly_table(monthly_series(self.book, self.sources, self.chosen_origin))
        last_year = self.book.calendar.last_whole_year(self.inputs.origin)
        return monthly_indicators(self.book, self.rows, last_year + (self.chosen_origin is None))

    @cached_property
    def of_others(self) -> Mapping[str, "Snapshot"]:
        """The same rows, as each further model of the headline reads them."""

        def origin(calendar: Calendar) -> int | None:
            if self.chosen_origin is None:
                return None
            return calendar.period_of_month(self.book.calendar.months_in(self.chosen_origin)[-1])

        books = {name: model.recipes for name, model in self.others.items()}
        return self.ready_others or {
            name: Snapshot(book, self.rows, origin(book.calendar)) for name, book in books.items()
        }

    @property
    def indicators(self) -> pd.DataFrame:
        """The recipes' months, each with its status and sources."""
        table = self._monthly
        months = MONTHS * table["year"] + table["month"] - 1
        dated = table.assign(period=months.map(self.book.calendar.months.key))
        return dated[["variable", "period", "value", "status", "sources"]]

    @property
    def seen_rows(self) -> pd.DataFrame:
        """The rows that a chosen origin leaves."""
        if self.chosen_origin is None:
            return self.rows
        calendar = self.book.calendar
        last = calendar.months_in(self.chosen_origin)[-1]
        return self.rows[last_months(self.rows, calendar.months) <= last]

    @cached_property
    def _release_months(self) -> pd.Series:
        books = [*(model.recipes for model in self.others.values()), self.book]
        return release_months(books, self.rows)

    def released_by(self, month: int) -> "Snapshot":
        """Only what had been published at the end of a month, going by each series' release lag."""
        return Snapshot(self.book, self.rows[self._release_months <= month], None, self.others)

    def updated(self, newer: "Snapshot", codes: Collection[str]) -> "Snapshot":
        """These data, with the series of some codes from a newer snapshot of the same books."""
        fresh = {name for name, wanted in self.book.series.items() if wanted.code in codes}
        sources = {
            calendar: {
                name: newer.sources[calendar][name] if name in fresh else values
                for name, values in series.items()
            }
            for calendar, series in self.sources.items()
        }
        kept, added = (one.rows["series"].isin(codes) for one in (self, newer))
        rows = pd.concat([self.rows[~kept], newer.rows[added]], ignore_index=True)
        others = {n: one.updated(newer.of_others[n], codes) for n, one in self.of_others.items()}
        return Snapshot(self.book, rows, None, self.others, sources, others)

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
        """The day on which the newest of the rows became known."""
        return pd.Timestamp(self.rows["known_on"].max()).date()


def take_snapshot(
    desk: Desk,
    book: RecipeBook,
    origin: Date | None = None,
    as_of: date | None = None,
    others: Mapping[str, LoadedModel] | None = None,
) -> Snapshot:
    """Read a model's data from the store.

    It takes one query, so that an import that runs meanwhile is seen whole or not at all.
    """
    books = [book, *(model.recipes for model in (others or {}).values())]
    series = [wanted for one in books for wanted in one.series.values()]
    rows = desk.store.known({wanted.code for wanted in series}, as_of)
    countries = {book.country, "", *(wanted.country for wanted in series)}
    period = None if origin is None else periods_of(book.calendar, origin)[-1]
    rows = rows[rows["country"].isin(countries)].reset_index(drop=True)
    return Snapshot(book, rows, period, others or {})


def periods_of(calendar: Calendar, when: Date) -> range:
    """The model's periods in a year or quarter that the user gave."""
    try:
        return calendar.span(when)
    except ValueError as error:
        raise DeskError(f"{error}.") from None
