"""The titles and bands of a model's quantities, which forecasts and scenarios show alike."""

from typing import TYPE_CHECKING

import pandas as pd

from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands
from macrodesk.pipelines.objects.result import on_calendar

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def chart_titles(spec: ModelSpec, names: list[str]) -> list[str]:
    return [", ".join(filter(None, (q.label, q.unit))) for q in map(spec.quantity, names)]


def percentile_frame(bands: Bands, spec: ModelSpec) -> pd.DataFrame:
    table = pd.concat(bands.by_period, axis=1).swaplevel(axis=1)
    table = table[[(name, p) for name in bands.by_period[50] for p in bands.by_period]]
    return on_calendar(table, spec.calendar).rename_axis(columns=["variable", "percentile"])


def shade_bands(axes: "Axes", bands: Bands | None, name: str) -> None:
    if bands and name in bands.by_period[50]:
        for low, high in ((10, 90), (25, 75)):
            edges = bands.by_period[low][name], bands.by_period[high][name]
            axes.fill_between(edges[0].index, *edges, color="C1", alpha=0.17, linewidth=0)
