"""What each job may be asked, whether by a command, a program or the service's form."""

from datetime import date
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from macrodesk.data_ingest.reading.periods import Period, label
from macrodesk.models.cge.mapping import FileOptions
from macrodesk.models.policy.scenario import MAX_DRAWS, Scenario
from macrodesk.models.settings import Table
from macrodesk.pipelines.desk import Lang

# Gregorian or Solar Hijri.
Year = Annotated[int, AfterValidator(lambda year: int(label(Period("annual", year))))]


class RoundRequest(Table):
    origin: Year | None = None
    as_of: date | None = None
    model: str | None = None
    pull: bool = False
    lang: Lang | None = None


class ScenarioRequest(Table):
    """`scenarios` are names or files, and `submitted` is one that came as text."""

    scenarios: list[str] = []
    submitted: Scenario | None = None
    round_id: str | None = None
    model: str | None = None
    years: int = 40
    draws: int | None = Field(None, ge=0, le=MAX_DRAWS)
    pdf: bool = True
    lang: Lang | None = None


class BacktestRequest(Table):
    first: Year | None = None
    last: Year | None = None
    rivals: list[Path] = []
    model: str | None = None
    lang: Lang | None = None


class CgeRequest(Table):
    """`accounts` and `scenario` are names or files. With no `sam`, the illustrative matrix is used."""

    sam: Path | None = None
    accounts: str | None = None
    scenario: str | None = None
    balance: bool = False
    pdf: bool = True
    file: FileOptions = FileOptions()
