"""Tables of quantities by year or quarter."""

from collections.abc import Sequence

import pandas as pd

from macrodesk.models.spec import Quantity
from macrodesk.periods import ANNUAL, Calendar
from macrodesk.reports.document import Cell, Row, Table
from macrodesk.reports.language import Language
from macrodesk.reports.wording import decimals_for
from macrodesk.status import Status

_SCALED_FROM = 100_000


def status_marks(language: Language) -> dict[Status, str]:
    return {
        Status.OBSERVED: "",
        Status.SPLICED: language.say("s"),
        Status.PROXY: language.say("p"),
        Status.ASSUMED: language.say("a"),
        Status.IMPLIED: language.say("m"),
    }


def status_key(language: Language, calendar: Calendar = ANNUAL) -> str:
    if calendar.quarterly:
        return language.say(
            "Shaded quarters are forecasts. Earlier values are observed unless marked: "
            "s spliced, p proxy, a assumed, m model-implied."
        )
    return language.say(
        "Shaded years are forecasts. Earlier values are observed unless marked: "
        "s spliced, p proxy, a assumed, m model-implied."
    )


def year_columns(years: Sequence[int], origin: int, language: Language) -> list[Cell]:
    return period_columns(years, origin, language, ANNUAL)


def period_columns(
    periods: Sequence[int], origin: int, language: Language, calendar: Calendar
) -> list[Cell]:
    # A season and its year go on two lines, so that the columns stay narrow.
    labels = (language.period(period, calendar) for period in periods)
    return [
        Cell(label.replace(" ", "\n") if calendar.quarterly else label, shaded=period > origin)
        for period, label in zip(periods, labels, strict=True)
    ]


def quantity_row(
    quantity: Quantity, values: pd.Series, status: pd.Series, origin: int, language: Language
) -> Row:
    """One quantity over the years of `values`. Very large numbers are shown in thousands."""
    unit, divisor = language.translate(quantity.unit), 1
    if values.abs().max() >= _SCALED_FROM:
        unit, divisor = language.say("thousand {unit}", unit=unit), 1000
    decimals, marks = decimals_for(quantity, values / divisor), status_marks(language)
    cells = []
    for year, value in zip(values.index, values / divisor, strict=True):
        mark = marks[Status(int(status[year]))] if year <= origin and pd.notna(value) else ""
        # A forecast from an assumed value is no better than that value.
        if year > origin and status.get(origin) == Status.ASSUMED:
            mark = marks[Status.ASSUMED]
        cells.append(Cell(language.number(value, decimals), value, mark, year > origin))
    return Row(language.translate(quantity.label), cells, unit)


def quantity_table(
    title: str,
    quantities: Sequence[Quantity],
    values: pd.DataFrame,
    status: pd.DataFrame,
    origin: int,
    language: Language,
    calendar: Calendar = ANNUAL,
) -> Table:
    """A table with a row for each quantity, forecasts shaded and each value's status marked."""
    rows = [quantity_row(q, values[q.name], status[q.name], origin, language) for q in quantities]
    columns = period_columns(list(values.index), origin, language, calendar)
    return Table(title, "", columns, rows, status_key(language, calendar))
