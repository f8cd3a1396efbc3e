"""What the second order adds to means and covariances, for normal shocks.

The formulas are those of the pruned solution (Andreasen, Fernández-Villaverde and Rubio-Ramírez,
2018). Its second-order part is a sum of quadratic forms in z, and uncorrelated with the first.
"""

import numpy as np
from scipy import linalg

from macrodesk.models.aliases import Array
from macrodesk.models.solvers.moments import StationaryPart, lyapunov
from macrodesk.models.solvers.second_order import SecondOrder, mixed, stacked_lyapunov


class QuadraticPart:
    """y[t] = `loading` x[t-1] + q[t], where q = z' `forms` z / 2 + `risk` / 2.

    The rows are the stable states x, and then the declared variables. Here z holds the stable
    states and standardised shocks. A row that a unit root reaches is missing.
    """

    def __init__(self, solution: SecondOrder) -> None:
        first, linear = solution.first, StationaryPart(solution.first)
        self.known, declared = len(linear.transition), len(linear.names)
        pick = np.vstack(
            [
                linear.stable.T @ np.eye(len(solution.risk))[first.states],
                np.eye(declared, len(solution.risk)),
            ]
        )
        forms = mixed(pick, solution.curvature)
        basis = linalg.block_diag(linear.stable, first.impulses)
        self.forms, self.risk = basis.T @ forms @ basis, pick @ solution.risk
        self.loading = np.vstack([linear.transition, linear.loading])
        self.transition = linear.transition
        wandering = np.abs(forms[:, :, : len(first.states)] @ linear.wandering)
        limit = 1e-7 * np.maximum(1, np.abs(forms).max(axis=(1, 2), initial=0))
        reached = wandering.max(axis=(1, 2), initial=0) > limit
        self.missing = reached[self.known :] | reached[: self.known].any() | linear.drifts
        shocks = len(first.impulses)
        states = lyapunov(linear.transition, linear.impact @ linear.impact.T)
        self.spread = linalg.block_diag(states, np.eye(shocks))
        self.step = np.zeros_like(self.spread)
        self.step[: self.known] = np.hstack([linear.transition, linear.impact])

    def mean(self) -> Array:
        """The mean of each declared variable, less its steady state.

        It follows from E q = (trace(`forms` Var z) + `risk`) / 2.
        """
        forcing = (np.tensordot(self.forms, self.spread) + self.risk) / 2
        states = np.linalg.solve(np.eye(self.known) - self.transition, forcing[: self.known])
        return np.where(self.missing, np.nan, (self.loading @ states + forcing)[self.known :])

    def covariances(self) -> tuple[Array, Array]:
        """What the second order adds to the covariance matrix, and to each first autocovariance.

        For normal z with the covariance S, Cov(z' A z, z' B z) = 2 trace(A S B S).
        """
        known, step, loading = self.known, self.step, np.nan_to_num(self.loading)
        flat = self.forms.reshape(len(self.forms), -1) / 2
        # The covariances of q[t], of x[t-1] and of y[t] with the matrix z[t] z[t]'.
        of_forms = self.spread @ self.forms @ self.spread
        of_states = step @ stacked_lyapunov(self.transition, step.T, of_forms[:known]) @ step.T
        of_rows = mixed(loading, of_states) + of_forms
        crossed = loading @ (of_states.reshape(known, flat.shape[1]) @ flat.T)
        rest = of_forms.reshape(flat.shape) @ flat.T + crossed + crossed.T
        now = loading @ lyapunov(self.transition, rest[:known, :known]) @ loading.T + rest
        before = np.einsum("ij,ji->i", loading, now[:known])
        before += ((step @ of_rows @ step.T).reshape(flat.shape) * flat).sum(axis=1)
        gaps = np.where(self.missing, np.nan, 0.0)
        return now[known:, known:] + gaps + gaps[:, None], before[known:] + gaps
