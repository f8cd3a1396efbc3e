"""A desk: the folder that holds settings, data, models and rounds."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd
from filelock import FileLock
from pydantic import Field

import data_ingest
from data_ingest.store import Store
from data_ingest.tidy import read_tidy
from models.settings import Table
from pipelines.errors import DeskError
from pipelines.files import read_toml, write_whole

# The day by which every package of the starter data had been published.
STARTER_KNOWN_ON = date(2022, 11, 1)
_STARTER = Path(data_ingest.__file__).parent / "starter"
_NEW_SETTINGS = """\
format = 1

# The model of a round, from this desk's models/ folder or from the library.
model = "dargahi"

# Stochastic simulations behind a round's bands; 0 for none.
draws = 1000
seed = 0

# The scenarios of every round, in place of the model's standard ones.
# scenarios = ["oil_export_cut", "disinflation"]
"""


class DeskSettings(Table):
    format: Literal[1] = 1
    model: str = "dargahi"
    scenarios: list[str] | None = None
    draws: int = Field(1000, ge=0, le=100_000)
    seed: int = Field(0, ge=0)


@dataclass(frozen=True)
class Desk:
    folder: Path
    settings: DeskSettings

    @property
    def store(self) -> Store:
        return Store(self.folder / "macrodesk.duckdb")


def open_desk(folder: Path) -> Desk:
    """Open a desk, making it with the starter data on first use."""
    if folder.exists() and not folder.is_dir():
        raise DeskError(f"{folder} is a file. Give --desk a folder.")
    folder = folder.resolve()
    settings = folder / "desk.toml"
    if not settings.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".desk.lock"):
            if not settings.exists():
                _load_starter(Desk(folder, DeskSettings()).store)
                # Written last: its presence says that the desk is complete.
                write_whole(settings, _NEW_SETTINGS.encode())
    return Desk(folder, read_toml(settings, DeskSettings))


def _load_starter(store: Store) -> None:
    files = [read_tidy(path) for path in sorted(_STARTER.glob("*.csv"))]
    observations = pd.concat([file.observations for file in files])
    descriptions = pd.concat([file.descriptions for file in files])
    store.record(observations, descriptions, STARTER_KNOWN_ON, "starter data")
