"""Reading a rival's past forecasts."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from macrodesk.data_ingest.reading.files import read_file
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.models.evaluation.scores import FORECAST_COLUMNS, HORIZONS
from macrodesk.pipelines.errors import DeskError


def rival_forecasts(
    path: Path, book: RecipeBook, variables: Sequence[str], origins: range
) -> pd.DataFrame:
    """Two forecasters: the first edition after the origin's year has ended, and the last before."""
    rows = read_file(path, ReadOptions(), date.today()).observations
    rows = rows[rows["country"].isin([book.country, ""]) & (rows["frequency"] == "annual")]
    found = []
    for variable in variables:
        own = rows[rows["series"].isin([variable, book.rival_codes.get(variable)])]
        values = {
            (day, int(period)): value
            for day, period, value in own[["known_on", "period", "value"]].to_numpy()
        }
        days = sorted(own["known_on"].unique())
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
