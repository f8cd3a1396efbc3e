"""From a file's records to observations that can be stored."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from macrodesk.data_ingest.errors import DataError, nearest
from macrodesk.data_ingest.reading.dating import dated, with_parts_as_periods
from macrodesk.data_ingest.reading.flags import split_flag
from macrodesk.data_ingest.reading.headers import country_code
from macrodesk.data_ingest.reading.numbers import read_numbers
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.periods import period_flag
from macrodesk.data_ingest.reading.records import Records
from macrodesk.data_ingest.reading.scales import in_portal_scale, without_codes_for_missing
from macrodesk.data_ingest.reading.statuses import statuses

_KEY = ["country", "series", "period", "known_on"]


def chosen(found: Sequence[Records], options: ReadOptions, notices: list[str]) -> list[Records]:
    """A file's tables with the country and the series that the options name or pick."""
    tables = [_with_country(with_parts_as_periods(r.table, notices), options) for r in found]
    if all(table.empty for table in tables) and any(len(records.table) for records in found):
        raise DataError(f"it has nothing for the country {country_code(options.country or '')}.")
    names = list(dict.fromkeys(name for table in tables for name in table["series"].unique()))
    if not options.series and "" in names:
        raise DataError("it does not name its series. Give --series NAME.")
    if options.series:
        name, picked = _name_and_pick(options.series, names)
        tables = [table[table["series"].isin(picked)].assign(series=name) for table in tables]
    return [replace(records, table=table) for records, table in zip(found, tables, strict=True)]


def _with_country(table: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    codes = {name: country_code(name) for name in table["country"].unique()}
    if any(name != code for name, code in codes.items()):
        table = table.assign(country=table["country"].map(codes))
    if not options.country:
        return table
    wanted = country_code(options.country)
    return table[table["country"].isin([wanted, ""])].assign(country=wanted)


def _name_and_pick(option: str, names: Sequence[str]) -> tuple[str, Sequence[str]]:
    """--series names a file's one series, picks one, or does both as NEW=OLD."""
    name, _, picked = option.partition("=")
    if option in names or not picked:
        if len(names) <= 1 or set(names) == {option, ""}:
            return option, names
        name = picked = option
    if picked not in names:
        raise DataError(
            f"it holds {len(names)} series ({', '.join(names[:5])}), so --series must pick one of them."
            f"{nearest(picked, names)} Write --series 'NEW=OLD' to rename it too, or leave "
            "--series out to import all."
        )
    return name, [picked]


def interpret(
    records: Records, options: ReadOptions, today: date, notices: list[str]
) -> pd.DataFrame:
    """Rows of country, series, frequency, period, value, status and known_on. Adds to `notices`."""
    table = _with_numbers(records, options, notices)
    flags = {cell: period_flag(cell) for cell in table["period"].unique()}
    if any(flags.values()):
        table["status of period"] = table["period"].map(flags)
    table = dated(table, options, notices)
    table = table[table["value"].notna()]
    table = table.assign(known_on=_known_on(table, today))
    table = table.assign(status=statuses(table, records, options, notices))
    table = _unique(table[table["status"] != "missing"], records.dimensions, notices)
    _check_keys(table, records.keys)
    return table[[*_KEY, "frequency", "value", "status"]]


def _with_numbers(records: Records, options: ReadOptions, notices: list[str]) -> pd.DataFrame:
    table, cells = records.table.copy(deep=False), records.table["value"].tolist()
    ends = {cell for cell in cells if not cell[-1:].isdigit()}
    if flagged := {cell: parts for cell in ends if (parts := split_flag(cell))[1]}:
        table["status of value"] = [flagged[c][1] if c in flagged else "" for c in cells]
        cells = [flagged[cell][0] if cell in flagged else cell for cell in cells]
        marks = ", ".join(sorted({flag for _, flag in flagged.values()}))
        notices.append(f"Values with a flag ({marks}) are read, with the status that it gives.")
    values, decimal = read_numbers(
        cells, table["line"].tolist(), options.decimal, records.separator
    )
    if decimal == "comma":
        notices.append("Numbers have a decimal comma.")
    table["value"] = np.array(values, float)
    table["value"] = without_codes_for_missing(table, notices)
    if records.is_from_imf_portal and "scale" in table:
        table["value"] = in_portal_scale(table, notices)
    return table.assign(value=table["value"] * options.scale)


def _check_keys(table: pd.DataFrame, keys: Sequence[str]) -> None:
    """Refuse a series whose unit or key changes between rows, even if no period clashes."""
    series = ["country", "series", "frequency", "known_on"]
    for key in (key for key in keys if table[key].nunique() > 1):
        marks = table[key].str.lower()
        firsts = table.assign(mark=marks)[marks != ""].drop_duplicates([*series, "mark"])
        for _, rows in firsts[firsts.duplicated(series, keep=False)].groupby(series):
            one, other = rows.iloc[0], rows.iloc[1]
            raise DataError(
                f"lines {one['line']} and {other['line']}: {one['series']} changes in {key} "
                f"({one[key]}, {other[key]}). Give each its own series name, or convert one."
            )


def _known_on(table: pd.DataFrame, today: date) -> pd.Series:
    """The day of the import, or the day in a column of vintages. A month counts from its end."""
    if "vintage" not in table:
        return pd.Series(today, table.index, dtype=object)
    days = {}
    for cell, line in table.drop_duplicates("vintage")[["vintage", "line"]].to_numpy():
        try:
            days[cell] = min(today, pd.Period(cell).end_time.date())
        except (ValueError, AttributeError):
            raise DataError(
                f"line {line}: write the vintage '{cell}' as 2023-04 or 2023-04-11."
            ) from None
    return table["vintage"].map(days)


def _unique(table: pd.DataFrame, dimensions: list[str], notices: list[str]) -> pd.DataFrame:
    twice = table[table.duplicated(_KEY, keep=False)]
    if twice.empty:
        return table
    for _, rows in twice[twice.groupby(_KEY)["value"].transform("nunique") > 1].groupby(_KEY):
        one, other = (row for _, row in rows.drop_duplicates("value").head(2).iterrows())
        hidden = [
            name
            for name in dimensions
            if one[name] != other[name] and not re.fullmatch(r"column \d+", name)
        ]
        cause = (
            f"They differ in {hidden[0]} ({one[hidden[0]]}, {other[hidden[0]]}): keep one"
            if hidden
            else "Keep one"
        )
        raise DataError(
            f"lines {one['line']} and {other['line']}: {one['series']} has two values for {one['period']}, "
            f"{one['value']:g} and {other['value']:g}. {cause}."
        )
    notices.append("Rows that repeat others exactly are counted once.")
    return table.drop_duplicates(_KEY)
