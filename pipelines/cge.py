"""The general equilibrium job: from a matrix and a scenario to a briefing."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pandas as pd

from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.reading.sam import Matrix, read_sam
from macrodesk.messages import Message
from macrodesk.models.cge import balancing
from macrodesk.models.cge.economy import Benchmark
from macrodesk.models.cge.mapping import AccountMap
from macrodesk.models.cge.scenario import BENCHMARK, CgeScenario
from macrodesk.models.cge.split import Split, split_matrix
from macrodesk.models.cge.study import Counterfactual, study
from macrodesk.models.errors import about
from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import CGE_MODEL, LIBRARY, chosen_file, model_folders, named_files
from macrodesk.pipelines.requests import CgeRequest
from macrodesk.pipelines.results import save_results, summary
from macrodesk.pipelines.running.steps import Runner, directly
from macrodesk.pipelines.tables import to_csv
from macrodesk.reports.cge.briefing import cge_briefing
from macrodesk.reports.cge.facts import CgeFacts, percent
from macrodesk.reports.cge.tables import HEADLINES
from macrodesk.reports.render import check_renderer, publication

_DEFAULT_ACCOUNTS, _DEFAULT_SPLIT = "iran_1999", "iran_1999_split.toml"


def run_cge_job(desk: Desk, request: CgeRequest, step: Runner = directly) -> Path:
    """Solve a scenario on a matrix, and keep the results in a new folder of the desk."""
    if request.pdf:
        check_renderer()
    scenario, scenario_name = BENCHMARK, "the benchmark"
    if request.scenario is not None:
        path = chosen_file(request.scenario, cge_files(desk.folder, "scenarios"), "scenario")
        scenario, scenario_name = read_toml(path, CgeScenario), str(path)
    facts = step("Read the matrix", load_economy, desk.folder, request)
    cases = scenario.each_case()
    with about(f"{scenario_name}, on {facts.source}"):
        outcomes = [
            step(f"Solve: {case.title}", study, facts.economy, case, request.pdf)
            for case in cases.values()
        ]
    facts = replace(facts, scenario=scenario, outcomes=outcomes)
    files = _data_files(facts, dict(zip(cases, outcomes, strict=True)))
    if request.pdf:
        branding = desk_branding(desk, CGE_MODEL, request.lang)
        files |= step(
            "Brief",
            lambda solved: publication(
                cge_briefing(replace(solved, language=branding.language)), branding
            ),
            facts,
        )
    return save_results(desk, "cge", files)


def cge_files(desk_folder: Path, kind: Literal["scenarios", "accounts"]) -> dict[str, Path]:
    """The scenarios or account mappings of the desk and the library, by name."""
    return named_files(model_folders(desk_folder, CGE_MODEL), kind)


def load_economy(desk_folder: Path, request: CgeRequest) -> CgeFacts:
    """The calibrated matrix and where it came from, with nothing solved yet."""
    known = cge_files(desk_folder, "accounts")
    if request.sam is not None and request.accounts is None:
        raise DeskError(
            f"give --accounts: a TOML file that maps the accounts of {request.sam}, or one of "
            f"{', '.join(known)}. Copy {known['philippines']} to write your own."
        )
    accounts = chosen_file(request.accounts or _DEFAULT_ACCOUNTS, known, "mapping")
    mapping, split = read_toml(accounts, AccountMap), None
    if request.sam is None:
        split = read_toml(LIBRARY / CGE_MODEL / _DEFAULT_SPLIT, Split)
        matrix, name = Matrix(split_matrix(split), {}, ""), "the illustrative matrix"
        source: str = Message("an assumed split of {source}", source=Message(split.source))
        # Whatever a user's copy of the mapping says, this matrix is no data.
        mapping = mapping.model_copy(update={"illustrative": True})
    else:
        how = mapping.file.model_dump()
        how |= request.model_dump(include=set(how), exclude_none=True)
        matrix, name = read_sam(request.sam, ReadOptions(**how)), str(request.sam)
        source = Message("{file} ({layout})", file=request.sam.name, layout=matrix.understood)
    cells = matrix.cells
    with about(name):
        if request.balance or mapping.balance:
            cells = balancing.balance(cells)
        balancing.require_balance(cells)
    with about(f"{accounts}, on {name}"):
        economy = Benchmark(cells, mapping)
    labels = matrix.labels | mapping.labels
    return CgeFacts(economy, source, matrix.cells, labels, split, BENCHMARK, ())


def _data_files(facts: CgeFacts, outcomes: Mapping[str, Counterfactual]) -> dict[str, bytes]:
    e = facts.economy

    def results(outcome: Counterfactual) -> bytes:
        flag = pd.DataFrame([("illustrative", "all", 1.0, 1.0)], columns=outcome.table.columns)
        return to_csv(pd.concat([flag, outcome.table]) if e.mapping.illustrative else outcome.table)

    def matrix(cells: pd.DataFrame) -> bytes:
        return to_csv(cells.rename_axis(facts.subject), index=True)

    files = {
        "cge.csv": results(facts.outcomes[0]),
        "sam.csv": matrix(pd.DataFrame(e.sam, e.names, e.names)),
        **_summary(facts),
    }
    for name, outcome in outcomes.items():
        files[f"sam_{name}.csv"] = matrix(outcome.flows)
        if len(outcomes) > 1:
            files[f"cge_{name}.csv"] = results(outcome)
    if len(gaps := balancing.imbalances(facts.as_read)):
        files["imbalances.csv"] = to_csv(
            gaps.drop(columns="small").rename_axis("account"), index=True
        )
    return files


def _summary(facts: CgeFacts) -> dict[str, bytes]:
    changes = pd.DataFrame(
        [[percent(o.table, name) for o in facts.outcomes] for name in HEADLINES],
        list(HEADLINES.values()),
        [o.case.title for o in facts.outcomes],
    )
    lines = [f"{facts.scenario.title}: {facts.subject}", f"Matrix: {facts.source}"]
    if len(gaps := balancing.imbalances(facts.as_read)):
        lines.append(f"Balanced first: {len(gaps)} accounts had gaps. See imbalances.csv.")
    table = (changes.round(2) + 0.0).to_string(float_format="{:.2f}".format, na_rep="-")
    return summary(*lines, "", "Per cent change from the benchmark", table)
