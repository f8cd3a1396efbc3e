"""The tables and charts of a general equilibrium briefing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

from macrodesk.models.cge.study import Counterfactual
from macrodesk.reports.cge.facts import CgeFacts, percent, variable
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
    return [Cell(f"{facts.title(outcome)}:\n{measure.lower()}") for outcome in facts.outcomes]


def _across(facts: CgeFacts, name: str, column: str = "percent") -> pd.DataFrame:
    """One variable's changes, with a column for each case."""
    return pd.DataFrame({k: variable(o.table, name)[column] for k, o in enumerate(facts.outcomes)})


def headline_table(facts: CgeFacts) -> Table:
    """GDP, its components, the real exchange rate and two balances, in each case."""
    tables, gdp, rows = [o.table for o in facts.outcomes], facts.economy.gdp, []
    for name, label in HEADLINES.items():
        for level in variable(tables[0], name)["benchmark"]:
            first = (
                facts.number(level, 2, False)
                if name == "real_exchange_rate"
                else facts.amount(level)
            )
            rows.append(
                Row(
                    facts.language.translate(label),
                    [first, *(facts.number(percent(t, name)) for t in tables)],
                    facts.say("change in per cent"),
                )
            )
    for name, label in _BALANCES.items():
        for level in variable(tables[0], name)["benchmark"]:
            shifts = []
            for table in tables:
                after, income = (variable(table, n)["value"].iloc[0] for n in (name, "nominal_gdp"))
                shifts.append(facts.number(100 * (after / income - level / gdp)))
            rows.append(
                Row(
                    facts.language.translate(label),
                    [facts.amount(level), *shifts],
                    facts.say("change in points of GDP"),
                )
            )
    note = facts.say(
        "Benchmarks are in {unit}. A rise in the real exchange rate is a depreciation.",
        unit=facts.unit,
    )
    return Table(
        facts.say("The economy"),
        "",
        [Cell(facts.say("Benchmark")), *_heads(facts, facts.say("Change"))],
        rows,
        facts.note(note),
    )


def by_account(facts: CgeFacts, title: str, size: str, measures: dict[str, str]) -> Table:
    """Per cent changes in `measures`, beside the benchmark of `size`."""
    sizes = variable(facts.outcomes[0].table, size)["benchmark"]
    changes = pd.concat([_across(facts, name) for name in measures], axis=1).reindex(sizes.index)
    rows = [
        Row(facts.label(name), [facts.amount(level), *map(facts.number, values)])
        for name, level, values in zip(sizes.index, sizes, changes.to_numpy(), strict=True)
    ]
    heads = [
        head
        for measure in measures.values()
        for head in _heads(facts, facts.say("{measure}, %", measure=measure))
    ]
    note = facts.say("Benchmarks are in {unit}.", unit=facts.unit)
    return Table(title, "", [Cell(facts.say("Benchmark")), *heads], rows, facts.note(note))


def sector_charts(facts: CgeFacts) -> Charts:
    """Bars of output and prices for the sectors whose output moves most."""
    output = _across(facts, "output")
    moved = output.abs().max(axis=1).nlargest(_MOST_BARS).index
    order = output.loc[moved].sort_values(by=output.columns[0]).index
    charts = [
        Chart(
            _most_moved(facts, title, _across(facts, name).loc[order]),
            facts.say("Per cent change"),
            _bars(facts, _across(facts, name).loc[order]),
        )
        for name, title in (
            ("output", facts.say("Output")),
            ("output_price", facts.say("Output prices")),
        )
    ]
    note = (
        facts.say(
            "The {count} sectors whose output moves most.",
            count=facts.language.number(_MOST_BARS, 0),
        )
        if len(output) > _MOST_BARS
        else ""
    )
    return Charts(charts, facts.note(note))


def _most_moved(facts: CgeFacts, title: str, changes: pd.DataFrame) -> str:
    sizes = changes.abs().max(axis=1)
    if not round(sizes.max(), 2):
        return title
    sector = facts.label(str(sizes.idxmax()))
    return facts.say("{measure}: the largest move is in {sector}", measure=title, sector=sector)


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
                label=facts.title(outcome),
            )
        axes.set_yticks(places, [_short(facts.label(name)) for name in changes.index])
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        axes.grid(axis="x", color=RULE, linewidth=0.5)
        axes.axvline(0, color="#7b8794", linewidth=0.6)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda x, _: facts.language.exact(round(x, 4)))
        )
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
    """Each household's equivalent variation: its change in consumption at benchmark prices."""
    before = variable(facts.outcomes[0].table, "consumption")["benchmark"]
    gains = _across(facts, "equivalent_variation", "value")

    def row(label: str, level: float, values: Sequence[float]) -> Row:
        amounts = [facts.amount(value, signed=True) for value in values]
        return Row(
            label, [facts.amount(level), *amounts, *(facts.number(100 * v / level) for v in values)]
        )

    rows = [row(facts.label(name), before[name], list(gains.loc[name])) for name in before.index]
    rows += (
        [row(facts.say("All households"), before.sum(), list(gains.sum()))] if len(rows) > 1 else []
    )
    note = facts.say(
        "The equivalent variation is the sum, in {unit} at benchmark prices, that is worth as "
        "much to households as the change in their consumption. It leaves out saving and public services.",
        unit=facts.unit,
    )
    heads = [
        Cell(facts.say("Consumption")),
        *_heads(facts, facts.say("Gain")),
        *_heads(facts, facts.say("Gain, %")),
    ]
    return Table(facts.say("Equivalent variation"), "", heads, rows, facts.note(note))


