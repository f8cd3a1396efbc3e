"""The archive of rounds: one folder each, which appears whole or not at all."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from models.errors import unknown_name
from pipelines.desk import Desk
from pipelines.errors import DeskError
from pipelines.files import read_text, write_whole

FORMAT_VERSION = 1


class Manifest(BaseModel):
    """What a round was made from. `files` has the SHA-256 of each other file in its folder."""

    format: int = FORMAT_VERSION
    id: str
    made_at: datetime
    model: str
    origin: int
    as_of: date | None
    data_cut_off: date
    vintages: list[int]
    coefficients: str
    rejected: dict[str, str]
    horizon_effect: float
    warnings: list[str]
    versions: dict[str, str]
    files: dict[str, str] = {}


@dataclass(frozen=True)
class ArchivedRound:
    folder: Path

    @cached_property
    def manifest(self) -> Manifest:
        path = self.folder / "manifest.json"
        try:
            content = json.loads(read_text(path))
            if content["format"] > FORMAT_VERSION:
                raise DeskError(f"{path} is from a newer macrodesk. Upgrade macrodesk.")
            return Manifest.model_validate(content)
        except (json.JSONDecodeError, KeyError, TypeError, ValidationError):
            raise DeskError(f"{path} is damaged. Restore the round from a backup.") from None

    @property
    def parameters(self) -> dict[str, float]:
        return dict(json.loads(read_text(self.folder / "parameters.json")))


def list_rounds(desk: Desk) -> list[ArchivedRound]:
    """Oldest first."""
    folders = (path.parent for path in (desk.folder / "rounds").glob("[!.]*/manifest.json"))
    return sorted(map(ArchivedRound, folders), key=lambda found: found.manifest.made_at)


def find_round(desk: Desk, round_id: str | None) -> ArchivedRound:
    """A round by its id, or the latest."""
    rounds = {found.folder.name: found for found in list_rounds(desk)}
    if not rounds:
        raise DeskError(f"{desk.folder} has no round yet. Run 'macrodesk round' first.")
    if round_id is not None and round_id not in rounds:
        raise DeskError(unknown_name("round", round_id, rounds))
    return rounds[round_id or list(rounds)[-1]]


@contextmanager
def new_round_id(desk: Desk, day: date) -> Iterator[str]:
    """Hold the day's next free id. The hold ends with the process, however that ends."""
    rounds = desk.folder / "rounds"
    (rounds / ".staging").mkdir(parents=True, exist_ok=True)
    for number in count(1):
        round_id = f"{day}-{number}"
        lock = FileLock(rounds / ".staging" / f"{round_id}.lock", timeout=0)
        try:
            lock.acquire()
        except Timeout:
            continue
        try:
            if not (rounds / round_id).exists():
                yield round_id
                return
        finally:
            lock.release()


def save_round(desk: Desk, round_id: str, files: Mapping[str, bytes]) -> ArchivedRound:
    """Write the files aside, then move the folder into place in one step."""
    staging = desk.folder / "rounds" / ".staging" / round_id
    shutil.rmtree(staging, ignore_errors=True)
    try:
        for name, content in files.items():
            write_whole(staging / name, content)
        return ArchivedRound(staging.rename(desk.folder / "rounds" / round_id))
    finally:
        shutil.rmtree(staging, ignore_errors=True)
