"""Replicating the papers of the library's models."""

from functools import partial
from pathlib import Path

import pandas as pd

from macrodesk.models.dsge.claims import DsgeClaims, replicate_dsge
from macrodesk.models.evaluation.replication import Claims, replicate
from macrodesk.models.policy.scenario import Scenario
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.dsge.library import load_dsge
from macrodesk.pipelines.errors import require_known
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.house import house_of
from macrodesk.pipelines.library import LIBRARY, is_dsge
from macrodesk.pipelines.model_loading import load_model
from macrodesk.pipelines.results import save_results, summary
from macrodesk.pipelines.running.steps import Runner
from macrodesk.pipelines.tables import to_csv
from macrodesk.reports.document import Document
from macrodesk.reports.dsge.replication import dsge_replication_report
from macrodesk.reports.render import check_renderer, publication
from macrodesk.reports.replication import claim_in_words, joined, replication_report

_COLUMNS = ["claim", "published", "obtained", "holds"]
Tables = dict[str, pd.DataFrame]


def conduct_replication(desk: Desk, name: str | None, step: Runner) -> Path:
    """Always from the library's own files: a desk's changes are no part of the paper."""
    known = {path.parent.name: path.parent for path in sorted(LIBRARY.glob("*/claims.toml"))}
    names = list(known) if name is None else [require_known(name, known, "model with claims")]
    check_renderer()
    house, documents, parts = house_of(desk), [], dict[str, Tables]()
    for model in names:
        run = _dsge if is_dsge(model, [known[model]]) else _annual
        document, tables = step(f"Replicate {model}", partial(run, model, known[model]))
        documents.append(document)
        for file, table in tables.items():
            if not table.empty:
                parts.setdefault(file, {})[model] = table
    files = {
        file: to_csv(pd.concat(tables, names=["model"]).reset_index("model"))
        for file, tables in parts.items()
    }
    files |= summary(*(f"{one.title}: {one.subtitle}." for one in documents))
    files |= step("Report", lambda: publication(joined(documents), house, "replication"))
    return save_results(desk, "replication", files)


def _annual(name: str, folder: Path) -> tuple[Document, Tables]:
    spec, claims = load_model(name, [folder]).spec, read_toml(folder / "claims.toml", Claims)
    scenarios = {path.stem: read_toml(path, Scenario) for path in folder.glob("scenarios/*.toml")}
    verdicts = replicate(spec, claims, scenarios)
    rows = [
        (
            f"{v.claim.scenario}: {claim_in_words(v)} ({v.claim.source})",
            v.claim.published,
            v.obtained,
            v.holds,
        )
        for v in verdicts
    ]
    document = replication_report(spec.settings.source, claims, verdicts)
    return document, {"replication.csv": pd.DataFrame(rows, columns=_COLUMNS)}


def _dsge(name: str, folder: Path) -> tuple[Document, Tables]:
    claims = read_toml(folder / "claims.toml", DsgeClaims)
    result = replicate_dsge(load_dsge(name, folder).economy, claims)
    rows = [
        (f"{f.group}: {f.claim} ({f.source})", f.published, f.obtained, f.holds)
        for f in result.findings
    ]
    return dsge_replication_report(result), {
        "replication.csv": pd.DataFrame(rows, columns=_COLUMNS),
        "losses.csv": result.tables,
        "sweep.csv": result.sweep,
    }
