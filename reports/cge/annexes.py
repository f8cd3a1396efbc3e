"""What a general equilibrium briefing rests on: elasticities, checks, balancing and assumed shares."""

import numpy as np
import pandas as pd

from macrodesk.models.cge.balancing import imbalances
from macrodesk.models.cge.mapping import Elasticities
from macrodesk.models.cge.split import Split
from macrodesk.models.cge.study import ELASTICITY_GROUPS
from macrodesk.reports.cge.facts import CgeFacts, number
from macrodesk.reports.document import Block, Cell, Paragraph, Row, Section, Table

_MOST_ROWS = 12


def annexes(facts: CgeFacts) -> list[Section]:
    sections = [
        Section("Elasticities and checks", [_elasticities(facts), _checks(facts)], annex=True)
    ]
    if len(imbalances(facts.as_read)):
        sections.append(Section("How the matrix was balanced", _balancing(facts), annex=True))
    if facts.split:
        sections.append(Section("The assumed shares", _shares(facts, facts.split), annex=True))
    return sections


def _elasticities(facts: CgeFacts) -> Table:
    e = facts.economy

    def stated(name: str) -> str:
        table = Elasticities.model_fields[name].default | getattr(e.mapping.elasticities, name)
        others = [f"{facts.label(key)} {value:g}" for key, value in table.items() if key != "*"]
        return f"{name.replace('_', ' ')} {table['*']:g}" + (
            f" ({', '.join(others)})" if others else ""
        )

    rows = [
        Row(group, [Cell("; ".join(map(stated, names)))])
        for group, names in ELASTICITY_GROUPS.items()
        if group != "Finance" or e.names[e.assets]
    ]
    return Table(
        "", "Group", [Cell("Elasticities, as the account mapping sets them")], rows, prose=True
    )


def _checks(facts: CgeFacts) -> Table:
    rows = [
        Row(o.case.title, [Cell(f"{o.walras_gap:.0e}"), Cell(f"{o.largest_gap:.0e}")])
        for o in facts.outcomes
    ]
    heads = [Cell("Foreign exchange market (Walras' law)"), Cell("Worst account or balance sheet")]
    note = "The gap between receipts and payments, as a share of the account."
    return Table("Checks", "", heads, rows, note)


def _balancing(facts: CgeFacts) -> list[Block]:
    e, before = facts.economy, facts.as_read
    gaps = imbalances(before)
    after = pd.DataFrame(e.sam, e.names, e.names).reindex_like(before).fillna(0).to_numpy()
    cells = before.to_numpy()
    moved = np.argsort(-np.abs(after - cells), axis=None)[:_MOST_ROWS]
    changes = [
        Row(
            f"{before.index[payer]} to {before.index[payee]}",
            [number(each[payee, payer], 2, signed=False) for each in (cells, after)],
        )
        for payee, payer in zip(*np.unravel_index(moved, cells.shape), strict=True)
        if after[payee, payer] != cells[payee, payer]
    ]
    accounts = [
        Row(
            facts.label(str(name)),
            [number(row[c], 2, c == "gap") for c in ("receipts", "payments", "gap")],
        )
        for name, row in gaps.head(_MOST_ROWS).iterrows()
    ]
    blocks: list[Block] = [
        Table(
            "The largest gaps",
            "Account",
            [Cell("Receipts"), Cell("Payments"), Cell("Gap")],
            accounts,
            f"All {len(gaps)} are in imbalances.csv.",
        ),
        Table("The cells that moved most", "Payment", [Cell("As read"), Cell("Balanced")], changes),
    ]
    if lost := [
        f"{before.index[payer]} to {before.index[payee]} ({cells[payee, payer]:g})"
        for payee, payer in np.argwhere((cells != 0) & (after == 0))
    ]:
        blocks.append(Paragraph(f"Removed, as no flow answers them: {', '.join(lost)}."))
    return blocks


def _shares(facts: CgeFacts, split: Split) -> list[Block]:
    rows = []
    for block in split.block:
        cells = {
            payer: {payee: facts.as_read[payer][payee] for payee in payees}
            for payer, payees in block.weights.items()
        }
        total = sum(sum(payees.values()) for payees in cells.values())
        shares = " ".join(
            f"{facts.label(payer)} to "
            + ", ".join(
                f"{facts.label(to).lower()} {number(100 * v / total, 1, False).text}"
                for to, v in payees.items()
            )
            + "."
            for payer, payees in cells.items()
        )
        detail = "assumed" if block.total is None else ""
        rows.append(Row(block.title, [facts.amount(total), Cell(shares)], detail))
    lead = (
        f"Totals are from {split.source}, except those marked as assumed, which it nets out. "
        "No share is data: each is an assumed weight, scaled so that every account balances."
    )
    heads = [Cell("Total"), Cell("Per cent of the total, by payer")]
    return [Paragraph(lead), Table("", "Flow", heads, rows, facts.note(""), prose=True)]
