"""The DuckDB store: every value ever imported, in dated vintages. Nothing is overwritten."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb
import pandas as pd
from filelock import FileLock

from data_ingest.errors import DataError

FORMAT_VERSION = 1
OBSERVATION_COLUMNS = ["source", "country", "series", "frequency", "period", "value", "status"]
DESCRIPTION_COLUMNS = ["source", "series", "description", "unit"]

_SCHEMA = f"""
CREATE TABLE meta AS SELECT {FORMAT_VERSION} AS format_version;
CREATE TABLE vintages (
    id INTEGER PRIMARY KEY, known_on DATE NOT NULL, imported_at TIMESTAMP NOT NULL, note TEXT
);
CREATE TABLE observations (
    vintage INTEGER NOT NULL, source TEXT NOT NULL, country TEXT NOT NULL, series TEXT NOT NULL,
    frequency TEXT NOT NULL, period TEXT NOT NULL, value DOUBLE NOT NULL, status TEXT NOT NULL
);
CREATE TABLE descriptions (
    source TEXT, series TEXT, description TEXT, unit TEXT, PRIMARY KEY (source, series)
);
"""
_KNOWN = """
SELECT o.*, v.known_on FROM observations o JOIN vintages v ON v.id = o.vintage
WHERE v.known_on <= $as_of AND ({only})
QUALIFY row_number() OVER (
    PARTITION BY source, country, series, period ORDER BY v.known_on DESC, v.id DESC
) = 1
"""


@dataclass(frozen=True)
class Recorded:
    """What an import did. `counts` has added, revised and unchanged values for each source."""

    vintage: int | None
    counts: pd.DataFrame


class Store:
    """Connections are short and taken under a lock, as DuckDB allows one writing process."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def record(
        self, observations: pd.DataFrame, descriptions: pd.DataFrame, known_on: date, note: str
    ) -> Recorded:
        """Store what is new or revised as one vintage, whole or not at all."""
        with self._connect() as db:
            db.register("incoming", observations[OBSERVATION_COLUMNS].astype({"value": float}))
            db.register("described", descriptions[DESCRIPTION_COLUMNS])
            db.begin()
            known = _KNOWN.format(only="source IN (SELECT DISTINCT source::TEXT FROM incoming)")
            db.execute(
                f"""CREATE TEMP TABLE compared AS
                SELECT i.*, CASE WHEN k.value IS NULL THEN 'added'
                    WHEN k.value = i.value AND k.status = i.status THEN 'unchanged'
                    ELSE 'revised' END AS change
                FROM incoming i LEFT JOIN ({known}) k USING (source, country, series, period)""",
                {"as_of": known_on},
            )
            counts = db.sql(
                """SELECT source, count(DISTINCT (country, series)) AS series,
                    count(*) FILTER (change = 'added') AS added,
                    count(*) FILTER (change = 'revised') AS revised,
                    count(*) FILTER (change = 'unchanged') AS unchanged
                FROM compared GROUP BY source ORDER BY source"""
            ).df()
            vintage = None
            if (counts["added"] + counts["revised"]).sum():
                vintage = db.sql("SELECT coalesce(max(id), 0) + 1 FROM vintages").fetchall()[0][0]
                now = datetime.now(UTC).replace(tzinfo=None)
                db.execute(
                    "INSERT INTO vintages VALUES (?, ?, ?, ?)", [vintage, known_on, now, note]
                )
                db.execute(
                    f"INSERT INTO observations SELECT ?, {', '.join(OBSERVATION_COLUMNS)} "
                    "FROM compared WHERE change != 'unchanged'",
                    [vintage],
                )
            db.execute("INSERT OR REPLACE INTO descriptions SELECT * FROM described")
            db.commit()
        return Recorded(vintage, counts)

    def known(self, codes: Collection[str], as_of: date | None = None) -> pd.DataFrame:
        """The values of these series as they stood on a date, from every source."""
        query = _KNOWN.format(only="list_contains($codes, series)")
        with self._connect() as db:
            return db.execute(
                f"{query} ORDER BY source, country, series, period",
                {"as_of": as_of or date.max, "codes": list(codes)},
            ).df()

    def catalogue(self, as_of: date | None = None) -> pd.DataFrame:
        with self._connect() as db:
            return db.execute(
                f"""SELECT series, country, source, frequency, min(period) AS first,
                    max(period) AS last, count(*) AS observations,
                    any_value(description) AS description, any_value(unit) AS unit
                FROM ({_KNOWN.format(only="true")}) LEFT JOIN descriptions USING (source, series)
                GROUP BY ALL ORDER BY series, country, source""",
                {"as_of": as_of or date.max},
            ).df()

    def vintages(self) -> pd.DataFrame:
        with self._connect() as db:
            return db.sql("SELECT * FROM vintages ORDER BY id").df()

    @contextmanager
    def _connect(self) -> Iterator[duckdb.DuckDBPyConnection]:
        try:
            with (
                FileLock(f"{self.path}.lock"),
                duckdb.connect(self.path, config={"autoinstall_known_extensions": False}) as db,
            ):
                self._check_format(db)
                yield db
        except duckdb.IOException as error:
            raise DataError(
                f"{self.path}: the database cannot be used ({error}). Close other programs "
                "that have it open, free some disk space, or restore it from a backup."
            ) from None

    def _check_format(self, db: duckdb.DuckDBPyConnection) -> None:
        if not db.sql("SHOW TABLES").fetchall():
            db.execute(f"BEGIN; {_SCHEMA} COMMIT;")
        version = db.sql("SELECT format_version FROM meta").fetchall()[0][0]
        if version > FORMAT_VERSION:
            raise DataError(
                f"{self.path} has format {version}, and this macrodesk reads up to "
                f"{FORMAT_VERSION}. Upgrade macrodesk."
            )
