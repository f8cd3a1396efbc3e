"""Finding and loading a model's files."""

from collections.abc import Sequence
from pathlib import Path

import models
from models.errors import unknown_name
from pipelines.errors import DeskError
from pipelines.files import load_toml, read_text

LIBRARY = Path(models.__file__).parent / "library"


def model_folders(desk_folder: Path, name: str) -> list[Path]:
    """Where a model's files may be. A desk's file replaces the library's of the same name."""
    roots = (desk_folder / "models", LIBRARY)
    known = {path.name for root in roots for path in root.glob("*") if path.is_dir()}
    if name not in known:
        raise DeskError(unknown_name("model", name, known))
    return [root / name for root in roots]


def model_file(folders: Sequence[Path], file: str) -> Path:
    return next((f / file for f in folders if (f / file).exists()), folders[0] / file)


def is_dsge(name: str, folders: Sequence[Path]) -> bool:
    path = model_file(folders, f"{name}.toml")
    return path.exists() and load_toml(read_text(path), str(path)).get("kind") == "dsge"


def is_model_name(desk_folder: Path, text: str | Path) -> bool:
    """Whether a command's argument names a model's folder, and not a file."""
    path, roots = Path(text), (desk_folder / "models", LIBRARY)
    return str(text) == path.stem and any((root / path).is_dir() for root in roots)


def dsge_names(desk_folder: Path) -> list[str]:
    roots = (desk_folder / "models", LIBRARY)
    names = sorted({path.name for root in roots for path in root.glob("*") if path.is_dir()})
    return [name for name in names if is_dsge(name, model_folders(desk_folder, name))]
