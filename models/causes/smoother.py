"""The news in a smoothed history: each shock's effect in the first-order solution."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import signal

from macrodesk.models.causes.news import Groups, News
from macrodesk.models.estimation.results import Law, Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.state_space import state_space
from macrodesk.models.spec import ModelSpec


def smoothed_news(
    spec: ModelSpec,
    core: Baseline,
    projections: Mapping[str, Projection],
    groups: Groups,
    since: int,
) -> News:
    """A historical shock decomposition. Shocks before `since` belong to what was expected."""
    model = spec.model
    since = max(since, int(core.paths.index[0]) + model.look_back)
    solution = state_space(spec, (), projections, core.parameters, core.origin).solve()
    history = pd.DataFrame(model.to_solver_units(core.paths), core.paths.index, model.variables)
    laws = {name: p.law for name, p in projections.items() if p.law and p.law.deviation}
    periods = history.loc[since - model.look_back :].index
    measured = solution.model
    shocks = np.zeros((len(periods), len(measured.exogenous), len(groups)))
    for number, names in enumerate(groups.values()):
        for name in names:
            if name in laws:
                column, values = f"{name} innovation", _innovations(history[name], laws[name])
            else:
                column, values = name, history[name] - solution.steady[name]
            arrived = values.loc[since : core.first_open - 1].reindex(periods, fill_value=0.0)
            shocks[:, measured.exogenous.index(column), number] = arrived
    moves = np.hstack([solution.simulate(shocks)[:, : len(measured.endogenous)], shocks])
    moves = moves[:, [measured.variables.index(name) for name in model.variables]]
    expected = history.loc[periods].to_numpy() - moves.sum(axis=-1)
    effects = {(cause, since): moves[..., number] for number, cause in enumerate(groups)}
    return News(model, core.parameters, groups, periods, since, expected, effects)


def _innovations(values: pd.Series, law: Law) -> pd.Series:
    """Recover an ARIMA process's innovations, taking those before its first values as zero."""
    lags = (weight * values.shift(lag) for lag, weight in enumerate(law.ar, 1))
    unforeseen = (values - law.constant - sum(lags)).fillna(0.0)
    return pd.Series(signal.lfilter([1.0], [1.0, *law.ma], unforeseen), values.index)
