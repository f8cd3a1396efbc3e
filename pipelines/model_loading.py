"""Loading a dynamic model from its files."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.models.errors import ModelError, about, require
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.overrides import with_values
from macrodesk.models.settings import ModelSettings
from macrodesk.models.settings_check import check_can_forecast, check_observed
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import Calendar
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import checked, load_toml, read_text
from macrodesk.pipelines.library import CGE_MODEL, model_file, model_folders
from macrodesk.pipelines.old_observables import as_recipes

_MEMBERS, _ASSUMED = "members", "assumed.toml"


@dataclass(frozen=True)
class LoadedModel:
    """A model as read from its files, with the recipes for its data.

    `texts` holds each file as it was read, by name, so that a round can archive it. `others` are
    the further models that its headline combines.
    """

    name: str
    country: str | None
    spec: ModelSpec
    book: RecipeBook | None
    texts: Mapping[str, str]
    others: Mapping[str, "LoadedModel"] = field(default_factory=dict)

    @property
    def recipes(self) -> RecipeBook:
        """The model's recipes. Only a model that starts from its steady state may have none."""
        if self.book is None:
            raise DeskError(f"the model {self.name} has no recipe file, so it can read no data.")
        return self.book

    @property
    def digest(self) -> str:
        """A hash that changes with any of the model's files."""
        return sha256(json.dumps(dict(self.texts), sort_keys=True).encode()).hexdigest()

    def as_published(self) -> ModelSpec:
        """The model at the values of its `.mod` file, with none of its settings' departures."""
        file = f"{self.name}.mod"
        return replace(self.spec, modfile=parse_modfile(self.texts[file], file))


def any_model(desk: Desk, name: str | None = None) -> LoadedModel:
    """Load a dynamic model of the desk or the library; by default the desk's own."""
    name = name or desk.settings.model
    settings = desk.settings
    model = read_model(name, model_folders(desk.folder, name), settings.country, settings.assumed)
    if name == settings.model:
        known = [n for one in (model, *model.others.values()) for n in one.spec.settings.assumed]
        with about("desk.toml, [assumed]"):
            for parameter in settings.assumed:
                require(parameter, known, "assumed parameter")
    return model


def desk_model(desk: Desk, name: str | None = None) -> LoadedModel:
    """Load a model that forecasts from data. One that starts from its steady state is refused."""
    model = any_model(desk, name)
    if model.spec.settings.start == "steady_state":
        name = model.name
        raise DeskError(
            f"{name} starts from its steady state, and makes no forecast. Use it with 'macrodesk "
            f"scenario --model {name}' or 'macrodesk estimate {name}'."
        )
    return model


def read_model(
    name: str,
    folders: Sequence[Path],
    country: str | None = None,
    assumed: Mapping[str, float] | None = None,
) -> LoadedModel:
    """Read and check a model's files, and those of the other models in its headline.

    Args:
        folders: Where to look for each file. The first folder that has it wins.
        country: The name of a recipe file to use in place of the model's own.
        assumed: A desk's values for the model's assumed parameters.
    """
    model, others = _load_alone(name, folders, country, assumed or {}), {}
    headline, texts = model.spec.settings.headline, dict(model.texts)
    for other in headline.models if headline else ():
        where = f"{model_file(folders, f'{name}.toml')}, [headline]"
        # A round keeps the other models inside its own model's folder.
        places = [
            p for f in folders for p in (f / _MEMBERS / other, f.parent / other) if p.is_dir()
        ]
        if other in (name, "core") or Path(other).name != other or not places:
            raise DeskError(f"{where}: '{other}' is no other model of the desk or the library.")
        if country and not model_file(places, f"{country}.toml").exists():
            raise DeskError(
                f"{where}: {other} has no {country}.toml. Add one, or take {other} out."
            )
        found = others[other] = _load_alone(other, places, country, assumed or {})
        if found.spec.settings.start == "steady_state":
            raise DeskError(
                f"{where}: {other} starts from its steady state, and makes no forecast."
            )
        if found.spec.calendar.annual != model.spec.calendar:
            raise DeskError(f"{where}: the fiscal year of {other} starts in another month.")
        texts |= {f"{_MEMBERS}/{other}/{file}": text for file, text in found.texts.items()}
    return replace(model, texts=texts, others=others)


