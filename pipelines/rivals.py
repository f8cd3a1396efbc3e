"""Reading a rival's past forecasts."""

from collections.abc import Sequence
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from macrodesk.data_ingest.reading.files import read_file
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.models.evaluation.scores import FORECAST_COLUMNS, HORIZONS, LEAD_COLUMNS, LEADS
from macrodesk.periods import MONTHS
from macrodesk.pipelines.errors import DeskError

# An edition that appears within so many days of a cut-off is taken to have known that month.
_DAYS_TO_PUBLISH = 92


def rival_forecasts(
    path: Path, book: RecipeBook, variables: Sequence[str], origins: range
) -> pd.DataFrame:
    """Read a rival's forecasts from each origin, as rows of `FORECAST_COLUMNS`.

    The file gives two forecasters. NAME is the first edition after the origin's fiscal year ends,
    and NAME_earlier the last one before.
    """
    found = []
    for variable, values in _editions(path, book, variables).items():
        days = sorted({day for day, _ in values})
        for origin in origins:
            end = date(origin + 1, book.fiscal_year_first_month, 1)
            editions = {
                path.stem: [day for day in days if 0 <= (day - end).days < 183][:1],
                f"{path.stem}_earlier": [day for day in days if -366 < (day - end).days < 0][-1:],
            }
            found += [
                (variable, origin, ahead, name, values[day, origin + ahead], np.nan, np.nan)
                for name, chosen in editions.items()
                for day in chosen
                for ahead in range(1, HORIZONS + 1)
                if (day, origin + ahead) in values
            ]
    if not found:
        codes = ", ".join(book.rival_codes.get(name, name) for name in variables)
        raise DeskError(
            f"{path} has no forecast of {codes} for {book.country} from these origins. "
            "It needs the columns country, series, vintage, period and value."
        )
    return pd.DataFrame(found, columns=FORECAST_COLUMNS)


def rival_forecasts_by_lead(
    path: Path, book: RecipeBook, variables: Sequence[str], years: range
) -> pd.DataFrame:
    """Read a rival's forecasts of each year at each lead, as rows of `LEAD_COLUMNS`.

    Each comes from the first edition after that lead's cut-off.
    """
    found = []
    for variable, values in _editions(path, book, variables).items():
        days = sorted({day for day, _ in values})
        for year, lead in product(years, LEADS):
            cut_off = book.calendar.months.last_day(MONTHS * (year + 1) - 1 - lead)
            edition = next((d for d in days if 0 < (d - cut_off).days <= _DAYS_TO_PUBLISH), None)
            if edition and (edition, year) in values:
                found.append(
                    (variable, year, lead, path.stem, values[edition, year], np.nan, np.nan)
                )
    return pd.DataFrame(found, columns=LEAD_COLUMNS)


def _editions(
    path: Path, book: RecipeBook, variables: Sequence[str]
) -> dict[str, dict[tuple[date, int], float]]:
    """For each variable, the forecasts by the day of their edition and their year."""
    rows = read_file(path, ReadOptions(), date.today()).observations
    rows = rows[rows["country"].isin([book.country, ""]) & (rows["frequency"] == "annual")]
    found = {}
    for variable in variables:
        own = rows[rows["series"].isin([variable, book.rival_codes.get(variable)])]
        table = own[["known_on", "period", "value"]].to_numpy()
        found[variable] = {(day, int(period)): value for day, period, value in table}
    return found
