"""The DuckDB file: its schema, its format version and safe connections to it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock

from macrodesk.data_ingest.errors import DataError

# The statements that bring a database from the format before to each format. Add one for each
# change of schema, and never edit one that has been released.
MIGRATIONS: Mapping[int, str] = {
    1: """
    CREATE TABLE meta (format_version INTEGER NOT NULL);
    INSERT INTO meta VALUES (0);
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
    CREATE TABLE holds (
        id INTEGER PRIMARY KEY, held_on DATE NOT NULL, source TEXT NOT NULL, country TEXT NOT NULL,
        series TEXT NOT NULL, problem TEXT NOT NULL, break_period TEXT, digest TEXT NOT NULL,
        decision TEXT, reason TEXT, decided_on DATE
    );
    CREATE TABLE held_observations (
        hold INTEGER NOT NULL, frequency TEXT NOT NULL, period TEXT NOT NULL, value DOUBLE NOT NULL,
        status TEXT NOT NULL
    );
    CREATE TABLE pulls (request TEXT NOT NULL, pulled_at TIMESTAMP NOT NULL, failure TEXT);
    """,
}
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


@contextmanager
def connect(path: Path, write: bool = False) -> Iterator[duckdb.DuckDBPyConnection]:
    """A short connection under a lock, as DuckDB lets in one process while it writes.

    With `write` it is one transaction, which is committed only if the block ends normally.
    """
    try:
        with FileLock(f"{path}.lock"):
            if _format_of(path) < max(MIGRATIONS):
                _migrate(path)
            with duckdb.connect(path, read_only=not write, config=_SETTINGS) as db:
                if write:
                    db.begin()
                yield db
                if write:
                    db.commit()
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise DataError(
            f"{path}: the database cannot be used ({error}). Close other programs that have it "
            "open, free some disk space, or restore it from a backup."
        ) from None


def _format_of(path: Path) -> int:
    """The database's format version. It is only read, so that a newer one is left as it is."""
    if not path.exists():
        return 0
    with duckdb.connect(path, read_only=True, config=_SETTINGS) as db:
        try:
            version = int(db.sql("SELECT format_version FROM meta").fetchall()[0][0])
        except duckdb.CatalogException:
            raise DataError(f"{path} is no macrodesk database. Move it away.") from None
    if version > max(MIGRATIONS):
        raise DataError(
            f"{path} has format {version}, and this macrodesk reads up to {max(MIGRATIONS)}. "
            "Upgrade macrodesk. The desk has not been changed."
        )
    return version


def _migrate(path: Path) -> None:
    """Bring the database to the current format.

    A new database is built aside and moved into place; an old one changes in one transaction.
    """
    version = _format_of(path)
    target = path if version else path.with_name(f".{path.name}.new")
    if not version:
        for leftover in (target, Path(f"{target}.wal")):
            leftover.unlink(missing_ok=True)
    with duckdb.connect(target, config=_SETTINGS) as db:
        db.begin()
        for number in range(version + 1, max(MIGRATIONS) + 1):
            db.execute(MIGRATIONS[number])
            db.execute("UPDATE meta SET format_version = ?", [number])
        db.commit()
    if not version:
        target.replace(path)
