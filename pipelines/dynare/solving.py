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


def _files(solved: Solved) -> dict[str, bytes]:
    files = {"results.csv": to_csv(_results(solved))}
    text = [solved.finding, *solved.notices]
    if found := solved.moments:
        table = pd.DataFrame({"variance": found.variance, "autocorrelation": found.autocorrelation})
        files["moments.csv"] = to_csv(table.rename_axis("variable"), index=True)
        files["variance_decomposition.csv"] = to_csv(
            found.shares.rename_axis("variable"), index=True
        )
    if rule := solved.rule:
        files["rule.csv"] = to_csv(
            pd.DataFrame(rule.coefficients.items(), columns=["parameter", "value"])
        )
        text.insert(1, f"The best rule has a loss of {rule.loss:.8g}.")
    return files | summary(*text)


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
