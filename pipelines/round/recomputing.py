"""Computing an archived round again: to check it, or to explain how a later one differs."""

import gzip
from collections.abc import Mapping
from dataclasses import dataclass, replace
from io import BytesIO

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Mapper
from macrodesk.models.estimation.exogenous import project_exogenous
from macrodesk.models.evaluation.revision import Ingredients, explain_revision
from macrodesk.models.forecasting.headline import Past
from macrodesk.models.forecasting.outlook import RoundForecast
from macrodesk.pipelines.data.snapshot import Snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import USER_ERRORS
from macrodesk.pipelines.round.archive import ArchivedRound
from macrodesk.pipelines.round.files import round_files, versions
from macrodesk.pipelines.round.forecasting import Choices, assess_risks, make_forecast
from macrodesk.pipelines.round.releases import releases_between
from macrodesk.pipelines.running.steps import Runner, directly
from macrodesk.pipelines.running.workers import mapper_for
from macrodesk.reports.round.facts import EarlierRound

REPLAY_TOLERANCE = 1e-10
# These rest on another round and on other models, which the archive does not hold.
_NOT_REPLAYED = ("revision.csv", "revision_by_release.csv", "cross_check.csv")


@dataclass(frozen=True)
class Replay:
    """How a round that was computed again compares with its archive.

    `differences` has the largest difference in each table, relative where values exceed one.
    """

    differences: dict[str, float]
    software_changes: dict[str, tuple[str, str]]

    @property
    def agrees(self) -> bool:
        return all(difference <= REPLAY_TOLERANCE for difference in self.differences.values())


def _snapshot(archived: ArchivedRound) -> Snapshot:
    content = BytesIO(gzip.decompress(archived.read("observations.csv.gz")))
    rows = pd.read_csv(content, dtype=str, keep_default_na=False).astype({"vintage": int})
    rows["value"] = rows["value"].map(float)
    manifest = archived.manifest
    origin = manifest.origin_period if manifest.origin_chosen else None
    return Snapshot(archived.model.recipes, rows, origin, archived.model.others)


def _choices(archived: ArchivedRound) -> Choices:
    return Choices.model_validate_json(archived.read("choices.json"))


def replay(desk: Desk, archived: ArchivedRound, step: Runner = directly) -> Replay:
    """Compute a round again from its archived data, model, judgement and seed, and compare."""
    for name in archived.manifest.files:
        archived.read(name)
    snapshot, choices = _snapshot(archived), _choices(archived)
    forecast = make_forecast(archived.model.spec, snapshot.information, choices, step)
    outlook = assess_risks(forecast, choices, step, mapper_for(desk.settings))
    again = round_files(archived.model, snapshot, choices, outlook)
    tables = [
        name
        for name in archived.manifest.files
        if name.endswith(".csv") and name not in _NOT_REPLAYED
    ]
    differences = {
        name: _largest_difference(archived.table(name), pd.read_csv(BytesIO(again[name])))
        if name in again
        else np.inf
        for name in tables
    }
    then, now = archived.manifest.versions, versions()
    return Replay(
        differences,
        {name: (then[name], now[name]) for name in now if then.get(name, now[name]) != now[name]},
    )


def _largest_difference(old: pd.DataFrame, new: pd.DataFrame) -> float:
    """The largest gap between two tables' numbers; infinite if they differ in anything else."""
    numeric = old.select_dtypes("number").columns
    same_layout = old.shape == new.shape and old.isna().equals(new.isna())
    if not same_layout or not old.drop(columns=numeric).equals(new.drop(columns=numeric)):
        return np.inf
    gaps = (old[numeric] - new[numeric]).abs() / old[numeric].abs().clip(lower=1)
    return float(gaps.fillna(0).to_numpy(float).max(initial=0))


def compare_with(
    earlier: ArchivedRound,
    snapshot: Snapshot,
    forecast: RoundForecast,
    left_out: Mapping[str, str],
    mapper: Mapper = map,
) -> EarlierRound | None:
    """An earlier round's forecast, and why the new one differs; `None` if they share no year.

    `left_out` names the other models whose new data failed validation, with the reasons.
    """
    published = earlier.by_year("forecast.csv")
    if forecast.baseline.origin_year >= published.index[-1]:
        return None
    values = pd.concat([earlier.by_year("history.csv"), published])
    nowcast = earlier.table("nowcast.csv") if "nowcast.csv" in earlier.manifest.files else None
    try:
        then = replace(_snapshot(earlier), others=snapshot.others)
        projections = project_exogenous(earlier.model.spec, then.information)[1]
        past, chosen = Past(forecast.headline.past.records), _choices(earlier)
        old = Ingredients(
            then.information.without(chosen.left_out),
            projections,
            earlier.baseline.parameters,
            chosen.judgement,
            Past({**past.records, **earlier.past_forecasts}),
        )
        new = Ingredients(
            forecast.information,
            forecast.projections,
            forecast.core.parameters,
            forecast.judgement,
            past,
        )
        revised, releases = releases_between(forecast.spec, then, snapshot)
        revised = revised.without(left_out)
        releases = [(release, seen.without(left_out)) for release, seen in releases]
        revision = explain_revision(
            forecast.spec, published, old, new, revised, releases, forecast.baseline, mapper
        )
        return EarlierRound(earlier.manifest.id, values, revision, nowcast=nowcast)
    except USER_ERRORS as error:
        return EarlierRound(earlier.manifest.id, values, None, str(error), nowcast)
