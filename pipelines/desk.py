"""A desk: the folder that holds settings, data, models and rounds."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from filelock import FileLock
from pydantic import Field

from macrodesk import data_ingest
from macrodesk.data_ingest.providers.client import ProviderSettings
from macrodesk.data_ingest.providers.feeds import Feed, ProviderName
from macrodesk.data_ingest.reading.files import joined, read_file
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.store import Store
from macrodesk.models.settings import StrictSettings
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_toml, write_whole
from macrodesk.pipelines.parameters import MAX_DRAWS
from macrodesk.pipelines.parameters import Lang as Lang
from macrodesk.pipelines.running.steps import progress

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

# On every briefing. The logo is a PNG, JPEG or SVG file in this folder.
# name = "Monetary Policy Department"
# logo = "logo.png"
lang = "en"

# 'macrodesk pull' takes the parallel rate from two unofficial sources. To turn one off:
# providers.tgju.enabled = false
# providers.bonbast.enabled = false

# The desk's own values for what the models only assume, such as the share of trade that pays the
# parallel rate. The rest still gets the official rate.
# assumed.parallel_share = 0.9

# For 'macrodesk serve'. Schedules are in cron's form; an empty one means on demand only.
[service]
round_schedule = "0 6 1 * *"
time_zone = "Asia/Tehran"
"""


class ServiceSettings(StrictSettings):
    """The table `[service]` of desk.toml.

    An empty schedule means on demand only. `api_url` joins a server instead of starting one.
    """

    name: str = Field("desk", pattern=r"^[\w.-]+$")
    round_schedule: str = "0 6 1 * *"
    refresh_schedule: str = ""
    time_zone: str = "Asia/Tehran"
    pull: bool = False
    host: str = "127.0.0.1"
    port: int = Field(4200, ge=1, le=65535)
    api_url: str | None = None
    webhook: str | None = None
    webhook_env: str | None = None


class ExplorerSettings(StrictSettings):
    """The table `[explorer]` of desk.toml.

    `names` are other names under which browsers reach the machine, such as a proxy's.
    """

    host: str = "127.0.0.1"
    port: int = Field(4280, ge=0, le=65535)
    names: list[str] = []
    with_service: bool = True


class DeskSettings(StrictSettings):
    """The contents of desk.toml."""

    format: Literal[1] = 1
    model: str = "dargahi"
    scenarios: list[str] | None = None
    draws: int = Field(1000, ge=0, le=MAX_DRAWS)
    seed: int = Field(0, ge=0)
    country: str | None = None
    # The desk's own values for parameters that a model lists as assumed.
    assumed: dict[str, float] = {}
    name: str = ""
    logo: str | None = None
    lang: Lang = "en"
    # Processes for draws, origins and scenarios; 0 for one on each core.
    workers: int = Field(0, ge=0)
    dask_scheduler: str | None = None
    # Whether long jobs that a command or a program starts are recorded, and can resume.
    history: bool = True
    service: ServiceSettings = ServiceSettings()
    explorer: ExplorerSettings = ExplorerSettings()
    providers: dict[ProviderName, ProviderSettings] = {}
    feeds: list[Feed] = []
    # For a series' code, the years or periods of its real breaks, each with its cause.
    breaks: dict[str, dict[Annotated[str, Field(pattern=r"^\d{4}")], str]] = {}


@dataclass(frozen=True)
class Desk:
    """An open desk: its folder, its settings and its store of series."""

    folder: Path
    settings: DeskSettings

    @property
    def store(self) -> Store:
        return Store(self.folder / "macrodesk.duckdb")


def desk_folder(given: str | Path) -> Path:
    """The folder that is meant. Inside a desk, the default `desk` is that desk, and no new one."""
    folder = Path(given)
    if folder == Path("desk") and not folder.exists() and Path("desk.toml").is_file():
        return Path.cwd()
    return folder.resolve()


def existing_desk(folder: str | Path) -> Desk:
    """Open a desk that is already there, so that a mistyped path makes nothing."""
    folder = desk_folder(folder)
    if not (folder / "desk.toml").is_file():
        raise DeskError(
            f"there is no desk in {folder}. Check the path, or make one with "
            f"'macrodesk init --desk {folder}'."
        )
    return Desk(folder, read_toml(folder / "desk.toml", DeskSettings))


def open_desk(folder: Path) -> Desk:
    """Open a desk. On first use, make it with the starter data, and say so."""
    if folder.exists() and not folder.is_dir():
        raise DeskError(f"{folder} is a file. Give --desk a folder.")
    folder = desk_folder(folder)
    settings = folder / "desk.toml"
    if not settings.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".desk.lock"):
            if not settings.exists():
                _load_starter(Desk(folder, DeskSettings()).store)
                # Written last: its presence says that the desk is complete.
                write_whole(settings, _NEW_SETTINGS.encode())
                progress.warning("Made a new desk, with the starter data, in %s", folder)
    return existing_desk(folder)


def _load_starter(store: Store) -> None:
    readings = [
        read_file(path, ReadOptions(), STARTER_KNOWN_ON) for path in sorted(_STARTER.glob("*.csv"))
    ]
    store.record(*joined(readings), "starter data")
