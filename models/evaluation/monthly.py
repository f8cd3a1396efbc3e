"""Forecasts of growth over twelve months, made in every past month."""

from dataclasses import replace

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.combination.known import Known
from macrodesk.models.combination.nowcast import monthly_path
from macrodesk.models.combination.weighting import combine
from macrodesk.models.evaluation.scores import FORECAST_COLUMNS
from macrodesk.models.settings import HeadlineTarget
from macrodesk.periods import MONTHS

NOWCAST = "nowcast"
_FEWEST_MONTHS = 48


def monthly_forecasts(
    name: str, known: Known, target: HeadlineTarget, origins: range
) -> pd.DataFrame:
    """Forecast twelve-month growth from each of the months `origins`, by the nowcast and benchmarks.

    The result has `FORECAST_COLUMNS` and the outcome, in per cent.

    The nowcast here combines the simple members alone: solving the structural models from every
    month would take an hour. No indicator is seen beyond the origin.
    """
    own, rows = known.months, []
    for month in origins if own else ():
        assert own is not None
        place = month - own.first
        if not 0 <= place < len(own.values) - MONTHS or own.proxy[[place, place + MONTHS]].any():
            continue
        cut = {key: one.until(month) for key, one in known.indicators.items()}
        then = known.earlier(own.last - month)
        then = replace(then, indicators={key: one for key, one in cut.items() if one})
        real = own.values[: place + 1][~own.proxy[: place + 1]]
        if len(real) < _FEWEST_MONTHS or not (found := combine(then, target, {}, then.year)):
            continue
        path, now = monthly_path(then, target, found.combined.to_numpy()), own.values[place]
        factors = {
            NOWCAST: path.values[place + MONTHS] / now,
            "random_walk": now / own.values[place - MONTHS],
            "autoregression": np.exp(autoregression(np.diff(np.log(real))).sum()),
        }
        outcome = 100 * (own.values[place + MONTHS] / now - 1)
        rows += [
            (name, month, MONTHS, forecaster, 100 * (factor - 1), np.nan, np.nan, outcome)
            for forecaster, factor in factors.items()
        ]
    return pd.DataFrame(rows, columns=[*FORECAST_COLUMNS, "outcome"])


def autoregression(changes: Array) -> Array:
    """Forecast twelve monthly changes by a least-squares AR(p), with p up to 12 chosen by the BIC."""
    lags = np.column_stack([changes[MONTHS - k : -k] for k in range(1, MONTHS + 1)])
    design, outcomes = np.column_stack([np.ones(len(lags)), lags]), changes[MONTHS:]

    def fitted(order: int) -> tuple[float, Array]:
        x, count = design[:, : order + 1], len(outcomes)
        slopes = np.linalg.lstsq(x, outcomes, rcond=None)[0]
        variance = max(np.mean((outcomes - x @ slopes) ** 2), 1e-300)
        return count * np.log(variance) + order * np.log(count), slopes

    slopes, path = min(map(fitted, range(1, MONTHS + 1)), key=lambda fit: fit[0])[1], list(changes)
    for _ in range(MONTHS):
        path.append(slopes[0] + slopes[1:] @ path[: -len(slopes) : -1])
    return np.array(path[-MONTHS:])
