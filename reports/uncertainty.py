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
    """`central` and `origin` are in the model's own periods."""
    calendar = spec.calendar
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
        last = calendar.periods_in(years[-1])[-1]
        past = 0 if spec.settings.start == "steady_state" else _CHART_HISTORY * calendar.per_year
        drawn = {p: frame[name].loc[:last] for p, frame in bands.by_period.items()}
        nested = [(drawn[10], drawn[90]), (drawn[25], drawn[75])]
        svg = charts.fan(
            central[name].loc[origin - past : last], nested, origin, language, calendar
        )
        fans.append(Chart(title, language.translate(quantity.unit), svg))
    counts = {"draws": language.number(bands.draws, 0), "failed": language.number(bands.failed, 0)}
    note = (
        say(
            "The bands hold 50% and 80% of {draws} simulations, which repeat the model's past errors and "
            "vary its coefficients. {failed} had no solution and are left out.",
            **counts,
        )
        if bands.from_past_errors
        else say(
            "The bands hold 50% and 80% of {draws} simulations of the model's shocks, at their stated "
            "sizes. They take its coefficients as known. {failed} had no solution and are left out.",
            **counts,
        )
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
    table = Table(
        say("Probabilities, per cent"), "", year_columns(years, years[0] - 1, language), rows
    )
    return [Charts(fans, note), *([table] if rows else [])]
