"""Results as the long tables that are written to CSV."""

from collections.abc import Mapping

import pandas as pd

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.uncertainty.bands import Bands

_HEADLINE_QUANTITIES, _HEADLINE_YEARS = 2, 5


def to_csv(table: pd.DataFrame, index: bool = False) -> bytes:
    return table.to_csv(index=index, lineterminator="\n").encode()


def long_form(values: pd.DataFrame) -> pd.DataFrame:
    """A frame of years by variables as rows of variable, period and value."""
    table = values.rename_axis("period").reset_index()
    return table.melt("period", var_name="variable")[["variable", "period", "value"]]


def scenario_table(comparison: Comparison) -> pd.DataFrame:
    before = long_form(comparison.before.loc[comparison.years]).rename(
        columns={"value": "baseline"}
    )
    parts = [
        before.assign(scenario=name, value=long_form(after.loc[comparison.years])["value"])
        for name, after in comparison.after.items()
    ]
    columns = ["scenario", "variable", "period", "baseline", "value"]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def bands_table(bands: Mapping[str, Bands]) -> pd.DataFrame:
    parts = [
        long_form(frame).assign(scenario=name, percentile=percentile)
        for name, drawn in bands.items()
        for percentile, frame in drawn.percentiles.items()
    ]
    return pd.concat(parts)[["scenario", "variable", "period", "percentile", "value"]]


def events_table(bands: Mapping[str, Bands]) -> pd.DataFrame:
    rows = [
        (name, event.variable, event.above, event.below, year, chance, drawn.draws, drawn.failed)
        for name, drawn in bands.items()
        for number, event in enumerate(drawn.events)
        for year, chance in drawn.probabilities[number].items()
    ]
    columns = ["scenario", "variable", "above", "below", "period", "probability", "draws", "failed"]
    return pd.DataFrame(rows, columns=columns)


def headline_table(table: pd.DataFrame) -> pd.DataFrame:
    """The first years of a forecast's or a scenario's table, which starts with the headline."""
    names = table["variable"].unique()[:_HEADLINE_QUANTITIES]
    early = table["period"] < table["period"].min() + _HEADLINE_YEARS
    table = table[table["variable"].isin(names) & early]
    if "scenario" in table:
        baseline = table.drop_duplicates(["variable", "period"]).assign(scenario="(baseline)")
        table = pd.concat([baseline.assign(value=baseline["baseline"]), table])
    keys = [key for key in ("variable", "scenario") if key in table]
    wide = table.pivot(index=keys, columns="period", values="value").round(1) + 0.0
    return wide.rename_axis(columns=None).reset_index()


def to_text(table: pd.DataFrame) -> str:
    return table.to_string(index=False, na_rep="")
