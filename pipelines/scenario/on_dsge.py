"""Scenarios and studies on a DSGE model, which need no round."""

from collections.abc import Mapping, Sequence
from datetime import date

import pandas as pd

from macrodesk.models.dsge.losses import LossBook
from macrodesk.models.dsge.scenarios import Departure, depart, yearly
from macrodesk.models.dsge.settings import Study
from macrodesk.models.dsge.study import Ranking, rank
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.dsge.estimates import latest_estimates
from macrodesk.pipelines.dsge.library import DsgeModel, desk_dsge
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.house import house_of
from macrodesk.pipelines.requests import ScenarioRequest
from macrodesk.pipelines.results import summary
from macrodesk.pipelines.running.steps import Runner
from macrodesk.pipelines.scenario.files import (
    find_scenarios,
    load_scenarios,
    read_any,
    scenario_record,
)
from macrodesk.pipelines.tables import headline_table, long_form, to_csv, to_text
from macrodesk.reports.language import Language


def dsge_scenario_files(
    desk: Desk, name: str, request: ScenarioRequest, step: Runner
) -> dict[str, bytes]:
    if request.round_id:
        raise DeskError(f"{name} starts from its steady state, not from a round. Drop --round.")
    if request.draws:
        raise DeskError("a DSGE model draws no bands. Drop --draws.")
    model = desk_dsge(desk.folder, name)
    model.economy.require_identities()
    asked = {key: read_any(p) for key, p in find_scenarios(desk, name, request.scenarios).items()}
    match [*asked.values(), request.submitted]:
        case [Study() as study, None]:
            return _study(desk, model, study, request, step) | scenario_record(name, None, asked)
    scenarios = load_scenarios(desk, name, request.scenarios, request.submitted)
    departures = step(
        "Solve scenarios",
        lambda: [depart(model.economy, *named, request.years) for named in scenarios.items()],
    )
    tables = _path_tables(departures)
    files = {file: to_csv(table) for file, table in tables.items()}
    files |= scenario_record(name, None, scenarios)
    files |= summary(
        f"The model {name}, from its steady state",
        to_text(headline_table(tables["scenario.csv"])),
    )
    if losses := [(one.name, one.loss) for one in departures if one.loss is not None]:
        files["losses.csv"] = to_csv(pd.DataFrame(losses, columns=["scenario", "loss"]))
    if request.pdf:
        from macrodesk.reports.dsge.briefing import dsge_briefing
        from macrodesk.reports.render import publication

        house = house_of(desk, name, request.lang)
        files |= step(
            "Brief",
            lambda: publication(dsge_briefing(departures, date.today(), house.language), house),
        )
    return files


def _study(
    desk: Desk, model: DsgeModel, study: Study, request: ScenarioRequest, step: Runner
) -> dict[str, bytes]:
    from macrodesk.reports.dsge.study import study_briefing
    from macrodesk.reports.render import publication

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
    files = {file: to_csv(table) for file, table in _path_tables(departures).items()}
    files |= _rankings(rankings)
    if request.pdf:
        house = house_of(desk, model.name, request.lang)
        document = study_briefing(
            economy, study, rankings, departures, date.today(), house.language
        )
        files |= step("Brief", lambda: publication(document, house))
    return files


def _path_tables(departures: Sequence[Departure]) -> dict[str, pd.DataFrame]:
    return {
        "scenario.csv": _long_paths(departures, by_year=True),
        "scenario_quarterly.csv": _long_paths(departures, by_year=False),
    }


def _long_paths(departures: Sequence[Departure], by_year: bool) -> pd.DataFrame:
    parts = []
    for one in departures:
        before, after = (long_form(yearly(f) if by_year else f) for f in (one.before, one.after))
        parts.append(after.assign(scenario=one.name, baseline=before["value"]))
    return pd.concat(parts)[["scenario", "variable", "period", "baseline", "value"]]


def _rankings(rankings: Mapping[str, Ranking]) -> dict[str, bytes]:
    from macrodesk.reports.dsge.study import answer_in_words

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
        **summary(*(f"{question} ({source})\n  {text}" for source, question, text in answers)),
    }
