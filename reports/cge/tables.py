"""The tables and charts of a general equilibrium briefing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from macrodesk.models.cge.study import Outcome
from macrodesk.reports.cge.facts import CgeFacts, number, percent, variable
from macrodesk.reports.charts import ACCENT, INK, RULE, canvas, to_svg
from macrodesk.reports.document import Cell, Chart, Charts, Row, Table
from macrodesk.reports.language import MISSING

HEADLINES = {
    "real_gdp": "Real GDP",
    "household_consumption": "Household consumption",
    "government_consumption": "Government consumption",
    "fixed_investment": "Fixed investment",
    "total_exports": "Exports",
    "total_imports": "Imports",
    "real_exchange_rate": "Real exchange rate",
}
_BALANCES = {"government_saving": "Government saving", "foreign_saving": "Foreign saving"}
_SOURCES = {
    "saving": "Saving",
    "capital_transfers": "Net capital\ntransfers",
    "borrowing": "Borrowing",
}
_USES = {"capital_formation": "Capital\nformation", "lending": "Financial\nassets"}
_MOST_BARS, _LONGEST_LABEL = 12, 22
_FILLS = (INK, ACCENT, "#8fb8c4", "#c9d1d9")


def _heads(facts: CgeFacts, measure: str) -> list[Cell]:
    if len(facts.outcomes) == 1:
        return [Cell(measure)]
    return [Cell(f"{outcome.case.title}:\n{measure.lower()}") for outcome in facts.outcomes]


def _across(facts: CgeFacts, name: str, column: str = "percent") -> pd.DataFrame:
    """A column for each case."""
    return pd.DataFrame({k: variable(o.table, name)[column] for k, o in enumerate(facts.outcomes)})


def headline_table(facts: CgeFacts) -> Table:
    tables, gdp, rows = [o.table for o in facts.outcomes], facts.economy.gdp, []
    for name, label in HEADLINES.items():
        for level in variable(tables[0], name)["benchmark"]:
            first = number(level, 2, False) if name == "real_exchange_rate" else facts.amount(level)
            rows.append(
                Row(label, [first, *(number(percent(t, name)) for t in tables)], "per cent")
            )
    for name, label in _BALANCES.items():
        for level in variable(tables[0], name)["benchmark"]:
            shifts = []
            for table in tables:
                after, income = (variable(table, n)["value"].iloc[0] for n in (name, "nominal_gdp"))
                shifts.append(number(100 * (after / income - level / gdp)))
            rows.append(Row(label, [facts.amount(level), *shifts], "points of GDP"))
    note = f"Benchmarks are in {facts.unit}. A rise in the real exchange rate is a depreciation."
    return Table(
        "The economy", "", [Cell("Benchmark"), *_heads(facts, "Change")], rows, facts.note(note)
    )


def by_account(
    facts: CgeFacts, title: str, size: str, measures: dict[str, str], note: str = ""
) -> Table:
    """Per cent changes in `measures`, beside the benchmark of `size`."""
    sizes = variable(facts.outcomes[0].table, size)["benchmark"]
    changes = pd.concat([_across(facts, name) for name in measures], axis=1).reindex(sizes.index)
    rows = [
        Row(facts.label(name), [facts.amount(level), *map(number, values)])
        for name, level, values in zip(sizes.index, sizes, changes.to_numpy(), strict=True)
    ]
    heads = [head for measure in measures.values() for head in _heads(facts, f"{measure}, %")]
    note = f"Benchmarks are in {facts.unit}. {note}"
    return Table(title, "", [Cell("Benchmark"), *heads], rows, facts.note(note))


def sector_charts(facts: CgeFacts) -> Charts:
    output = _across(facts, "output")
    moved = output.abs().max(axis=1).nlargest(_MOST_BARS).index
    order = output.loc[moved].sort_values(by=output.columns[0]).index
    charts = [
        Chart(title, "Per cent change", _bars(facts, _across(facts, name).loc[order]))
        for name, title in (("output", "Output"), ("output_price", "Output prices"))
    ]
    note = f"The {_MOST_BARS} sectors whose output moves most." if len(output) > _MOST_BARS else ""
    return Charts(charts, facts.note(note))


def _short(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1].rstrip()}…"


def _bars(facts: CgeFacts, changes: pd.DataFrame) -> bytes:
    places, height = np.arange(len(changes)), 0.75 / changes.shape[1]
    with canvas((3.35, 0.7 + 0.17 * len(changes))) as axes:
        for k, outcome in enumerate(facts.outcomes):
            axes.barh(
                places - 0.375 + (k + 0.5) * height,
                changes[k].round(8),
                height,
                color=_FILLS[k % len(_FILLS)],
                label=outcome.case.title,
            )
        axes.set_yticks(places, [_short(facts.label(name)) for name in changes.index])
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        axes.grid(axis="x", color=RULE, linewidth=0.5)
        axes.axvline(0, color="#7b8794", linewidth=0.6)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.set_position((0.38, 0.11, 0.58, 0.78))
        if len(facts.outcomes) > 1:
            axes.legend(
                loc="lower right",
                bbox_to_anchor=(1, 1),
                ncols=2,
                fontsize=6.5,
                frameon=False,
                borderpad=0,
            )
        return to_svg(axes)


def welfare_table(facts: CgeFacts) -> Table:
    before = variable(facts.outcomes[0].table, "consumption")["benchmark"]
    gains = _across(facts, "equivalent_variation", "value")

    def row(label: str, level: float, values: Sequence[float]) -> Row:
        amounts = [facts.amount(value, signed=True) for value in values]
        return Row(
            label, [facts.amount(level), *amounts, *(number(100 * v / level) for v in values)]
        )

    rows = [row(facts.label(name), before[name], list(gains.loc[name])) for name in before.index]
    rows += [row("All households", before.sum(), list(gains.sum()))] if len(rows) > 1 else []
    note = (
        f"The equivalent variation is the sum, in {facts.unit} at benchmark prices, that is worth as "
        "much to households as the change in their consumption. It leaves out saving and public services."
    )
    heads = [Cell("Consumption"), *_heads(facts, "Gain"), *_heads(facts, "Gain, %")]
    return Table("Equivalent variation", "", heads, rows, facts.note(note))


def funds_table(facts: CgeFacts) -> Table:
    e, measures = facts.economy, _SOURCES | _USES

    def rows(title: str, table: pd.DataFrame, column: str) -> list[Row]:
        values = pd.DataFrame({name: variable(table, name)[column] for name in measures})
        values = values.reindex(e.names[e.savings]).fillna(0)
        return [
            Row(title),
            *(
                Row(
                    facts.label(name),
                    [facts.amount(v, column == "change") for v in values.loc[name]],
                )
                for name in values.index
            ),
        ]

    body = rows("Benchmark", facts.outcomes[0].table, "benchmark")
    for outcome in facts.outcomes:
        title = "Change" if len(facts.outcomes) == 1 else f"Change: {outcome.case.title}"
        body += rows(title, outcome.table, "change")
    heads = [Cell(label, shaded=name in _USES) for name, label in measures.items()]
    note = f"Flows of the period, in {facts.unit}. The three sources add up to the two uses, which are shaded."
    if not e.names[e.assets]:
        note += " Foreign saving is among the capital transfers."
    return Table("Sources and uses of funds", "", heads, body, facts.note(note))


def holdings_table(facts: CgeFacts, outcome: Outcome) -> Table:
    e = facts.economy
    assets, holders = e.names[e.assets], e.names[e.savings] + e.names[e.world]
    change = (outcome.flows - e.sam).loc[assets, holders]
    held = (outcome.flows != 0) | (e.sam != 0)
    holders = [name for name in holders if held.loc[assets, name].any()]
    rows = [
        Row(
            facts.label(asset),
            [
                facts.amount(change[h][asset], signed=True) if held[h][asset] else Cell("")
                for h in holders
            ],
        )
        for asset in assets
    ]
    title = "Change in assets acquired, by holder"
    title += f": {outcome.case.title}" if len(facts.outcomes) > 1 else ""
    heads = [Cell(facts.label(name).replace(" ", "\n", 1)) for name in holders]
    return Table(title, "", heads, rows, facts.note(f"In {facts.unit}."))


def returns_table(facts: CgeFacts) -> Table:
    issues = variable(facts.outcomes[0].table, "issue")["benchmark"]
    paid, shadow = _across(facts, "return"), _across(facts, "shadow_return")
    parts = {"Issues, %": _across(facts, "issue"), "Return, %": paid}
    note = (
        f"Benchmark issues are in {facts.unit}. Returns change in per cent of their own level: "
        "+10 takes a rate of 20% to 22%. Returns on foreign assets do not change."
    )
    if not np.allclose(paid, shadow):
        parts["Shadow return, %"] = shadow
        note += " Where a ceiling binds, the shadow return is what rationed borrowers would pay."
    rows = []
    for market, level in zip(issues.index, issues, strict=True):
        asset, _, issuer = market.rpartition(":")
        cells = [number(value) for part in parts.values() for value in part.loc[market]]
        rows.append(Row(facts.label(asset), [facts.amount(level), *cells], facts.label(issuer)))
    heads = [head for measure in parts for head in _heads(facts, measure)]
    return Table("", "Asset and issuer", [Cell("Benchmark"), *heads], rows, facts.note(note))


def sensitivity_table(facts: CgeFacts, outcome: Outcome) -> Table:
    names = [name for name in HEADLINES if name != "government_consumption"]
    financial = len(variable(outcome.table, "issue")) > 0

    def cells(table: pd.DataFrame | None) -> list[Cell]:
        if table is None:
            return [Cell(MISSING)] * (len(names) + financial)
        changes = [percent(table, name) for name in names]
        if financial:
            weights = variable(table, "issue")["benchmark"]
            changes.append(variable(table, "return")["percent"] @ weights / weights.sum())
        return list(map(number, changes))

    rows = [Row("As stated", cells(outcome.table))]
    rows += [
        Row(f"{group} × {multiple:g}", cells(table), "no solution" if table is None else "")
        for (group, multiple), table in outcome.sensitivity.items()
    ]
    labels = [HEADLINES[name] for name in names] + ["Average return"] * financial
    return Table(
        outcome.case.title if len(facts.outcomes) > 1 else "",
        "Elasticities",
        [Cell("\n".join(label.rsplit(" ", 1))) for label in labels],
        rows,
        facts.note("Per cent changes from the benchmark."),
    )
