"""The files that a user takes away: a scenario's TOML file, the data and the briefing."""

from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import tomli_w

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import require_known
from macrodesk.pipelines.explorer.questions import BriefingQuestion, Letter, Tables
from macrodesk.pipelines.explorer.sources import (
    Source,
    as_tables,
    dynamic_models,
    solved,
    within_limits,
)
from macrodesk.pipelines.jobs import run_request
from macrodesk.pipelines.requests import ScenarioRequest
from macrodesk.pipelines.tables import scenario_tables, to_csv

_FORECAST_TABLES = ("history", "forecast", "bands")


def scenario_file(tables: Tables) -> bytes:
    """A scenario as the TOML file that `macrodesk scenario` takes."""
    return tomli_w.dumps(as_tables(within_limits(tables))).encode()


def data_archive(source: Source, scenarios: Mapping[Letter, Tables]) -> bytes:
    """A ZIP file of the CSV files that the commands write, with the scenarios that were asked."""
    files = {"source.txt": f"{source.forecast.title}\n".encode()}
    for name, table in source.forecast.tables().items():
        if name.removesuffix(".csv").removesuffix("_quarterly") in _FORECAST_TABLES:
            files[name] = to_csv(table)
    parts: dict[str, list[pd.DataFrame]] = {}
    for letter, tables in scenarios.items():
        files[f"scenario_{letter}.toml"] = scenario_file(tables)
        for name, table in scenario_tables(solved(source, tables).comparison).items():
            parts.setdefault(name, []).append(table.assign(scenario=f"scenario_{letter}"))
    files |= {name: to_csv(pd.concat(each)) for name, each in parts.items()}
    content = BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        for name, file in files.items():
            archive.writestr(name, file)
    return content.getvalue()


def briefing(desk: Desk, question: BriefingQuestion) -> bytes:
    """Run the job of `macrodesk scenario`, which also keeps its results in the desk."""
    if question.model is not None:
        require_known(question.model, dynamic_models(desk), "model")
    with TemporaryDirectory() as folder:
        paths = [Path(folder) / f"scenario_{letter}.toml" for letter in question.scenarios]
        for path, tables in zip(paths, question.scenarios.values(), strict=True):
            path.write_bytes(scenario_file(tables))
        asked = question.model_dump(include={"round_id", "model", "lang"})
        request = ScenarioRequest(scenarios=list(map(str, paths)), **asked)
        return (run_request(request, desk.folder, None) / "briefing.pdf").read_bytes()
