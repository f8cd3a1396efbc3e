"""Values as a file gives them, before their periods and numbers are interpreted."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass
class Records:
    """`table` has the text columns country, series, period and value, and the line of each.

    It may also have status, vintage and last_actual, and `dimensions`: other columns that might
    tell two values of one period apart. `edition` is the year and month of an IMF release.
    """

    table: pd.DataFrame
    layout: str
    source: str | None = None
    separator: str = ","
    dimensions: list[str] = field(default_factory=list)
    descriptions: dict[str, tuple[str, str]] = field(default_factory=dict)
    edition: tuple[int, int] | None = None
    notices: list[str] = field(default_factory=list)
