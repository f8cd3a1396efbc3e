"""Folders of results, which appear whole or not at all, and their copies in `--out`."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import sync_folder, write_whole
from macrodesk.pipelines.running.steps import progress

SUMMARY = "summary.txt"
# Only the archive needs these.
_INTERNAL = ("paths.csv", "solution.json", "choices.json", "observations.csv.gz", "backtest.json")


@dataclass(frozen=True)
class Slot:
    """A reserved folder for results, which does not exist yet and no other process will take."""

    folder: Path
    staging: Path

    def fill(self, files: Mapping[str, bytes]) -> Path:
        """Write the files aside, then move them into place in one step."""
        staging = self.staging
        shutil.rmtree(staging, ignore_errors=True)
        try:
            for name, content in files.items():
                write_whole(staging / name, content)
            staging.rename(self.folder)
            sync_folder(self.folder.parent)
            return self.folder
        finally:
            shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def next_slot(parent: Path, prefix: str) -> Iterator[Slot]:
    """Hold the next free folder named PREFIX-N. The hold ends with the process, however that ends."""
    (parent / ".staging").mkdir(parents=True, exist_ok=True)
    _clear_abandoned(parent / ".staging")
    for number in count(1):
        folder = parent / f"{prefix}-{number}"
        lock = FileLock(parent / ".staging" / f"{folder.name}.lock", timeout=0)
        try:
            if folder.exists():
                continue
            lock.acquire()
        except Timeout:
            continue
        try:
            if not folder.exists():
                yield Slot(folder, parent / ".staging" / folder.name)
                return
        finally:
            lock.release()


def _clear_abandoned(staging: Path) -> None:
    """Remove what killed jobs had begun to write."""
    for folder in filter(Path.is_dir, staging.iterdir()):
        with suppress(Timeout), FileLock(f"{folder}.lock", timeout=0):
            shutil.rmtree(folder, ignore_errors=True)


def save_results(desk: Desk, kind: str, files: Mapping[str, bytes]) -> Path:
    """Write the files of a job other than a round to a new folder under `results`, and return it."""
    with next_slot(desk.folder / "results", f"{kind}-{date.today()}") as slot:
        return slot.fill(files)


def past_results(desk: Desk, kind: str) -> list[Path]:
    """The desk's folders of one kind of result, latest first.

    They are ordered by name, since a restored backup has other file times.
    """

    def order(folder: Path) -> tuple[str, str]:
        day, _, number = folder.name.rpartition("-")
        return day, number.zfill(9)

    return sorted((desk.folder / "results").glob(f"{kind}-*"), key=order, reverse=True)


def summary(*lines: str) -> dict[str, bytes]:
    """The file that a job's command prints."""
    return {SUMMARY: "".join(f"{line}\n" for line in lines).encode()}


def check_destination(desk: Desk, out: Path) -> None:
    """Refuse an `--out` folder that is unwritable or inside the archive, before the job runs."""
    nearest = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise DeskError(f"{nearest} is no folder that can be written to. Give --out another.")
    if any(out.resolve().is_relative_to(desk.folder / kept) for kept in ("rounds", "results")):
        raise DeskError(f"{out} is inside the desk's archive. Give --out another folder.")


def deliver(desk: Desk, folder: Path, out: Path) -> None:
    """Copy a job's results to `out`, and warn of files there that an earlier job left."""
    names = {p.name for p in folder.iterdir() if p.is_file() and p.name not in _INTERNAL}
    for name in names:
        write_whole(out / name, (folder / name).read_bytes())
    ours = {p.name for kept in ("rounds", "results") for p in desk.folder.glob(f"{kept}/*/*.*")}
    if stale := sorted({path.name for path in out.iterdir()} & ours - names):
        progress.warning("Not from this run, but still in %s: %s", out, ", ".join(stale))
