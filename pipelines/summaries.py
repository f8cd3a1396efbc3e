"""Short texts about results, for the terminal and for Prefect's pages."""

from pathlib import Path

import pandas as pd

from models.policy.scenario import Scenario
from pipelines.desk import open_desk
from pipelines.files import read_toml
from pipelines.scenario_files import scenario_paths

# Every forecasting model reports these two under these names.
_HEADLINE = ["growth", "inflation"]
_YEARS = 5


def named_scenarios(desk_folder: Path) -> str:
    desk = open_desk(desk_folder)
    paths = scenario_paths(desk.folder, desk.settings.model)
    return "\n".join(f"{name:30}{read_toml(path, Scenario).title}" for name, path in paths.items())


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
    table = pd.read_csv(folder / "replication.csv").drop(columns="model").round(2)
    return f"{table.to_string(index=False)}\n{table['holds'].sum()} of {len(table)} hold."
