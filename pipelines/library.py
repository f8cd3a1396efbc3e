"""Where a model's files are. A desk's file replaces the library's of the same name."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from macrodesk import models
from macrodesk.pipelines.errors import require_known
from macrodesk.pipelines.files import load_toml, read_text, write_whole

LIBRARY = Path(models.__file__).parent / "library"
CGE_MODEL = "haqiqi_mirian"


def model_roots(desk_folder: Path) -> tuple[Path, Path]:
    return desk_folder / "models", LIBRARY


def model_names(*roots: Path) -> list[str]:
    return sorted({path.name for root in roots for path in root.glob("[!._]*") if path.is_dir()})


def search_folders(desk_folder: Path, name: str) -> list[Path]:
    """The desk's folder for a model, then the library's. A round may outlive both."""
    return [root / name for root in model_roots(desk_folder)]


def model_folders(desk_folder: Path, name: str) -> list[Path]:
    """The folders of a model that must be in the desk or the library."""
    require_known(name, model_names(*model_roots(desk_folder)), "model")
    return search_folders(desk_folder, name)


def model_file(folders: Sequence[Path], file: str) -> Path:
    """The path of a file in the first folder that has it, or else in the first folder."""
    return next((f / file for f in folders if (f / file).exists()), folders[0] / file)


def model_start(name: str, folders: Sequence[Path]) -> str:
    """The `start` of a model's settings, read without loading the model."""
    path = model_file(folders, f"{name}.toml")
    content = load_toml(read_text(path), str(path)) if path.exists() else {}
    return content.get("start", "steady_state" if content.get("kind") == "dsge" else "add_factors")


def bayesian_models(desk_folder: Path) -> list[str]:
    """The models that have stochastic shocks, and not add-factors."""
    names = model_names(*model_roots(desk_folder))
    return [n for n in names if model_start(n, search_folders(desk_folder, n)) != "add_factors"]


def named_files(folders: Sequence[Path], kind: str) -> dict[str, Path]:
    """The TOML files in each folder's subfolder `kind`, by name. The first folder wins."""
    found = {p.stem: p for folder in reversed(folders) for p in folder.glob(f"{kind}/*.toml")}
    return dict(sorted(found.items()))


def is_path(name_or_file: str) -> bool:
    return name_or_file.lower().endswith(".toml") or len(Path(name_or_file).parts) > 1


def chosen_file(name_or_file: str, named: Mapping[str, Path], kind: str) -> Path:
    """The file that a user means: a path as it is given, or one of the `named` files."""
    if is_path(name_or_file):
        return Path(name_or_file)
    return named[require_known(name_or_file, named, kind)]


def copy_model(desk_folder: Path, name: str) -> Path:
    """Put a library model's files in a desk, to be edited. Those that it has are left as they are."""
    require_known(name, model_names(LIBRARY), "model")
    folder = desk_folder / "models" / name
    for path in (LIBRARY / name).rglob("*.*"):
        copy = folder / path.relative_to(LIBRARY / name)
        # A replication always reads the library's claims.
        if path.name != "claims.toml" and not copy.exists():
            write_whole(copy, path.read_bytes())
    return folder
