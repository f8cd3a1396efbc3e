"""Monthly series that show how a year ended, and how the next has begun."""

import numpy as np
import pandas as pd

from macrodesk.data_ingest.aggregation import by_position, editions, matching
from macrodesk.data_ingest.errors import DataError, nearest
from macrodesk.data_ingest.recipe_book import RecipeBook

INDICATOR_COLUMNS = ["variable", "year", "month", "value"]


def monthly_indicators(book: RecipeBook, rows: pd.DataFrame, last_year: int) -> pd.DataFrame:
    """Each indicator by fiscal year and month (1 to 12), up to the end of `last_year`.

    A lesser series fills the months that the better ones lack, scaled to them over their nearest
    shared year. A quarter's value stands for each of its months.
    """
    found = []
    for name, choices in book.indicators.items():
        result = pd.Series(dtype=float)
        for choice in choices:
            if choice not in book.series or book.series[choice].frequency == "annual":
                hint = nearest(choice, book.series)
                raise DataError(
                    f"[indicators]: '{choice}' is no quarterly, monthly or daily series.{hint}"
                )
            wanted = book.series[choice]
            for edition in editions(matching(rows, wanted, book.country)):
                values = by_position(edition, wanted.frequency, book.fiscal_year_first_month)[
                    "value"
                ]
                if wanted.frequency == "quarterly":
                    months = 3 * np.repeat(values.index, 3) + np.tile(range(3), len(values))
                    values = pd.Series(np.repeat(values.to_numpy(), 3), months)
                result = _filled(
                    result, values[(values.index < 12 * (last_year + 1)) & (values > 0)]
                )
        found += [(name, k // 12, k % 12 + 1, v) for k, v in zip(result.index, result, strict=True)]
    return pd.DataFrame(found, columns=INDICATOR_COLUMNS)


def _filled(best: pd.Series, other: pd.Series) -> pd.Series:
    shared = best.index.intersection(other.index)
    if best.empty or shared.empty:
        return other if best.empty else best
    scales = [(best[span] / other[span]).mean() for span in (shared[:12], shared[-12:])]
    return best.combine_first(other * np.where(other.index < shared[0], *scales))
