"""A forecast's main quantities, past and future, as sums of their causes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.causes.add_factors import add_factor_news
from macrodesk.models.causes.news import Groups, News
from macrodesk.models.forecasting.outlook import RoundForecast
from macrodesk.models.language.expressions import Symbol
from macrodesk.models.model import evaluate_columns
from macrodesk.models.spec import ModelSpec

# The parts that are no cause of the model's settings.
TREND, UNEXPLAINED, OTHER_MODELS, JUDGEMENT = "trend", "unexplained", "other_models", "judgement"
# News older than this has become part of the trend. Over longer spans slow effects pile up and offset.
NEWS_YEARS = 5
_NODES, _STEP = 3, 1e-5


@dataclass(frozen=True)
class Causes:
    """A forecast split into its causes.

    `parts` has a table for each quantity, by fiscal year and in its reported unit, whose columns
    add up to the quantity. `TREND` is what the model would have forecast with no news from the year
    `since` on. Each of `named` is the effect of that cause's news. `OTHER_MODELS` and `JUDGEMENT`
    are what the round adds to the model's own forecast, and `UNEXPLAINED` is all the rest.
    """

    since: int
    named: tuple[str, ...]
    parts: Mapping[str, pd.DataFrame]
    # Whether the settings name no causes, so that each is a variable and stands for its shocks.
    by_shock: bool = False

    def of(self, name: str, year: int) -> pd.Series:
        """The parts of one quantity in one year."""
        return self.parts[name].T[year]


def split_into_causes(forecast: RoundForecast) -> Causes | None:
    """Split the recent history and the forecast of the main quantities into causes.

    The result is `None` for a model with add-factors whose settings name no causes.

    Raises:
        ModelError: If the history is too short, or cannot be solved again.
    """
    spec, core = forecast.spec, forecast.core
    if not (groups := _groups(spec)):
        return None
    since = spec.calendar.periods_in(core.origin_year - NEWS_YEARS + 1)[0]
    if spec.settings.start == "smoother":
        from macrodesk.models.causes.smoother import smoothed_news

        rest = [name for name in (*spec.shocks, *forecast.projections) if not _has(groups, name)]
        news = smoothed_news(spec, core, forecast.projections, {**groups, UNEXPLAINED: rest}, since)
        explained = core.paths
    else:
        first, alone = core.origin + 1, forecast.sound.baseline
        seen = (one.variable for one in core.observed if one.period == first)
        begun = {name: core.paths[name][first] for name in seen if name in spec.add_factor_of}
        news, explained = add_factor_news(spec, alone, forecast.projections, groups, since, begun)

    names = spec.settings.report.explained or spec.settings.report.headline
    first_year = spec.calendar.year_of(news.since - 1) + 1
    years = list(range(first_year, core.years[-1] + 1))
    own, headline, final = (
        spec.yearly_report(paths, core.parameters).loc[years]
        for paths in (explained, forecast.headline.baseline.paths, forecast.baseline.paths)
    )
    parts = {}
    for name in names:
        table = _shares(spec, news, name).loc[years, [TREND, *groups]]
        table[OTHER_MODELS] = headline[name] - own[name]
        table[JUDGEMENT] = final[name] - headline[name]
        table[UNEXPLAINED] = final[name] - table.sum(axis=1)
        parts[name] = table
    return Causes(first_year, tuple(groups), parts, not spec.settings.causes)


def _has(groups: Groups, name: str) -> bool:
    return any(name in names for names in groups.values())


def _groups(spec: ModelSpec) -> Groups:
    """The shocks and exogenous variables that stand for each cause.

    Where the settings of a smoother's model name no causes, each shock and process is one.
    """
    settings = spec.settings
    if settings.causes or settings.start != "smoother":
        return settings.causes
    groups: dict[str, Sequence[str]] = {}
    for name in (*spec.shocks, *settings.processes):
        moved = [e.left for e in spec.model.equations if name in e.names]
        own = name in spec.shocks and len(moved) == 1
        subject = moved[0].name if own and isinstance(moved[0], Symbol) else name
        groups[subject] = [*groups.get(subject, ()), name]
    return groups


def _shares(spec: ModelSpec, news: News, name: str) -> pd.DataFrame:
    """A quantity f on the expected path x, and each cause's share of its departure from there.

    With effects d[c] that sum to d, the share of c is the integral of f'(x + s d) d[c] over s from 0
    to 1 (Aumann and Shapley, 1974). These shares add up, and do not depend on an order.
    """
    model, quantity, expression = spec.model, spec.quantity(name), spec.yearly_expression(name)

    def value(cells: Array) -> Array:
        columns = dict(zip(model.variables, model.to_levels(cells).T, strict=True))
        return quantity.scale * evaluate_columns(expression, columns, len(cells), news.parameters)

    whole = sum(news.effects.values())
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    points = [news.expected + (1 + node) / 2 * whole for node in nodes]
    shares = {cause: np.zeros(len(news.periods)) for cause in news.groups}
    years = np.array([spec.calendar.year_of(period) for period in news.periods])
    for (cause, period), effect in news.effects.items():
        share = sum(
            weight * (value(x + _STEP * effect) - value(x - _STEP * effect)) / (4 * _STEP)
            for x, weight in zip(points, weights, strict=True)
        )
        first_round = cause in spec.settings.second_round and years == spec.calendar.year_of(period)
        shares[cause] += np.where(first_round, 0.0, share)
    return spec.at_year_ends(pd.DataFrame({TREND: value(news.expected), **shares}, news.periods))
