"""From a file's records to observations that can be stored."""

import re
from datetime import date

import numpy as np
import pandas as pd

from macrodesk.data_ingest.errors import DataError, nearest
from macrodesk.data_ingest.reading import periods as calendars
from macrodesk.data_ingest.reading.headers import country_code
from macrodesk.data_ingest.reading.numbers import read_numbers
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.records import Records

_STATUSES = {
    **dict.fromkeys(
        ("", "observed", "actual", "outcome", "final", "provisional", "preliminary", "unmarked"),
        "observed",
    ),
    **dict.fromkeys(("projection", "projected", "forecast", "estimate"), "projection"),
    **{status: status for status in ("spliced", "proxy", "assumed")},
}
_KEY = ["country", "series", "period", "known_on"]


def interpret(
    records: Records, options: ReadOptions, today: date, notices: list[str]
) -> pd.DataFrame:
    """Rows of country, series, frequency, period, value, status and known_on. Adds to `notices`."""
    table = _named(records.table, options)
    values, decimal = read_numbers(
        list(table["value"]), list(table["line"]), options.decimal, records.separator
    )
    if decimal == "comma":
        notices.append("Numbers have a decimal comma.")
    table = _dated(table.assign(value=np.array(values) * options.scale), options, notices)
    table = table[table["value"].notna()]
    table = table.assign(known_on=_known_on(table, today))
    table = table.assign(status=_statuses(table, records, options, notices))
    return _unique(table, records.dimensions, notices)[[*_KEY, "frequency", "value", "status"]]


def _named(table: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    table = table.assign(
        country=table["country"].map({c: country_code(c) for c in table["country"].unique()})
    )
    if options.country:
        wanted = country_code(options.country)
        if len(table) and not table["country"].isin([wanted, ""]).any():
            raise DataError(f"it has nothing for the country {wanted}.")
        table = table[table["country"].isin([wanted, ""])].assign(country=wanted)
    names = list(table["series"].unique())
    if not options.series:
        if "" in names:
            raise DataError("it does not name its series. Give --series NAME.")
        return table
    name, _, picked = options.series.partition("=")
    if options.series in names or not picked:
        if len(names) <= 1:
            return table.assign(series=options.series)
        name = picked = options.series
    if picked not in names:
        raise DataError(
            f"it holds {len(names)} series ({', '.join(names[:5])}), so --series must pick one of them."
            f"{nearest(picked, names)} Write --series 'NEW={names[0]}' to rename it too, or leave "
            "--series out to import all."
        )
    return table[table["series"] == picked].assign(series=name)


def _dated(table: pd.DataFrame, options: ReadOptions, notices: list[str]) -> pd.DataFrame:
    first = table.drop_duplicates("period")
    lines = dict(zip(first["period"], first["line"], strict=True))
    parsed = calendars.settle(lines, options)
    if unread := [cell for cell in lines if cell not in parsed]:
        raise DataError(f"line {lines[unread[0]]}: '{unread[0]}' is no period.")
    if any(period.solar_hijri for period in parsed.values()):
        notices.append("Solar Hijri dates are stored as Gregorian: the year 1402 as 2023.")
    _check_base(table, notices)
    if any(period.kind == "to_date" for period in parsed.values()):
        # Among running totals, even the first quarter's is no series of quarters.
        whole = [cell for cell, period in parsed.items() if period.kind == "annual"]
        notices.append(
            "Totals for part of a year are left out; those for twelve months are kept as years."
        )
        table = table[table["period"].isin(whole)]

    days = {cell for cell, period in parsed.items() if period.kind == "daily"}
    meant = pd.Series(options.frequency or "daily", table.index, dtype=object)
    if days and not options.frequency:
        for (_, name), cells in table[table["period"].isin(days)].groupby(["country", "series"])[
            "period"
        ]:
            frequency = calendars.frequency_of_days([parsed[cell] for cell in cells.unique()])
            if frequency is None:
                raise DataError(
                    f"{name}: '{cells.iloc[0]}' may be a day, month, quarter or year. Give --frequency."
                )
            meant[cells.index] = frequency
    pairs = list(zip(table["period"], meant, strict=True))
    periods = {pair: calendars.coarsened(parsed[pair[0]], pair[1]) for pair in set(pairs)}
    stored = {pair: (period.kind, calendars.label(period)) for pair, period in periods.items()}
    if options.frequency and (
        odd := [pair[0] for pair, (kind, _) in stored.items() if kind != options.frequency]
    ):
        raise DataError(
            f"line {lines[min(odd)]}: '{min(odd)}' is not {options.frequency}. Leave out --frequency."
        )
    return table.assign(
        frequency=[stored[pair][0] for pair in pairs], period=[stored[pair][1] for pair in pairs]
    )


def _check_base(table: pd.DataFrame, notices: list[str]) -> None:
    """An index that stands far above 100 soon after its base year may have lost its decimal sign."""
    cell = table["period"].iloc[0] if len(table) else ""
    base, period = (
        re.search(r"100\s*=\s*(\d{4})|(\d{4})\s*=\s*100", cell),
        calendars.parse_period(cell),
    )
    if (
        base
        and period
        and table["value"].iloc[0] > 100 * 2 ** (abs(period.year - int(base[1] or base[2])) + 0.5)
    ):
        notices.append(
            f"An index of {table['value'].iloc[0]:g} so soon after its base year may have lost its "
            "decimal sign. If so, give --scale 0.1."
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


def _statuses(
    table: pd.DataFrame, records: Records, options: ReadOptions, notices: list[str]
) -> pd.Series:
    status = pd.Series("observed", table.index, dtype=object)
    if "status" in table:
        status = table["status"].str.lower().map(_STATUSES).astype(object)
        if status.isna().any():
            row = table[status.isna()].iloc[0]
            known = "observed, spliced, proxy, assumed or projection"
            raise DataError(f"line {row['line']}: the status '{row['status']}' is not {known}.")
    years = table["period"].map({p: int(p[:4]) for p in table["period"].unique()}).astype(int)
    last = pd.Series(np.nan, table.index)
    if options.last_actual:
        last[:] = int(calendars.label(calendars.Period("annual", options.last_actual)))
    elif "last_actual" in table:
        last = table["last_actual"].str.extract(r"(\d{4})")[0].astype(float)
    if records.edition and last.isna().any():
        # In spring the year before is still an estimate for many countries.
        year, month = records.edition
        guess = year - (1 if month > 6 else 2)
        last = last.fillna(guess)
        notices.append(
            f"Where it does not mark its last outcome, that is taken as {guess}; see --last-actual."
        )
    ahead = years > last
    for (day, frequency), periods in table.groupby(["known_on", "frequency"])["period"]:
        assert isinstance(day, date)
        now = calendars.labels_of(day)[str(frequency)]
        ahead[periods.index] |= periods > now if frequency == "daily" else periods >= now
    status = status.mask(ahead, "projection")
    if count := int((status == "projection").sum()):
        notices.append(
            f"{count:,} values are projections or not yet over. They never enter the history."
        )
    return status


def _unique(table: pd.DataFrame, dimensions: list[str], notices: list[str]) -> pd.DataFrame:
    twice = table[table.duplicated(_KEY, keep=False)]
    for _, rows in twice[twice.groupby(_KEY)["value"].transform("nunique") > 1].groupby(_KEY):
        one, other = (row for _, row in rows.drop_duplicates("value").head(2).iterrows())
        hidden = [
            name for name in dimensions if one[name] != other[name] and not name.endswith("''")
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
    if len(twice):
        notices.append("Rows that repeat others exactly are counted once.")
    return table.drop_duplicates(_KEY)
