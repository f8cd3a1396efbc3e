"""Forecasts from a first-order solution, with conditions met by chosen shocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError
from macrodesk.models.solvers.first_order import FirstOrder


@dataclass(frozen=True)
class Conditions:
    """Levels by period and variable. As in Dynare, each period's controlled shocks are surprises."""

    periods: int
    values: Mapping[int, Mapping[str, float]] = field(default_factory=dict)
    controlled: Sequence[str] = ()


def forecast(
    solution: FirstOrder, states: Array, conditions: Conditions, origin: int = 0
) -> pd.DataFrame:
    """A forecast, as rows of variable, period, mean and the deviation that future shocks cause.

    Each period the mean m and variance V move on to T m and T V T' + R Var(e) R'. The controlled
    shocks then take the values that meet that period's conditions. `origin` is the period of `states`
    on the solution's growth path, if it has one.
    """
    model, names = solution.model, list(solution.model.declared)
    levers = solution.by_shocks[:, [model.exogenous.index(e) for e in conditions.controlled]]
    noise = solution.by_shocks @ solution.covariance @ solution.by_shocks.T
    spread, parts = np.zeros((len(states), len(states))), []
    for period in range(1, conditions.periods + 1):
        steady = solution.trend(names, [origin + period])[0]
        mean = solution.by_states @ states
        variance = solution.by_states @ spread @ solution.by_states.T + noise
        if wanted := conditions.values.get(period):
            rows = [names.index(name) for name in wanted]
            if len(rows) != levers.shape[1] or np.linalg.matrix_rank(levers[rows], 1e-12) < len(
                rows
            ):
                raise ModelError(
                    f"in period {period}, the shocks ({', '.join(conditions.controlled)}) cannot meet "
                    f"the conditions on {', '.join(wanted)}. Control one shock that moves each."
                )
            gain = levers @ np.linalg.inv(levers[rows])
            mean = mean + gain @ (np.array(list(wanted.values())) - steady[rows] - mean[rows])
            left = np.eye(len(mean)) - gain @ np.eye(len(mean))[rows]
            variance = left @ variance @ left.T
        deviations = np.sqrt(np.diag(variance).clip(0))[: len(names)]
        columns = {
            "variable": names,
            "period": period,
            "mean": steady + mean[: len(names)],
            "sd": deviations,
        }
        parts.append(pd.DataFrame(columns))
        states, spread = mean[solution.states], variance[np.ix_(solution.states, solution.states)]
    return pd.concat(parts, ignore_index=True)
