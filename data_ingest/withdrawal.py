"""Taking an import back. Its values become holds, so that nothing is lost and it can be undone."""

from datetime import date

import duckdb

from macrodesk.data_ingest.aggregation import STARTER_PREFIX
from macrodesk.data_ingest.errors import DataError


def withdraw(db: duckdb.DuckDBPyConnection, vintage: int, reason: str, today: date) -> list[int]:
    """Move a vintage's values into rejected holds, and return the holds' numbers."""
    db.execute(
        """CREATE TEMP TABLE taken AS
        SELECT *, (SELECT coalesce(max(id), 0) FROM holds)
            + dense_rank() OVER (ORDER BY source, country, series) AS hold
        FROM observations WHERE vintage = ?""",
        [vintage],
    )
    series = db.sql("SELECT DISTINCT hold, source FROM taken ORDER BY hold").fetchall()
    if not series:
        raise DataError(f"there is no vintage {vintage} with values. See 'macrodesk vintages'.")
    if any(source.startswith(STARTER_PREFIX) for _, source in series):
        raise DataError("the starter data cannot be withdrawn. Whatever you import comes first.")
    # A later vintage stores only what differs from this one, and would be left with gaps.
    later = db.execute(
        """SELECT max(vintage) FROM observations SEMI JOIN taken USING (source, country, series)
        WHERE vintage > ?""",
        [vintage],
    ).fetchall()[0][0]
    if later:
        raise DataError(f"vintage {later} builds on vintage {vintage}. Withdraw it first.")
    db.execute(
        """INSERT INTO holds
        SELECT DISTINCT hold, $day, source, country, series, $problem, NULL, '', 'rejected', $reason, $day
        FROM taken""",
        {"day": today, "problem": f"withdrawn from vintage {vintage}", "reason": reason},
    )
    db.execute(
        "INSERT INTO held_observations SELECT hold, frequency, period, value, status FROM taken"
    )
    db.execute("DELETE FROM observations WHERE vintage = ?", [vintage])
    return [hold for hold, _ in series]
