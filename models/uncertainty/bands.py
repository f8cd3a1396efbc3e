"""Seeded stochastic simulation: bands, and the probabilities of events."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array, Mapper, Mask
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.forecasting.baseline import FORECAST_YEARS, Baseline
from macrodesk.models.language.expressions import Expression, symbols
from macrodesk.models.model import Parameters
from macrodesk.models.settings import Event
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.narrowing import Spreads, drawn_values, with_own_errors
from macrodesk.models.uncertainty.sources import RiskSources, ShockSources

PERCENTILES = (5, 10, 25, 50, 75, 90, 95)


@dataclass(frozen=True)
class Bands:
    """The spread of a forecast over many random draws, and the probabilities of some events.

    `percentiles[p]` and `probabilities` have a row for each fiscal year, and `by_period` has the
    percentiles by the model's own periods. `failed` counts the draws with no solution in some period.
    With `from_past_errors` the draws repeat the model's errors; otherwise they are its stated shocks.
    With `own_errors` the combined forecasts have bands as wide as the combination's past errors.
    """

    draws: int
    failed: int
    seed: int
    percentiles: dict[int, pd.DataFrame]
    events: tuple[Event, ...]
    probabilities: pd.DataFrame
    by_period: dict[int, pd.DataFrame]
    from_past_errors: bool = True
    own_errors: bool = False


def simulate_bands(
    spec: ModelSpec,
    baseline: Baseline,
    sources: ShockSources,
    draws: int,
    seed: int,
    events: Sequence[Event] = (),
    years: int = FORECAST_YEARS,
    mapper: Mapper = map,
    around: pd.DataFrame | None = None,
) -> Bands:
    """Percentile bands from random draws of shocks, around the baseline or the paths `around`.

    The same `seed` gives the same bands, however `mapper` spreads the work. An instrument that was
    moved to meet a condition keeps its path in every draw.

    Raises:
        NoSolutionError: If no draw solves.
    """
    return start_bands(spec, baseline, sources, draws, seed, events, years, mapper, around)()


def start_bands(
    spec: ModelSpec,
    baseline: Baseline,
    sources: ShockSources,
    draws: int,
    seed: int,
    events: Sequence[Event] = (),
    years: int = FORECAST_YEARS,
    mapper: Mapper = map,
    around: pd.DataFrame | None = None,
) -> Callable[[], Bands]:
    """The first half of `simulate_bands`: hand the draws to `mapper`, which may work in the background.

    Call the result, once, to wait for the draws and get the bands.
    """
    central = baseline if around is None else replace(baseline, paths=around)
    names = list(dict.fromkeys([*spec.reported, *(spec.quantity(e.variable).name for e in events)]))
    periods, size = baseline.periods_of(years), sources.batch_size(draws)
    sizes = [min(size, draws - start) for start in range(0, draws, size)]
    # Each batch has its own seed, so batches can run anywhere.
    batches = list(zip(np.random.SeedSequence(seed).spawn(len(sizes)), sizes, strict=True))
    variables = sorted(_variables_in(spec, names))
    spreads = sources.spreads if isinstance(sources, RiskSources) else {}
    work = partial(_batch, spec, baseline, central, sources, variables, len(periods))
    under_way = mapper(work, batches)

    def finish() -> Bands:
        solved = [batch for batch in under_way if batch and len(batch[0])]
        values: Any = np.empty((0, 0, 0, 0))
        if solved:
            values = _reported(spec, central, spreads, names, variables, periods, solved)
        counts = _counted(spec, values.swapaxes(1, 2))
        if not (whole := int(counts.all(axis=1).sum())):
            raise NoSolutionError(f"all {draws} stochastic draws failed to solve.")
        values = np.where(counts[:, None, :, None], values, np.nan)
        by_period, by_year = values[:, 0], values[:, 1]
        chances = [_chance(event, by_year[:, :, names.index(event.variable)]) for event in events]
        yearly = _percentiles(by_year, periods, names)
        return Bands(
            draws,
            draws - whole,
            seed,
            {p: spec.at_year_ends(frame) for p, frame in yearly.items()},
            tuple(events),
            spec.at_year_ends(pd.DataFrame(dict(enumerate(chances)), periods)),
            _percentiles(by_period, periods, names),
            isinstance(sources, RiskSources),
            bool(spreads),
        )

    return finish


def _counted(spec: ModelSpec, drawn: Array) -> Mask:
    """Whether each draw counts in each period. `drawn` has values by draw, period and anything else."""
    solved = np.asarray(np.isfinite(drawn).all(axis=tuple(range(2, drawn.ndim))))
    if spec.settings.solver.keep_draws_until_they_fail:
        return np.logical_and.accumulate(solved, axis=1)
    return np.broadcast_to(solved.all(axis=1, keepdims=True), solved.shape)


def _percentiles(drawn: Array, periods: range, names: list[str]) -> dict[int, pd.DataFrame]:
    levels = zip(PERCENTILES, np.nanpercentile(drawn, PERCENTILES, axis=0), strict=True)
    return {p: pd.DataFrame(level, periods, names) for p, level in levels}


def _chance(event: Event, drawn: Array) -> Array:
    """The share of draws in which an event happens, in each period."""
    above = np.inf if event.above is None else event.above
    below = -np.inf if event.below is None else event.below
    return np.asarray(((drawn > above) | (drawn < below)).mean(axis=0, where=~np.isnan(drawn)))


def _batch(
    spec: ModelSpec,
    baseline: Baseline,
    central: Baseline,
    sources: ShockSources,
    variables: Sequence[str],
    periods: int,
    batch: tuple[np.random.SeedSequence, int],
) -> tuple[Array, Parameters] | None:
    """The draws that count, by draw, period and variable, and their coefficients."""
    random, draws = np.random.default_rng(batch[0]), batch[1]
    try:
        paths, parameters = sources.paths(random, spec, baseline, central, (draws, periods))
    except (NoSolutionError, RuntimeError):
        return None
    paths = paths[:, :, [spec.model.variables.index(name) for name in variables]]
    return paths[_counted(spec, paths[:, -periods:])[:, 0]], parameters


def _reported(
    spec: ModelSpec,
    central: Baseline,
    spreads: Spreads,
    names: Sequence[str],
    variables: Sequence[str],
    periods: range,
    batches: Sequence[tuple[Array, Parameters]],
) -> Array:
    """Reported values by draw, kind, period and quantity.

    The first kind is the period's own value, and the second that of the year which ends with it.
    """
    drawn = np.concatenate([paths for paths, _ in batches])
    # A ratio of a level to something else keeps the model's draws of both.
    own = with_own_errors(central, variables, drawn, periods, spreads)
    shared = with_own_errors(central, variables, drawn, periods, {})
    edges = np.cumsum([0, *(len(paths) for paths, _ in batches)])

    def values(name: str, expression: Expression) -> Array:
        paths = own if _variables_in(spec, [name]) <= set(spreads) else shared
        parts = [
            drawn_values(expression, variables, paths[first:last], parameters)
            for (first, last), (_, parameters) in zip(pairwise(edges), batches, strict=True)
        ]
        return spec.quantity(name).scale * np.concatenate(parts)[:, -len(periods) :]

    def both(name: str) -> Array:
        expressions = spec.quantity(name).expression, spec.yearly_expression(name)
        return np.stack([values(name, expression) for expression in expressions], 1)

    return np.stack([both(name) for name in names], axis=-1)


def _variables_in(spec: ModelSpec, names: Sequence[str]) -> set[str]:
    expressions = (
        e for n in names for e in (spec.quantity(n).expression, spec.yearly_expression(n))
    )
    return {s.name for e in expressions for s in symbols(e)}.intersection(spec.model.variables)
