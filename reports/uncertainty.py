"""Blocks that show a stochastic simulation."""

import pandas as pd

from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands
from macrodesk.reports import charts, wording
from macrodesk.reports.document import Block, Cell, Chart, Charts, Row, Table
from macrodesk.reports.language import Language
from macrodesk.reports.shapes import path_in_words
from macrodesk.reports.tables import year_columns

# Further out, the bands are too wide to guide a decision.
SHOWN_YEARS = 5
_CHART_HISTORY = 6


def fan_chart(
    spec: ModelSpec,
    name: str,
    central: pd.Series,
    bands: Bands | None,
    origin: int,
    language: Language,
    recent: tuple[pd.Series, str] | None = None,
) -> Chart:
    """The fan chart of one quantity, with its 50% and 80% bands if there are any.

    `central` and `origin` are in the model's own periods, and `recent` is as `charts.fan` takes it.
    """
    calendar, quantity = spec.calendar, spec.quantity(name)
    last = calendar.periods_in(calendar.last_whole_year(origin) + SHOWN_YEARS)[-1]
    past = 0 if spec.settings.start == "steady_state" else _CHART_HISTORY * calendar.per_year
    values, nested = central.loc[origin - past : last], []
    title = path_in_words(quantity, values, origin, language, calendar)
    if bands:
        drawn = {p: frame[name].loc[:last] for p, frame in bands.by_period.items()}
        nested = [(drawn[10], drawn[90]), (drawn[25], drawn[75])]
        # The first year of which more than half is still to come.
        year = calendar.year_of(origin + calendar.per_year // 2 + 1)
        low, high = (
            wording.rough(quantity, bands.percentiles[p][name][year], language) for p in (10, 90)
        )
        title = language.say(
            "{label} in {year}: four chances in five of {low} to {high}",
            label=language.translate(quantity.label),
            year=language.year(year),
            low=low,
            high=high,
        )
    svg = charts.fan(values, nested, origin, language, calendar, recent)
    return Chart(title, language.translate(quantity.unit), svg)


def bands_note(bands: Bands, language: Language) -> str:
    """The note on how the bands were simulated, and how many draws failed."""
    say, draws = language.say, language.number(bands.draws, 0)
    sentences = [
        say(
            "The bands hold 50% and 80% of {draws} simulations, which repeat the model's past errors "
            "and vary its coefficients.",
            draws=draws,
        )
        if bands.from_past_errors
        else say(
            "The bands hold 50% and 80% of {draws} simulations of the model's shocks, at their stated "
            "sizes. They take its coefficients as known.",
            draws=draws,
        )
    ]
    if bands.failed:
        failed = language.number(bands.failed, 0)
        sentences.append(say("Simulations with no solution in some year: {failed}.", failed=failed))
    if bands.own_errors:
        sentences.append(
            say("Where several models are combined, the combination's past errors set the width.")
        )
    return " ".join(sentences)


def probabilities(spec: ModelSpec, bands: Bands, language: Language) -> list[Table]:
    """The table of each event's chance by year, in a list that is empty if there are no events."""
    years = list(bands.probabilities.index[:SHOWN_YEARS])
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
    columns = year_columns(years, years[0] - 1, language)
    return [Table(language.say("Probabilities, per cent"), "", columns, rows)] if rows else []


def uncertainty_blocks(
    spec: ModelSpec, central: pd.DataFrame, bands: Bands, origin: int, language: Language
) -> list[Block]:
    """Fan charts of the headline quantities, and the table of the events' chances."""
    fans = [
        fan_chart(spec, name, central[name], bands, origin, language)
        for name in spec.settings.report.headline
    ]
    notes = bands_note(bands, language), language.translate(spec.settings.shock_sizes.note)
    return [Charts(fans, " ".join(notes).strip()), *probabilities(spec, bands, language)]
