"""Whether each value is an outcome, from its flags, its edition and its date."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.flags import STATUSES, status_of
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.periods import Period, label, labels_of
from macrodesk.data_ingest.reading.records import Records
from macrodesk.periods import SOLAR_HIJRI_OFFSET

_SERIES = ["country", "series", "frequency", "known_on"]


def statuses(
    table: pd.DataFrame, records: Records, options: ReadOptions, notices: list[str]
) -> pd.Series:
    """Each row's status, which is 'missing' where a flag says that its number is none.

    An estimate is a projection, unless a later outcome or `last_actual` puts it in the past.
    """
    status = _flagged(table, records.legend)
    periods, labels = pd.factorize(table["period"].to_numpy(object), sort=True)
    years = pd.Series(np.array([int(p[:4]) for p in labels], int)[periods], table.index)
    last = _last_actual(table, records, options, notices)
    ahead = (years > last) | _not_over(table, records.published)
    if (is_estimate := status == "estimate").any():
        outcomes = pd.Series(periods, table.index).where(status == "observed")
        latest = outcomes.groupby([table[key] for key in _SERIES]).transform("max").fillna(-1)
        is_past = (periods < latest) | ((years <= last) & bool(options.last_actual))
        ahead |= is_estimate & ~is_past
    status = status.mask(ahead & (status != "missing"), "projection")
    remarks = {
        "projection": "are projections, the latest estimates or not yet over. They never enter the history",
        "estimate": "are estimates for past periods. They enter the history, marked as stand-ins",
        "missing": "are flagged as missing, and are left out",
    }
    counts = status.value_counts()
    notices += [f"{counts[s]:,} values {remark}." for s, remark in remarks.items() if s in counts]
    return status


def _flagged(table: pd.DataFrame, legend: Mapping[str, str]) -> pd.Series:
    """The weakest status among a row's flags, which are in the columns named 'status...'."""
    ranks = np.zeros(len(table), int)
    for column in (name for name in table.columns if name.startswith("status")):
        codes, flags = pd.factorize(table[column].fillna("").to_numpy(object))
        found = [legend.get(flag.lower()) or status_of(flag) for flag in flags]
        if None in found:
            odd = found.index(None)
            raise DataError(
                f"line {table['line'][codes == odd].iloc[0]}: the status '{flags[odd]}' is not "
                "observed, spliced, proxy, assumed, estimate, projection or an SDMX code."
            )
        ranks = np.maximum(ranks, np.array([STATUSES.index(s) for s in found if s], int)[codes])
    return pd.Series(np.array(STATUSES, object)[ranks], table.index, dtype=object)


def _last_actual(
    table: pd.DataFrame, records: Records, options: ReadOptions, notices: list[str]
) -> pd.Series:
    last = pd.Series(np.nan, table.index)
    if options.last_actual:
        last[:] = int(label(Period("annual", options.last_actual)))
    elif "last_actual" in table:
        last = table["last_actual"].str.extract(r"(\d{4})")[0].astype(float)
        last += SOLAR_HIJRI_OFFSET * last.between(1280, 1479)
    if records.edition and last.isna().any():
        # In spring the year before is still an estimate for many countries.
        year, month = records.edition
        guess = year - (1 if month > 6 else 2)
        last = last.fillna(guess)
        notices.append(
            f"Where it does not mark its last outcome, that is taken as {guess}; see --last-actual."
        )
    return last


def _not_over(table: pd.DataFrame, published: date | None) -> pd.Series:
    """Periods that had not ended when the file was known, or when its edition came out."""
    ahead, periods = np.zeros(len(table), bool), table["period"].to_numpy(object)
    for key, rows in table.groupby(["known_on", "frequency"]).indices.items():
        assert isinstance(key, tuple) and isinstance(key[0], date)
        now = labels_of(min(key[0], published or date.max))[str(key[1])]
        ahead[rows] = periods[rows] > now if key[1] == "daily" else periods[rows] >= now
    return pd.Series(ahead, table.index)
