"""An estimated model: its posterior, and its history and forecast at one set of parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.bayesian.chains import Chains, harmonic_mean, summary
from macrodesk.models.bayesian.forecast import Conditions, forecast
from macrodesk.models.bayesian.kalman import Smoothed
from macrodesk.models.bayesian.posterior import Mode
from macrodesk.models.bayesian.request import Request

COLUMNS = ["parameter", "mode", "mean", "sd", "hpd_low", "hpd_high", "r_hat", "ess"]
MIXED_BELOW = 1.1


@dataclass(frozen=True)
class Estimation:
    """`smoothed` and `forecasts` are at the mode. With no chains, `sd` comes from its curvature."""

    request: Request
    mode: Mode
    table: pd.DataFrame
    kept: Array | None
    acceptance: float
    harmonic_mean: float
    highest_draw: float
    smoothed: Smoothed
    forecasts: Mapping[str, pd.DataFrame]

    @property
    def warnings(self) -> list[str]:
        found = []
        if not self.request.search:
            found.append(
                "No mode was sought (mode_compute=0): the column 'mode' has the starting values."
            )
        elif not self.mode.regular:
            found.append(
                "The posterior is not curved in every direction at the mode found. A parameter is "
                "at a bound or is not identified, or this is no maximum."
            )
        if self.request.search and self.highest_draw > self.mode.log_posterior + 0.1:
            found.append(
                "A chain rose above the mode, so that is a lesser peak. Put the posterior means in "
                "estimated_params_init, and estimate again."
            )
        unmixed = self.table.loc[~(self.table["r_hat"] < MIXED_BELOW), "parameter"]
        if self.kept is not None and len(unmixed):
            found.append(
                f"The chains have not mixed (R-hat of {MIXED_BELOW} or more) for {', '.join(unmixed)}. "
                "Do not use these results: make more draws."
            )
        return found


def estimation(request: Request, mode: Mode, chains: Chains | None) -> Estimation:
    posterior, dropped = request.posterior, request.sampling.dropped
    kept, acceptance, marginal = None, math.nan, math.nan
    table = pd.DataFrame({"sd": mode.deviations})
    if chains:
        kept, acceptance = chains.points[:, dropped:], chains.acceptance(dropped)
        table = summary(kept)
        marginal = harmonic_mean(posterior, kept, chains.log_posteriors[:, dropped:])
    table = table.assign(parameter=posterior.names, mode=mode.point).reindex(columns=COLUMNS)
    highest = float(chains.log_posteriors.max()) if chains else -math.inf
    smoothed = posterior.smooth(mode.point)
    solution, wanted = smoothed.solution, request.conditions
    plans = {"unconditional": Conditions(wanted.periods)} | (
        {"conditional": wanted} if wanted.values else {}
    )
    last = np.asarray(smoothed.deviations[-1, solution.states])
    origin = len(smoothed.deviations) - 1
    forecasts = {name: forecast(solution, last, plan, origin) for name, plan in plans.items()}
    return Estimation(
        request, mode, table, kept, acceptance, marginal, highest, smoothed, forecasts
    )
