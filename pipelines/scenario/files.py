"""Finding scenarios and judgement."""

from pathlib import Path

from models.dsge.settings import Study
from models.errors import unknown_name
from models.policy.scenario import Judgement, JudgementFile, Scenario
from pipelines.desk import Desk
from pipelines.errors import DeskError
from pipelines.files import checked, load_toml, read_text, read_toml
from pipelines.library import LIBRARY, dsge_names, model_folders


def scenario_paths(desk_folder: Path, model: str) -> dict[str, Path]:
    """Named scenarios. A desk's own replace built-in ones of the same name."""
    folders = (LIBRARY / model, desk_folder / "models" / model, desk_folder)
    found = {path.stem: path for folder in folders for path in folder.glob("scenarios/*.toml")}
    return dict(sorted(found.items()))


def named_scenario(desk: Desk, model: str, name: str) -> Scenario:
    paths = scenario_paths(desk.folder, model)
    if name not in paths:
        raise DeskError(unknown_name("scenario", name, paths))
    return read_toml(paths[name], Scenario)


def read_any(path: Path) -> Scenario | Study:
    content = load_toml(read_text(path), str(path))
    if content.get("kind") == "study":
        return checked(content, Study, str(path))
    return checked(content, Scenario, str(path))


def studies(desk_folder: Path) -> dict[str, tuple[str, Path]]:
    """Each study in a DSGE model's folder, with that model's name."""
    return {
        name: (model, path)
        for model in dsge_names(desk_folder)
        for name, path in scenario_paths(desk_folder, model).items()
        if path.parents[1].name == model and isinstance(read_any(path), Study)
    }


def find_scenarios(desk: Desk, model: str, wanted: list[str]) -> dict[str, Path]:
    """Scenario files by name or path, in the order given."""
    found: dict[str, Path] = {}
    named = scenario_paths(desk.folder, model)
    for item in wanted:
        path = Path(item)
        is_file = path.suffix.lower() == ".toml" or len(path.parts) > 1
        name = path.stem if is_file else item
        if name in found:
            raise DeskError(
                f"two scenarios are named '{name}'. Give each once, under its own file name."
            )
        if not is_file and name not in named:
            raise DeskError(unknown_name("scenario", name, named))
        found[name] = path if is_file else named[name]
    return found


def load_scenarios(desk: Desk, model: str, wanted: list[str]) -> dict[str, Scenario]:
    scenarios = {}
    for name, path in find_scenarios(desk, model, wanted).items():
        scenario = read_any(path)
        if isinstance(scenario, Study):
            raise DeskError(f"{name} is a study. Run it alone, with --model and a DSGE model.")
        scenarios[name] = scenario
    return scenarios


def desk_judgement(desk: Desk, model: str) -> list[Judgement]:
    path = desk.folder / "judgement.toml"
    entries = read_toml(path, JudgementFile).judgement if path.exists() else []
    for entry in entries:
        model_folders(desk.folder, entry.model or model)  # a misspelt name must not drop an entry
    return [entry for entry in entries if (entry.model or desk.settings.model) == model]
