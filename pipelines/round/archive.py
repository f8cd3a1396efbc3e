"""The archive of rounds: one folder each, which appears whole or not at all."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ValidationError

from macrodesk.models.aliases import ModelRecord
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.observed import Observed
from macrodesk.models.uncertainty.sources import ShockSources
from macrodesk.periods import Calendar, Date
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_text
from macrodesk.pipelines.model_loading import LoadedModel, read_model
from macrodesk.status import Status

FORMAT_VERSION = 1
# For each earlier format, how to turn its manifest into the next format's. Rounds are upgraded as
# they are read, and never rewritten.
UPGRADES: Mapping[int, Callable[[dict[str, Any]], dict[str, Any]]] = {}
PUBLISHED = "published"


class Manifest(BaseModel):
    """What a round was made from. `files` has the SHA-256 of each other file in its folder.

    `origin` is the last whole fiscal year of data. A quarterly model also has its `origin_quarter`.
    """

    format: int = FORMAT_VERSION
    id: str
    made_at: datetime
    model: str
    country: str | None
    origin: int
    origin_quarter: str | None = None
    origin_chosen: bool
    as_of: date | None
    data_cut_off: date
    vintages: list[int]
    coefficients: str
    rejected: dict[str, str]
    horizon_effect: float
    warnings: list[str]
    versions: dict[str, str]
    files: dict[str, str] = {}

    @property
    def origin_key(self) -> Date:
        return self.origin_quarter or self.origin

    @property
    def origin_period(self) -> int:
        return Calendar("quarterly" if self.origin_quarter else "annual").from_key(self.origin_key)

    def __str__(self) -> str:
        return f"Round {self.id}, of the model {self.model}, with data to {self.origin_key}"


class StoredSolution(BaseModel):
    """What a scenario needs from a round, besides its paths."""

    last: int
    parameters: dict[str, float]
    anchors: dict[str, float]
    risk_sources: ShockSources | None
    observed: tuple[Observed, ...] = ()
    # The structural models' past forecasts, which the headline's weights rest on.
    past_forecasts: dict[str, ModelRecord] = {}


@dataclass(frozen=True)
class ArchivedRound:
    """A finished round, read from its folder."""

    folder: Path

    @cached_property
    def manifest(self) -> Manifest:
        path = self.folder / "manifest.json"
        try:
            content = json.loads(read_text(path))
            if content["format"] > FORMAT_VERSION:
                raise DeskError(f"{path} is from a newer macrodesk. Upgrade macrodesk.")
            for number in range(content["format"], FORMAT_VERSION):
                content = UPGRADES[number](content)
            return Manifest.model_validate(content)
        except (json.JSONDecodeError, KeyError, TypeError, ValidationError):
            raise DeskError(f"{path} is damaged. Restore the round from a backup.") from None

    def read(self, name: str) -> bytes:
        """A file of the round, checked against the manifest."""
        path = self.folder / name
        content = path.read_bytes() if path.exists() else b""
        if sha256(content).hexdigest() != self.manifest.files.get(name):
            raise DeskError(f"{path} is missing or has been changed. Restore it from a backup.")
        return content

    @property
    def published_at(self) -> datetime | None:
        path = self.folder / PUBLISHED / "published.json"
        return (
            datetime.fromisoformat(json.loads(read_text(path))["published_at"])
            if path.exists()
            else None
        )

    def by_year(self, name: str) -> pd.DataFrame:
        return self.table(name).pivot(index="period", columns="variable", values="value")

    def table(self, name: str) -> pd.DataFrame:
        return pd.read_csv(BytesIO(self.read(name)))

    @cached_property
    def model(self) -> LoadedModel:
        """The model as it was when the round was made."""
        for name in self.manifest.files:
            if name.startswith("model/"):
                self.read(name)
        return read_model(self.manifest.model, [self.folder / "model"], self.manifest.country)

    @cached_property
    def _solved(self) -> StoredSolution:
        return StoredSolution.model_validate_json(self.read("solution.json"))

    @cached_property
    def baseline(self) -> Baseline:
        calendar, solved = self.model.spec.calendar, self._solved
        paths = self.table("paths.csv").set_index("period").astype(float)
        paths = paths.rename(index=calendar.from_key)
        return Baseline(
            solved.parameters,
            self.manifest.origin_period,
            solved.last,
            paths,
            self._last_status(),
            solved.anchors,
            calendar,
            solved.observed,
        )

    def _last_status(self) -> pd.DataFrame:
        """One row, at the origin, with the status of each reported quantity's last year."""
        last = self.table("history.csv").groupby("variable")["status"].last()
        codes = {name: Status[str(status).upper()] for name, status in last.items()}
        return pd.DataFrame(codes, [self.manifest.origin_period], dtype=float)

    @property
    def past_forecasts(self) -> dict[str, ModelRecord]:
        return self._solved.past_forecasts

    @property
    def risk_sources(self) -> ShockSources | None:
        return self._solved.risk_sources


def list_rounds(desk: Desk) -> list[ArchivedRound]:
    """A desk's rounds, oldest first."""
    folders = (path.parent for path in (desk.folder / "rounds").glob("[!.]*/manifest.json"))
    return sorted(map(ArchivedRound, folders), key=lambda found: found.manifest.made_at)


def find_round(desk: Desk, round_id: str | None, model: str | None = None) -> ArchivedRound:
    """A round by its id, or the latest; of any model unless one is given."""
    rounds = {found.folder.name: found for found in list_rounds(desk)}
    if round_id is not None and rounds:
        if round_id not in rounds:
            raise DeskError(f"there is no round '{round_id}'. See 'macrodesk rounds'.")
        if model not in (None, rounds[round_id].manifest.model):
            raise DeskError(f"round {round_id} is not of the model {model}. Drop --model.")
        return rounds[round_id]
    if fitting := [found for found in rounds.values() if model in (None, found.manifest.model)]:
        return fitting[-1]
    of, option = (f" of {model}", f" --model {model}") if model else ("", "")
    raise DeskError(f"{desk.folder} has no round{of} yet. Run 'macrodesk round{option}' first.")
