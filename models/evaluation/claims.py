"""The format of `claims.toml`: what a paper states, and the experiments that test it."""

from itertools import product
from typing import Literal, Self

from pydantic import Field, model_validator

from macrodesk.models.settings import Table


class Claim(Table):
    """One stated result: a figure, or words that end in '+', '-' or '0'."""

    published: float | str
    # By default, the experiment's.
    source: str = ""
    # Why ours differs.
    cause: str = ""

    @model_validator(mode="after")
    def _ends_in_a_sign(self) -> Self:
        if isinstance(self.published, str) and self.published[-1:] not in ("+", "-", "0"):
            raise ValueError("published is a number, or words that end in +, - or 0")
        return self


class EffectClaim(Claim):
    """The mean effect on a variable over some periods, which count from 1."""

    variable: str
    periods: tuple[int, int] | None = None
    # The effect is then the difference from this scenario's.
    versus: str | None = None


class SteadyStateClaim(Claim):
    claim: str
    steady_state: str


class PolicyAt(Table):
    """A standing policy, with some parameters changed."""

    policy: str
    at: dict[str, float] = {}


class LossClaim(Claim):
    """`expression`, of the losses of the `cases`, stays below `below` for each of a set."""

    published: float | str = "-"
    claim: str
    measure: str
    cases: dict[str, str | PolicyAt]
    expression: str = "a/b"
    below: float = 1
    each: Literal["weighting", "sweep"] = "weighting"

    @property
    def policies(self) -> dict[str, PolicyAt]:
        return {k: PolicyAt(policy=v) if isinstance(v, str) else v for k, v in self.cases.items()}


class Experiment(Table):
    """Claims about one scenario or shock, which is the one that the experiment is named after.

    Claims about losses and the steady state need neither, and take a `title`.
    """

    title: str = ""
    source: str
    # Of each claim that gives none.
    periods: tuple[int, int] = (1, 1)
    # Stated figures again, at other values of what the paper omits. Shown, and not counted.
    sensitivity: bool = False
    claims: list[EffectClaim | SteadyStateClaim | LossClaim] = Field(min_length=1)


class PublishedLosses(Table):
    """For each policy, one figure for each of the model's weightings."""

    source: str
    measure: str
    losses: dict[str, list[float]]


class Sweep(Table):
    """The losses of some policies over a grid of two parameters."""

    source: str
    measure: str
    policies: list[str]
    grid: dict[str, list[float]] = Field(min_length=2, max_length=2)

    @property
    def points(self) -> list[dict[str, float]]:
        return [
            dict(zip(self.grid, values, strict=True)) for values in product(*self.grid.values())
        ]


class Omitted(Table):
    """Parameters that the paper does not give, and where our values come from."""

    parameters: list[str]
    meaning: str
    source: str


class Claims(Table):
    format: Literal[1] = 1
    setting: str
    findings: list[str] = []
    # Values of parameters or exogenous settings that make the library's model the paper's.
    parameters: dict[str, float] = {}
    # Policies under which responses to shocks are drawn. They are judged under the first.
    drawn: list[str] = []
    experiments: dict[str, Experiment] = Field(min_length=1)
    tables: list[PublishedLosses] = []
    sweep: Sweep | None = None
    omitted: list[Omitted] = []
