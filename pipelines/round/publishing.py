"""Marking a round as published."""

import json
import stat
from datetime import UTC, datetime
from hashlib import sha256

from filelock import FileLock

from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.results import Slot
from macrodesk.pipelines.round.archive import PUBLISHED, ArchivedRound
from macrodesk.reports.render import as_final, to_pdf


def publish(archived: ArchivedRound) -> None:
    """Add the briefing without its draft mark, and make every file of the round read-only."""
    staging = archived.folder.parent / ".staging" / archived.folder.name
    staging.parent.mkdir(exist_ok=True)
    with FileLock(f"{staging}.lock"):
        if archived.published_at:
            raise DeskError(
                f"round {archived.manifest.id} is already published, and cannot change. Run a new round."
            )
        for name in archived.manifest.files:
            archived.read(name)
        html = as_final(archived.read("briefing.html").decode())
        files = {"briefing.html": html.encode(), "briefing.pdf": to_pdf(html)}
        sealed = {**files, "../manifest.json": (archived.folder / "manifest.json").read_bytes()}
        record = {
            "published_at": datetime.now(UTC).isoformat(),
            "files": {name: sha256(content).hexdigest() for name, content in sealed.items()},
        }
        Slot(archived.folder / PUBLISHED, staging).fill(
            {**files, "published.json": json.dumps(record, indent=1).encode()}
        )
    for path in archived.folder.rglob("*"):
        if path.is_file():
            path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))
