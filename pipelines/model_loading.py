"""Loading a forecasting model from its files."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.models.errors import ModelError
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.settings import ModelSettings
from macrodesk.models.settings_check import check_can_forecast
from macrodesk.models.spec import ModelSpec
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import checked, load_toml, read_text
from macrodesk.pipelines.library import CGE_MODEL, is_dsge, model_file, model_folders


@dataclass(frozen=True)
class LoadedModel:
    """`texts` holds each file as it was read, by name, so that a round can archive it."""

    name: str
    country: str | None
    spec: ModelSpec
    recipes: RecipeBook
    texts: Mapping[str, str]

    @property
    def digest(self) -> str:
        """Changes with any of the model's files."""
        return sha256(json.dumps(dict(self.texts), sort_keys=True).encode()).hexdigest()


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
    if name == CGE_MODEL:
        raise DeskError(f"{name} is a static model, which makes no forecast. Use 'macrodesk cge'.")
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
    recipes = checked(book, RecipeBook, str(model_file(folders, recipes_file)))
    in_currency = {
        table: {
            unit.replace("{currency}", recipes.currency): v
            for unit, v in getattr(settings, table).items()
        }
        for table in ("units", "gdp_by_unit")
    }
    try:
        spec = ModelSpec(modfile, settings.model_copy(update=in_currency))
        check_can_forecast(spec.settings)
    except ModelError as error:
        raise ModelError(f"{settings_path}, {error}") from None
    _ = modfile.parameters  # fails now, and not in the round, if one has no value
    return LoadedModel(name, country, spec, recipes, texts)


def _merged(base: Any, changes: Any) -> Any:
    """Tables are merged key by key. Anything else, an empty table included, replaces."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {
        key: _merged(base.get(key), value) if value != {} else {} for key, value in changes.items()
    }
