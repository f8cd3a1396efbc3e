"""The results of a `.mod` file as the tables that are written to CSV."""

from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from macrodesk.models.dynare.solved import Solved
from macrodesk.pipelines.tables import long_form

_COLUMNS = ["kind", "variable", "shock", "period", "value"]


def solution_tables(solved: Solved) -> dict[str, pd.DataFrame]:
    """Each table that the file asks for, by the name of its file."""
    tables = {"results.csv": _results(solved)}
    if found := solved.moments:
        columns = {
            "variance": found.variance,
            "autocorrelation": found.autocorrelation,
            "mean": found.mean,
        }
        tables["moments.csv"] = pd.DataFrame(columns).rename_axis("variable").reset_index()
        tables["variance_decomposition.csv"] = found.shares.rename_axis("variable").reset_index(
            allow_duplicates=True
        )
    if rule := solved.rule:
        tables["rule.csv"] = pd.DataFrame(rule.coefficients.items(), columns=["parameter", "value"])
    if solved.welfare:
        tables["welfare.csv"] = pd.DataFrame(
            asdict(solved.welfare).items(), columns=["kind", "value"]
        )
    if solved.binding is not None:
        regimes = long_form(solved.binding.astype(int))
        tables["regimes.csv"] = regimes.rename(columns={"variable": "constraint", "value": "binds"})
    if solved.smoothed is not None:
        tables["smoothed.csv"] = long_form(solved.smoothed)
        tables["decomposition.csv"] = decomposition_table(solved.decomposition)
    return tables


def decomposition_table(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    tables = [
        long_form(table).rename(columns={"variable": "shock"}).assign(variable=name)
        for name, table in parts.items()
    ]
    return pd.concat(tables)[["variable", "shock", "period", "value"]]


def _results(solved: Solved) -> pd.DataFrame:
    steady = pd.DataFrame(solved.steady.items(), columns=["variable", "value"])
    parts = [steady.assign(kind="steady")]
    parts += [
        long_form(table).assign(kind="irf", shock=shock)
        for shock, table in solved.responses.items()
    ]
    paths = {"path": solved.paths, "unconstrained": solved.unconstrained}
    parts += [
        long_form(table).assign(kind=kind) for kind, table in paths.items() if table is not None
    ]
    table = pd.concat([part for part in parts if len(part)]).reindex(columns=_COLUMNS)
    return table.astype({"period": "Int64"})
