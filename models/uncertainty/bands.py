"""Seeded stochastic simulation: bands, and the probabilities of events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array, Mapper
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.forecasting.baseline import FORECAST_YEARS, Baseline
from macrodesk.models.language.expressions import Expression, symbols
from macrodesk.models.model import Parameters
from macrodesk.models.settings import Event
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.narrowing import drawn_values, with_own_errors
from macrodesk.models.uncertainty.sources import RiskSources, ShockSources

PERCENTILES = (5, 10, 25, 50, 75, 90, 95)


@dataclass(frozen=True)
class Bands:
    """`percentiles[p]` and `probabilities` have a row for each fiscal year. Failed draws are left out.

    `by_period` has the percentiles by the model's own periods. With `from_past_errors` the draws
    repeat the model's errors; otherwise they are its stated shocks.
    """

    draws: int
    failed: int
    seed: int
    percentiles: dict[int, pd.DataFrame]
    events: tuple[Event, ...]
    probabilities: pd.DataFrame
    by_period: dict[int, pd.DataFrame]
    from_past_errors: bool = True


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
    """Draw around the baseline, or a scenario's paths. Instruments that met conditions stay put."""
    central = baseline if around is None else replace(baseline, paths=around)
    names = list(dict.fromkeys([*spec.reported, *(spec.quantity(e.variable).name for e in events)]))
    periods, size = baseline.periods_of(years), sources.batch_size(draws)
    sizes = [min(size, draws - start) for start in range(0, draws, size)]
    # Each batch has its own seed, so batches can run anywhere.
    batches = list(zip(np.random.SeedSequence(seed).spawn(len(sizes)), sizes, strict=True))
    variables = sorted(_variables_in(spec, names))
    work = partial(_batch, spec, baseline, central, sources, variables, len(periods))
    solved = [batch for batch in mapper(work, batches) if batch and len(batch[0])]
    values: Any = np.empty((0, 0, 0, 0))
    if solved:
        values = _reported(spec, central, sources, names, variables, periods, solved)
    values = values[np.isfinite(values).all(axis=(1, 2, 3))]
    if not len(values):
        raise NoSolutionError(f"all {draws} stochastic draws failed to solve.")

    def percentiles(drawn: Array) -> dict[int, pd.DataFrame]:
        levels = zip(PERCENTILES, np.percentile(drawn, PERCENTILES, axis=0), strict=True)
        return {p: pd.DataFrame(level, periods, names) for p, level in levels}

    by_period, by_year = values[:, 0], values[:, 1]
    chances = {}
    for number, event in enumerate(events):
        drawn = by_year[:, :, names.index(event.variable)]
        chances[number] = (
            drawn > event.above if event.above is not None else drawn < event.below
        ).mean(axis=0)
    return Bands(
        draws,
        draws - len(values),
        seed,
        {p: spec.at_year_ends(frame) for p, frame in percentiles(by_year).items()},
        tuple(events),
        spec.at_year_ends(pd.DataFrame(chances, periods)),
        percentiles(by_period),
        isinstance(sources, RiskSources),
    )


def _batch(
    spec: ModelSpec,
    baseline: Baseline,
    central: Baseline,
    sources: ShockSources,
    variables: Sequence[str],
    periods: int,
    batch: tuple[np.random.SeedSequence, int],
) -> tuple[Array, Parameters] | None:
    """The draws that solve, by draw, period and variable, and their coefficients."""
    random, draws = np.random.default_rng(batch[0]), batch[1]
    try:
        paths, parameters = sources.paths(random, spec, baseline, central, (draws, periods))
    except (NoSolutionError, RuntimeError):
        return None
    paths = paths[:, :, [spec.model.variables.index(name) for name in variables]]
    return paths[np.isfinite(paths[:, -periods:]).all(axis=(1, 2))], parameters


def _reported(
    spec: ModelSpec,
    central: Baseline,
    sources: ShockSources,
    names: Sequence[str],
    variables: Sequence[str],
    periods: range,
    batches: Sequence[tuple[Array, Parameters]],
) -> Array:
    """Reported values by draw, kind, period and quantity.

    The first kind is the period's own value, and the second that of the year which ends with it.
    """
    spreads = sources.spreads if isinstance(sources, RiskSources) else {}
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
