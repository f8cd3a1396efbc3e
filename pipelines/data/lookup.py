"""Finding a series, or a state of the store, by the name that a user gives."""

from datetime import date

import pandas as pd

from macrodesk.data_ingest.aggregation import editions
from macrodesk.data_ingest.errors import DataError, nearest
from macrodesk.data_ingest.reading.periods import parse_day
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.model_loading import desk_model

_FREQUENCIES = ("annual", "quarterly", "monthly", "daily")


def find_series(
    desk: Desk, name: str, as_of: date | None, projections: bool, model: str | None
) -> pd.DataFrame:
    """A stored series as `[SOURCE:][COUNTRY/]CODE`, or a model variable as `model:NAME`.

    Left open, the country is the model's, the frequency the lowest and the source the best.
    A model variable needs no prefix unless a stored series has its name.
    """
    book = desk_model(desk, model).recipes
    rows = desk.store.known([name], as_of)
    source, country, code = "", "", name
    if rows.empty:
        source, _, rest = name.rpartition(":")
        country, _, code = rest.rpartition("/")
        rows = desk.store.known([code], as_of)
    if not projections:
        rows = rows[rows["status"] != "projection"]
    if source:
        rows = rows[rows["source"] == source]
    if country or rows["country"].isin([book.country, ""]).any():
        rows = rows[rows["country"].isin([country] if country else [book.country, ""])]
    if rows["country"].replace("", book.country).nunique() > 1:
        choices = ", ".join(f"{c}/{code}" for c in rows["country"].unique())
        raise DeskError(f"'{name}' is held for several countries. Ask for one of: {choices}.")
    if not rows.empty:
        frequency = min(rows["frequency"], key=_FREQUENCIES.index)
        best = editions(rows[rows["frequency"] == frequency])[0]
        return best[["period", "value", "status", "source", "country", "known_on"]].reset_index(
            drop=True
        )
    stored = set(desk.store.catalogue()["series"])
    if code in book.variables and (source == "model" or not (source or code in stored)):
        table = take_snapshot(desk, book, as_of=as_of).inputs.table
        own = table[table["variable"] == code].drop(columns="variable").reset_index(drop=True)
        return own.assign(period=own["period"].map(book.calendar.key))
    known = {*stored, *book.variables}
    if code in known:
        raise DeskError(
            f"'{name}' has no values{f' as of {as_of}' if as_of else ''}. See 'macrodesk series', or try --projections."
        )
    raise DeskError(f"unknown series '{code}'.{nearest(code, known)} See 'macrodesk series'.")


def changes_between(desk: Desk, before: str, after: str | None) -> pd.DataFrame:
    """The values that differ between two states of the store.

    Each is a vintage's number or a date. With no second, the latest state.
    """
    days = desk.store.vintages().set_index("id")["known_on"]

    def state(name: str | None) -> tuple[date, int]:
        if name is None:
            return date.max, int(days.index.max())
        try:
            if name.isdecimal():
                return days[int(name)].date(), int(name)
            return parse_day(name), int(days.index.max())
        except (KeyError, DataError):
            raise DeskError(
                f"'{name}' is no vintage's number and no date. See 'macrodesk vintages'."
            ) from None

    return desk.store.changes(state(before), state(after))
