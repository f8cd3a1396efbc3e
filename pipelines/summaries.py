"""Short texts about results, for the terminal and for Prefect's pages."""

import json
from pathlib import Path

import pandas as pd

from data_ingest.errors import DataError
from pipelines.data.importing import Imported
from pipelines.data.snapshot import take_snapshot
from pipelines.desk import Desk, open_desk
from pipelines.library import model_folders
from pipelines.model_loading import desk_model
from pipelines.round.archive import list_rounds
from pipelines.scenario.files import read_any, scenario_paths, studies

# Every forecasting model reports these two under these names.
_HEADLINE = ["growth", "inflation"]
_YEARS = 5
_SERIES_SHOWN = 30


def named_scenarios(desk_folder: Path, model: str | None = None) -> str:
    desk = open_desk(desk_folder)
    model_folders(desk.folder, model or desk.settings.model)
    paths = scenario_paths(desk.folder, model or desk.settings.model)
    if model is None:
        paths |= {name: path for name, (_, path) in studies(desk.folder).items()}
    return "\n".join(f"{name:30}{read_any(path).title}" for name, path in paths.items())


def headline_table(table: pd.DataFrame) -> pd.DataFrame:
    """The first years of growth and inflation, from forecast.csv or scenario.csv."""
    table = table[
        table["variable"].isin(_HEADLINE) & (table["period"] < table["period"].min() + _YEARS)
    ]
    if "scenario" in table:
        baseline = table.drop_duplicates(["variable", "period"]).assign(scenario="(baseline)")
        table = pd.concat([baseline.assign(value=baseline["baseline"]), table])
    keys = [key for key in ("variable", "scenario") if key in table]
    wide = table.pivot(index=keys, columns="period", values="value").round(1) + 0.0
    return wide.rename_axis(columns=None).reset_index()


def scenario_results(folder: Path) -> str:
    if (folder / "answers.csv").exists():
        return "\n".join(
            f"{row.question} ({row.parameters})\n  {row.answer}"
            for row in pd.read_csv(folder / "answers.csv").itertuples()
        )
    text = headline_table(pd.read_csv(folder / "scenario.csv", keep_default_na=False)).to_string(
        index=False
    )
    if (folder / "probabilities.csv").exists():
        drawn = pd.read_csv(folder / "probabilities.csv").drop_duplicates("scenario")
        text += "".join(
            f"\n{row.scenario}: {row.failed} of {row.draws} draws failed"
            for row in drawn.itertuples()
        )
    return text


def replication_results(folder: Path) -> str:
    table = pd.read_csv(folder / "replication.csv")
    counts = table[~table["claim"].str.contains(", sensitivity")].groupby("model")["holds"]
    return "\n\n".join(
        f"{rows.drop(columns='model').round(3).to_string(index=False)}\n"
        f"{model}: {counts.sum()[model]} of {counts.size()[model]} hold."
        for model, rows in table.groupby("model", sort=False)
    )


def round_results(folder: Path) -> str:
    return headline_table(pd.read_csv(folder / "forecast.csv")).to_string(index=False)


def round_list(desk_folder: Path) -> str:
    rows = [
        (
            m.id,
            "published" if found.published_at else "draft",
            m.model,
            m.origin,
            m.data_cut_off,
            f"{m.made_at:%Y-%m-%d %H:%M}",
        )
        for found in list_rounds(open_desk(desk_folder))
        for m in [found.manifest]
    ]
    table = pd.DataFrame(
        rows, columns=["id", "state", "model", "origin", "data_cut_off", "made_at_utc"]
    )
    return table.to_string(index=False) if rows else "There is no round yet. Run 'macrodesk round'."


def first_year_scores(folder: Path) -> pd.DataFrame:
    scores = pd.read_csv(folder / "scores.csv")
    return scores[scores["horizon"] == 1][
        ["variable", "forecaster", "n", "rmse", "bias", "coverage_80"]
    ].round(2)


def backtest_results(folder: Path) -> str:
    notes = json.loads((folder / "backtest.json").read_text())["notes"]
    table = first_year_scores(folder).to_string(index=False, na_rep="")
    return "\n".join(
        ["One year ahead:", table, *(f"Origin {origin}: {note}" for origin, note in notes.items())]
    )


def import_results(imported: Imported, dry_run: bool = False) -> str:
    lines = []
    for reading in imported.readings:
        if dry_run or reading.notices:
            lines += [
                f"{reading.name}: {reading.understood}",
                *(f"  {notice}" for notice in reading.notices),
            ]
        if dry_run and len(reading.observations):
            lines += [f"  Source: {reading.source}", _series_read(reading.observations)]
    recorded = imported.recorded
    lines.append(
        recorded.counts.to_string(index=False) if len(recorded.counts) else "No values were read."
    )
    for hold in recorded.holds.to_dict("records"):
        lines.append(f"Held back: {hold['source']}:{hold['series']}: {hold['problem']}.")
        if not dry_run:
            lines.append(f"  If the values are right: macrodesk accept {hold['id']} --reason TEXT")
    lines += [f"Refused: {failure}" for failure in imported.failures]
    stored = ", ".join(map(str, recorded.vintages))
    lines.append(
        "Dry run: nothing was stored."
        if dry_run
        else f"Stored as vintage {stored}."
        if stored
        else "Nothing new was stored."
    )
    return "\n".join(lines)


def _series_read(observations: pd.DataFrame) -> str:
    ordered = observations.sort_values("period").groupby(["country", "series", "frequency"])
    table = ordered.agg(
        values=("value", "size"),
        first=("period", "first"),
        first_value=("value", "first"),
        last=("period", "last"),
        last_value=("value", "last"),
    )
    more = (
        f"\n  ... and {len(table) - _SERIES_SHOWN:,} more series"
        if len(table) > _SERIES_SHOWN
        else ""
    )
    return (
        table.head(_SERIES_SHOWN)
        .reset_index()
        .to_string(index=False, float_format="{:.10g}".format)
        + more
    )


def still_to_supply(desk: Desk) -> str:
    """The model's variables that are assumed, or end before the origin."""
    model = desk_model(desk)
    try:
        inputs = take_snapshot(desk, model.recipes).inputs
    except DataError as error:
        return f"A round cannot run yet: {error}"
    ends = inputs.table[inputs.table["status"] != "assumed"].groupby("variable")["period"].max()
    lines = [
        f"  {model.spec.model.label(name)}: "
        + (f"after {ends[name]}" if name in ends else "all years")
        for name in model.recipes.variables
        if ends.get(name, 0) < inputs.origin - 1
    ]
    opening = f"The data reach {inputs.origin}."
    return (
        "\n".join(
            [
                f"{opening} The desk must still supply, or else they are assumed or model-implied:",
                *lines,
            ]
        )
        if lines
        else opening
    )
