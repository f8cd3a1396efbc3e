"""Charts of a few lines against quarters, or against a parameter."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

from macrodesk.reports import charts
from macrodesk.reports.language import Language

_MARKS_A_LINE = 6


def curves(paths: Sequence[pd.Series], across: str, language: Language, decimals: int = 0) -> bytes:
    """A line chart as SVG, whose vertical axis includes zero. `across` names the other axis."""
    with charts.canvas((3.35, 1.7)) as axes:
        axes.set_position((0.12, 0.25, 0.86, 0.72))
        for number, path in enumerate(paths):
            every = max(1, len(path) // _MARKS_A_LINE)
            axes.plot(path, markevery=every, **charts.line_style(number))
        axes.update_datalim([(paths[0].index[0], 0)])
        axes.autoscale_view()
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=not decimals, steps=[1, 2, 4, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: language.number(x, decimals)))
        axes.set_xlabel(across, size=7, labelpad=1)
        return charts.finish(axes, language)


def legend(names: Sequence[str]) -> list[tuple[bytes, str]]:
    """The key to the lines of `curves`. One line needs none."""
    return [(charts.legend_swatch(k), name) for k, name in enumerate(names) if len(names) > 1]
