"""Keeping draws true to what has been observed, and to the headline's own errors."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special

from macrodesk.models.aliases import Array, Indices
from macrodesk.models.combination.known import HORIZONS
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.language.expressions import Expression, fold
from macrodesk.models.model import EquationSystem, Parameters, evaluate, shifted
from macrodesk.models.spec import ModelSpec

# For a level, the root-mean-square error of its log change in each year.
Spreads = Mapping[str, Mapping[int, float]]
# A year-ahead spread is measured on about this many errors.
_DEGREES_OF_FREEDOM = 15
_PROBE = 0.01
# In logs: draws that differ by less are tied.
_TIE = 1e-8


def drawn_values(
    expression: Expression, names: Sequence[str], paths: Array, parameters: Parameters
) -> Array:
    """An expression by draw and period, from paths by draw, period and variable."""

    def lookup(symbol: Any) -> Any:
        if symbol.name in parameters:
            return np.float64(parameters[symbol.name])
        return shifted(paths[:, :, names.index(symbol.name)], symbol.shift)

    with np.errstate(all="ignore"):
        return np.asarray(fold(expression, lookup))


def narrowed(
    spec: ModelSpec, central: Baseline, impulses: Array, root: Array, play: Callable[[Array], Array]
) -> Array:
    """Shocks under which each observed quantity keeps only its open share of a draw's surprise.

    The change is the most likely one that does so (Waggoner and Zha, 1999). `root' root` is the
    shocks' covariance. `play` turns shocks into paths; its last rows are the draws.
    """
    impulses, model = impulses.copy(), spec.model
    for period in sorted({one.period for one in central.observed}):
        ahead = period - central.origin
        if ahead > impulses.shape[1]:
            break
        seen = [one for one in central.observed if one.period == period]
        probes = np.zeros((1 + len(root), ahead, impulses.shape[2]))
        probes[1:, -1] = _PROBE * root
        paths = play(np.concatenate([probes, impulses[:, :ahead]]))
        moves = np.column_stack(
            [_moves(spec, model, central, paths, o.variable, period) for o in seen]
        )
        slopes = np.nan_to_num(moves[1 : len(probes)] - moves[0]) / _PROBE
        sizes = np.maximum(np.linalg.norm(slopes, axis=0), 1e-12)
        excess = np.nan_to_num(moves[len(probes) :]) * [1 - one.open_share for one in seen]
        impulses[:, ahead - 1] -= excess / sizes @ np.linalg.pinv(slopes / sizes, 1e-6) @ root
    return impulses


def _moves(
    spec: ModelSpec, model: EquationSystem, central: Baseline, paths: Array, name: str, period: int
) -> Array:
    expression = spec.quantity(name).expression
    drawn = drawn_values(expression, model.variables, paths, central.parameters)[:, -1]
    usual = evaluate(expression, central.paths, central.parameters)[period]
    return np.asarray(np.log(drawn / usual) if name in model.log_variables else drawn - usual)


def error_quantiles(shares: Array | float, years_ahead: Array | int) -> Array:
    """Quantiles of the headline's error, in spreads: Student's t.

    Past errors h years ahead overlap, so they tell less about their variance. For sums of h
    independent surprises, Bartlett's formula divides the degrees of freedom by (2h^2 + 1) / (3h).
    """
    h = np.clip(years_ahead, 1, HORIZONS)
    return np.asarray(special.stdtrit(_DEGREES_OF_FREEDOM * 3 * h / (2 * h**2 + 1), shares))


def _ranks(drawn: Array) -> Indices:
    """Each draw's rank in each period, with missing values last.

    Draws that tie keep their own order. Otherwise rounding would order them, and a round would not
    replay on another machine.
    """
    order = drawn.argsort(axis=0)
    ascending = np.take_along_axis(drawn, order, axis=0)
    apart = ~(np.diff(ascending, axis=0, prepend=ascending[:1]) < _TIE)
    groups = np.take_along_axis(apart.cumsum(axis=0), order.argsort(axis=0), axis=0)
    return groups.argsort(axis=0, kind="stable").argsort(axis=0)


def with_own_errors(
    central: Baseline, names: Sequence[str], paths: Array, periods: range, spreads: Spreads
) -> Array:
    """Draws in which each level's yearly changes have the headline's errors, in the model's order.

    A draw keeps its rank among the others in each year, and so its ties to other years and
    variables. No draw lies below what the observed months allow, and an outcome is the same in all.
    """
    paths, lags = paths.copy(), paths.shape[1] - len(periods)
    solved = np.asarray(np.isfinite(paths[:, lags:]).all(axis=2))
    observed = {(one.variable, one.period): one for one in central.observed}
    for name, spread in spreads.items():
        if name not in names:
            continue
        levels, usual = paths[:, :, names.index(name)], central.paths[name]
        ranks = _ranks(np.diff(np.log(levels[:, lags - 1 :])))
        for ahead, period in enumerate(periods):
            size = spread[min(period, max(spread))] if period >= min(spread) else 0.0
            # Failed draws are sorted last, so the others have the ranks from zero on.
            shares = (ranks[:, ahead] + 0.5) / solved[:, ahead].sum()
            errors = size * error_quantiles(shares, period + 1 - min(spread))
            change = usual[period] / usual[period - 1] * np.exp(errors)
            levels[:, lags + ahead] = levels[:, lags + ahead - 1] * change
            if (seen := observed.get((name, period))) and seen.low and seen.low <= usual[period]:
                levels[:, lags + ahead] = levels[:, lags + ahead].clip(seen.low)
    for (name, period), seen in observed.items():
        if not seen.open_share and name in names and period in periods:
            paths[:, lags + periods.index(period), names.index(name)] = central.paths[name][period]
    paths[:, lags:][~solved] = np.nan
    return paths
