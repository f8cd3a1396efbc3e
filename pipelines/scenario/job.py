"""Running a request's scenarios, and listing those that can be named."""

from datetime import date
from pathlib import Path

from macrodesk.models.dsge.settings import Study
from macrodesk.models.policy.comparison import Comparison
from macrodesk.pipelines.branding import desk_branding, own_messages
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.library import CGE_MODEL, model_folders, model_start
from macrodesk.pipelines.model_loading import any_model
from macrodesk.pipelines.parameters import Lang
from macrodesk.pipelines.requests import ScenarioRequest
from macrodesk.pipelines.results import save_results, summary
from macrodesk.pipelines.round.archive import find_round, list_rounds
from macrodesk.pipelines.running.steps import Runner, directly, progress
from macrodesk.pipelines.running.workers import mapper_for
from macrodesk.pipelines.scenario.basis import Basis, compare, present, round_basis, steady_basis
from macrodesk.pipelines.scenario.files import (
    find_scenarios,
    load_scenarios,
    read_any,
    scenario_paths,
    scenario_record,
    studies,
)
from macrodesk.pipelines.tables import comparison_tables, headline_table, to_csv, to_text


def run_scenario_job(desk: Desk, request: ScenarioRequest, step: Runner = directly) -> Path:
    """Run the scenarios, and keep the results in a new folder of the desk."""
    if not request.scenarios and not request.submitted:
        raise DeskError("name at least one scenario. 'macrodesk scenario' lists them.")
    model = request.model or _owner_of_study(desk, request)
    if model and model_start(model, _folders(desk, model)) == "steady_state":
        loaded, asked = any_model(desk, model), find_scenarios(desk, model, request.scenarios)
        match [*map(read_any, asked.values()), request.submitted]:
            case [Study() as study, None]:
                from macrodesk.pipelines.scenario.study import study_files

                files = study_files(desk, loaded, study, request, step)
                files |= scenario_record(model, None, dict.fromkeys(asked, study))
                return save_results(desk, "scenario", files)
        scenarios = load_scenarios(desk, model, request.scenarios, request.submitted)
        if request.round_id or any(one.has_calendar_dates for one in scenarios.values()):
            basis = steady_basis(loaded, *present(desk, loaded, request.round_id))
        else:
            basis = steady_basis(loaded)
    else:
        basis = round_basis(find_round(desk, request.round_id, model))
        scenarios = load_scenarios(desk, basis.model, request.scenarios, request.submitted)

    comparison = compare(
        basis, scenarios, request.years, request.draws, mapper_for(desk.settings), step
    )
    tables = comparison_tables(comparison)
    files = {file: to_csv(table) for file, table in tables.items()}
    files |= scenario_record(basis.model, basis.round_id, scenarios, comparison)
    files |= summary(
        basis.description,
        to_text(headline_table(tables["scenario.csv"])),
        *_starts(comparison),
        *(f"{name}: {b.failed} of {b.draws} draws failed" for name, b in comparison.bands.items()),
    )
    if request.pdf:
        files |= step("Brief", _briefing, desk, basis, comparison, request.lang)
    return save_results(desk, "scenario", files)


def _starts(comparison: Comparison) -> list[str]:
    """When policy starts, if some of the forecast's first period has already happened."""
    baseline, label = comparison.baseline, comparison.baseline.calendar.label
    if baseline.first_open == baseline.origin + 1:
        return []
    return [
        f"{one.name}: a counterfactual, which starts before {label(baseline.first_open)} and may "
        "contradict the observed months"
        if one.counterfactual
        else f"{one.name}: dates count from {label(one.starts)}, the first {baseline.calendar.noun} that is still open"
        for one in comparison.outcomes
    ]


def _briefing(
    desk: Desk, basis: Basis, comparison: Comparison, lang: Lang | None
) -> dict[str, bytes]:
    # The chart library takes a second to load, which --no-pdf should not cost.
    from macrodesk.reports.render import publication
    from macrodesk.reports.scenario.briefing import scenario_briefing

    branding = desk_branding(desk, basis.model, lang)
    names = [outcome.name for outcome in comparison.outcomes]
    own = own_messages(desk, basis.model, basis.spec, branding.language, names)
    document = scenario_briefing(comparison, basis.round_id, date.today(), branding.language, own)
    return publication(document, branding)


def scenario_titles(desk: Desk, model: str | None, round_id: str | None) -> dict[str, str]:
    """The title of each named scenario, for the model that a run with these options would use."""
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
    """The model that owns a study which is asked for alone, so that it needs no --model."""
    name, *others = request.scenarios or [""]
    if others or name in scenario_paths(desk.folder, desk.settings.model):
        return None
    return studies(desk.folder).get(name, (None,))[0]