def funds_table(facts: CgeFacts) -> Table:
    """Each savings account's sources and uses of funds, and their changes."""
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

    body = rows(facts.say("Benchmark"), facts.outcomes[0].table, "benchmark")
    for outcome in facts.outcomes:
        title = facts.say("Change") + (
            f": {facts.title(outcome)}" if len(facts.outcomes) > 1 else ""
        )
        body += rows(title, outcome.table, "change")
    heads = [
        Cell(facts.language.translate(label), shaded=name in _USES)
        for name, label in measures.items()
    ]
    note = facts.say(
        "Flows of the period, in {unit}. The three sources add up to the two uses, which are shaded.",
        unit=facts.unit,
    )
    if not e.names[e.assets]:
        note += " " + facts.say("Foreign saving is among the capital transfers.")
    return Table(facts.say("Sources and uses of funds"), "", heads, body, facts.note(note))


def holdings_table(facts: CgeFacts, outcome: Counterfactual) -> Table:
    """The change in each holder's purchases of each asset."""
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
    title = facts.say("Change in assets acquired, by holder")
    title += f": {facts.title(outcome)}" if len(facts.outcomes) > 1 else ""
    heads = [Cell(facts.label(name).replace(" ", "\n", 1)) for name in holders]
    return Table(title, "", heads, rows, facts.note(facts.say("In {unit}.", unit=facts.unit)))


def returns_table(facts: CgeFacts) -> Table:
    """The change in each market's issues and return."""
    issues = variable(facts.outcomes[0].table, "issue")["benchmark"]
    paid, shadow = _across(facts, "return"), _across(facts, "shadow_return")
    parts = {facts.say("Issues, %"): _across(facts, "issue"), facts.say("Return, %"): paid}
    note = facts.say(
        "Benchmark issues are in {unit}. Returns change in per cent of their own level: "
        "+10 takes a rate of 20% to 22%. Returns on foreign assets do not change.",
        unit=facts.unit,
    )
    if not np.allclose(paid, shadow):
        parts[facts.say("Shadow return, %")] = shadow
        note += " " + facts.say(
            "Where a ceiling binds, the shadow return is what rationed borrowers would pay."
        )
    rows = []
    for market, level in zip(issues.index, issues, strict=True):
        asset, _, issuer = market.rpartition(":")
        cells = [facts.number(value) for part in parts.values() for value in part.loc[market]]
        rows.append(Row(facts.label(asset), [facts.amount(level), *cells], facts.label(issuer)))
    heads = [head for measure in parts for head in _heads(facts, measure)]
    return Table(
        "",
        facts.say("Asset and issuer"),
        [Cell(facts.say("Benchmark")), *heads],
        rows,
        facts.note(note),
    )


def sensitivity_table(facts: CgeFacts, outcome: Counterfactual) -> Table:
    """The main results with each group of elasticities halved and doubled."""
    names = [name for name in HEADLINES if name != "government_consumption"]
    financial = len(variable(outcome.table, "issue")) > 0

    def cells(table: pd.DataFrame | None) -> list[Cell]:
        if table is None:
            return [Cell(MISSING)] * (len(names) + financial)
        changes = [percent(table, name) for name in names]
        if financial:
            weights = variable(table, "issue")["benchmark"]
            changes.append(variable(table, "return")["percent"] @ weights / weights.sum())
        return list(map(facts.number, changes))

    rows = [Row(facts.say("As stated"), cells(outcome.table))]
    rows += [
        Row(
            f"{facts.language.translate(group)} × {facts.language.exact(multiple)}",
            cells(table),
            facts.say("no solution") if table is None else "",
        )
        for (group, multiple), table in outcome.sensitivity.items()
    ]
    labels = [facts.language.translate(HEADLINES[name]) for name in names] + [
        facts.say("Average return")
    ] * financial
    return Table(
        facts.title(outcome) if len(facts.outcomes) > 1 else "",
        facts.say("Elasticities"),
        [Cell("\n".join(label.rsplit(" ", 1))) for label in labels],
        rows,
        facts.note(facts.say("Per cent changes from the benchmark.")),
    )
