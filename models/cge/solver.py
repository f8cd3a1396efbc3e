"""Newton-Krylov, preconditioned by one Jacobian, with a homotopy for when that is not enough."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from macrodesk.models.aliases import Array
from macrodesk.models.cge.balancing import account_sizes
from macrodesk.models.cge.nests import ratio
from macrodesk.models.cge.policy import PolicyChange
from macrodesk.models.cge.state import State
from macrodesk.models.cge.system import System
from macrodesk.models.errors import NoSolutionError

TOLERANCE = 1e-12
ACCOUNTS_HOLD_TO = 1e-8
_ITERATIONS = 25
_SHORTEST_STAGE = 1 / 64
_MAX_STAGES = 20


@dataclass(frozen=True)
class Equilibrium:
    """A solution, with the checks on it.

    `walras_gap` is the imbalance of the world's account, which no equation imposes, and
    `largest_gap` that of the worst account. Both are shares of the account. `inverse` is the
    inverse Jacobian, which nearby problems reuse.
    """

    system: System
    state: State
    values: Array
    inverse: Array
    walras_gap: float
    largest_gap: float


def solve(system: System, near: Equilibrium | None = None) -> Equilibrium:
    """Find the equilibrium, or raise `NoSolutionError` naming the market under most strain.

    Newton-Krylov solves J⁻¹ F(x) = 0, for the equations F and a finite-difference Jacobian J. If
    that fails, the change is applied in stages, and a stage that fails is halved. `near` is a
    solution of the same case with other elasticities, from which to start.
    """
    with np.errstate(all="ignore"):
        if near is not None:
            found = _newton(system, system.policy, near.values, near.inverse)
            if found is not None:
                return _verified(system, found, near.inverse)
        values, done, length = np.zeros(system.size), 0.0, 1.0
        for _ in range(_MAX_STAGES):
            reach = min(1.0, done + length)
            policy = PolicyChange(system.economy, system.case, reach)
            # Taken under the new policy, the Jacobian knows which ceilings and quotas bind.
            jacobian = np.atleast_2d(optimize.approx_fprime(values, system.gaps, 1e-7, policy))
            inverse = _inverse(jacobian)
            if inverse is None and not done and np.isfinite(jacobian).all():
                idle = int(np.abs(linalg.svd(jacobian)[2][-1]).argmax())
                raise NoSolutionError(
                    f"nothing adjusts to settle {system.describe(idle)}. Raise an elasticity "
                    "that is zero, lift a ceiling, or choose another closure."
                )
            found = None if inverse is None else _newton(system, policy, values, inverse)
            if found is None or inverse is None:
                length = (reach - done) / 2
                if length < _SHORTEST_STAGE:
                    break
            elif reach == 1:
                return _verified(system, found, inverse)
            else:
                values, done = found, reach
        strain = values if done else system.gaps(values, policy)
    worst = int(np.nan_to_num(np.abs(strain), nan=np.inf).argmax())
    raise NoSolutionError(
        f"no equilibrium was found beyond {done:.0%} of the change, with most strain on "
        f"{system.describe(worst)}. Try a smaller change, higher elasticities or another closure."
    )


def _inverse(jacobian: Array) -> Array | None:
    with suppress(linalg.LinAlgError):
        inverse = np.linalg.inv(jacobian)
        # Differences are good to about 1e-8, so a larger inverse is rounding error.
        if np.abs(inverse).max() < 1e6:
            return np.asarray(inverse, dtype=np.float64)
    return None


def _newton(system: System, policy: PolicyChange, start: Array, inverse: Array) -> Array | None:
    def steps(values: Array) -> Array:
        return inverse @ system.gaps(values, policy)

    if np.abs(system.gaps(start, policy)).max() < TOLERANCE:
        return start
    options = {"fatol": TOLERANCE, "maxiter": _ITERATIONS}
    try:
        found = optimize.root(steps, start, method="krylov", options=options).x  # type: ignore[call-overload]
    except (ValueError, ArithmeticError):  # A trial step left the region where logs exist.
        return None
    return found if np.abs(system.gaps(found, policy)).max() < 100 * TOLERANCE else None


def _verified(system: System, values: Array, inverse: Array) -> Equilibrium:
    """The equilibrium, once every account balances and no chosen flow has turned negative."""
    e, state = system.economy, system.state(values, system.policy)
    flows = state.flows
    gaps = np.abs(ratio(flows.sum(axis=1) - flows.sum(axis=0), account_sizes(flows)))
    if not gaps.max() < ACCOUNTS_HOLD_TO:
        raise NoSolutionError(
            f"the account '{e.names[int(gaps.argmax())]}' does not balance after the change. "
            "It has no payment that can adjust: merge it, or choose another closure."
        )
    reversed_ = (e.sam > 0) & (flows < 0)
    chosen = np.zeros_like(reversed_)
    for block in ((e.goods,), (e.investment,), (e.assets, e.savings), (e.savings, e.assets)):
        chosen[block] = True
    for row, column in np.argwhere(reversed_ & chosen)[:1]:
        raise NoSolutionError(
            f"the payment of '{e.names[column]}' to '{e.names[row]}' would turn negative. "
            "Try a smaller change or another closure."
        )
    return Equilibrium(
        system, state, values, inverse, float(gaps[e.world].max()), float(gaps.max())
    )
