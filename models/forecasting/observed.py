"""What has already happened in the periods after the origin."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Observed:
    """A quantity of which `months` of one period are observed.

    `open_share` is the share of its uncertainty that is left, in standard deviations. No value
    below `low` or above `high` fits those months. If it `closes` the period, a policy can no longer
    start in it.
    """

    variable: str
    period: int
    months: int
    open_share: float
    low: float | None = None
    high: float | None = None
    closes: bool = True


def open_share(open_months: int, length: int) -> float:
    """The share of a period's uncertainty, in standard deviations, that its open months leave.

    The period's value is the mean of a random walk over n = `length` months, of which m are open.
    Against knowing only the previous period's mean, the share is

        sqrt(S(m) / (S(n) + S(n - 1))), where S(k) = 1^2 + 2^2 + ... + k^2
    """

    def squares(count: int) -> int:
        return count * (count + 1) * (2 * count + 1) // 6

    return float(np.sqrt(squares(open_months) / (squares(length) + squares(length - 1))))
