"""What a user may say about a file, and the limits on its size."""

from typing import Literal

from pydantic import Field

from macrodesk.data_ingest.recipe_book import Frequency
from macrodesk.data_ingest.settings import IngestSettings

MAX_BYTES = 500 * 2**20
MAX_CELLS = 60_000_000
MAX_ROWS = 10_000_000


class ReadOptions(IngestSettings):
    """Each settles something that a file may leave open."""

    series: str | None = None
    country: str | None = None
    source: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    frequency: Frequency | None = None
    last_actual: int | None = None
    scale: float = Field(1.0, gt=0)
