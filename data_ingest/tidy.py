"""Reading tidy files: one row for each value, under country, series, period and value."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data_ingest.errors import DataError
from data_ingest.store import DESCRIPTION_COLUMNS, OBSERVATION_COLUMNS

_FREQUENCIES = {
    "annual": r"\d{4}",
    "quarterly": r"\d{4}Q[1-4]",
    "monthly": r"\d{4}M(0[1-9]|1[0-2])",
    "daily": r"\d{4}-\d\d-\d\d",
}


@dataclass(frozen=True)
class FileContents:
    observations: pd.DataFrame
    descriptions: pd.DataFrame


def read_tidy(path: Path) -> FileContents:
    """Read values, or a catalogue that describes the series of other files."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.DictReader(file, restval="")
            header = set(reader.fieldnames or [])
            records = [(reader.line_num, record) for record in reader]
    except (OSError, UnicodeError, csv.Error) as error:
        raise DataError(f"{path}: cannot be read as UTF-8 CSV ({error}).") from None
    observations, descriptions = [], []
    if {"file", "series", "description", "unit"} <= header:
        descriptions = [
            (Path(r["file"]).stem, r["series"], r["description"], r["unit"]) for _, r in records
        ]
    elif header == {"country", "series", "period", "value"}:
        seen: dict[tuple[str, str, str], int] = {}
        for line, r in records:
            r["period"] = r["period"].rstrip("*")
            if seen.setdefault((r["country"], r["series"], r["period"]), line) != line:
                raise DataError(f"{path}, line {line}: {r['series']} has {r['period']} twice.")
            frequency = next(
                (f for f, p in _FREQUENCIES.items() if re.fullmatch(p, r["period"])), None
            )
            try:
                value = float(r["value"])
            except ValueError:
                value = math.nan
            if frequency is None or not math.isfinite(value):
                raise DataError(
                    f"{path}, line {line}: expected a period such as 1990Q1, and a number."
                )
            observations.append(
                (path.stem, r["country"], r["series"], frequency, r["period"], value, "observed")
            )
    else:
        raise DataError(f"{path}: expected the columns country, series, period and value.")
    return FileContents(
        pd.DataFrame(observations, columns=OBSERVATION_COLUMNS),
        pd.DataFrame(descriptions, columns=DESCRIPTION_COLUMNS),
    )
