"""A paper's stated results, each beside what the model gives at the published coefficients."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import pandas as pd

from macrodesk.messages import Message
from macrodesk.models.errors import ModelError, about, require
from macrodesk.models.evaluation.claims import (
    Claims,
    EffectClaim,
    Experiment,
    LossClaim,
    Periods,
    SensitivityRun,
    SteadyStateClaim,
)
from macrodesk.models.evaluation.published import PublishedModel
from macrodesk.models.language.expressions import scalar
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.overrides import with_values
from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.spec import ModelSpec

# A figure holds if ours is within this share of it.
FIGURE_TOLERANCE = 0.25
# A zero holds if ours is at most this share of the largest effect along the same path.
ZERO_TOLERANCE = 0.1
# An effect below this is the solver's rounding, and has no sign.
_ROUNDING = 1e-7

Kind = Literal["figure", "sign", "zero", "sensitivity"]
COUNTED: tuple[Kind, ...] = ("figure", "sign", "zero")


@dataclass(frozen=True)
class ClaimReading:
    """A result as the paper states it, beside the model's.

    `size` is the yardstick of a zero, or of a weak or strong effect.
    """

    published: float | str
    obtained: float
    size: float = 1.0

    @property
    def kind(self) -> Kind:
        if isinstance(self.published, str):
            return "sign"
        return "figure" if self.published else "zero"

    @property
    def margin(self) -> float:
        """The distance from failing, which is above zero if the claim holds.

        For a figure it is 0.25 - |ours/stated - 1|, and for a zero 0.1 size - |ours|. For a sign it
        is our effect in the stated direction, which must also be below `size` if weak and above it
        if strong.
        """
        stated, ours = self.published, self.obtained
        if isinstance(stated, str):
            signed = ours if stated.endswith("+") else -ours
            if stated.startswith("weak"):
                signed = min(signed, self.size - signed)
            elif stated.startswith("strong"):
                signed -= self.size
            return signed - _ROUNDING
        if stated:
            return FIGURE_TOLERANCE - abs(ours / stated - 1)
        return ZERO_TOLERANCE * self.size + _ROUNDING - abs(ours)


@dataclass(frozen=True)
class Verdict:
    """One claim with its reading. `experiment` is the name of its scenario, or else its `title`."""

    experiment: str
    title: str
    claim: str
    unit: str
    source: str
    reading: ClaimReading
    cause: str
    # The title of the sensitivity run that this belongs to, if any.
    sensitivity: str = ""

    @property
    def kind(self) -> Kind:
        return "sensitivity" if self.sensitivity else self.reading.kind

    @property
    def holds(self) -> bool:
        return self.reading.margin > 0


def tally(verdicts: Sequence[Verdict]) -> dict[Kind, tuple[int, int]]:
    """The number of claims that hold and the number stated, for figures, signs and zeros."""
    held = {kind: [v.holds for v in verdicts if v.kind == kind] for kind in COUNTED}
    return {kind: (sum(each), len(each)) for kind, each in held.items()}


@dataclass(frozen=True, eq=False)
class Replication:
    """The verdicts on a paper's claims, with the model that gave them."""

    model: PublishedModel
    claims: Claims
    verdicts: list[Verdict]

    @property
    def stated(self) -> list[Verdict]:
        """The verdicts that count, which are all but those of the sensitivity runs."""
        return [verdict for verdict in self.verdicts if not verdict.sensitivity]

    @property
    def responses(self) -> dict[str, dict[str | None, pd.DataFrame]]:
        """Impulse responses of the variables in the claims, by shock and by policy drawn."""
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
        """The loss of each swept policy at each point of the grid, at the first weighting."""
        if (sweep := self.claims.sweep) is None:
            return pd.DataFrame()
        book = self.model.book
        weighting = book.settings.weightings[0]
        return pd.DataFrame(
            {"policy": policy, **at, "loss": book.loss(policy, sweep.measure, weighting, at)}
            for policy, at in product(sweep.policies, sweep.points)
        )


def replicate(spec: ModelSpec, claims: Claims, scenarios: Mapping[str, Scenario]) -> Replication:
    """Run a paper's experiments on its model, and judge each claim.

    `spec` is the library's model, which the `parameters` of `claims` turn into the paper's.
    `scenarios` are the model's own, and one in `claims` replaces that of the same name.
    """
    with about("claims"):
        spec = with_values(spec, claims.parameters)
        model = PublishedModel(
            spec, {**scenarios, **claims.scenarios}, next(iter(claims.drawn), None)
        )
        verdicts = [
            v for named in claims.experiments.items() for v in _judge(model, claims, *named)
        ]
        for run in claims.sensitivities:
            with about(run.title):
                verdicts += _repeat(model, claims, run)
    return Replication(model, claims, verdicts)


