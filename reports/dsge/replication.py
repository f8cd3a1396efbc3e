"""A DSGE paper's claims, loss tables and figures beside ours."""

from itertools import groupby

from macrodesk.models.dsge.claims import RATIO_TOLERANCE, Finding, Replication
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
from macrodesk.reports.language import Language
from macrodesk.reports.replication import VERDICT_COLUMNS, verdict_cells
from macrodesk.reports.wording import effect_unit

_CHARTS_A_SHOCK, _CHARTS_OF_ONE_SHOCK = 2, 12
_ENGLISH = Language()


def dsge_replication_report(result: Replication) -> Document:
    findings, claims = result.findings, result.claims
    sections = [
        Section("Loss tables", _tables(result)),
        Section("Responses", _responses(result)),
        Section("Parameters that the paper omits", _omitted(result)),
    ]
    rule = "A response is judged by its sign."
    if claims.losses:
        rule += (
            " A claim about losses must hold at every weighting, and the least favourable is shown."
        )
    if claims.ratios:
        rule += f" A ratio holds within {RATIO_TOLERANCE:.0%} of the published one."
    return Document(
        f"Replication of {result.economy.settings.source}",
        f"{sum(f.holds for f in findings)} of {len(findings)} stated results hold",
        "At the published parameters, with no data.",
        [
            Paragraph(f"{claims.setting} {rule}"),
            Points("What we found", claims.findings),
            _verdicts(findings),
        ],
        [section for section in sections if section.blocks],
    )


def _figure(value: float | str, signed: bool = False) -> str:
    if isinstance(value, str):
        return value
    return _ENGLISH.number(value, 1 if abs(value) >= 100 else 3, signed)


def _verdicts(findings: list[Finding]) -> Table:
    rows = []
    for title, group in groupby(findings, lambda finding: finding.group):
        rows.append(Row(title))
        for f in group:
            ours = Cell(_figure(f.obtained, f.published in ("+", "-")), f.obtained)
            cells = verdict_cells(f.source, _figure(f.published), ours, f.holds)
            rows.append(Row(f.claim, cells, f.cause))
    return Table("", "Claim", VERDICT_COLUMNS, rows)


def _tables(result: Replication) -> list[Block]:
    settings, sweep = result.economy.settings, result.claims.sweep
    columns = [
        Cell(f"{w.label}\n{whose}") for w in settings.weightings for whose in ("paper", "ours")
    ]
    blocks: list[Block] = []
    for table in result.claims.tables:
        own = result.tables[result.tables["table"] == table.source]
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
            at = result.sweep[result.sweep[other] == value].set_index(across)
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
    spec, drawn = result.economy.spec, []
    count = _CHARTS_A_SHOCK if len(result.responses) > 1 else _CHARTS_OF_ONE_SHOCK
    labels: list[str] = []
    for shock, by_policy in result.responses.items():
        labels = list(by_policy)
        for name in list(by_policy[labels[0]].columns)[:count]:
            title = f"{spec.quantity(shock).label}: {_ENGLISH.inline(spec.quantity(name).label)}"
            paths = [frame[name] for frame in by_policy.values()]
            unit = effect_unit(spec.quantity(name), _ENGLISH)
            drawn.append(Chart(title, unit, curves(paths, "Quarter", _ENGLISH)))
    return [Charts(drawn, legend=legend(labels))] if drawn else []


def _omitted(result: Replication) -> list[Block]:
    values = result.economy.parameters
    rows = [
        Row(
            o.meaning,
            [Cell(", ".join(f"{p} = {values[p]:g}" for p in o.parameters)), Cell(o.source)],
        )
        for o in result.claims.omitted
    ]
    note = "All were fixed before any response or loss was computed, and none was changed after."
    return [Table("", "", [Cell("Value"), Cell("Source")], rows, note, prose=True)] if rows else []
