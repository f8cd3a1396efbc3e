"""What a briefing needs to know about a round besides its numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from macrodesk.models.causes.split import Causes
from macrodesk.models.evaluation.revision import Revision
from macrodesk.models.policy.ranking import Ranking
from macrodesk.reports.own_words import OwnMessage


@dataclass(frozen=True)
class DataWarning:
    """A problem that validation found in some periods of one series."""

    subject: str
    periods: Sequence[int]
    problem: str


@dataclass(frozen=True)
class EarlierRound:
    """The last round, against which this one's revision is measured.

    `revision` is missing if the change could not be split, and `failure` then says why.
    """

    id: str
    values: pd.DataFrame
    revision: Revision | None
    failure: str = ""
    # Its nowcast.csv, if it had one.
    nowcast: pd.DataFrame | None = None


@dataclass(frozen=True)
class LatestData:
    """A series' changes on a year earlier, in per cent, by month. A quarter stands at its last month.

    `expected` has the last round's forecasts of them, and `expected_for_year` its forecast for the
    fiscal year of the last month.
    """

    changes: pd.Series
    quarterly: bool = False
    expected: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    expected_for_year: float | None = None
    known_before: bool = False

    @property
    def last(self) -> int:
        return int(self.changes.index[-1])

    @property
    def change(self) -> float:
        return float(self.changes.iloc[-1])


@dataclass(frozen=True)
class RoundFacts:
    """The circumstances of a round: its dates, data sources, warnings, last round and track record.

    `sources` and `notes` are by variable. `stale` gives, for each failed pull, its last good day.
    `months_behind` has, for each level that the headline forecasts, the number of whole months that
    have passed since its last observed month.
    """

    id: str
    made_on: date
    data_cut_off: date
    country: str
    fiscal_years: bool
    starter_only: bool
    origin_chosen: bool
    sources: Mapping[str, Sequence[str]]
    notes: Mapping[str, str]
    warnings: Sequence[DataWarning]
    held: Sequence[str]
    stale: Mapping[str, date | None]
    earlier: EarlierRound | None
    scores: pd.DataFrame | None
    manifest: Mapping[str, str]
    months_behind: Mapping[str, int] = field(default_factory=dict)
    # The variables that set the origin, and whose value for it is an estimate.
    estimated: Sequence[str] = ()
    # By the model's variable.
    latest: Mapping[str, LatestData] = field(default_factory=dict)
    causes: Causes | None = None
    causes_failure: str = ""
    # The policy options' ranking in other models, by their names.
    other_rankings: Mapping[str, Ranking] = field(default_factory=dict)
    # The desk's own messages, by where they stand in its file.
    own_messages: Mapping[str, OwnMessage] = field(default_factory=dict)
