"""A paper's stated results, loss tables and figures beside ours."""

from collections.abc import Sequence
from itertools import groupby

from macrodesk.models.dynare.setup import calibration
from macrodesk.models.evaluation.replication import (
    FIGURE_TOLERANCE,
    ZERO_TOLERANCE,
    Replication,
    Verdict,
    tally,
)
from macrodesk.reports.document import (
    Block,
    Cell,
    Chart,
    Charts,
    Document,
    Paragraph,
    Points,
    Row,
    Section,
    Table,
)
from macrodesk.reports.dsge.charts import curves, legend
from macrodesk.reports.language import MINUS, Language
from macrodesk.reports.wording import effect_unit

_CHARTS_A_SHOCK, _CHARTS_OF_ONE_SHOCK = 2, 12
_ENGLISH = Language()
_STAMP = "At the published coefficients, with no data."
_DRAWN_QUARTERS = 20
_RULE = (
    f"A figure holds if ours is within {FIGURE_TOLERANCE:.0%} of it. A sign holds if ours has it; a "
    "weak effect must also be smaller, and a strong one larger, than the effect that the paper "
    f"sets it against. A zero holds if ours is at most {ZERO_TOLERANCE:.0%} of the largest effect "
    "along the same path. A row gives that yardstick after 'against'. Signs and zeros "
    "are far easier to match than figures."
)
_LOSS_RULE = (
    " A claim about losses must hold at every weighting, and the least favourable is shown."
)


def replication_report(result: Replication) -> Document:
    claims = result.claims
    stated = [verdict for verdict in result.verdicts if not verdict.sensitivity]
    repeated = [verdict for verdict in result.verdicts if verdict.sensitivity]
    sections = [
        Section("Sensitivity runs, which are not counted", _sensitivities(repeated)),
        Section("Loss tables", _tables(result)),
        Section("Responses", _responses(result)),
        Section("Parameters that the paper omits", _omitted(result)),
    ]
    counts = [
        f"{held} of {count} {kind}s" for kind, (held, count) in tally(stated).items() if count
    ]
    return Document(
        f"Replication of {result.model.spec.settings.source}",
        f"{_ENGLISH.listed(counts)} hold",
        _STAMP,
        [
            Paragraph(_RULE + _LOSS_RULE * bool(claims.tables)),
            Paragraph(claims.setting),
            Points("What we found", claims.findings),
            _verdicts("", stated),
        ],
        [section for section in sections if section.blocks],
    )


def _sensitivities(verdicts: Sequence[Verdict]) -> list[Block]:
    runs = groupby(verdicts, lambda verdict: verdict.sensitivity)
    return [_verdicts(title, list(run)) for title, run in runs]


def _figure(value: float) -> str:
    return _ENGLISH.number(value, 1 if abs(value) >= 10 else 2 if abs(value) >= 0.1 else 3, True)


def _verdicts(title: str, verdicts: Sequence[Verdict]) -> Table:
    rows = []
    for experiment, group in groupby(verdicts, lambda verdict: verdict.title):
        rows.append(Row(experiment))
        for verdict in group:
            reading, holds = verdict.reading, verdict.holds
            stated, detail = reading.published, verdict.unit
            if verdict.unit and (not stated or str(stated).startswith(("weak", "strong"))):
                detail += f", against {_figure(reading.size).lstrip('+')}"
            cells = [
                Cell(verdict.source),
                Cell(
                    stated.replace("-", MINUS)
                    if isinstance(stated, str)
                    else _figure(stated)
                    if stated
                    else "0"
                ),
                Cell(_figure(reading.obtained), reading.obtained),
                Cell("yes" if holds else "no", strong=not holds, shaded=not holds),
            ]
            rows.append(Row(verdict.claim, cells, ". ".join(filter(None, (detail, verdict.cause)))))
    columns = [Cell(name) for name in ("Stated in", "Published", "Obtained", "Holds")]
    return Table(title, "Claim", columns, rows)


def _tables(result: Replication) -> list[Block]:
    if not (result.claims.tables or result.claims.sweep):
        return []
    losses, swept = result.losses, result.sweep
    settings, sweep = result.model.book.settings, result.claims.sweep
    columns = [
        Cell(f"{w.label}\n{whose}") for w in settings.weightings for whose in ("paper", "ours")
    ]
    blocks: list[Block] = []
    for table in result.claims.tables:
        own = losses[losses["table"] == table.source]
        rows = [
            Row(
                settings.policies[str(policy)].label,
                [
                    cell
                    for stated, ours in cells[["published", "obtained"]].to_numpy()
                    for cell in (
                        Cell(f"{stated:.4f}", stated),
                        Cell(f"{ours:.2f}", ours, shaded=True),
                    )
                ],
            )
            for policy, cells in own.groupby("policy", sort=False)
        ]
        title = f"{table.source}. {settings.measures[table.measure].label}"
        blocks.append(Table(title, "", columns, rows))
    if sweep:
        across, other = sweep.grid
        drawn = []
        for value in (sweep.grid[other][0], sweep.grid[other][-1]):
            at = swept[swept[other] == value].set_index(across)
            paths = [at["loss"][at["policy"] == policy] for policy in sweep.policies]
            title = f"{sweep.source}, with {other} = {value:g}"
            drawn.append(
                Chart(
                    title,
                    settings.measures[sweep.measure].label,
                    curves(paths, across, _ENGLISH, 1),
                )
            )
        blocks.append(
            Charts(drawn, legend=legend([settings.policies[p].label for p in sweep.policies]))
        )
    return blocks


def _responses(result: Replication) -> list[Block]:
    spec, responses, drawn = result.model.spec, result.responses, []
    count = _CHARTS_A_SHOCK if len(responses) > 1 else _CHARTS_OF_ONE_SHOCK
    for shock, by_policy in responses.items():
        for name in list(next(iter(by_policy.values())).columns)[:count]:
            title = f"{spec.quantity(shock).label}: {_ENGLISH.inline(spec.quantity(name).label)}"
            paths = [frame[name].loc[:_DRAWN_QUARTERS] for frame in by_policy.values()]
            unit = effect_unit(spec.quantity(name), _ENGLISH)
            drawn.append(Chart(title, unit, curves(paths, "Quarter", _ENGLISH)))
    labels = [result.model.book.settings.policies[p].label for p in result.claims.drawn]
    return [Charts(drawn, legend=legend(labels))] if drawn else []


def _omitted(result: Replication) -> list[Block]:
    if not result.claims.omitted:
        return []
    values = calibration(result.model.spec.modfile).parameters
    rows = [
        Row(
            o.meaning,
            [Cell(", ".join(f"{p} = {values[p]:g}" for p in o.parameters)), Cell(o.source)],
        )
        for o in result.claims.omitted
    ]
    note = "All were fixed before any response or loss was computed. Only a sensitivity run changes one."
    return [Table("", "", [Cell("Value"), Cell("Source")], rows, note, prose=True)]


def joined(documents: Sequence[Document]) -> Document:
    """Several papers' reports as one, each from a new page."""
    if len(documents) == 1:
        return documents[0]
    sections = []
    for one in documents:
        opening = Paragraph(f"{one.subtitle}. {one.stamp}", lead=True)
        sections += [Section(one.title, [opening, *one.front], new_page=True), *one.sections]
    return Document(
        "Replication of the library's models",
        f"{len(documents)} papers",
        _STAMP,
        [Points("", [f"{one.title}: {one.subtitle}." for one in documents])],
        sections,
    )
