"""Scenarios and studies on a DSGE model, which need no round."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

import pandas as pd

from models.dsge.losses import LossBook
from models.dsge.scenarios import Departure, depart, yearly
from models.dsge.settings import Study
from models.dsge.study import Ranking, rank
from pipelines.desk import Desk
from pipelines.dsge.estimates import latest_estimates
from pipelines.dsge.library import DsgeModel, desk_dsge
from pipelines.errors import DeskError
from pipelines.house import house_of
from pipelines.library import is_dsge, model_folders
from pipelines.results import save_results
from pipelines.running.steps import Runner, directly
from pipelines.scenario.files import (
    find_scenarios,
    load_scenarios,
    read_any,
    scenario_paths,
    studies,
)
from pipelines.scenario.on_round import ScenarioRequest
from pipelines.tables import long_form, to_csv
from reports.language import Language


def dsge_model_for(
    desk: Desk, wanted: Sequence[str], model: str | None, round_id: str | None
) -> str | None:
    """The DSGE model that was named, or that owns the one study asked for."""
    if model is None:
        if len(wanted) != 1 or wanted[0] in scenario_paths(desk.folder, desk.settings.model):
            return None
        model = studies(desk.folder).get(wanted[0], (None,))[0]
        if model is None:
            return None
    if not is_dsge(model, model_folders(desk.folder, model)):
        return None
    if round_id:
        raise DeskError(f"{model} starts from its steady state, not from a round. Drop --round.")
    return model


def conduct_dsge_scenarios(
    desk: Desk, name: str, wanted: list[str], request: ScenarioRequest, step: Runner = directly
) -> Path:
    if not wanted:
        raise DeskError(
            f"name at least one scenario. 'macrodesk scenario --model {name}' lists them."
        )
    if request.draws:
        raise DeskError("a DSGE model draws no bands. Drop --draws.")
    model = desk_dsge(desk.folder, name)
    first = read_any(next(iter(find_scenarios(desk, name, wanted).values())))
    if isinstance(first, Study) and len(wanted) == 1:
        return save_results(desk, "scenario", _study(desk, model, first, request, step))
    scenarios = load_scenarios(desk, name, wanted)
    departures = step(
        "Solve scenarios",
        lambda: [depart(model.economy, *named, request.years) for named in scenarios.items()],
    )
    files = _paths(departures)
    if losses := [(one.name, one.loss) for one in departures if one.loss is not None]:
        files["losses.csv"] = to_csv(pd.DataFrame(losses, columns=["scenario", "loss"]))
    if request.pdf:
        from reports.dsge.briefing import dsge_briefing
        from reports.render import publication

        house = house_of(desk, name, request.lang)
        files |= step(
            "Brief",
            lambda: publication(dsge_briefing(departures, date.today(), house.language), house),
        )
    return save_results(desk, "scenario", files)


def _study(
    desk: Desk, model: DsgeModel, study: Study, request: ScenarioRequest, step: Runner
) -> dict[str, bytes]:
    from reports.dsge.study import study_briefing
    from reports.render import publication

    economy, values = model.economy, {"": dict[str, float](), **latest_estimates(desk, model)}
    rankings = step(
        "Rank policies", lambda: {k: rank(economy, study, at) for k, at in values.items()}
    )
    (example,) = load_scenarios(desk, model.name, [study.illustration]).values()
    book = LossBook(economy)
    departures = step(
        "Solve scenarios",
        lambda: [
            depart(book.under(policy), policy, example, request.years) for policy in study.shown
        ],
    )
    files = _paths(departures) | _rankings(rankings)
    if request.pdf:
        house = house_of(desk, model.name, request.lang)
        document = study_briefing(
            economy, study, rankings, departures, date.today(), house.language
        )
        files |= step("Brief", lambda: publication(document, house))
    return files


def _paths(departures: Sequence[Departure]) -> dict[str, bytes]:
    files = {}
    for file, by_year in (("scenario.csv", True), ("scenario_quarterly.csv", False)):
        parts = []
        for one in departures:
            before, after = (
                long_form(yearly(f) if by_year else f) for f in (one.before, one.after)
            )
            parts.append(after.assign(scenario=one.name, baseline=before["value"]))
        files[file] = to_csv(
            pd.concat(parts)[["scenario", "variable", "period", "baseline", "value"]]
        )
    return files


def _rankings(rankings: Mapping[str, Ranking]) -> dict[str, bytes]:
    from reports.dsge.study import answer_in_words

    named = {source or "published": ranking for source, ranking in rankings.items()}
    losses = [
        (source, policy, measure, weighting, ranking.table[measure, weighting][policy])
        for source, ranking in named.items()
        for policy in ranking.table.index
        for measure, weighting in ranking.table.columns.to_frame().to_numpy()
    ]
    answers = [
        (source, answer.question.question, answer_in_words(answer, Language()))
        for source, ranking in named.items()
        for answer in ranking.answers
    ]
    return {
        "losses.csv": to_csv(
            pd.DataFrame(losses, columns=["parameters", "policy", "measure", "weighting", "loss"])
        ),
        "answers.csv": to_csv(pd.DataFrame(answers, columns=["parameters", "question", "answer"])),
    }
