"""From the periods as a file writes them to the frequencies and periods that are stored."""

import re

import numpy as np
import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.headers import is_summary
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.periods import Period, is_part, label, parse_period, settle
from macrodesk.data_ingest.reading.spacing import days_as_meant, months_as_meant, says_month

_STATED = {
    **dict.fromkeys(("a", "y", "annual", "annually", "yearly", "year", "سالانه"), "annual"),
    **dict.fromkeys(("q", "quarterly", "quarter", "فصلی"), "quarterly"),
    **dict.fromkeys(("m", "monthly", "month", "ماهانه"), "monthly"),
    **dict.fromkeys(("d", "b", "w", "daily", "weekly", "روزانه"), "daily"),
}


def with_parts_as_periods(table: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The records of a table of years by months or quarters, as one series and not one a month."""
    names = list(table["series"].unique())
    parts = [name for name in names if is_part(name)]
    others = [name for name in names if name not in parts]
    if len(parts) < max(3, len(others) + 1) or not all(
        parse_period(f"{year} {parts[0]}") for year in table["period"].unique()
    ):
        return table
    if odd := [n for n in others if not (is_summary(n) or re.fullmatch(r"(?i)half ?\d", n))]:
        raise DataError(f"'{odd[0]}' stands among months or quarters, and is none. Correct it.")
    if others:
        notices.append(f"Totals and averages are left out: {', '.join(others)}.")
    table = table[table["series"].isin(parts)]
    return table.assign(period=table["period"] + " " + table["series"], series="")


def dated(table: pd.DataFrame, options: ReadOptions, notices: list[str]) -> pd.DataFrame:
    """The table with its stored `frequency` and `period`."""
    first = table.drop_duplicates("period")
    lines = dict(zip(first["period"], first["line"], strict=True))
    parsed = settle(lines, options)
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

    codes, cells = pd.factorize(table["period"].to_numpy(object))
    periods = [parsed[cell] for cell in cells]
    stored = _stored(periods)[codes]
    for kind in ("daily", "monthly"):
        is_open = np.array([period.kind == kind for period in periods], bool)[codes]
        if is_open.any():
            stored[is_open] = _by_spacing(table[is_open], parsed, kind, options, notices)
    if options.frequency and (odd := stored[:, 0] != options.frequency).any():
        cell = table["period"][odd].min()
        raise DataError(
            f"line {lines[cell]}: '{cell}' is not {options.frequency}. Leave out --frequency."
        )
    columns = pd.DataFrame(stored, table.index, ["frequency", "period"], dtype=object)
    return table.assign(frequency=columns["frequency"], period=columns["period"])


def _stored(periods: list[Period]) -> np.ndarray:
    return np.array([(period.kind, label(period)) for period in periods], object).reshape(-1, 2)


def _by_spacing(
    table: pd.DataFrame,
    parsed: dict[str, Period],
    kind: str,
    options: ReadOptions,
    notices: list[str],
) -> np.ndarray:
    """Each row's frequency and period, judged series by series. Series often share their dates."""
    as_meant = days_as_meant if kind == "daily" else months_as_meant
    codes, found = pd.factorize(table["period"].to_numpy(object))
    cells = np.asarray(found)
    has_value = table["value"].notna().to_numpy()
    stated = table["frequency"].fillna("") if "frequency" in table else ""
    # Among series of months, one written as 2020M03 is monthly however sparse it is.
    is_marked = kind == "monthly" and says_month(cells[0])
    groups = table.assign(stated=stated, series="" if is_marked else table["series"])
    stored = np.empty((len(table), 2), object)
    seen: dict[tuple[bytes, str | None], np.ndarray] = {}
    said: list[str] = []
    for key, rows in groups.groupby(["country", "series", "stated"], sort=False).indices.items():
        assert isinstance(key, tuple) and isinstance(rows, np.ndarray)
        frequency = options.frequency or _STATED.get(re.split(r"\W", str(key[2]).lower())[0])
        # FRED puts a quarterly series beside a monthly one with its other months empty.
        present = np.unique(codes[rows[has_value[rows]]])
        is_sparse = kind == "daily" and len(present) > 3 and _open_periods(cells[present], parsed)
        own = present if is_sparse else np.unique(codes[rows])
        if (own.tobytes(), frequency) not in seen:
            try:
                meant = as_meant({cell: parsed[cell] for cell in cells[own]}, frequency, said)
            except DataError as error:
                raise DataError(f"{key[1] or 'its series'}: {error}") from None
            seen[own.tobytes(), frequency] = _stored(list(meant.values()))
        # A row that is not among `own` has no value, and is dropped whatever its period.
        places = np.searchsorted(own, codes[rows]).clip(max=len(own) - 1)
        stored[rows] = seen[own.tobytes(), frequency][places]
    notices += list(dict.fromkeys(said))[:3]
    return stored


def _open_periods(cells: np.ndarray, parsed: dict[str, Period]) -> bool:
    """Whether the days are all first days, of months in a row or of quarters."""
    days = [parsed[cell] for cell in cells]
    if any(day.day != 1 for day in days):
        return False
    months = [12 * day.year + day.part for day in days]
    span = max(months) - min(months)
    return span == len(days) - 1 or all(day.part % 3 == 1 for day in days)


def _check_base(table: pd.DataFrame, notices: list[str]) -> None:
    """Warn of an index so far above 100 soon after its base year that it may lack its decimal sign."""
    cell = table["period"].iloc[0] if len(table) else ""
    base, period = (
        re.search(r"100\s*=\s*(\d{4})|(\d{4})\s*=\s*100", cell),
        parse_period(cell),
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
