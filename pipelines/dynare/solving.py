"""`macrodesk solve`: a `.mod` file's own experiment, as files of results."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from macrodesk.models.dynare.solving import Solved, solve_file
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.dynare.files import load_modfile
from macrodesk.pipelines.results import save_results, summary
from macrodesk.pipelines.running.steps import Runner
from macrodesk.pipelines.tables import long_form, to_csv

_COLUMNS = ["kind", "variable", "shock", "period", "value"]


def conduct_solving(
    desk: Desk, path: Path, defines: Mapping[str, float | str], first_order: bool, step: Runner
) -> Path:
    solved = step("Solve", lambda: solve_file(load_modfile(path, defines), first_order))
    return save_results(desk, "solution", _files(solved))


def solution_tables(solved: Solved) -> dict[str, pd.DataFrame]:
    tables = {"results.csv": _results(solved)}
    if found := solved.moments:
        table = pd.DataFrame({"variance": found.variance, "autocorrelation": found.autocorrelation})
        tables["moments.csv"] = table.reset_index(names="variable")
        tables["variance_decomposition.csv"] = found.shares.reset_index(names="variable")
    if rule := solved.rule:
        tables["rule.csv"] = pd.DataFrame(rule.coefficients.items(), columns=["parameter", "value"])
    return tables


def _files(solved: Solved) -> dict[str, bytes]:
    text = [solved.finding, *solved.notices]
    if rule := solved.rule:
        text.insert(1, f"The best rule has a loss of {rule.loss:.8g}.")
    return {name: to_csv(table) for name, table in solution_tables(solved).items()} | summary(*text)


def _results(solved: Solved) -> pd.DataFrame:
    parts = [
        pd.DataFrame(solved.steady.items(), columns=["variable", "value"]).assign(kind="steady")
    ]
    parts += [
        long_form(table).assign(kind="irf", shock=shock)
        for shock, table in solved.responses.items()
    ]
    if solved.paths is not None:
        parts.append(long_form(solved.paths).assign(kind="path"))
    table = pd.concat([part for part in parts if len(part)]).reindex(columns=_COLUMNS)
    return table.astype({"period": "Int64"})
