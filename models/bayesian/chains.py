"""Random-walk Metropolis-Hastings chains, run in blocks so that they can be stopped and resumed.

The walk is on the unbounded scale. During burn-in its steps are fitted to the draws so far; then
they are fixed. Each block has its own seed, so neither workers nor interruptions change the draws.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from scipy.special import logsumexp
from scipy.stats import chi2

from macrodesk.models.aliases import Array, Mapper
from macrodesk.models.bayesian.posterior import Mode, Posterior, Unbounded

BLOCKS = 20
_BEST_ACCEPTANCE = 0.25


@dataclass(frozen=True)
class Sampling:
    """`draws` is for each chain, of which the share `burn_in` is dropped."""

    draws: int
    chains: int = 2
    burn_in: float = 0.5
    seed: int = 0
    # The probability inside each reported interval.
    interval: float = 0.9

    @property
    def dropped(self) -> int:
        return int(self.draws * self.burn_in)


@dataclass(frozen=True)
class Chains:
    """`points[chain, draw, parameter]` so far, and the factor of the proposal's covariance."""

    points: Array
    log_posteriors: Array
    steps: Array
    scale: float
    blocks: int

    def acceptance(self, first: int = 0) -> float:
        """The share of proposals that were accepted, from the draw `first` on."""
        return float(np.diff(self.points[:, first:], axis=1).any(axis=2).mean())


def sample(
    posterior: Posterior,
    mode: Mode,
    sampling: Sampling,
    mapper: Mapper = map,
    so_far: Chains | None = None,
) -> Iterator[Chains]:
    """The chains after each further block."""
    space, size = Unbounded(posterior.estimated), len(mode.point)
    empty = np.zeros((sampling.chains, 0, size))
    chains = so_far or Chains(
        empty, empty[..., 0], _first_steps(space, mode), 2.38 / math.sqrt(size), 0
    )
    for block in range(chains.blocks, BLOCKS):
        done, end = chains.points.shape[1], sampling.draws * (block + 1) // BLOCKS
        starts = chains.points[:, -1] if done else [mode.point] * sampling.chains
        walk = partial(_walk, posterior, chains.scale * chains.steps, end - done, not done)
        jobs = [((sampling.seed, chain, block), start) for chain, start in enumerate(starts)]
        points, values = (
            np.concatenate([old, np.array(new)], axis=1)
            for old, new in zip(
                (chains.points, chains.log_posteriors),
                zip(*mapper(walk, jobs), strict=True),
                strict=True,
            )
        )
        steps, scale = chains.steps, chains.scale
        if end <= sampling.dropped:
            accepted = Chains(points, values, steps, scale, 0).acceptance(done)
            scale *= float(np.clip(math.sqrt(accepted / _BEST_ACCEPTANCE), 0.3, 1.5))
            recent = space.free(points[:, end // 3 :].reshape(-1, size))
            # The old steps count for as many draws as it takes to learn a covariance.
            weight = len(recent) / (len(recent) + 10 * size**2)
            learnt = np.atleast_2d(np.cov(recent.T))
            steps = np.linalg.cholesky(weight * learnt + (1 - weight) * steps @ steps.T).astype(
                float
            )
        yield (chains := Chains(points, values, steps, scale, block + 1))


def _first_steps(space: Unbounded, mode: Mode) -> Array:
    """From the curvature at the mode, where no direction may be flatter than a vague prior."""
    slopes = space.slopes(mode.point)
    curvature = np.nan_to_num(mode.curvature * np.outer(slopes, slopes), posinf=0, neginf=0)
    sizes, directions = np.linalg.eigh(curvature)
    return np.linalg.cholesky(directions / np.maximum(np.abs(sizes), 1.0) @ directions.T).astype(
        float
    )


def _walk(
    posterior: Posterior,
    steps: Array,
    draws: int,
    disperse: bool,
    job: tuple[tuple[int, ...], Array],
) -> tuple[Array, Array]:
    """One block of one chain: its points, and their log posteriors.

    A move from x to x + `steps` u, for standard normal u, is accepted with the probability
    min(1, p(new) / p(old)). Here p is the posterior times the Jacobian of the unbounded scale.
    """
    space, random = Unbounded(posterior.estimated), np.random.default_rng(job[0])

    def visit(free: Array) -> tuple[Array, Array, float, float]:
        point = space.point(free)
        value = posterior(point)
        with np.errstate(all="ignore"):
            return free, point, value, value + float(np.log(space.slopes(point)).sum())

    here = visit(np.nan_to_num(space.free(job[1]), posinf=6.0, neginf=-6.0))
    if disperse:
        # Chains start apart, or R-hat could not tell whether they have mixed.
        spread = 2 * math.sqrt(len(steps)) / 2.38 * 0.9 ** np.arange(60)
        tries = (visit(here[0] + s * steps @ random.standard_normal(len(steps))) for s in spread)
        here = next((there for there in tries if there[3] > -math.inf), here)
    points, values = np.empty((draws, len(steps))), np.empty(draws)
    for draw, move in enumerate(random.standard_normal((draws, len(steps))) @ steps.T):
        there = visit(here[0] + move)
        if math.log(1 - random.random()) < there[3] - here[3]:
            here = there
        points[draw], values[draw] = here[1], here[2]
    return points, values


def summary(kept: Array, interval: float) -> pd.DataFrame:
    """Each parameter's mean, deviation, highest-density interval, R-hat and effective sample size.

    The last two are the rank-normalised ones of Vehtari and others (2021).
    """
    rows = []
    for draws in np.moveaxis(kept, 2, 0):
        # With one chain, its two halves are compared.
        even = draws[:, : draws.shape[1] // 2 * 2]
        apart = draws if len(draws) > 1 else even.reshape(2, -1)
        with np.errstate(all="ignore"):
            mixing = float(array_stats.rhat(apart)), float(array_stats.ess(apart))
        rows.append(
            (draws.mean(), draws.std(ddof=1), *array_stats.hdi(draws.ravel(), interval), *mixing)
        )
    return pd.DataFrame(rows, columns=["mean", "sd", "hpd_low", "hpd_high", "r_hat", "ess"])


def harmonic_mean(posterior: Posterior, kept: Array, log_posteriors: Array) -> float:
    """The log marginal likelihood, by Geweke's (1999) modified harmonic mean.

    Its inverse is the mean of f / (prior times likelihood) over the draws, where f is a truncated
    normal density fitted to them on the unbounded scale. The logs for nine truncations are averaged.
    """
    space, points = Unbounded(posterior.estimated), kept.reshape(-1, kept.shape[2])
    free, size = space.free(points), kept.shape[2]
    values = log_posteriors.ravel() + np.log(space.slopes(points)).sum(axis=1)
    centred, covariance = free - free.mean(axis=0), np.atleast_2d(np.cov(free.T))
    sign, volume = np.linalg.slogdet(covariance)
    if sign <= 0:
        return math.nan
    distances = (centred * np.linalg.solve(covariance, centred.T).T).sum(axis=1)
    ratios = -(size * math.log(2 * math.pi) + volume + distances) / 2 - values
    estimates = [
        math.log(share * len(free)) - logsumexp(ratios[inside])
        for share in np.arange(0.1, 1, 0.1)
        if (inside := distances <= chi2.ppf(share, size)).any()
    ]
    return float(np.mean(estimates)) if estimates else math.nan
