"""What a briefing needs to know about a round besides its numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class DataWarning:
    subject: str
    periods: Sequence[int]
    problem: str


@dataclass(frozen=True)
class RoundFacts:
    """`sources` and `notes` are by variable. `manifest` is printed as it is."""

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
    manifest: Mapping[str, str]
