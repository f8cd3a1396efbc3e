"""Replicating the papers of the library's models."""

from functools import partial
from pathlib import Path

import pandas as pd

from macrodesk.models.evaluation.claims import Claims
from macrodesk.models.evaluation.replication import Replication, replicate
from macrodesk.models.policy.scenario import Scenario
from macrodesk.pipelines.branding import desk_branding
from macrodesk.pipelines.desk import Desk, Lang
from macrodesk.pipelines.errors import require_known
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import LIBRARY, named_files
from macrodesk.pipelines.model_loading import read_model
from macrodesk.pipelines.results import save_results, summary
from macrodesk.pipelines.running.steps import Runner
from macrodesk.pipelines.scenario.files import read_any
from macrodesk.pipelines.tables import to_csv
from macrodesk.reports.language import Language
from macrodesk.reports.render import check_renderer, publication
from macrodesk.reports.replication import heading, joined, replication_report


def run_replication_job(
    desk: Desk, name: str | None, step: Runner, lang: Lang | None = None
) -> Path:
    """Replicate one model's paper, or with no `name` every paper, and save the report."""
    known = sorted(path.parent.name for path in LIBRARY.glob("*/claims.toml"))
    names = known if name is None else [require_known(name, known, "model with claims")]
    check_renderer()
    documents, lines, parts = [], [], dict[str, dict[str, pd.DataFrame]]()
    for model in names:
        branding = desk_branding(desk, model, lang)
        result = step(f"Replicate {model}", partial(replicate_paper, model))
        documents.append(replication_report(result, branding.language))
        lines.append("{}: {}.".format(*heading(result, Language())))
        for file, table in _tables(result).items():
            if not table.empty:
                parts.setdefault(file, {})[model] = table
    files = {
        file: to_csv(pd.concat(tables, names=["model"]).reset_index("model"))
        for file, tables in parts.items()
    }
    files |= summary(*lines)
    files |= step(
        "Report", lambda: publication(joined(documents, branding.language), branding, "replication")
    )
    return save_results(desk, "replication", files)


def replicate_paper(name: str) -> Replication:
    """Replicate one paper from the library's files. A desk's copies are no part of the paper."""
    folder = LIBRARY / name
    spec = read_model(name, [folder]).as_published()
    scenarios = {key: read_any(path) for key, path in named_files([folder], "scenarios").items()}
    return replicate(
        spec,
        read_toml(folder / "claims.toml", Claims),
        {key: one for key, one in scenarios.items() if isinstance(one, Scenario)},
    )


def _tables(result: Replication) -> dict[str, pd.DataFrame]:
    rows = [
        (
            f"{v.experiment}: {v.claim} ({v.source})"
            + (f"; {v.sensitivity}" if v.sensitivity else ""),
            v.reading.published,
            v.reading.obtained,
            v.holds,
            v.kind,
        )
        for v in result.verdicts
    ]
    return {
        "replication.csv": pd.DataFrame(
            rows, columns=["claim", "published", "obtained", "holds", "kind"]
        ),
        "losses.csv": result.losses,
        "sweep.csv": result.sweep,
    }
