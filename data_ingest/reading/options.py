"""What a user may say about a file, and the limits on its size.

The options of `macrodesk import`, the keywords of `import_files` and the keys of a feed all come
from `ReadOptions`. Nothing heavy is imported here, so that `--help` stays quick.
"""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from macrodesk.data_ingest.recipe_book import Frequency
from macrodesk.data_ingest.settings import IngestSettings
from macrodesk.options import Option

MAX_BYTES = 500 * 2**20
MAX_CELLS = 60_000_000
MAX_ROWS = 10_000_000


def parse_year(given: object) -> int:
    """A Gregorian or Solar Hijri year, as the Gregorian year in which it starts."""
    from macrodesk.data_ingest.reading.periods import label, parse_period
    from macrodesk.data_ingest.reading.text import plain

    period = parse_period(plain(str(given)))
    if period is None or period.kind != "annual":
        raise ValueError(f"write '{given}' as a year such as 2023 or 1402")
    return int(label(period))


def _year_from_text(given: object) -> object:
    return parse_year(given) if isinstance(given, str) else given


Sheet = Annotated[str | None, Option("Read this sheet alone.", "NAME")]
Encoding = Annotated[str | None, Option("Such as windows-1256.", "NAME")]
Separator = Annotated[str | None, Option("One character, or 'tab'.", "CHAR")]
DecimalSign = Annotated[Literal["point", "comma"] | None, Option("The decimal sign.")]


class ReadOptions(IngestSettings):
    """How to read a file. Each option settles something that a file may leave open."""

    series: Annotated[str | None, Option("Name a file's one series, or pick one.", "NAME")] = None
    country: Annotated[str | None, Option("Name the country, or pick one.", "CODE")] = None
    source: Annotated[str | None, Option("The source to store under.", "NAME")] = None
    sheet: Sheet = None
    encoding: Encoding = None
    separator: Separator = None
    decimal: DecimalSign = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, Option("How to read 01/02/2024.")] = None
    frequency: Annotated[Frequency | None, Option("What dates stand for.")] = None
    last_actual: Annotated[
        int | None, BeforeValidator(_year_from_text), Option("Later years are projections.", "YEAR")
    ] = None
    scale: Annotated[
        float, Field(gt=0), Option("Multiply every value: 10 turns tomans into rials.", "X")
    ] = 1.0
