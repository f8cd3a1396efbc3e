"""What a general equilibrium briefing rests on: elasticities, checks, balancing and assumed shares."""

import numpy as np
import pandas as pd

from macrodesk.models.cge.balancing import imbalances
from macrodesk.models.cge.mapping import Elasticities
from macrodesk.models.cge.split import Split
from macrodesk.models.cge.study import ELASTICITY_GROUPS
from macrodesk.reports.cge.facts import CgeFacts
from macrodesk.reports.document import Block, Cell, Paragraph, Row, Section, Table

_MOST_ROWS = 12


def annexes(facts: CgeFacts) -> list[Section]:
    """The annexes that apply to this matrix."""
    sections = [
        Section(
            facts.say("Elasticities and checks"), [_elasticities(facts), _checks(facts)], annex=True
        )
    ]
    if len(imbalances(facts.as_read)):
        sections.append(
            Section(facts.say("How the matrix was balanced"), _balancing(facts), annex=True)
        )
    if facts.split:
        sections.append(
            Section(facts.say("The assumed shares"), _shares(facts, facts.split), annex=True)
        )
    return sections


def _elasticities(facts: CgeFacts) -> Table:
    e, language = facts.economy, facts.language

    def stated(name: str) -> str:
        table = Elasticities.model_fields[name].default | getattr(e.mapping.elasticities, name)
        others = [
            f"{facts.label(key)} {language.exact(v)}" for key, v in table.items() if key != "*"
        ]
        usual = f"{language.translate(name.replace('_', ' '))} {language.exact(table['*'])}"
        return f"{usual} ({language.comma.join(others)})" if others else usual

    rows = [
        Row(language.translate(group), [Cell(language.say("; ").join(map(stated, names)))])
        for group, names in ELASTICITY_GROUPS.items()
        if group != "Finance" or e.names[e.assets]
    ]
    return Table(
        "",
        facts.say("Group"),
        [Cell(facts.say("Elasticities, as the account mapping sets them"))],
        rows,
        prose=True,
    )


def _checks(facts: CgeFacts) -> Table:
    rows = [
        Row(
            facts.title(o),
            [Cell(facts.language.code_text(f"{gap:.0e}")) for gap in (o.walras_gap, o.largest_gap)],
        )
        for o in facts.outcomes
    ]
    heads = [
        Cell(facts.say("Foreign exchange market (Walras' law)")),
        Cell(facts.say("Worst account or balance sheet")),
    ]
    note = facts.say("The gap between receipts and payments, as a share of the account.")
    return Table(facts.say("Checks"), "", heads, rows, note)


def _balancing(facts: CgeFacts) -> list[Block]:
    e, before = facts.economy, facts.as_read
    gaps = imbalances(before)
    after = pd.DataFrame(e.sam, e.names, e.names).reindex_like(before).fillna(0).to_numpy()
    cells = before.to_numpy()
    moved = np.argsort(-np.abs(after - cells), axis=None)[:_MOST_ROWS]

    def payment(payer: int, payee: int) -> str:
        first, second = (facts.language.code_text(before.index[k]) for k in (payer, payee))
        return facts.say("{payer} to {payee}", payer=first, payee=second)

    changes = [
        Row(
            payment(payer, payee),
            [facts.number(each[payee, payer], 2, signed=False) for each in (cells, after)],
        )
        for payee, payer in zip(*np.unravel_index(moved, cells.shape), strict=True)
        if after[payee, payer] != cells[payee, payer]
    ]
    accounts = [
        Row(
            facts.label(str(name)),
            [facts.number(row[c], 2, c == "gap") for c in ("receipts", "payments", "gap")],
        )
        for name, row in gaps.head(_MOST_ROWS).iterrows()
    ]
    blocks: list[Block] = [
        Table(
            facts.say("The largest gaps"),
            facts.say("Account"),
            [Cell(facts.say("Receipts")), Cell(facts.say("Payments")), Cell(facts.say("Gap"))],
            accounts,
            facts.say(
                "All {count} are in imbalances.csv.", count=facts.language.number(len(gaps), 0)
            ),
        ),
        Table(
            facts.say("The cells that moved most"),
            facts.say("Payment"),
            [Cell(facts.say("As read")), Cell(facts.say("Balanced"))],
            changes,
        ),
    ]
    if lost := [
        f"{payment(payer, payee)} ({facts.language.exact(cells[payee, payer])})"
        for payee, payer in np.argwhere((cells != 0) & (after == 0))
    ]:
        blocks.append(
            Paragraph(
                facts.say(
                    "Removed, as no flow answers them: {payments}.",
                    payments=facts.language.comma.join(lost),
                )
            )
        )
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
            facts.say(
                "{payer} to {payee}",
                payer=facts.label(payer),
                payee=facts.language.comma.join(
                    f"{facts.label(to).lower()} {facts.language.number(100 * v / total)}"
                    for to, v in payees.items()
                ),
            )
            + "."
            for payer, payees in cells.items()
        )
        detail = facts.say("assumed") if block.total is None else ""
        rows.append(
            Row(facts.language.translate(block.title), [facts.amount(total), Cell(shares)], detail)
        )
    lead = facts.say(
        "Totals are from {source}, except those marked as assumed, which it nets out. "
        "No share is data: each is an assumed weight, scaled so that every account balances.",
        source=facts.language.translate(split.source),
    )
    heads = [Cell(facts.say("Total")), Cell(facts.say("Per cent of the total, by payer"))]
    return [Paragraph(lead), Table("", facts.say("Flow"), heads, rows, facts.note(""), prose=True)]