def _repeat(model: PublishedModel, claims: Claims, run: SensitivityRun) -> Iterator[Verdict]:
    """The verdicts of one sensitivity run. Only figures are repeated."""
    swapped = {
        require(name, run.experiments, "experiment"): model.scenarios[
            require(other, model.scenarios, "scenario")
        ]
        for name, other in run.instead.items()
    }
    varied = PublishedModel(
        with_values(model.spec, run.parameters),
        {**model.scenarios, **swapped},
        model.policy,
        run.without,
    )
    for name in run.experiments:
        experiment = claims.experiments[require(name, claims.experiments, "experiment")]
        figures = [
            c
            for c in experiment.claims
            if c.published == "tables" or (isinstance(c.published, float) and c.published)
        ]
        for verdict in _judge(
            varied, claims, name, experiment.model_copy(update={"claims": figures})
        ):
            yield replace(verdict, cause="", sensitivity=run.title)


def _judge(
    model: PublishedModel, claims: Claims, name: str, experiment: Experiment
) -> Iterator[Verdict]:
    """The verdict on each claim of one experiment."""
    with about(name):
        title = experiment.title or model.title(name)
        for claim in experiment.claims:
            unit = ""
            if isinstance(claim, EffectClaim):
                periods = claim.periods or experiment.periods
                reading = _effect(model, name, claim, periods)
                words = _in_words(model, name, claim, periods)
                unit = "per cent" if model.spec.quantity(claim.variable).is_level else "points"
            elif isinstance(claim, SteadyStateClaim):
                reading, words = _steady_state(model, claim), claim.claim
            else:
                reading, words = _losses(model, claims, claim), claim.claim
            key, source = (
                name if name in model.scenarios else title,
                claim.source or experiment.source,
            )
            yield Verdict(key, title, words, unit, source, reading, claim.cause)


def _effect(model: PublishedModel, name: str, claim: EffectClaim, periods: Periods) -> ClaimReading:
    path = model.effect(name, claim.variable)
    if claim.versus and model.is_shock(name):
        path = path - model.effect(name, claim.variable, claim.versus)
    elif claim.versus:
        path = path - model.effect(claim.versus, claim.variable)
    size = float(path.abs().max())
    if than := claim.than:
        other = model.effect(than.experiment or name, than.variable or claim.variable)
        size = abs(_mean(other, than.periods or periods))
    return ClaimReading(claim.published, _mean(path, periods), size)


def _mean(path: pd.Series, periods: Periods) -> float:
    first, last = periods
    if not 1 <= first <= last <= len(path):
        raise ModelError(f"periods must be in order, from 1 to {len(path)}.")
    return float(path.loc[first:last].mean())


def _in_words(model: PublishedModel, name: str, claim: EffectClaim, periods: Periods) -> str:
    (first, last), label = periods, Message(model.spec.quantity(claim.variable).label)
    fields = {"label": label, "first": first, "last": last}
    if model.is_shock(name):
        words = Message(
            "{label}, quarter {first}" if first == last else "{label}, quarters {first}-{last}",
            **fields,
        )
    else:
        words = Message(
            "{label}, year {first}" if first == last else "{label}, years {first}-{last}", **fields
        )
    if not claim.versus:
        return words
    if model.is_shock(name):
        other = model.spec.settings.policies[claim.versus].label
    else:
        other = model.title(claim.versus) or claim.versus
    return Message("{effect}, less that under '{other}'", effect=words, other=Message(other))


def _steady_state(model: PublishedModel, claim: SteadyStateClaim) -> ClaimReading:
    economy = model.book.economy
    values = {**economy.parameters, **economy.steady}
    return ClaimReading(claim.published, scalar(parse_expression(claim.steady_state), values))


def _losses(model: PublishedModel, claims: Claims, claim: LossClaim) -> ClaimReading:
    """The least favourable reading over the weightings, or over the points of the sweep."""
    book, expression, cases = model.book, parse_expression(claim.expression), claim.policies
    weightings = book.settings.weightings[: None if claim.each == "weighting" else 1]
    points = claims.sweep.points if claims.sweep and claim.each == "sweep" else [{}]
    printed = {
        policy: row
        for table in claims.tables
        if table.measure == claim.measure
        for policy, row in table.losses.items()
    }
    readings = []
    for (column, weighting), at in product(enumerate(weightings), points):
        ours = {
            k: book.loss(c.policy, claim.measure, weighting, at | c.at) for k, c in cases.items()
        }
        stated: float | str = claim.published
        if stated == "tables":
            theirs = {
                k: printed[require(c.policy, printed, "policy in the tables")][column]
                for k, c in cases.items()
            }
            stated = scalar(expression, theirs)
        # The sweep may reach the very point that a case names, which is no comparison.
        if (
            len(cases) == 1
            or len({(c.policy, *sorted((at | c.at).items())) for c in cases.values()}) > 1
        ):
            readings.append(ClaimReading(stated, scalar(expression, ours)))
    return min(readings, key=lambda reading: reading.margin)
