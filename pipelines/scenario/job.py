"""Choosing what a request's scenarios run on, and listing those that can be named."""

from pathlib import Path

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.library import CGE_MODEL, is_dsge, model_folders
from macrodesk.pipelines.requests import ScenarioRequest
from macrodesk.pipelines.results import save_results
from macrodesk.pipelines.round.archive import find_round, list_rounds
from macrodesk.pipelines.running.steps import Runner, directly, progress
from macrodesk.pipelines.scenario.files import read_any, scenario_paths, studies
from macrodesk.pipelines.scenario.on_round import round_scenario_files


def conduct_scenarios(desk: Desk, request: ScenarioRequest, step: Runner = directly) -> Path:
    """Run the scenarios, and keep the results in a new folder of the desk."""
    if not request.scenarios and not request.submitted:
        raise DeskError("name at least one scenario. 'macrodesk scenario' lists them.")
    model = request.model or _owner_of_study(desk, request)
    if model and is_dsge(model, _folders(desk, model)):
        from macrodesk.pipelines.scenario.on_dsge import dsge_scenario_files

        files = dsge_scenario_files(desk, model, request, step)
    else:
        files = round_scenario_files(desk, find_round(desk, request.round_id, model), request, step)
    return save_results(desk, "scenario", files)


def scenario_titles(desk: Desk, model: str | None, round_id: str | None) -> dict[str, str]:
    """By name, for the model that a run with these options would use."""
    if model is None and (round_id or list_rounds(desk)):
        used = find_round(desk, round_id).manifest.model
    else:
        used = model or desk.settings.model
        _folders(desk, used)
    progress.info("Scenarios of the model %s", used)
    paths = scenario_paths(desk.folder, used)
    if model is None:
        paths |= {name: path for name, (_, path) in studies(desk.folder).items()}
    return {name: read_any(path).title for name, path in paths.items()}


def _folders(desk: Desk, model: str) -> list[Path]:
    if model == CGE_MODEL:
        raise DeskError(f"{model} has scenarios of its own kind. Use 'macrodesk cge --scenario'.")
    return model_folders(desk.folder, model)


def _owner_of_study(desk: Desk, request: ScenarioRequest) -> str | None:
    """A study that is asked for alone needs no --model."""
    name, *others = request.scenarios or [""]
    if others or name in scenario_paths(desk.folder, desk.settings.model):
        return None
    return studies(desk.folder).get(name, (None,))[0]
