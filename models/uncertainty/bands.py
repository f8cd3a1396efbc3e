"""Seeded stochastic simulation: bands, and the probabilities of events."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array, Mapper
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.forecasting.baseline import FORECAST_YEARS, Baseline
from macrodesk.models.forecasting.soundness import check_uniqueness
from macrodesk.models.language.expressions import fold
from macrodesk.models.model import shifted
from macrodesk.models.settings import Event
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.sources import RiskSources, bootstrap
from macrodesk.models.uncertainty.surprises import surprise_paths

PERCENTILES = (5, 10, 25, 50, 75, 90, 95)
# Each batch has its own seed and one draw of the coefficients, so batches can run anywhere.
_BATCHES, _LARGEST_BATCH = 25, 200


@dataclass(frozen=True)
class Bands:
    """`percentiles[p]` and `probabilities` have a row for each year. Failed draws are left out."""

    draws: int
    failed: int
    seed: int
    percentiles: dict[int, pd.DataFrame]
    events: tuple[Event, ...]
    probabilities: pd.DataFrame


def simulate_bands(
    spec: ModelSpec,
    baseline: Baseline,
    sources: RiskSources,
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
    size = min(-(-draws // _BATCHES), _LARGEST_BATCH)
    sizes = [min(size, draws - start) for start in range(0, draws, size)]
    batches = list(zip(np.random.SeedSequence(seed).spawn(len(sizes)), sizes, strict=True))
    values = np.concatenate(
        list(mapper(partial(_batch, spec, baseline, central, sources, names, years), batches))
    )
    values = values[np.isfinite(values).all(axis=(1, 2))]
    if not len(values):
        raise NoSolutionError(f"all {draws} stochastic draws failed to solve.")

    index = pd.RangeIndex(central.origin + 1, central.origin + years + 1)
    levels = np.percentile(values, PERCENTILES, axis=0)
    percentiles = {
        p: pd.DataFrame(level, index, names) for p, level in zip(PERCENTILES, levels, strict=True)
    }
    chances = {}
    for number, event in enumerate(events):
        drawn = values[:, :, names.index(event.variable)]
        chances[number] = (
            drawn > event.above if event.above is not None else drawn < event.below
        ).mean(axis=0)
    return Bands(
        draws, draws - len(values), seed, percentiles, tuple(events), pd.DataFrame(chances, index)
    )


def _batch(
    spec: ModelSpec,
    baseline: Baseline,
    central: Baseline,
    sources: RiskSources,
    names: Sequence[str],
    years: int,
    batch: tuple[np.random.SeedSequence, int],
) -> Array:
    """Reported values by draw, year and quantity."""
    model, random, draws = spec.model, np.random.default_rng(batch[0]), batch[1]
    parameters = sources.draw_parameters(random, spec, central.parameters)
    try:
        check_uniqueness(spec, replace(central, parameters=parameters))
        shocks, undo = sources.shocks(spec, baseline, parameters)
        impulses = bootstrap(random, shocks, draws, years)
        impulses[:, 0] += undo
        paths = surprise_paths(
            spec, baseline, parameters, impulses, sources.response_array(model), central.paths
        )
    except (NoSolutionError, RuntimeError):
        return np.full((draws, years, len(names)), np.nan)

    def lookup(symbol: Any) -> Any:
        if symbol.name in parameters:
            return np.float64(parameters[symbol.name])
        return shifted(paths[:, :, model.variables.index(symbol.name)], symbol.shift)

    quantities = [spec.quantity(name) for name in names]
    with np.errstate(all="ignore"):
        return np.stack(
            [q.scale * fold(q.expression, lookup)[:, -years:] for q in quantities], axis=-1
        )
