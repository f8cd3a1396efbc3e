"""What a DSGE paper says of its responses and losses, beside what the model gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Literal

import pandas as pd
from pydantic import Field

from macrodesk.models.dsge.economy import Economy
from macrodesk.models.dsge.losses import LossBook
from macrodesk.models.language.expressions import scalar
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.settings import Table

# A steady-state ratio holds within this share of the published one.
RATIO_TOLERANCE = 0.1


class ResponseClaim(Table):
    """The sign of the mean response over some quarters. `of` is a variable or a transform."""

    of: str
    sign: Literal["+", "-"]
    quarters: tuple[int, int] = (1, 4)
    cause: str = ""


class Responses(Table):
    shock: str
    source: str
    claims: list[ResponseClaim]


class Case(Table):
    policy: str
    at: dict[str, float] = {}


class LossClaim(Table):
    """`expression`, of the losses of the `cases`, stays below `below` for each of a set."""

    claim: str
    source: str
    measure: str
    cases: dict[str, str | Case]
    expression: str = "a/b"
    below: float = 1
    each: Literal["weighting", "sweep"] = "weighting"
    cause: str = ""


class RatioClaim(Table):
    claim: str
    source: str
    expression: str
    published: float
    cause: str = ""


class PublishedLosses(Table):
    """For each policy, one figure for each of the model's weightings."""

    source: str
    measure: str
    losses: dict[str, list[float]]


class Sweep(Table):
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
    parameters: list[str]
    meaning: str
    source: str


class DsgeClaims(Table):
    format: Literal[1] = 1
    setting: str
    findings: list[str] = []
    # The first is the one under which responses are judged.
    drawn: list[str] = []
    responses: list[Responses] = []
    losses: list[LossClaim] = []
    ratios: list[RatioClaim] = []
    tables: list[PublishedLosses] = []
    sweep: Sweep | None = None
    omitted: list[Omitted] = []


@dataclass(frozen=True)
class Finding:
    group: str
    claim: str
    source: str
    published: float | str
    obtained: float
    holds: bool
    cause: str


@dataclass(frozen=True, eq=False)
class Replication:
    """`responses` is by shock, then policy. `tables` and `sweep` are long frames."""

    economy: Economy
    claims: DsgeClaims
    findings: list[Finding]
    responses: Mapping[str, Mapping[str, pd.DataFrame]]
    tables: pd.DataFrame
    sweep: pd.DataFrame


_DRAWN_QUARTERS = 20


def replicate_dsge(economy: Economy, claims: DsgeClaims) -> Replication:
    book, settings = LossBook(economy), economy.settings
    economies = {settings.policies[p].label: book.under(p) for p in claims.drawn} or {"": economy}
    responses = {
        group.shock: {
            label: one.responses(
                group.shock, list(dict.fromkeys(c.of for c in group.claims)), _DRAWN_QUARTERS
            )
            for label, one in economies.items()
        }
        for group in claims.responses
    }
    findings = [_loss(book, claims, claim) for claim in claims.losses]
    for group in claims.responses:
        paths = next(iter(responses[group.shock].values()))
        findings += [_response(economy, group, claim, paths) for claim in group.claims]
    findings += [_ratio(economy, claim) for claim in claims.ratios]
    tables = pd.DataFrame(
        [
            (
                table.source,
                policy,
                weighting.label,
                stated,
                book.loss(policy, table.measure, weighting),
            )
            for table in claims.tables
            for policy, row in table.losses.items()
            for weighting, stated in zip(settings.weightings, row, strict=True)
        ],
        columns=["table", "policy", "weighting", "published", "obtained"],
    )
    sweep = claims.sweep
    swept = (
        [
            {
                "policy": policy,
                **at,
                "loss": book.loss(policy, sweep.measure, settings.weightings[0], at),
            }
            for policy in sweep.policies
            for at in sweep.points
        ]
        if sweep
        else []
    )
    return Replication(economy, claims, findings, responses, tables, pd.DataFrame(swept))


def _response(
    economy: Economy, group: Responses, claim: ResponseClaim, paths: pd.DataFrame
) -> Finding:
    first, last = claim.quarters
    mean = float(paths[claim.of].loc[first:last].mean())
    when = f"quarter {first}" if first == last else f"quarters {first}-{last}"
    return Finding(
        economy.spec.quantity(group.shock).label,
        f"{economy.spec.quantity(claim.of).label}, {when}",
        group.source,
        claim.sign,
        mean,
        mean > 0 if claim.sign == "+" else mean < 0,
        claim.cause,
    )


def _ratio(economy: Economy, claim: RatioClaim) -> Finding:
    obtained = scalar(parse_expression(claim.expression), {**economy.parameters, **economy.steady})
    holds = abs(obtained - claim.published) <= RATIO_TOLERANCE * abs(claim.published)
    return Finding(
        "Steady state", claim.claim, claim.source, claim.published, obtained, holds, claim.cause
    )


def _loss(book: LossBook, claims: DsgeClaims, claim: LossClaim) -> Finding:
    """Both the published and the obtained figure are the least favourable of the set."""
    weightings, expression = book.settings.weightings, parse_expression(claim.expression)
    cases = {k: Case(policy=v) if isinstance(v, str) else v for k, v in claim.cases.items()}
    used = weightings if claim.each == "weighting" else weightings[:1]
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
    published: float | str = f"below {claim.below:g}"
    if points == [{}] and all(c.policy in printed and not c.at for c in cases.values()):
        published = max(
            scalar(expression, {k: printed[c.policy][column] for k, c in cases.items()})
            for column in range(len(used))
        )
    holds = obtained < claim.below
    return Finding("Losses", claim.claim, claim.source, published, obtained, holds, claim.cause)
