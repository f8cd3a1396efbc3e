"""Gathering what a round's briefing says about its data and its past."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from macrodesk.data_ingest.aggregation import STARTER_PREFIX
from macrodesk.data_ingest.validation import Finding
from macrodesk.models.causes.split import Causes, split_into_causes
from macrodesk.models.combination.known import known_levels
from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.outlook import Outlook, RoundForecast
from macrodesk.models.policy.ranking import Ranking
from macrodesk.pipelines.data.snapshot import Snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.files import read_text
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.results import past_results
from macrodesk.pipelines.round.archive import Manifest
from macrodesk.pipelines.round.latest import latest_data
from macrodesk.pipelines.round.second_opinion import other_rankings
from macrodesk.pipelines.running.steps import progress
from macrodesk.reports.own_words import OwnMessage
from macrodesk.reports.round.facts import DataWarning, EarlierRound, RoundFacts


def round_facts(
    desk: Desk,
    model: LoadedModel,
    snapshot: Snapshot,
    warnings: Sequence[Finding],
    manifest: Manifest,
    earlier: EarlierRound | None,
) -> RoundFacts:
    """What the briefing says of a round's data: their sources, age and warnings, and past scores."""
    book, holds = model.recipes, desk.store.holds()
    sources = {
        str(name): sorted({item.rpartition(":")[0] for cell in rows for item in cell.split()})
        for name, rows in snapshot.inputs.table.groupby("variable", sort=False)["sources"]
    }
    waiting = holds[
        holds["decision"].isna() & holds["series"].isin([s.code for s in book.series.values()])
    ]
    pulls = desk.store.failed_pulls(manifest.as_of)[["request", "last_good"]].to_numpy()
    last_months = _last_months(model, snapshot)
    today = book.calendar.months.month_on(manifest.as_of or date.today())
    behind = {name: max(today - 1 - month, 0) for name, month in last_months.items()}
    return RoundFacts(
        # A round from a chosen origin leaves later data out on purpose.
        months_behind={} if manifest.origin_chosen else behind,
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


@dataclass(frozen=True)
class Explanations:
    """The other models' rankings of the policy options, and the forecast's causes or why it has none."""

    other_rankings: Mapping[str, Ranking]
    causes: Causes | None
    causes_failure: str = ""


def explain(desk: Desk, outlook: Outlook) -> Explanations:
    """Split the forecast into its causes, and rank the policy options in the other models."""
    rankings = other_rankings(desk, outlook)
    try:
        return Explanations(rankings, split_into_causes(outlook.forecast))
    except ModelError as error:
        progress.warning("The forecast is not split into causes: %s", error)
        return Explanations(rankings, None, str(error))


def with_explanations(
    facts: RoundFacts,
    forecast: RoundForecast,
    found: Explanations,
    messages: Mapping[str, OwnMessage],
) -> RoundFacts:
    """The facts with the latest months, the explanations and the desk's own messages added."""
    return replace(
        facts,
        own_messages=messages,
        latest=latest_data(forecast, facts.earlier),
        other_rankings=found.other_rankings,
        causes=found.causes,
        causes_failure=found.causes_failure,
    )


def _last_months(model: LoadedModel, snapshot: Snapshot) -> dict[str, int]:
    """The last month with data for each of the headline's levels or, if it has none, each variable."""
    spec, information = model.spec, snapshot.information
    if known := known_levels(spec, information):
        targets = spec.settings.headline_targets
        return {targets[name].level: one.last_month for name, one in known.items()}
    table = snapshot.inputs.table
    ends = table[table["status"] != "assumed"].groupby("variable", sort=False)["period"].max()
    found = {
        str(n): spec.calendar.months_in(p)[-1] for n, p in ends.items() if n in spec.quantities
    }
    for name, period, _, open_months in information.begun.to_numpy():
        found[name] = spec.calendar.months_in(period)[-1] - open_months
    return found


def _latest_scores(desk: Desk, model: LoadedModel, origin: int) -> pd.DataFrame | None:
    """The last backtest of these very files, unless it scores years that this round may not know."""
    for folder in past_results(desk, "backtest"):
        if (
            json.loads(read_text(folder / "backtest.json")).get("digest") == model.digest
            and (folder / "scores.csv").exists()
        ):
            scores = pd.read_csv(folder / "scores.csv")
            if len(scores) and scores["last_year"].max() <= origin:
                return scores
    return None
