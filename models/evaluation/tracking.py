"""Historical tracking: one-year errors at today's coefficients (Dargahi, section 5.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.errors import NoSolutionError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.outlook import RoundForecast
from macrodesk.models.forecasting.retrospect import after_exogenous_news
from macrodesk.models.history import complete_history
from macrodesk.models.model import evaluate
from macrodesk.models.solvers.newton import solve
from macrodesk.status import Status


@dataclass(frozen=True)
class Tracking:
    """How well the model tracks one item a period ahead, beside the published figures.

    Errors are forecast less outcome: per cent for a level, points for a rate or share.
    """

    label: str
    exogenous_given: bool
    years: int
    mean_error: float
    rms_error: float
    theil_u: float
    turning_points: int
    turns_caught: int
    published: tuple[float | None, float | None, float | None] | None


def error_statistics(
    forecast: pd.Series, outcome: pd.Series, relative: bool, point: float = 0.01
) -> tuple[float, float, float]:
    """Mean error, RMS error and Theil's inequality coefficient.

    Theil's U is rms(forecast - outcome) / (rms(forecast) + rms(outcome)). The errors are in per
    cent of the outcome if `relative`, and otherwise in points of the size `point`.
    """

    def rms(values: pd.Series) -> float:
        return float(np.sqrt((values**2).mean()))

    errors = 100 * (forecast / outcome - 1) if relative else (forecast - outcome) / point
    return (
        float(errors.mean()),
        rms(errors),
        rms(forecast - outcome) / (rms(forecast) + rms(outcome)),
    )


def turning_points(forecast: pd.Series, outcomes: pd.Series) -> tuple[int, int]:
    """How often the outcome changed direction, and how often the forecast had the new direction."""
    direction = pd.Series(np.sign(outcomes.diff()))
    turned = (direction * direction.shift() < 0).loc[forecast.index]
    foreseen = (
        np.sign(forecast - outcomes.shift().loc[forecast.index]) == direction.loc[forecast.index]
    )
    return int(turned.sum()), int((turned & foreseen).sum())


def track(forecast: RoundForecast, past: Sequence[Baseline]) -> list[Tracking]:
    """Score the `past` forecasts one period ahead, for each item in the settings' `tracking`.

    Each item is scored twice: with the exogenous variables projected, and with their outcomes for
    that period given.
    """
    spec, parameters = forecast.spec, forecast.core.parameters
    history = complete_history(spec, forecast.data, parameters).data
    informed = []
    for before in past:
        problem = after_exogenous_news(spec, forecast.projections, before)
        try:
            paths = solve(
                spec.model, before.parameters, problem, before.paths.loc[problem.paths.index]
            ).paths
        except NoSolutionError:
            continue
        informed.append((before, paths))

    results = []
    for given in (False, True):
        for item in spec.settings.tracking:
            expression = spec.expression(item.expression)
            measured = history.status_of([expression]) <= Status.PROXY
            outcomes = evaluate(expression, history.values, parameters)
            values = {}
            for before, with_news in informed:
                path = evaluate(expression, with_news if given else before.paths, before.parameters)
                # Indices are rebased at each origin, so a forecast is carried over as a change.
                start, end, last = (
                    path[before.origin],
                    path[before.origin + 1],
                    outcomes[before.origin],
                )
                values[before.origin + 1] = (
                    last * end / start if item.relative else last + end - start
                )
            predicted = pd.Series(values, dtype=float)
            predicted = predicted[
                predicted.notna() & (outcomes.notna() & measured).loc[predicted.index]
            ]
            if len(predicted):
                statistics = error_statistics(
                    predicted, outcomes[predicted.index], item.relative, spec.point
                )
                published = item.published_given if given else item.published_projected
                rms_only = (
                    None if given or not item.published_rms else (None, item.published_rms, None)
                )
                results.append(
                    Tracking(
                        item.label,
                        given,
                        len(predicted),
                        *statistics,
                        *turning_points(predicted, outcomes),
                        published or rms_only,
                    )
                )
    return results
