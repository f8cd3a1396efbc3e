"""Finding and loading a model's files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import models
from data_ingest.recipe_book import RecipeBook
from models.errors import ModelError, unknown_name
from models.language.modfile import parse_modfile
from models.settings import ModelSettings
from models.spec import ModelSpec
from pipelines.desk import Desk
from pipelines.errors import DeskError
from pipelines.files import checked, load_toml, read_text

LIBRARY = Path(models.__file__).parent / "library"


@dataclass(frozen=True)
class LoadedModel:
    """`texts` holds each file as it was read, by name, so that a round can archive it."""

    name: str
    country: str | None
    spec: ModelSpec
    recipes: RecipeBook
    texts: Mapping[str, str]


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


def desk_model(desk: Desk, name: str | None = None) -> LoadedModel:
    name = name or desk.settings.model
    return load_model(name, model_folders(desk.folder, name), desk.settings.country)


def load_model(name: str, folders: Sequence[Path], country: str | None = None) -> LoadedModel:
    """`country` names a recipe file other than the model's own."""
    if is_dsge(name, folders):
        raise DeskError(
            f"{name} is a DSGE model, which makes no forecast. Use it with 'macrodesk scenario "
            f"--model {name}', 'macrodesk estimate {name}' or 'macrodesk replicate {name}'."
        )
    if not model_file(folders, f"{name}.mod").exists():
        raise DeskError(
            f"{name} makes no forecast: there is no {folders[0] / name}.mod. "
            "For the general equilibrium model, use 'macrodesk cge'."
        )
    texts: dict[str, str] = {}

    def read(file: str) -> tuple[str, str]:
        if Path(file).name != file or file in texts:
            raise DeskError(
                f"model {name}: '{file}' must be another file in the model's own folder."
            )
        path = model_file(folders, file)
        texts[file] = read_text(path)
        return texts[file], str(path)

    def read_recipes(file: str) -> dict[str, Any]:
        content = load_toml(*read(file))
        return (
            _merged(read_recipes(str(content.pop("extends"))), content)
            if "extends" in content
            else content
        )

    modfile = parse_modfile(*read(f"{name}.mod"))
    if bounded := [equation for equation in modfile.model.equations if equation.complement]:
        raise DeskError(f"{modfile.name}, {bounded[0]}: a round ignores mcp tags. Use max or min.")
    text, settings_path = read(f"{name}.toml")
    content = load_toml(text, settings_path)
    recipes_file = (
        f"{country}.toml" if country else checked(content, ModelSettings, settings_path).recipes
    )
    book = read_recipes(recipes_file)
    settings = checked(_merged(content, book.pop("model", {})), ModelSettings, settings_path)
    recipes = checked(book, RecipeBook, recipes_file)
    in_currency = {
        table: {
            unit.replace("{currency}", recipes.currency): v
            for unit, v in getattr(settings, table).items()
        }
        for table in ("units", "gdp_by_unit")
    }
    try:
        spec = ModelSpec(modfile, settings.model_copy(update=in_currency))
    except ModelError as error:
        raise ModelError(f"{settings_path}, {error}") from None
    return LoadedModel(name, country, spec, recipes, texts)


def _merged(base: Any, changes: Any) -> Any:
    """Tables are merged key by key. Anything else, an empty table included, replaces."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {
        key: _merged(base.get(key), value) if value != {} else {} for key, value in changes.items()
    }
