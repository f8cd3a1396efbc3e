"""The files of an archived round."""

import gzip
import platform
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from hashlib import sha256
from importlib.metadata import version

import pandas as pd

from macrodesk.data_ingest.validation import Finding
from macrodesk.models.evaluation.revision import Revision
from macrodesk.models.forecasting.outlook import Outlook
from macrodesk.pipelines.data.snapshot import Snapshot
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.results import summary
from macrodesk.pipelines.round.archive import Manifest, StoredSolution
from macrodesk.pipelines.round.forecasting import Choices
from macrodesk.pipelines.tables import (
    band_tables,
    forecast_tables,
    headline_table,
    long_form,
    scenario_tables,
    to_csv,
    to_text,
    with_dates,
)

_PACKAGES = (
    *("macrodesk", "numpy", "scipy", "pandas", "casadi", "statsmodels", "linearmodels"),
    *("duckdb", "great-expectations", "prefect", "weasyprint"),
)


def versions() -> dict[str, str]:
    """The versions of Python and of the libraries that a round's results may depend on."""
    return {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}


def round_files(
    model: LoadedModel, snapshot: Snapshot, choices: Choices, outlook: Outlook
) -> dict[str, bytes]:
    """A round's tables, data, choices and model, by file name."""
    forecast = outlook.forecast
    baseline, calendar = forecast.baseline, forecast.spec.calendar
    solution = StoredSolution(
        last=baseline.last,
        parameters=dict(baseline.parameters),
        anchors=dict(baseline.anchors),
        risk_sources=outlook.sources,
        observed=baseline.observed,
        past_forecasts=dict(forecast.headline.past.records),
    )
    tables = {
        **forecast_tables(forecast),
        **scenario_tables(outlook.scenarios),
        **(band_tables({"baseline": outlook.bands}, calendar) if outlook.bands else {}),
        "inputs.csv": with_dates(snapshot.inputs.table, calendar),
        **({"indicators.csv": snapshot.indicators} if snapshot.book.months else {}),
        "paths.csv": with_dates(baseline.paths.rename_axis("period").reset_index(), calendar),
    }
    return {
        **{name: to_csv(table) for name, table in tables.items()},
        "observations.csv.gz": gzip.compress(to_csv(snapshot.rows), mtime=0),
        "choices.json": choices.model_dump_json(indent=1, by_alias=True).encode(),
        "solution.json": solution.model_dump_json().encode(),
        **{f"model/{name}": text.encode() for name, text in model.texts.items()},
    }


def revision_table(revision: Revision) -> bytes:
    """The content of revision.csv: both forecasts, and the parts of the change between them."""
    frames = {"last_round": revision.before, **revision.parts, "this_round": revision.after}
    table = pd.concat([long_form(frame).assign(part=part) for part, frame in frames.items()])
    return to_csv(table[["variable", "period", "part", "value"]])


def release_table(revision: Revision) -> bytes:
    """The part `new_observations` of the revision, split by release."""
    columns = ["variable", "period", "release", "first", "last", "value"]
    rows = [
        (variable, period, one.name, one.first, one.last, value)
        for one in revision.releases
        for variable, period, value in long_form(one.effect).to_numpy()
    ]
    return to_csv(pd.DataFrame(rows, columns=columns))


def round_summary(manifest: Manifest, outlook: Outlook) -> dict[str, bytes]:
    """The file with a round's key figures as plain text."""
    forecast = outlook.forecast
    table = headline_table(long_form(forecast.values.loc[list(forecast.baseline.years)]))
    return summary(str(manifest), to_text(table))


def with_manifest(files: Mapping[str, bytes], manifest: Manifest) -> dict[str, bytes]:
    """A round's files, with a manifest that has the checksum of each."""
    digests = {name: sha256(content).hexdigest() for name, content in sorted(files.items())}
    complete = manifest.model_copy(update={"files": digests})
    return {**files, "manifest.json": complete.model_dump_json(indent=1).encode()}


def round_manifest(
    round_id: str,
    model: LoadedModel,
    snapshot: Snapshot,
    request: RoundRequest,
    warnings: Sequence[Finding],
    outlook: Outlook,
) -> Manifest:
    """The record of what a round was made from, still without the files' checksums."""
    sound, baseline = outlook.forecast.sound, outlook.forecast.baseline
    return Manifest(
        id=round_id,
        made_at=datetime.now(UTC),
        model=model.name,
        country=model.country,
        origin=baseline.origin_year,
        origin_quarter=baseline.calendar.label(baseline.origin)
        if baseline.calendar.quarterly
        else None,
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
