"""The files of an archived round."""

import json
import platform
from collections.abc import Mapping
from hashlib import sha256
from importlib.metadata import version

import pandas as pd

from data_ingest.recipes import Inputs
from models.dataset import Status
from models.forecasting.outlook import Outlook
from pipelines.archive import Manifest
from pipelines.library import LoadedModel

OUTPUTS = ("briefing.pdf", "manifest.json", "forecast.csv", "estimates.csv")
_PACKAGES = (
    *("macrodesk", "numpy", "scipy", "pandas", "casadi", "statsmodels", "linearmodels"),
    *("duckdb", "great-expectations", "prefect", "weasyprint"),
)


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}


def to_csv(table: pd.DataFrame, index: bool = False) -> bytes:
    return table.to_csv(index=index, lineterminator="\n").encode()


def long_form(values: pd.DataFrame, name: str = "value") -> pd.DataFrame:
    """A frame of years by variables as rows of variable, period and value."""
    table = values.rename_axis("period").reset_index()
    return table.melt("period", var_name="variable", value_name=name)[["variable", "period", name]]


def round_files(model: LoadedModel, inputs: Inputs, outlook: Outlook) -> dict[str, bytes]:
    """Everything but the briefing and the manifest."""
    baseline = outlook.baseline
    history = long_form(outlook.values.loc[: baseline.origin])
    status = long_form(outlook.status.loc[: baseline.origin])["value"]
    history["status"] = [Status(int(code)).name.lower() for code in status]
    return {
        "forecast.csv": to_csv(long_form(outlook.values.loc[baseline.origin + 1 :])),
        "history.csv": to_csv(history.dropna()),
        "estimates.csv": to_csv(_estimates(outlook)),
        "inputs.csv": to_csv(inputs.table),
        "paths.csv": to_csv(baseline.paths.rename_axis("period"), index=True),
        "parameters.json": json.dumps(dict(baseline.parameters), indent=1).encode(),
        **{f"model/{name}": text.encode() for name, text in model.texts.items()},
    }


def with_manifest(files: Mapping[str, bytes], manifest: Manifest) -> dict[str, bytes]:
    digests = {name: sha256(content).hexdigest() for name, content in sorted(files.items())}
    complete = manifest.model_copy(update={"files": digests})
    return {**files, "manifest.json": complete.model_dump_json(indent=1).encode()}


def _estimates(outlook: Outlook) -> pd.DataFrame:
    rows = [
        {
            "equation": fit.name,
            "term": c.name,
            "estimate": c.estimate,
            "std_error": c.std_error,
            "published": c.published,
        }
        for fit in (*outlook.equations, *outlook.processes)
        for c in fit.coefficients
    ]
    return pd.DataFrame(rows)
