"""What a briefing is made of. Every text here is plain, and is escaped when it is rendered."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Cell:
    """One cell of a table.

    `mark` is a small raised letter; `value` is the number behind the text.
    """

    text: str
    value: float | None = None
    mark: str = ""
    shaded: bool = False
    strong: bool = False
    faint: bool = False


@dataclass(frozen=True)
class Row:
    """One row of a table: a label, a detail such as its unit, and its cells.

    A row with no cells is a heading, and its detail runs across the table.
    """

    label: str
    cells: Sequence[Cell] = ()
    detail: str = ""


@dataclass(frozen=True)
class Table:
    """A table in a briefing. `corner` heads the row labels, and `prose` marks cells of words."""

    title: str
    corner: str
    columns: Sequence[Cell]
    rows: Sequence[Row]
    note: str = ""
    prose: bool = False


@dataclass(frozen=True)
class Chart:
    """One chart, drawn as SVG, with its title and subtitle."""

    title: str
    subtitle: str
    svg: bytes = field(repr=False)


@dataclass(frozen=True)
class Charts:
    """Charts set two to a row."""

    charts: Sequence[Chart]
    note: str = ""
    legend: Sequence[tuple[bytes, str]] = ()


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of text.

    `opening` is the start of `text`, which is set in bold.
    """

    text: str
    lead: bool = False
    opening: str = ""


def message(judgement: str, *reasons: str) -> Paragraph:
    """A paragraph of a judgement in bold, and the sentences that support it, less any empty ones."""
    return Paragraph(" ".join(filter(None, [judgement, *reasons])), opening=judgement)


@dataclass(frozen=True)
class Heading:
    """A heading inside a section or on the first page."""

    text: str


@dataclass(frozen=True)
class Points:
    """A list. With `boxed` it is set off as something that the reader must not miss."""

    title: str
    items: Sequence[str]
    boxed: bool = False


Block = Table | Charts | Paragraph | Heading | Points


@dataclass(frozen=True)
class Section:
    """A titled part of a briefing, in its body or as an annex."""

    title: str
    blocks: Sequence[Block]
    annex: bool = False
    new_page: bool = False


@dataclass(frozen=True)
class Document:
    """A whole briefing or report, ready to render.

    `front` is the first page, under the title.
    """

    title: str
    subtitle: str
    stamp: str
    front: Sequence[Block]
    sections: Sequence[Section]
    can_be_published: bool = False
