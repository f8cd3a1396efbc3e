"""A plan: what departs from a baseline, and when each part becomes known."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from macrodesk.models.language.expressions import Expression
from macrodesk.models.solvers.stacked import Instrument, Target

Operation = Literal["set", "add", "multiply"]


@dataclass(frozen=True)
class Setting:
    """New values for an exogenous variable, by period. Settings apply in order.

    A `neutral` setting alone changes nothing, such as the norm from which a regime measures.
    """

    variable: str
    operation: Operation
    values: pd.Series
    known: int
    doubted: bool = False
    neutral: bool = False


@dataclass(frozen=True)
class Goal:
    """A target, the instrument that meets it, and the value that the baseline has there."""

    target: Target
    instrument: Instrument
    baseline: float
    known: int
    doubted: bool = False


@dataclass(frozen=True)
class Limit:
    """A floor (`side` 1) or ceiling (-1). The instrument moves only in periods when it binds."""

    name: str
    expression: Expression
    periods: Sequence[int]
    value: float
    side: int
    instrument: str
    known: int


@dataclass(frozen=True)
class Plan:
    """A scenario in the model's own periods and units, ready to simulate.

    Each part has the period in which it becomes `known`. Each year, people give the `doubted` parts
    the chance `abandon_probability` of ending for good.
    """

    settings: tuple[Setting, ...] = ()
    goals: tuple[Goal, ...] = ()
    limits: tuple[Limit, ...] = ()
    abandon_probability: float = 0.0

    @property
    def dates(self) -> list[int]:
        """The periods in which something becomes known."""
        parts: list[Setting | Goal | Limit] = [*self.settings, *self.goals, *self.limits]
        return sorted({part.known for part in parts})
