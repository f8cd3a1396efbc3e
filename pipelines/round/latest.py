"""The latest months of a round's data, beside what the last round expected of them."""

import pandas as pd

from macrodesk.models.forecasting.outlook import RoundForecast
from macrodesk.periods import MONTHS, Calendar, parse_quarter
from macrodesk.reports.round.facts import EarlierRound, LatestData

_MEASURED = ("observed", "spliced")


def latest_data(forecast: RoundForecast, earlier: EarlierRound | None) -> dict[str, LatestData]:
    """The latest changes on a year earlier, for each level that has months and then each with quarters."""
    table, quantities, found = forecast.information.monthly, forecast.spec.quantities, {}
    if "status" in table:
        table = table[table["status"].isin(_MEASURED)]
    for name, rows in table.groupby("variable", sort=False):
        if name in quantities and quantities[str(name)].is_level:
            levels = rows["value"].set_axis(MONTHS * rows["year"] + rows["month"] - 1)
            found[str(name)] = _on_a_year_earlier(levels), False
    for name, nowcast in forecast.nowcasts.items():
        if nowcast.quarterly:
            found[name] = nowcast.growth.loc[: nowcast.last_observed], True
    return {
        name: _against(earlier, name, changes, quarterly, forecast.spec.calendar)
        for name, (changes, quarterly) in found.items()
        if len(changes)
    }


def _on_a_year_earlier(levels: pd.Series) -> pd.Series:
    levels = levels.astype(float).sort_index()
    return (100 * (levels / levels.set_axis(levels.index + MONTHS) - 1)).dropna()


def _against(
    earlier: EarlierRound | None, name: str, changes: pd.Series, quarterly: bool, calendar: Calendar
) -> LatestData:
    """Changes beside what the last round expected: its nowcast, or else its forecast for the year."""
    last = int(changes.index[-1])
    if earlier is None:
        return LatestData(changes, quarterly)
    if earlier.nowcast is not None and (own := earlier.nowcast["variable"] == name).any():
        rows = earlier.nowcast[own]
        rows = rows.set_axis([_month(key, calendar) for key in rows["period"]])
        known = int(rows.index[rows["status"] != "forecast"].max())
        expected = _on_a_year_earlier(rows["value"]).loc[known:]
        return LatestData(changes, quarterly, expected, known_before=known >= last)
    if name not in earlier.values:
        return LatestData(changes, quarterly)
    for_year = (100 * earlier.values[name].pct_change()).dropna().get(last // MONTHS)
    return LatestData(changes, quarterly, expected_for_year=for_year)


def _month(key: str, calendar: Calendar) -> int:
    """The number of a month such as 2026M06, or of the last month of a quarter such as 2026Q2."""
    quarter = parse_quarter(key)
    year, month = (
        (int(key[:4]), int(key[5:])) if quarter is None else (quarter // 4, quarter % 4 * 3 + 3)
    )
    return MONTHS * year + month - calendar.first_month
