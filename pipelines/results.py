"""Folders of results, which appear whole or not at all, and their copies in `--out`."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from pipelines.desk import Desk
from pipelines.files import sync_folder, write_whole


@dataclass(frozen=True)
class Slot:
    """A folder that does not exist yet, and that no other process will take."""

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


def save_results(desk: Desk, kind: str, files: Mapping[str, bytes]) -> Path:
    """Keep the files of a job other than a round."""
    with next_slot(desk.folder / "results", f"{kind}-{date.today()}") as slot:
        return slot.fill(files)
