"""The Gaussian likelihood of a linear model, by a Kalman filter that takes several periods a step."""

import math
from typing import Any

import numpy as np
from scipy import linalg

from macrodesk.models.aliases import Array, Indices

# About so many observations make a step. Fewer waste time in Python, and more in the factorisation.
_OBSERVATIONS_A_STEP, _MOST_PERIODS_A_STEP = 40, 16


def log_densities(
    transition: Array,
    impact: Array,
    shocks: Array,
    observed: Indices,
    errors: Array,
    start: Array,
    data: Array,
) -> Array:
    """The log density of each observation, given all that come before it.

    The model is x[t] = T x[t-1] + R u[t] and y[t] = x[t][`observed`] + e[t]. Each step takes the
    joint normal distribution of several periods' observations Y and of the state X that follows
    them. With Var(Y) = L L', v = L⁻¹ (Y - E Y) and B = L⁻¹ Cov(Y, X):

        log density of Y[i] = -log L[i, i] - (v[i]² + log 2π) / 2
        E(X | Y) = E X + B' v        Var(X | Y) = Var(X) - B' B

    This is exact: it is Kalman's recursion (Durbin and Koopman, 2012, sections 4.3 and 7.2) with
    the periods taken in groups.

    Args:
        transition: T.
        impact: R.
        shocks: The covariance of the shocks u.
        observed: The row of the state for each column of `data`.
        errors: The covariance of the measurement errors e.
        start: The covariance of the first period's state, whose mean is zero.
        data: A row for each period, with `nan` where a value is missing.

    Returns:
        An array like `data`, with zero where a value is missing.

    Raises:
        LinAlgError: If some observation is an exact function of those before it.
    """
    lapack: Any = linalg.lapack
    blas: Any = linalg.blas
    size, width = len(transition), len(observed)
    periods = min(max(_OBSERVATIONS_A_STEP // width, 1), _MOST_PERIODS_A_STEP)
    all_loadings, all_noise = _step(transition, impact, shocks, observed, errors, periods)
    values = np.full((-(-len(data) // periods), periods * width), np.nan)
    values.ravel()[: data.size] = data.ravel()
    is_known = ~np.isnan(values)
    mean, covariance = np.zeros(size), start
    pivots, surprises = [np.zeros(0)], [np.zeros(0)]
    # On such small matrices, `dot` and LAPACK's own routines are quicker than `@` and numpy's.
    for given, known, count in zip(values, is_known, is_known.sum(axis=1).tolist(), strict=True):
        loadings, noise = all_loadings, all_noise
        if count < len(given):
            rows = np.flatnonzero(np.append(known, np.ones(size)))
            given, loadings, noise = given[known], loadings[rows], noise[rows][:, rows]
        expected, joint = loadings.dot(mean), loadings.dot(covariance).dot(loadings.T) + noise
        mean, covariance = expected[count:], joint[count:, count:]
        if count:
            factor, failed = lapack.dpotrf(joint[:count, :count], 1, 0)
            if failed:
                raise np.linalg.LinAlgError("the forecast errors are singular")
            surprise = blas.dtrsv(factor, given - expected[:count], lower=1)
            gain = blas.dtrsm(1.0, factor, joint[count:, :count], side=1, lower=1, trans_a=1)
            mean, covariance = mean + gain.dot(surprise), covariance - gain.dot(gain.T)
            pivots.append(factor.diagonal())
            surprises.append(surprise)
    densities = np.zeros(values.shape)
    squares = np.concatenate(surprises) ** 2
    densities[is_known] = -np.log(np.concatenate(pivots)) - (squares + math.log(2 * math.pi)) / 2
    return densities.reshape(-1, width)[: len(data)]


def _step(
    transition: Array, impact: Array, shocks: Array, observed: Indices, errors: Array, periods: int
) -> tuple[Array, Array]:
    """The observations of some periods and the next state, as G x + noise: G, and Var(noise)."""
    (size, count), width = impact.shape, len(observed)
    state, rows = np.eye(size, size + periods * count), []
    for period in range(periods):
        rows.append(state.take(observed, axis=0))
        state = transition.dot(state)
        state[:, size + period * count : size + (period + 1) * count] = impact
    effects = np.concatenate([*rows, state])
    by_shocks = effects[:, size:]
    weighted = by_shocks.reshape(len(effects) * periods, count) @ shocks
    noise = weighted.reshape(by_shocks.shape) @ by_shocks.T
    for first in range(0, periods * width, width) if errors.any() else ():
        noise[first : first + width, first : first + width] += errors
    return effects[:, :size].copy(), noise
