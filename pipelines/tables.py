"""Results as the long tables that are written to CSV."""

from collections.abc import Mapping

import pandas as pd

from models.policy.comparison import Comparison
from models.uncertainty.bands import Bands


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
