"""The files of an archived round."""

import gzip
import platform
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from hashlib import sha256
from importlib.metadata import version

import pandas as pd

from macrodesk.data_ingest.validation import Finding
from macrodesk.models.dataset import Status
from macrodesk.models.evaluation.revision import Revision
from macrodesk.models.forecasting.outlook import Forecast, Outlook
from macrodesk.pipelines.data.snapshot import Snapshot
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.results import summary
from macrodesk.pipelines.round.archive import Manifest, Solved
from macrodesk.pipelines.round.forecasting import Choices
from macrodesk.pipelines.tables import (
    bands_table,
    events_table,
    headline_table,
    long_form,
    scenario_table,
    to_csv,
    to_text,
)

_PACKAGES = (
    *("macrodesk", "numpy", "scipy", "pandas", "casadi", "statsmodels", "linearmodels"),
    *("duckdb", "great-expectations", "prefect", "weasyprint"),
)


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}


def round_files(
    model: LoadedModel, snapshot: Snapshot, choices: Choices, outlook: Outlook
) -> dict[str, bytes]:
    """Everything but the briefing and the manifest."""
    forecast = outlook.forecast
    baseline, years = forecast.baseline, list(forecast.baseline.years)
    history = long_form(forecast.values.loc[: baseline.origin])
    status = long_form(forecast.status.loc[: baseline.origin])["value"]
    history["status"] = [Status(int(code)).name.lower() for code in status]
    solution = Solved(
        last=baseline.last,
        parameters=dict(baseline.parameters),
        anchors=dict(baseline.anchors),
        risk_sources=outlook.sources,
    )
    files = {
        "forecast.csv": to_csv(long_form(forecast.values.loc[years])),
        "forecast_without_judgement.csv": to_csv(
            long_form(forecast.reported(forecast.headline.baseline).loc[years])
        ),
        "forecast_core.csv": to_csv(long_form(forecast.reported(forecast.core).loc[years])),
        "history.csv": to_csv(history.dropna()),
        "estimates.csv": to_csv(_estimates(forecast)),
        "scenario.csv": to_csv(scenario_table(outlook.scenarios)),
        "inputs.csv": to_csv(snapshot.inputs.table),
        "observations.csv.gz": gzip.compress(to_csv(snapshot.rows), mtime=0),
        "choices.json": choices.model_dump_json(indent=1, by_alias=True).encode(),
        "paths.csv": to_csv(baseline.paths.rename_axis("period"), index=True),
        "solution.json": solution.model_dump_json().encode(),
        **{f"model/{name}": text.encode() for name, text in model.texts.items()},
    }
    if outlook.bands:
        files["bands.csv"] = to_csv(bands_table({"baseline": outlook.bands}))
        files["probabilities.csv"] = to_csv(events_table({"baseline": outlook.bands}))
    return files


def revision_table(revision: Revision) -> bytes:
    frames = {"last_round": revision.before, **revision.parts, "this_round": revision.after}
    table = pd.concat([long_form(frame).assign(part=part) for part, frame in frames.items()])
    return to_csv(table[["variable", "period", "part", "value"]])


def round_summary(manifest: Manifest, outlook: Outlook) -> dict[str, bytes]:
    forecast = outlook.forecast
    table = headline_table(long_form(forecast.values.loc[list(forecast.baseline.years)]))
    return summary(str(manifest), to_text(table))


def with_manifest(files: Mapping[str, bytes], manifest: Manifest) -> dict[str, bytes]:
    digests = {name: sha256(content).hexdigest() for name, content in sorted(files.items())}
    complete = manifest.model_copy(update={"files": digests})
    return {**files, "manifest.json": complete.model_dump_json(indent=1).encode()}


def _estimates(forecast: Forecast) -> pd.DataFrame:
    rows = [
        {
            "equation": fit.name,
            "term": c.name,
            "estimate": c.estimate,
            "std_error": c.std_error,
            "published": c.published,
        }
        for fit in (*forecast.equations, *forecast.processes)
        for c in fit.coefficients
    ]
    return pd.DataFrame(rows)


def round_manifest(
    round_id: str,
    model: LoadedModel,
    snapshot: Snapshot,
    request: RoundRequest,
    warnings: Sequence[Finding],
    outlook: Outlook,
) -> Manifest:
    sound = outlook.forecast.sound
    return Manifest(
        id=round_id,
        made_at=datetime.now(UTC),
        model=model.name,
        country=model.country,
        origin=snapshot.inputs.origin,
        origin_chosen=request.origin is not None,
        as_of=request.as_of,
        data_cut_off=snapshot.cut_off,
        vintages=sorted(map(int, snapshot.rows["vintage"].unique())),
        coefficients=sound.used,
        rejected=dict(sound.rejected),
        horizon_effect=sound.horizon_effect,
        warnings=[str(warning) for warning in warnings],
        versions=versions(),
    )
