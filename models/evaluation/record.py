"""The result of a backtest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.evaluation.responses import CheckedResponse
from macrodesk.models.evaluation.tracking import Tracking
from macrodesk.periods import Calendar


@dataclass(frozen=True)
class Scored:
    """Forecasts beside their outcomes, and their scores. Origins and horizons are in one calendar."""

    calendar: Calendar
    forecasts: pd.DataFrame
    scores: pd.DataFrame


@dataclass(frozen=True)
class Backtest:
    """All the results of a backtest: scored forecasts, historical tracking and checked responses.

    `notes` says what went wrong at an origin. `real_time` lists those with stored vintages. An
    annual model has the same results `by_period` as `by_year`. A quarterly model's years are
    forecast from the origins that end a fiscal year. `by_lead` has years as forecast so many months
    before their end, and `by_month` growth over twelve months, whose origins are months.
    """

    by_period: Scored
    by_year: Scored
    tracking: Sequence[Tracking]
    notes: Mapping[int, str]
    real_time: Sequence[int]
    by_lead: Scored | None = None
    by_month: Scored | None = None
    responses: Sequence[CheckedResponse] = ()
