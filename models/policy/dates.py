"""The dates that scenarios and judgement are written in."""

from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.baseline import Baseline

SOLAR_HIJRI_YEARS = range(1300, 1500)
SOLAR_HIJRI_OFFSET = 621
# Dates nearer than this to the end of the solution would be distorted by it.
END_MARGIN = 30


def calendar_year(date: int, origin: int) -> int:
    """Small numbers count from the origin; Solar Hijri 1405 is 2026."""
    if date in SOLAR_HIJRI_YEARS:
        return date + SOLAR_HIJRI_OFFSET
    return origin + date if date < 1000 else date


def checked_year(date: int, baseline: Baseline) -> int:
    year, latest = calendar_year(date, baseline.origin), baseline.last - END_MARGIN
    if not baseline.origin < year <= latest:
        raise ModelError(
            f"the date {date} is outside the forecast. Give a year from {baseline.origin + 1} to "
            f"{latest}, or count from 1 for {baseline.origin + 1}."
        )
    return year
