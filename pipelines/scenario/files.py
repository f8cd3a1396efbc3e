"""Finding and reading scenario files."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from macrodesk.models.dsge.settings import Study
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.scenario import Scenario
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError, require_known
from macrodesk.pipelines.files import checked, load_toml, read_text, read_toml
from macrodesk.pipelines.library import (
    CGE_MODEL,
    bayesian_models,
    chosen_file,
    model_names,
    model_roots,
    named_files,
    search_folders,
)


def scenario_paths(desk_folder: Path, model: str) -> dict[str, Path]:
    """The files of a model's named scenarios. A desk's own replace built-in ones of the same name."""
    return named_files([desk_folder, *search_folders(desk_folder, model)], "scenarios")


def named_scenario(desk: Desk, model: str, name: str) -> Scenario:
    paths = scenario_paths(desk.folder, model)
    return read_toml(paths[require_known(name, paths, "scenario")], Scenario)


def read_any(path: Path) -> Scenario | Study:
    """Read a scenario file, which holds a study if it says `kind = "study"`."""
    content = load_toml(read_text(path), str(path))
    if content.get("kind") == "study":
        return checked(content, Study, str(path))
    return checked(content, Scenario, str(path))


def studies(desk_folder: Path) -> dict[str, tuple[str, Path]]:
    """Each study in a DSGE model's folder, with that model's name."""
    return {
        name: (model, path)
        for model in bayesian_models(desk_folder)
        for name, path in scenario_paths(desk_folder, model).items()
        if path.parents[1].name == model and isinstance(read_any(path), Study)
    }


def find_scenarios(desk: Desk, model: str, wanted: Sequence[str]) -> dict[str, Path]:
    """Scenario files by name or path, in the order given."""
    found, named = dict[str, Path](), scenario_paths(desk.folder, model)
    for item in wanted:
        if item not in named and (owners := _owners(desk, item)):
            raise DeskError(
                f"the model {model} has no scenario '{item}'. Give --model {' or '.join(owners)}."
            )
        path = chosen_file(item, named, "scenario")
        if path.stem in found:
            raise DeskError(
                f"two scenarios are named '{path.stem}'. Give each once, under its own file name."
            )
        found[path.stem] = path
    return found


def _owners(desk: Desk, scenario: str) -> list[str]:
    names = model_names(*model_roots(desk.folder))
    return [n for n in names if n != CGE_MODEL and scenario in scenario_paths(desk.folder, n)]


def load_scenarios(
    desk: Desk, model: str, wanted: Sequence[str], submitted: Scenario | None = None
) -> dict[str, Scenario]:
    """Read the `wanted` scenarios by name or path, and add a `submitted` one. Studies are refused."""
    scenarios = {}
    for name, path in find_scenarios(desk, model, wanted).items():
        scenario = read_any(path)
        if isinstance(scenario, Study):
            raise DeskError(f"{name} is a study. Run it alone, with --model and a DSGE model.")
        scenarios[name] = scenario
    return scenarios | ({"submitted": submitted} if submitted else {})


def scenario_record(
    model: str,
    round_id: str | None,
    scenarios: Mapping[str, Scenario | Study],
    solved: Comparison | None = None,
) -> dict[str, bytes]:
    """The file `scenario.json`, which records what was asked, since a scenario's file may change."""
    asked = {
        name: one.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        for name, one in scenarios.items()
    }
    record = {"format": 1, "model": model, "round": round_id, "scenarios": asked}
    if solved:
        record["first_open"] = solved.baseline.calendar.key(solved.baseline.first_open)
        record["counterfactuals"] = [one.name for one in solved.outcomes if one.counterfactual]
    return {"scenario.json": json.dumps(record, indent=1, ensure_ascii=False).encode()}
