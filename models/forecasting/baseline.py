"""The baseline: the path of every variable through its history and far into the future.

Models differ only in how they find it, which `starts` chooses. All that follows is shared.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrodesk.models.forecasting.observed import Observed
from macrodesk.models.history import History
from macrodesk.models.model import Parameters
from macrodesk.periods import ANNUAL, Calendar
from macrodesk.status import Status

FORECAST_YEARS = 10
# The long run in which anchors hold, in years after the origin. It must not move with the horizon.
ANCHOR_YEARS = 40


@dataclass(frozen=True)
class Baseline:
    """A solved model's paths, history and forecast, with their parameters and status.

    `origin` is the last period of the history. `paths` runs on beyond `last`, the last one solved.
    `observed` has what is already known of the periods after the origin.
    """

    parameters: Parameters
    origin: int
    last: int
    paths: pd.DataFrame
    status: pd.DataFrame
    anchors: Mapping[str, float]
    calendar: Calendar = ANNUAL
    observed: tuple[Observed, ...] = ()

    @property
    def first_open(self) -> int:
        """The first period of which nothing has happened yet, and so the first in which policy can act."""
        return max([self.origin, *(one.period for one in self.observed if one.closes)]) + 1

    @property
    def opened(self) -> "Baseline":
        """The same paths, with the periods that have begun taken as history."""
        return replace(self, origin=self.first_open - 1)

    @property
    def origin_year(self) -> int:
        """The last fiscal year that is wholly history."""
        return self.calendar.last_whole_year(self.origin)

    @property
    def years(self) -> range:
        """The fiscal years of the forecast. The first may be partly history."""
        return range(self.origin_year + 1, self.origin_year + FORECAST_YEARS + 1)

    @property
    def periods(self) -> range:
        return self.periods_of(FORECAST_YEARS)

    def periods_of(self, years: int) -> range:
        """The periods after the origin, to the end of so many forecast years."""
        return range(self.origin + 1, self.calendar.periods_in(self.origin_year + years).stop)


def path_status(paths: pd.DataFrame, history: History, shocks: tuple[str, ...]) -> pd.DataFrame:
    """The status of each value in solved paths.

    A value keeps the status of the data, unless the model has replaced it or solved for it.
    """
    recorded, status = (
        frame.reindex_like(paths).to_numpy() for frame in (history.data.values, history.data.status)
    )
    solved_for = paths.columns.isin([*history.forward_looking, *shocks])
    kept = np.isclose(paths, recorded, rtol=1e-7, atol=1e-9) & ~solved_for & ~np.isnan(status)
    status = np.where(paths.isna(), np.nan, np.where(kept, status, Status.IMPLIED))
    return pd.DataFrame(status, paths.index, paths.columns)
