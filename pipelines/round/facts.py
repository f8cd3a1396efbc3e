"""Gathering what a round's briefing says about its data and its past."""

import json
from collections.abc import Sequence
from datetime import date

import pandas as pd

from macrodesk.data_ingest.aggregation import STARTER_PREFIX
from macrodesk.data_ingest.validation import Finding
from macrodesk.pipelines.data.snapshot import Snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.files import read_text
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.results import past_results
from macrodesk.pipelines.round.archive import Manifest
from macrodesk.reports.round.facts import DataWarning, EarlierRound, RoundFacts


def round_facts(
    desk: Desk,
    model: LoadedModel,
    snapshot: Snapshot,
    warnings: Sequence[Finding],
    manifest: Manifest,
    earlier: EarlierRound | None,
) -> RoundFacts:
    book, holds = model.recipes, desk.store.holds()
    sources = {
        str(name): sorted({item.rpartition(":")[0] for cell in rows for item in cell.split()})
        for name, rows in snapshot.inputs.table.groupby("variable", sort=False)["sources"]
    }
    waiting = holds[
        holds["decision"].isna() & holds["series"].isin([s.code for s in book.series.values()])
    ]
    pulls = desk.store.failed_pulls(manifest.as_of)[["request", "last_good"]].to_numpy()
    return RoundFacts(
        id=manifest.id,
        made_on=date.today(),
        data_cut_off=snapshot.cut_off,
        country=book.country_name,
        fiscal_years=book.fiscal_year_first_month > 1,
        starter_only=all(s.startswith(STARTER_PREFIX) for found in sources.values() for s in found),
        origin_chosen=manifest.origin_chosen,
        sources=sources,
        notes={name: variable.note for name, variable in book.inputs.items()},
        warnings=[DataWarning(w.subject, w.periods, w.problem) for w in warnings],
        held=[
            f"{source}:{code}, {problem}"
            for source, code, problem in waiting[["source", "series", "problem"]].to_numpy()
        ],
        stale={request: None if pd.isna(day) else day.date() for request, day in pulls},
        estimated=snapshot.estimated_origin,
        earlier=earlier,
        scores=_latest_scores(desk, model, manifest.origin),
        manifest={
            "Round": manifest.id,
            "Model": ": ".join(filter(None, (model.name, model.spec.settings.source))),
            "Data vintages": ", ".join(map(str, manifest.vintages)),
            "Software": ", ".join(f"{name} {number}" for name, number in manifest.versions.items()),
        },
    )


def _latest_scores(desk: Desk, model: LoadedModel, origin: int) -> pd.DataFrame | None:
    """The last backtest of these very files, unless it scores years that this round may not know."""
    for folder in past_results(desk, "backtest"):
        if json.loads(read_text(folder / "backtest.json")).get("digest") == model.digest:
            scores = pd.read_csv(folder / "scores.csv")
            if len(scores) and scores["last_year"].max() <= origin:
                return scores
    return None
