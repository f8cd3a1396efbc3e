"""Options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer


def day(text: str) -> date:
    """A Gregorian or Solar Hijri day."""
    from macrodesk.data_ingest.errors import DataError
    from macrodesk.data_ingest.reading.periods import parse_day

    try:
        return parse_day(text)
    except DataError as error:
        raise typer.BadParameter(str(error)) from None


def year(text: str) -> int:
    """A Gregorian or Solar Hijri year."""
    from macrodesk.data_ingest.reading.periods import label, parse_period
    from macrodesk.data_ingest.reading.text import plain

    period = parse_period(plain(text))
    if period is None or period.kind != "annual":
        raise typer.BadParameter(f"write '{text}' as a year such as 2023 or 1402.")
    return int(label(period))


DESK = Path("desk")
DeskOption = Annotated[Path, typer.Option(metavar="DIR", help="The desk's folder.")]
OutOption = Annotated[Path | None, typer.Option(metavar="DIR", help="Also put the results here.")]
AsOfOption = Annotated[
    date | None, typer.Option(parser=day, metavar="DATE", help="Use the data known on this day.")
]
LangOption = Annotated[Literal["en", "fa"] | None, typer.Option(help="The language of the report.")]
ModelOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="A model other than the desk's.")
]
PdfOption = Annotated[bool, typer.Option(help="Write the briefing.")]
SheetOption = Annotated[str | None, typer.Option(metavar="NAME", help="Read this sheet alone.")]
EncodingOption = Annotated[str | None, typer.Option(metavar="NAME", help="Such as windows-1256.")]
SeparatorOption = Annotated[
    str | None, typer.Option(metavar="CHAR", help="One character, or 'tab'.")
]
DecimalOption = Annotated[Literal["point", "comma"] | None, typer.Option(help="The decimal sign.")]
