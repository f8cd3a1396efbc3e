"""A paper's stated results, each beside what the model gives at the published coefficients."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import pandas as pd

from macrodesk.models.errors import about
from macrodesk.models.evaluation.claims import (
    Claims,
    EffectClaim,
    Experiment,
    LossClaim,
    SteadyStateClaim,
)
from macrodesk.models.evaluation.published import PublishedModel, with_values
from macrodesk.models.language.expressions import scalar
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.spec import ModelSpec

# A figure holds within this factor, with the same sign.
FACTOR = 2.0
# A stated zero holds within this much of zero, in points or per cent.
NEGLIGIBLE = 0.25
# A steady-state ratio holds within this share of the published one.
RATIO_TOLERANCE = 0.1


@dataclass(frozen=True)
class Verdict:
    """One claim, judged. `experiment` is the name in the claims file, and `title` is for people."""

    experiment: str
    title: str
    claim: str
    unit: str
    source: str
    published: float | str
    obtained: float
    holds: bool
    cause: str
    sensitivity: bool


@dataclass(frozen=True, eq=False)
class Replication:
    model: PublishedModel
    claims: Claims
    verdicts: list[Verdict]

    @property
    def responses(self) -> dict[str, dict[str | None, pd.DataFrame]]:
        """The variables of the claims about each shock, under each policy that is drawn."""
        found = {}
        for name, experiment in self.claims.experiments.items():
            variables = [c.variable for c in experiment.claims if isinstance(c, EffectClaim)]
            if variables and self.model.is_shock(name):
                policies: list[str | None] = [*self.claims.drawn] or [None]
                found[name] = {p: self.model.responses(name, variables, p) for p in policies}
        return found

    @property
    def losses(self) -> pd.DataFrame:
        """Each cell of the paper's loss tables beside ours."""
        model = self.model
        rows = [
            (table.source, policy, w.label, stated, model.book.loss(policy, table.measure, w))
            for table in self.claims.tables
            for policy, row in table.losses.items()
            for w, stated in zip(model.book.settings.weightings, row, strict=True)
        ]
        return pd.DataFrame(rows, columns=["table", "policy", "weighting", "published", "obtained"])

    @property
    def sweep(self) -> pd.DataFrame:
        if (sweep := self.claims.sweep) is None:
            return pd.DataFrame()
        book = self.model.book
        weighting = book.settings.weightings[0]
        return pd.DataFrame(
            {"policy": policy, **at, "loss": book.loss(policy, sweep.measure, weighting, at)}
            for policy, at in product(sweep.policies, sweep.points)
        )


def replicate(spec: ModelSpec, claims: Claims, scenarios: Mapping[str, Scenario]) -> Replication:
    """Run a paper's experiments on its model, at the `parameters` of the claims file."""
    with about("claims"):
        spec = with_values(spec, claims.parameters)
    model, verdicts = PublishedModel(spec, scenarios, next(iter(claims.drawn), None)), []
    for name, experiment in claims.experiments.items():
        with about(f"claims, {name}"):
            verdicts += _judge(model, claims, name, experiment)
    return Replication(model, claims, verdicts)


def _judge(
    model: PublishedModel, claims: Claims, name: str, experiment: Experiment
) -> list[Verdict]:
    verdicts = []
    for claim in experiment.claims:
        published, unit = claim.published, ""
        if isinstance(claim, EffectClaim):
            first, last = claim.periods or experiment.periods
            path = model.effect(name, claim.variable)
            if claim.versus:
                path = path - model.effect(claim.versus, claim.variable)
            obtained = float(path.loc[first:last].mean())
            holds = _effect_holds(published, obtained)
            quantity, period = model.spec.quantity(claim.variable), "year"
            if model.is_shock(name):
                period = "quarter"
            words = f"{quantity.label}, {period}"
            words += f" {first}" if first == last else f"s {first}-{last}"
            words += f", less that in '{claim.versus}'" if claim.versus else ""
            unit = "per cent" if quantity.is_level else "points"
        elif isinstance(claim, SteadyStateClaim):
            economy, words = model.book.economy, claim.claim
            values = {**economy.parameters, **economy.steady}
            obtained = scalar(parse_expression(claim.steady_state), values)
            holds = abs(obtained / float(published) - 1) <= RATIO_TOLERANCE
        else:
            (published, obtained), words = _losses(model, claims, claim), claim.claim
            holds = obtained < claim.below
        verdicts.append(
            Verdict(
                name,
                experiment.title or model.title(name),
                words + ", sensitivity" * experiment.sensitivity,
                unit,
                claim.source or experiment.source,
                published,
                obtained,
                holds,
                claim.cause,
                experiment.sensitivity,
            )
        )
    return verdicts


def _effect_holds(stated: float | str, obtained: float) -> bool:
    if isinstance(stated, str):
        signs = {"+": obtained > 0, "-": obtained < 0}
        return signs.get(stated[-1], abs(obtained) <= NEGLIGIBLE)
    if stated == 0:
        return abs(obtained) <= NEGLIGIBLE
    return 1 / FACTOR <= obtained / stated <= FACTOR


def _losses(model: PublishedModel, claims: Claims, claim: LossClaim) -> tuple[float | str, float]:
    """Both the published and the obtained figure are the least favourable of the set."""
    book, expression, cases = model.book, parse_expression(claim.expression), claim.policies
    used = book.settings.weightings[: None if claim.each == "weighting" else 1]
    points = claims.sweep.points if claims.sweep and claim.each == "sweep" else [{}]
    obtained = max(
        scalar(
            expression,
            {k: book.loss(c.policy, claim.measure, weighting, at | c.at) for k, c in cases.items()},
        )
        for weighting, at in product(used, points)
    )
    printed = {
        policy: row
        for table in claims.tables
        if table.measure == claim.measure
        for policy, row in table.losses.items()
    }
    if points == [{}] and all(c.policy in printed and not c.at for c in cases.values()):
        return max(
            scalar(expression, {k: printed[c.policy][column] for k, c in cases.items()})
            for column in range(len(used))
        ), obtained
    return f"below {claim.below:g}", obtained
