"""Blocks that show a stochastic simulation."""

import pandas as pd

from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands
from macrodesk.reports import charts, wording
from macrodesk.reports.document import Block, Cell, Chart, Charts, Row, Table
from macrodesk.reports.language import Language
from macrodesk.reports.tables import year_columns

# Further out, the bands are too wide to guide a decision.
SHOWN_YEARS = 5
_CHART_HISTORY = 10


def uncertainty_blocks(
    spec: ModelSpec, central: pd.DataFrame, bands: Bands, origin: int, language: Language
) -> list[Block]:
    say, years = language.say, list(bands.probabilities.index[:SHOWN_YEARS])
    fans = []
    for name in spec.settings.report.headline:
        quantity = spec.quantity(name)
        edges = {p: frame[name][years] for p, frame in bands.percentiles.items()}
        title = say(
            "{label} in {year}: four chances in five of {low} to {high}",
            label=language.translate(quantity.label),
            year=language.year(years[0]),
            low=wording.amount(quantity, edges[10].iloc[0], language),
            high=wording.amount(quantity, edges[90].iloc[0], language),
        )
        values = central[name].loc[origin - _CHART_HISTORY : years[-1]]
        svg = charts.fan(values, [(edges[10], edges[90]), (edges[25], edges[75])], origin, language)
        fans.append(Chart(title, language.translate(quantity.unit), svg))
    note = say(
        "The bands hold 50% and 80% of {draws} simulations, which repeat the model's past errors and "
        "vary its coefficients. {failed} had no solution and are left out.",
        draws=language.number(bands.draws, 0),
        failed=language.number(bands.failed, 0),
    )
    rows = [
        Row(
            wording.event(spec.quantity(event.variable), event.above, event.below, language),
            [
                Cell(language.number(p, 0), p, shaded=True)
                for p in 100 * bands.probabilities[number][years]
            ],
        )
        for number, event in enumerate(bands.events)
    ]
    table = Table(say("Probabilities, per cent"), "", year_columns(years, origin, language), rows)
    return [Charts(fans, note), *([table] if rows else [])]
