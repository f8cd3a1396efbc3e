"""Constant elasticity functions in calibrated share form. Prices are logs, zero at the benchmark."""

from typing import Any

import numpy as np

from macrodesk.models.aliases import Array


def ratio(top: Any, bottom: Any, otherwise: float = 0.0) -> Array:
    """A quotient, and `otherwise` where the matrix has no such flow."""
    present = np.asarray(bottom) != 0
    return np.where(present, top / np.where(present, bottom, 1.0), otherwise)


class Nest:
    """A CES or CET function for each column of `values`, over the options in its rows.

    With benchmark shares θ, the price index is P = (Σ θ p^ρ)^(1/ρ) and the value shares are θ
    (p/P)^ρ. A buyer with elasticity σ has ρ = 1 - σ, and a seller 1 + σ. A lender has ρ = σ and a
    borrower -σ, so that the sums of money that they allocate add up.
    """

    def __init__(self, values: Array, power: Array) -> None:
        self.total: Array = values.sum(axis=0)
        self.shares = ratio(values, self.total)
        # With expm1 and log1p, a tiny power gives the Cobb-Douglas limit to full precision.
        self.power = np.where(power == 0, 1e-100, power)

    def at(self, prices: Array) -> tuple[Array, Array]:
        """The log index and the value shares, for a price by row or by cell."""
        change = np.expm1(self.power * (prices if prices.ndim == 2 else prices[:, None]))
        mean = (self.shares * change).sum(axis=0)
        return np.log1p(mean) / self.power, self.shares * (1 + change) / (1 + mean)
