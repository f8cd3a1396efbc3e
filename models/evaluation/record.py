"""The result of a backtest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from macrodesk.models.evaluation.tracking import Tracking


@dataclass(frozen=True)
class Backtest:
    """`notes` says what went wrong at an origin. `real_time` lists those with stored vintages."""

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    tracking: Sequence[Tracking]
    notes: Mapping[int, str]
    real_time: Sequence[int]
