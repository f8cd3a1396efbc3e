"""Putting a library model's files in a desk, where they can be edited."""

from pathlib import Path

from models.errors import unknown_name
from pipelines.desk import Desk
from pipelines.errors import DeskError
from pipelines.files import write_whole
from pipelines.library import LIBRARY


def copy_model(desk: Desk, name: str) -> Path:
    """A file that the desk already has is left as it is."""
    known = [path.name for path in LIBRARY.iterdir() if any(path.glob("*.toml"))]
    if name not in known:
        raise DeskError(unknown_name("model", name, known))
    folder = desk.folder / "models" / name
    for path in (LIBRARY / name).iterdir():
        # A replication always reads the library's claims.
        if path.is_file() and path.name != "claims.toml" and not (folder / path.name).exists():
            write_whole(folder / path.name, path.read_bytes())
    return folder
