"""What the blocks of the model write as they work out one guess."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from macrodesk.models.aliases import Array
from macrodesk.models.cge.policy import PolicyChange


@dataclass
class State:
    """The economy at one guess of the unknowns, which the model's blocks fill in turn.

    `guess` holds the unknowns, all zero at the benchmark, and `gaps` the residual of each one's
    equation. `flows` is the social accounting matrix at this guess. `logs` holds prices and volumes
    worked out on the way, as logs of their ratios to the benchmark.
    """

    guess: Mapping[str, Array]
    policy: PolicyChange
    flows: Array
    gaps: dict[str, Array] = field(default_factory=dict)
    logs: dict[str, Array] = field(default_factory=dict)

    @property
    def exchange_rate(self) -> float:
        return float(np.exp(self.guess["exchange_rate"][0]))

    @property
    def consumer_prices(self) -> float:
        return float(np.exp(self.logs["consumer_prices"][0]))
