"""A paper's stated results beside ours."""

from collections.abc import Sequence
from itertools import groupby

from macrodesk.models.evaluation.replication import FACTOR, NEGLIGIBLE, Claims, Verdict
from macrodesk.reports.document import Cell, Document, Paragraph, Points, Row, Section, Table
from macrodesk.reports.language import MINUS, Language

VERDICT_COLUMNS = [Cell(name) for name in ("Stated in", "Published", "Obtained", "Holds")]


def verdict_cells(source: str, published: str, obtained: Cell, holds: bool) -> list[Cell]:
    verdict = Cell("yes" if holds else "no", strong=not holds, shaded=not holds)
    return [Cell(source), Cell(published.replace("-", MINUS)), obtained, verdict]


def claim_in_words(verdict: Verdict) -> str:
    first, last = verdict.claim.years
    words = [verdict.label, f"year {first}" if first == last else f"years {first}-{last}"]
    if verdict.claim.versus:
        words.append(f"less that in '{verdict.claim.versus}'")
    return ", ".join([*words, "sensitivity"] if verdict.claim.sensitivity else words)


def replication_report(source: str, claims: Claims, verdicts: Sequence[Verdict]) -> Document:
    language, rows = Language(), []
    ordered = sorted(verdicts, key=lambda v: [other.title for other in verdicts].index(v.title))
    for title, group in groupby(ordered, lambda verdict: verdict.title):
        rows.append(Row(title))
        for verdict in group:
            claim, obtained = verdict.claim, verdict.obtained
            stated = claim.published
            stated = stated if isinstance(stated, str) else language.number(stated, signed=True)
            ours = Cell(language.number(obtained, 2, signed=True), obtained)
            cells = verdict_cells(claim.source, stated, ours, verdict.holds)
            rows.append(
                Row(claim_in_words(verdict), cells, "per cent" if verdict.in_percent else "points")
            )
    rule = (
        f"A figure holds if ours has its sign and is within a factor of {FACTOR:g}. A zero holds "
        f"within {NEGLIGIBLE:g}. Words such as 'weak +' are judged by their sign alone."
    )
    counted = [verdict.holds for verdict in verdicts if not verdict.claim.sensitivity]
    return Document(
        f"Replication of {source}",
        f"{sum(counted)} of {len(counted)} stated results hold",
        "At the published coefficients, with no data.",
        [
            Paragraph(rule),
            Paragraph(claims.setting),
            Points("What we found", claims.findings),
            Table("", "Effect on", VERDICT_COLUMNS, rows),
        ],
        list[Section](),
    )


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
        "At the published coefficients, with no data.",
        [Points("", [f"{one.title}: {one.subtitle}." for one in documents])],
        sections,
    )