def _load_alone(
    name: str, folders: Sequence[Path], country: str | None, assumed: Mapping[str, float]
) -> LoadedModel:
    """Read one model's equations, settings and recipes, without the other members of its headline."""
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
        text, path = read(file)
        content = load_toml(text, path)
        if "observables" in content:
            return as_recipes(content, path)
        if "extends" in content:
            return _merged(read_recipes(str(content.pop("extends"))), content)
        return content

    modfile = parse_modfile(*read(f"{name}.mod"))
    text, settings_path = read(f"{name}.toml")
    content = load_toml(text, settings_path)
    settings = checked(content, ModelSettings, settings_path)
    at_rest = settings.start == "steady_state"
    if not at_rest and (bounded := [e for e in modfile.model.equations if e.complement]):
        raise DeskError(f"{modfile.name}, {bounded[0]}: a round ignores mcp tags. Use max or min.")
    recipes_file = f"{country}.toml" if country and not at_rest else settings.recipes
    recipes_path, recipes = model_file(folders, recipes_file), None
    if not at_rest or recipes_path.is_file():
        book = read_recipes(recipes_file)
        settings = checked(_merged(content, book.pop("model", {})), ModelSettings, settings_path)
        if book.setdefault("frequency", settings.frequency) != settings.frequency:
            raise DeskError(f"{recipes_path}: give the frequency in {name}.toml, and not here.")
        recipes = checked(book, RecipeBook, str(recipes_path))
        settings = _in_currency(settings, recipes.currency)
    try:
        calendar = recipes.calendar if recipes else Calendar(settings.frequency)
        spec = ModelSpec(modfile, settings, calendar)
        if settings.departures and not spec.lacks_departures:
            spec = with_values(spec, settings.departures.values)
        if not at_rest:
            check_can_forecast(settings)
        if recipes and settings.start == "smoother":
            check_observed(modfile, spec.observable, recipes.inputs)
        elif recipes and not at_rest:
            _check_all_observed(recipes)
    except ModelError as error:
        raise ModelError(f"{settings_path}, {error}") from None
    # A round archives the desk's values as a file of the model.
    if model_file(folders, _ASSUMED).exists():
        assumed = {**load_toml(*read(_ASSUMED)), **assumed}
    if own := {key: value for key, value in assumed.items() if key in settings.assumed}:
        spec = _with_assumed(spec, own)
        texts[_ASSUMED] = "".join(f"{key} = {value!r}\n" for key, value in own.items())
    _ = spec.parameters  # fails now, and not in the round, if one has no value
    return LoadedModel(name, None if at_rest else country, spec, recipes, texts)


def _with_assumed(spec: ModelSpec, values: Mapping[str, float]) -> ModelSpec:
    """Set assumed parameters, refusing any that the data set or that are out of range."""
    settings = spec.settings
    estimated = {name for equation in settings.equations.values() for name in equation.coefficients}
    for name, value in values.items():
        where = f"desk.toml, [assumed]: {name}"
        if name in estimated or name in settings.calibration:
            raise DeskError(f"{where} is set from the data by this model's settings. Remove one.")
        if (limits := settings.assumed[name].between) and not limits[0] <= value <= limits[1]:
            raise DeskError(f"{where} must be from {limits[0]:g} to {limits[1]:g}.")
    return with_values(spec, values)


def _check_all_observed(recipes: RecipeBook) -> None:
    if not recipes.origin_needs:
        raise ModelError("the recipes: the key 'origin_needs' is missing. Add it.")
    if recipes.yearly_variables or any(v.optional for v in recipes.variables.values()):
        raise ModelError('the recipes: yearly or optional variables need start = "smoother".')


def _in_currency(settings: ModelSettings, currency: str) -> ModelSettings:
    tables = {
        table: {u.replace("{currency}", currency): v for u, v in getattr(settings, table).items()}
        for table in ("units", "gdp_by_unit")
    }
    return settings.model_copy(update=tables)


def _merged(base: Any, changes: Any) -> Any:
    """Lay one TOML document's `changes` over another.

    Tables are merged key by key. Anything else, an empty table included, replaces.
    """
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {
        key: _merged(base.get(key), value) if value != {} else {} for key, value in changes.items()
    }
