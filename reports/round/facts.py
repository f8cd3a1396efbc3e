"""What a briefing needs to know about a round besides its numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from macrodesk.models.evaluation.revision import Revision


@dataclass(frozen=True)
class DataWarning:
    subject: str
    periods: Sequence[int]
    problem: str


@dataclass(frozen=True)
class EarlierRound:
    """`revision` is missing if the change could not be split, and `failure` then says why."""

    id: str
    values: pd.DataFrame
    revision: Revision | None
    failure: str = ""


@dataclass(frozen=True)
class RoundFacts:
    """`sources` and `notes` are by variable. `stale` gives, for each failed pull, its last good day."""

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
    # The variables that set the origin, and whose value for it is an estimate.
    estimated: Sequence[str] = ()
