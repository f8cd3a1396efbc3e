"""How far a value is from an observation. The store, the models and the reports share this scale."""

from enum import IntEnum


class Status(IntEnum):
    """From strongest to weakest. A computed value takes the weakest status among its inputs."""

    OBSERVED = 0
    SPLICED = 1
    PROXY = 2
    ASSUMED = 3
    IMPLIED = 4
