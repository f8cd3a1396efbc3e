"""The results of a `.mod` file as the tables that are written to CSV."""

from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from macrodesk.models.dynare.solved import SolvedFile
from macrodesk.pipelines.tables import long_form

_COLUMNS = ["kind", "variable", "shock", "period", "value"]


def solution_tables(solved: SolvedFile) -> dict[str, pd.DataFrame]:
    """The tables besides `results.csv` that the file asks for, by the names of their files."""
    tables = {}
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


def results_csv(solved: SolvedFile) -> bytes:
    """The content of `results.csv`. Pandas would take four times as long over a large model."""
    rows = [
        ",".join(_COLUMNS),
        *(f"steady,{name},,,{float(v)!r}" for name, v in solved.steady.items()),
    ]
    for kind, shock, table in _series(solved):
        periods = [f",{shock},{period}," for period in table.index]
        for name, values in zip(table.columns, table.to_numpy().T.tolist(), strict=True):
            start = f"{kind},{name}"
            rows += [f"{start}{period}{v!r}" for period, v in zip(periods, values, strict=True)]
    return "\n".join([*rows, ""]).replace(",nan\n", ",\n").encode()


def decomposition_table(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    tables = [
        long_form(table).rename(columns={"variable": "shock"}).assign(variable=name)
        for name, table in parts.items()
    ]
    return pd.concat(tables)[["variable", "shock", "period", "value"]]


def _series(solved: SolvedFile) -> list[tuple[str, str, pd.DataFrame]]:
    """Each table by period, with its kind and its shock."""
    paths = {"path": solved.paths, "unconstrained": solved.unconstrained}
    return [
        *(("irf", shock, table) for shock, table in solved.responses.items()),
        *((kind, "", table) for kind, table in paths.items() if table is not None),
    ]
