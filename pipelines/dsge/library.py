"""Finding and loading the DSGE models."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import Field

from macrodesk.data_ingest.recipe_book import SourceSeries
from macrodesk.models.dsge.economy import Economy
from macrodesk.models.dsge.observables import Observable, Sample
from macrodesk.models.dsge.settings import DsgeSettings
from macrodesk.models.errors import ModelError
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.settings import Table
from macrodesk.models.spec import ModelSpec
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_text, read_toml
from macrodesk.pipelines.library import is_dsge, model_file, model_folders


class QuarterlyRecipes(Table):
    format: Literal[1]
    country: str
    draws: int | None = Field(None, ge=0)
    sample: Sample = Sample()
    series: dict[str, SourceSeries]
    observables: dict[str, Observable]


@dataclass(frozen=True)
class DsgeModel:
    name: str
    folders: tuple[Path, ...]
    economy: Economy

    def recipes(self) -> QuarterlyRecipes:
        return read_toml(model_file(self.folders, self.economy.settings.recipes), QuarterlyRecipes)


def desk_dsge(desk_folder: Path, name: str) -> DsgeModel:
    return load_dsge(name, *model_folders(desk_folder, name))


def load_dsge(name: str, *folders: Path) -> DsgeModel:
    if not is_dsge(name, folders):
        raise DeskError(
            f"{name} is no DSGE model. 'macrodesk round --model {name}' estimates and runs it."
        )
    equations, settings_path = (model_file(folders, f"{name}.{end}") for end in ("mod", "toml"))
    modfile = parse_modfile(read_text(equations), str(equations))
    settings = read_toml(settings_path, DsgeSettings)
    try:
        spec = ModelSpec(modfile, settings)
    except ModelError as error:
        raise ModelError(f"{settings_path}, {error}") from None
    return DsgeModel(name, folders, Economy.of(spec, settings))
