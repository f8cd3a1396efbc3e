"""Finding scenarios and judgement."""

from pathlib import Path

from models.errors import unknown_name
from models.policy.scenario import Judgement, JudgementFile, Scenario
from pipelines.desk import Desk
from pipelines.errors import DeskError
from pipelines.files import read_toml
from pipelines.library import LIBRARY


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


def load_scenarios(desk: Desk, model: str, wanted: list[str]) -> dict[str, Scenario]:
    """Scenarios by name or from files, in the order given."""
    scenarios: dict[str, Scenario] = {}
    for item in wanted:
        path = Path(item)
        is_file = path.suffix.lower() == ".toml" or len(path.parts) > 1
        name = path.stem if is_file else item
        if name in scenarios:
            raise DeskError(
                f"two scenarios are named '{name}'. Give each once, under its own file name."
            )
        scenarios[name] = (
            read_toml(path, Scenario) if is_file else named_scenario(desk, model, name)
        )
    return scenarios


def desk_judgement(desk: Desk) -> list[Judgement]:
    path = desk.folder / "judgement.toml"
    return read_toml(path, JudgementFile).judgement if path.exists() else []
