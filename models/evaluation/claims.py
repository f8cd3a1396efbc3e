"""The format of `claims.toml`: what a paper states, and the experiments that test it."""

from itertools import product
from typing import Literal, Self

from pydantic import Field, model_validator

from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.settings import StrictSettings

Periods = tuple[int, int]
Sign = Literal["+", "-", "weak +", "weak -", "strong +", "strong -"]


class Claim(StrictSettings):
    """One stated result. Each kind of claim has `published`: a figure, a sign, or 0."""

    # By default, the experiment's.
    source: str = ""
    # Why ours differs.
    cause: str = ""


class Yardstick(StrictSettings):
    """The effect that a weak or strong one is compared with. Keys left out are the claim's own."""

    experiment: str | None = None
    variable: str | None = None
    periods: Periods | None = None


class EffectClaim(Claim):
    """The mean effect on a variable over some periods, which count from 1."""

    published: float | Sign
    variable: str
    periods: Periods | None = None
    # The effect is then the difference from that in this scenario, or under this policy.
    versus: str | None = None
    # What a weak effect is smaller than, or a strong one larger than.
    than: Yardstick | None = None

    @model_validator(mode="after")
    def _has_a_yardstick(self) -> Self:
        if str(self.published).startswith(("weak", "strong")) != (self.than is not None):
            raise ValueError("'than' goes with a weak or strong effect, and each needs the other")
        return self


class SteadyStateClaim(Claim):
    """The value of an expression in the steady state."""

    published: float = Field(gt=0)
    claim: str
    steady_state: str


class PolicyAt(StrictSettings):
    """A standing policy, with some parameters changed."""

    policy: str
    at: dict[str, float] = {}


class LossClaim(Claim):
    """An expression of the losses of some `cases`, at each weighting or each point of the sweep.

    "tables" is a figure: the same expression of the paper's printed losses. An expression that is
    stated to be 0 must be relative, such as a/b - 1.
    """

    published: Literal["tables", "+", "-", 0] = "tables"
    claim: str
    measure: str
    cases: dict[str, str | PolicyAt]
    expression: str = "100*(1 - a/b)"
    each: Literal["weighting", "sweep"] = "weighting"

    @property
    def policies(self) -> dict[str, PolicyAt]:
        return {k: PolicyAt(policy=v) if isinstance(v, str) else v for k, v in self.cases.items()}


class Experiment(StrictSettings):
    """Claims about one scenario or shock, which is the one that the experiment is named after.

    Claims about losses and the steady state need neither, and take a `title`.
    """

    title: str = ""
    source: str
    # Of each claim that gives none.
    periods: Periods = (1, 1)
    claims: list[EffectClaim | SteadyStateClaim | LossClaim] = Field(min_length=1)


class SensitivityRun(StrictSettings):
    """A repeat of some experiments' figures with one choice of ours changed. It is never counted."""

    title: str
    experiments: list[str] = Field(min_length=1)
    parameters: dict[str, float] = {}
    # For an experiment, the scenario to run in its place.
    instead: dict[str, str] = {}
    # The shocks that losses leave out.
    without: list[str] = []


class PublishedLosses(StrictSettings):
    """One of the paper's tables of losses: for each policy, a figure for each weighting."""

    source: str
    measure: str
    losses: dict[str, list[float]]


class Sweep(StrictSettings):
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


class Omitted(StrictSettings):
    """Parameters that the paper does not give, and where our values come from."""

    parameters: list[str]
    meaning: str
    source: str


class Claims(StrictSettings):
    """A whole `claims.toml`. docs/replication.md describes its keys."""

    format: Literal[1] = 1
    setting: str
    findings: list[str] = []
    # Values of parameters or exogenous settings that make the library's model the paper's.
    parameters: dict[str, float] = {}
    # Policies under which responses to shocks are drawn. They are judged under the first.
    drawn: list[str] = []
    # Scenarios as the paper describes them. One replaces the model's own of the same name.
    scenarios: dict[str, Scenario] = {}
    experiments: dict[str, Experiment] = Field(min_length=1)
    sensitivities: list[SensitivityRun] = []
    tables: list[PublishedLosses] = []
    sweep: Sweep | None = None
    omitted: list[Omitted] = []
