"""A paper's experiments at its published coefficients, beside the figures that it states."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, model_validator

from macrodesk.models.dynare.setup import experiment
from macrodesk.models.errors import about, require
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.settings import Table
from macrodesk.models.solvers.newton import solve
from macrodesk.models.spec import ModelSpec

# One rule judges every claim. A figure holds within this factor, with the same sign.
FACTOR = 2.0
# A stated zero holds within this much of zero, in points or per cent.
NEGLIGIBLE = 0.25


class Claim(Table):
    """A stated effect: a figure, or a word ending in '+', '-' or '0'. Years count from 1."""

    scenario: str
    variable: str
    years: tuple[int, int] = (1, 1)
    published: float | str
    source: str
    # The effect is then the difference from this scenario's.
    versus: str | None = None
    # A stated figure again, at other values of what the paper omits. It is shown and not counted.
    sensitivity: bool = False

    @model_validator(mode="after")
    def _ends_in_a_sign(self) -> Self:
        if isinstance(self.published, str) and self.published[-1:] not in ("+", "-", "0"):
            raise ValueError("published is a number, or words that end in +, - or 0")
        return self


class Claims(Table):
    format: Literal[1] = 1
    setting: str
    findings: list[str] = []
    claims: list[Claim] = Field(min_length=1)


@dataclass(frozen=True)
class Verdict:
    claim: Claim
    title: str
    label: str
    in_percent: bool
    obtained: float

    @property
    def holds(self) -> bool:
        stated = self.claim.published
        if isinstance(stated, str):
            signs = {"+": self.obtained > 0, "-": self.obtained < 0}
            return signs.get(stated[-1], abs(self.obtained) <= NEGLIGIBLE)
        if stated == 0:
            return abs(self.obtained) <= NEGLIGIBLE
        return 1 / FACTOR <= self.obtained / stated <= FACTOR


def published_baseline(spec: ModelSpec) -> Baseline:
    """The path that the model file itself describes, at the file's parameter values."""
    problem, parameters = experiment(spec.modfile), spec.modfile.parameters
    paths = solve(spec.model, parameters, problem).paths
    return Baseline(parameters, 0, problem.last, paths, paths.iloc[:0], {})


def replicate(spec: ModelSpec, claims: Claims, scenarios: Mapping[str, Scenario]) -> list[Verdict]:
    baseline = published_baseline(spec)
    variables = [claim.variable for claim in claims.claims]
    before = spec.report(baseline.paths, baseline.parameters, variables)
    changes = {}
    for name in dict.fromkeys(n for c in claims.claims for n in (c.scenario, c.versus) if n):
        with about("claims"):
            require(name, scenarios, "scenario")
        paths = run_scenario(spec, baseline, name, scenarios[name]).paths
        changes[name] = spec.effects(before, spec.report(paths, baseline.parameters, variables))

    def effect(claim: Claim, name: str | None) -> float:
        first, last = claim.years
        return float(changes[name][claim.variable].loc[first:last].mean()) if name else 0.0

    return [
        Verdict(
            claim,
            scenarios[claim.scenario].title,
            spec.quantity(claim.variable).label,
            spec.quantity(claim.variable).is_level,
            effect(claim, claim.scenario) - effect(claim, claim.versus),
        )
        for claim in claims.claims
    ]
