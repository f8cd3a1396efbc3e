"""Shrinking estimates towards published values, within linear restrictions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError
from macrodesk.models.language.expressions import Call, Expression, scalar
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.settings import EquationSettings

_SLACK = 1e-8


@dataclass(frozen=True)
class Restriction:
    """A linear restriction on coefficients b: `weights @ b >= bound`, or equality if `exact`."""

    weights: Array
    bound: float
    exact: bool = False

    def binds(self, coefficients: Array) -> bool:
        return bool(abs(self.weights @ coefficients - self.bound) < _SLACK)


def parse_restriction(text: str, names: Sequence[str]) -> Restriction:
    """Read a linear restriction such as 'a + b = 1' or 'a <= 0.9'."""
    comparison = parse_expression(text if "<" in text or ">" in text else text.replace("=", "=="))
    if not isinstance(comparison, Call) or comparison.function not in ("==", "<=", ">="):
        raise ModelError(f"the restriction '{text}' needs one of =, <= or >=.")
    sides = comparison.arguments[::-1] if comparison.function == "<=" else comparison.arguments
    excess: Expression = Call("-", sides)

    def at(point: Array) -> float:
        return scalar(excess, dict(zip(names, point, strict=True)))

    origin = at(np.zeros(len(names)))
    weights = np.array([at(unit) - origin for unit in np.eye(len(names))])
    probe = np.arange(2.0, len(names) + 2)
    if not np.isclose(at(probe), origin + weights @ probe):
        raise ModelError(f"the restriction '{text}' is not linear in the coefficients.")
    return Restriction(weights, -origin, comparison.function == "==")


def restrictions_of(settings: EquationSettings) -> list[Restriction]:
    """An equation's stated restrictions, and its coefficients' bounds."""
    names = list(settings.coefficients)
    restrictions = [parse_restriction(text, names) for text in settings.restrictions]
    for unit, term in zip(np.eye(len(names)), settings.coefficients.values(), strict=True):
        if term.min is not None:
            restrictions.append(Restriction(unit, term.min))
        if term.max is not None:
            restrictions.append(Restriction(-unit, -term.max))
    return restrictions


def mix(
    estimate: Array, covariance: Array, prior: Array, prior_precision: Array
) -> tuple[Array, Array]:
    """Theil and Goldberger's mixed estimate: the precision-weighted mean, and its covariance.

    With V the sample's covariance and P the diagonal prior precision,

        mean = C (V^-1 estimate + P prior), where the covariance C = (V^-1 + P)^-1
    """
    precision = np.linalg.inv(covariance)
    mixed = np.linalg.inv(precision + np.diag(prior_precision))
    return mixed @ (precision @ estimate + prior_precision * prior), mixed


def restrict(
    estimate: Array, covariance: Array, restrictions: Sequence[Restriction]
) -> tuple[Array, Array]:
    """Move an estimate to the nearest point that meets the restrictions, and give its covariance.

    The point b minimises (b - estimate)' V^-1 (b - estimate). Its covariance takes the binding
    restrictions R as known to hold: V - V R' (R V R')^+ R V.
    """
    if not restrictions:
        return estimate, covariance
    # With b = estimate + root @ z the task is to find the shortest z.
    root = linalg.cholesky(covariance, lower=True)
    weights = np.array([r.weights for r in restrictions])
    shortfall = np.array([r.bound for r in restrictions]) - weights @ estimate
    norms = np.linalg.norm(weights @ root, axis=1)
    lower, exact = shortfall / norms, np.array([r.exact for r in restrictions])
    rows = weights @ root / norms[:, None]
    rows, lower = np.vstack([rows, -rows[exact]]), np.concatenate([lower, -lower[exact]])
    # Lawson and Hanson's least-distance programme, through non-negative least squares.
    system, unit = np.vstack([rows.T, lower]), np.eye(len(estimate) + 1)[-1]
    gap = system @ optimize.nnls(system, unit)[0] - unit
    if abs(gap[-1]) < 1e-12:
        raise ModelError("the bounds and restrictions contradict each other.")
    point = estimate - root @ gap[:-1] / gap[-1]

    binding = weights[[r.binds(point) for r in restrictions]]
    if len(binding):
        moved = covariance @ binding.T
        covariance = covariance - moved @ np.linalg.pinv(binding @ moved) @ moved.T
    return point, covariance
