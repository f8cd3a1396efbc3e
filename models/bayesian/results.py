"""An estimated model: its posterior, and its history and forecast at one set of parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrodesk.messages import Message
from macrodesk.models.aliases import Array
from macrodesk.models.bayesian.chains import Chains, harmonic_mean, summary
from macrodesk.models.bayesian.forecast import Conditions, forecast
from macrodesk.models.bayesian.kalman import Smoothed
from macrodesk.models.bayesian.posterior import Mode
from macrodesk.models.bayesian.request import EstimationSettings, Use
from macrodesk.models.errors import ModelError

COLUMNS = ["parameter", "mode", "mean", "sd", "hpd_low", "hpd_high", "r_hat", "ess"]
MIXED_BELOW = 1.1
# The default of prior_trunc.
_DYNARE_TAIL = 1e-10


@dataclass(frozen=True)
class Estimation:
    """`smoothed` and the plain forecast are at the mode. With no chains, `sd` comes from its curvature.

    `decomposed` is the history that the shock decomposition explains, at the parameters `decomposed_at`.
    """

    request: EstimationSettings
    mode: Mode
    table: pd.DataFrame
    kept: Array | None
    acceptance: float
    harmonic_mean: float
    highest_draw: float
    smoothed: Smoothed
    forecasts: Mapping[str, pd.DataFrame]
    decomposed: Smoothed
    decomposed_at: str

    @property
    def notices(self) -> tuple[str, ...]:
        """What was skipped, and where Dynare's result would differ."""
        at_mode = "The smoothed values and the plain forecast are at the mode. Dynare averages them over the draws."
        return (*self.request.notices, *[at_mode] * (self.kept is not None))

    @property
    def warnings(self) -> list[str]:
        found = self.smoothed.warnings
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
        posterior = self.request.posterior
        for item, value in zip(posterior.estimated, self.mode.point, strict=True):
            low, high = item.prior.central(_DYNARE_TAIL)
            if item.prior.shape != "uniform" and not low <= value <= high:
                found.append(
                    Message(
                        "{name} is far out in the tail of its prior. Dynare cuts that off, and "
                        "would keep it from {low:.4g} to {high:.4g}.",
                        name=item.name,
                        low=low,
                        high=high,
                    )
                )
            kind, _, name = item.name.partition(" ")
            if kind == "stderr" and name not in (*self.smoothed.shocks, *posterior.filter.data):
                found.append(
                    Message(
                        "{name} is not observed, so the data say nothing of its measurement error.",
                        name=name,
                    )
                )
        unmixed = self.table.loc[~(self.table["r_hat"] < MIXED_BELOW), "parameter"]
        if self.kept is not None and len(unmixed):
            found.append(
                Message(
                    "The chains have not mixed (R-hat of {limit} or more) for {names}. "
                    "Do not use these results: make more draws.",
                    limit=MIXED_BELOW,
                    names=", ".join(unmixed),
                )
            )
        return found


def estimation(request: EstimationSettings, mode: Mode, chains: Chains | None) -> Estimation:
    """The table of the posterior, the smoothed history and the forecasts, from the mode and any chains."""
    posterior, dropped = request.posterior, request.sampling.dropped
    kept, acceptance, marginal = None, math.nan, math.nan
    table = pd.DataFrame({"sd": mode.deviations})
    if chains:
        kept, acceptance = chains.points[:, dropped:], chains.acceptance(dropped)
        table = summary(kept, request.sampling.interval)
        marginal = harmonic_mean(posterior, kept, chains.log_posteriors[:, dropped:])
    table = table.assign(parameter=posterior.names, mode=mode.point).reindex(columns=COLUMNS)
    highest = float(chains.log_posteriors.max()) if chains else -math.inf
    smoothed = posterior.smooth(mode.point)

    def history(use: Use) -> tuple[Smoothed, str]:
        name = use.parameter_set or ("posterior_mode" if kept is None else "posterior_mean")
        point = _parameter_set(name, request, mode, kept)
        if point is mode.point and use.filter is None:
            return smoothed, name
        return replace(posterior, filter=use.filter or posterior.filter).smooth(point), name

    forecasts = {"unconditional": _from_the_end(smoothed, Conditions(request.horizon))}
    if request.conditions.values:
        forecasts["conditional"] = _from_the_end(
            history(request.conditional)[0], request.conditions
        )
    return Estimation(
        request,
        mode,
        table,
        kept,
        acceptance,
        marginal,
        highest,
        smoothed,
        forecasts,
        *history(request.decomposition),
    )


def require_parameter_sets(request: EstimationSettings) -> None:
    """Fail before the search, and not after it, if a later command wants what there will not be."""
    for use in (request.decomposition, request.conditional):
        if (
            use.parameter_set in ("posterior_mean", "posterior_median")
            and not request.sampling.draws
        ):
            raise ModelError(
                f"parameter_set={use.parameter_set} needs draws. Give some, or use posterior_mode."
            )


def _parameter_set(name: str, request: EstimationSettings, mode: Mode, kept: Array | None) -> Array:
    if name.startswith("prior"):
        priors = [item.prior for item in request.posterior.estimated]
        point = np.array([prior.mean if name == "prior_mean" else prior.mode for prior in priors])
        if np.isnan(point).any():
            raise ModelError(f"parameter_set={name} needs a prior for every parameter.")
        return point
    if name.endswith("_mode"):
        return mode.point
    require_parameter_sets(request)
    assert kept is not None
    return kept.mean(axis=(0, 1)) if name == "posterior_mean" else np.median(kept, axis=(0, 1))


def _from_the_end(smoothed: Smoothed, conditions: Conditions) -> pd.DataFrame:
    last = np.asarray(smoothed.deviations[-1, smoothed.solution.states])
    return forecast(smoothed.solution, last, conditions, len(smoothed.deviations) - 1)
