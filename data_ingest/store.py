"""The store: every value ever imported, in dated vintages. Nothing is overwritten."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from hashlib import sha256
from pathlib import Path

import duckdb
import pandas as pd

from macrodesk.data_ingest.database import connect
from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.screening import Screen
from macrodesk.data_ingest.withdrawal import withdraw

OBSERVATION_COLUMNS = ["source", "country", "series", "frequency", "period", "value", "status"]
DESCRIPTION_COLUMNS = ["source", "series", "description", "unit"]

_KEY = "source, country, series, frequency, period"
_KNOWN = f"""
SELECT o.*, v.known_on FROM observations o JOIN vintages v ON v.id = o.vintage WHERE {{only}}
QUALIFY row_number() OVER (PARTITION BY {_KEY} ORDER BY v.known_on DESC, v.id DESC) = 1
"""


@dataclass(frozen=True)
class Recorded:
    """What an import stored.

    `counts` has the values added, revised, unchanged and held for each source.
    """

    vintages: tuple[int, ...]
    counts: pd.DataFrame
    holds: pd.DataFrame


class _DryRunDone(Exception):
    """Ends a dry run's transaction without committing it."""


class Store:
    """A desk's database of series. Each method opens the file only for as long as it runs."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def record(
        self,
        observations: pd.DataFrame,
        descriptions: pd.DataFrame,
        note: str,
        screen: Screen | None = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Store what is new or revised, whole or not at all: a vintage for each `known_on` date.

        An archive of several dates is history, not news, and is not screened.
        """
        days = sorted(observations["known_on"].unique())
        try:
            with connect(self.path, write=True) as db:
                db.execute(
                    "CREATE TEMP TABLE tally (source TEXT, country TEXT, series TEXT, change TEXT, n BIGINT)"
                )
                vintages, holds = [], []
                for day in days:
                    rows = (
                        observations
                        if len(days) == 1
                        else observations[observations["known_on"] == day]
                    )
                    _compare(db, rows, day, screen.second_sources if screen else {})
                    if screen and day == days[-1]:
                        archives = observations["source"][observations["known_on"] != day].unique()
                        holds = _hold_back(db, screen, day, list(archives))
                    db.execute(
                        "INSERT INTO tally SELECT source, country, series, change, count(*) "
                        "FROM compared WHERE change != 'absent' GROUP BY ALL"
                    )
                    if db.sql(
                        "SELECT 1 FROM compared WHERE change IN ('added', 'revised') LIMIT 1"
                    ).fetchall():
                        vintages.append(_new_vintage(db, day, note))
                        db.execute(
                            f"INSERT INTO observations SELECT ?, {', '.join(OBSERVATION_COLUMNS)} "
                            "FROM compared WHERE change IN ('added', 'revised')",
                            vintages[-1:],
                        )
                db.register(
                    "described", descriptions.drop_duplicates(["source", "series"]).astype(object)
                )
                db.execute("INSERT OR REPLACE INTO descriptions SELECT * FROM described")
                sums = (
                    f"coalesce(sum(n) FILTER (change = '{c}'), 0)::BIGINT AS {c}"
                    for c in ("added", "revised", "unchanged", "held")
                )
                counts = db.sql(
                    f"SELECT source, count(DISTINCT (country, series)) AS series, {', '.join(sums)} "
                    "FROM tally GROUP BY source ORDER BY source"
                ).df()
                held = db.execute(
                    "SELECT * FROM holds WHERE list_contains(?::INTEGER[], id) ORDER BY id", [holds]
                ).df()
                recorded = Recorded(tuple(vintages), counts, held)
                if dry_run:
                    raise _DryRunDone
        except _DryRunDone:
            pass
        return recorded

    def decide(self, hold: int, accept: bool, reason: str, today: date) -> None:
        """Settle a hold. Accepted values become a vintage known from today."""
        with connect(self.path, write=True) as db:
            found = db.execute("SELECT decision FROM holds WHERE id = ?", [hold]).fetchall()
            if not found or found[0][0] == "accepted":
                raise DataError(f"nothing is held under the number {hold}. See 'macrodesk held'.")
            decision = "accepted" if accept else "rejected"
            db.execute(
                "UPDATE holds SET decision = ?, reason = ?, decided_on = ? WHERE id = ?",
                [decision, reason, today, hold],
            )
            if accept:
                db.execute(
                    f"INSERT INTO observations SELECT ?, {', '.join(OBSERVATION_COLUMNS)} "
                    "FROM held_observations JOIN holds ON id = hold WHERE id = ?",
                    [_new_vintage(db, today, f"hold {hold} accepted: {reason}"), hold],
                )

    def withdraw(self, vintage: int, reason: str, today: date) -> list[int]:
        """Turn a vintage's values into rejected holds, one for each series. Returns their numbers."""
        with connect(self.path, write=True) as db:
            return withdraw(db, vintage, reason, today)

    def log_pulls(self, failures: Mapping[str, str | None]) -> None:
        """Note each request of a pull, with its failure or `None`."""
        with connect(self.path, write=True) as db:
            for request, failure in failures.items():
                db.execute("INSERT INTO pulls VALUES (?, ?, ?)", [request, _now(), failure])

    def known(self, codes: Collection[str], as_of: date | None = None) -> pd.DataFrame:
        """The values of these series as they stood on a date, from every source."""
        known = _KNOWN.format(only="v.known_on <= ? AND list_contains(?::TEXT[], series)")
        return self._query(f"{known} ORDER BY {_KEY}", as_of or date.max, list(codes))

    def catalogue(self, as_of: date | None = None) -> pd.DataFrame:
        """A row for each stored series and source, with its span, as known on a date."""
        return self._query(
            f"""SELECT series, country, source, frequency, min(period) AS first,
                max(period) FILTER (status != 'projection') AS last,
                count(*) FILTER (status != 'projection') AS observations,
                any_value(description) AS description, any_value(unit) AS unit
            FROM ({_KNOWN.format(only="v.known_on <= ?")}) LEFT JOIN descriptions USING (source, series)
            GROUP BY ALL ORDER BY series, country, source, frequency""",
            as_of or date.max,
        )

    def described_sources(self) -> set[str]:
        """The sources that have a description of any of their series."""
        return set(self._query("SELECT DISTINCT source FROM descriptions")["source"])

    def vintages(self) -> pd.DataFrame:
        """A row for each vintage, with its dates and its count of values."""
        return self._query(
            """SELECT id, known_on, imported_at, count(vintage) AS "values", note
            FROM vintages LEFT JOIN observations ON vintage = id GROUP BY ALL ORDER BY known_on, id"""
        )

    def changes(self, before: tuple[date, int], after: tuple[date, int]) -> pd.DataFrame:
        """Values that differ between two states, each given as the last date and vintage seen."""
        state = _KNOWN.format(only="(v.known_on, v.id) <= (?::DATE, ?::INTEGER)")
        return self._query(
            f"""SELECT source, country, series, period, b.value AS before, a.value AS after,
                coalesce(a.status, b.status) AS status
            FROM ({state}) b FULL JOIN ({state}) a USING ({_KEY})
            WHERE (b.value, b.status) IS DISTINCT FROM (a.value, a.status) ORDER BY ALL""",
            *before,
            *after,
        )

    def holds(self) -> pd.DataFrame:
        """A row for each group of held values, with the problem and any decision."""
        return self._query("SELECT * EXCLUDE (digest) FROM holds ORDER BY id")

    def failed_pulls(self, as_of: date | None = None) -> pd.DataFrame:
        """Requests whose last attempt failed, with the time of their last success."""
        return self._query(
            """SELECT request, last(failure ORDER BY pulled_at) AS failure,
                max(pulled_at) FILTER (pulls.failure IS NULL) AS last_good
            FROM pulls WHERE pulled_at::DATE <= ? GROUP BY request
            HAVING last(pulls.failure ORDER BY pulled_at) IS NOT NULL ORDER BY request""",
            as_of or date.max,
        )

    def last_pull(self) -> date | None:
        """The day on which a feed last answered."""
        days = self._query("SELECT max(pulled_at) AS day FROM pulls WHERE failure IS NULL")["day"]
        return None if days.isna().all() else days[0].date()

    def _query(self, query: str, *arguments: object) -> pd.DataFrame:
        with connect(self.path) as db:
            return db.execute(query, list(arguments)).df()


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


def _next_id(db: duckdb.DuckDBPyConnection, table: str) -> int:
    return int(db.sql(f"SELECT coalesce(max(id), 0) + 1 FROM {table}").fetchall()[0][0])


def _new_vintage(db: duckdb.DuckDBPyConnection, day: date, note: str) -> int:
    vintage = _next_id(db, "vintages")
    db.execute("INSERT INTO vintages VALUES (?, ?, ?, ?)", [vintage, day, _now(), note])
    return vintage


def _compare(
    db: duckdb.DuckDBPyConnection, rows: pd.DataFrame, day: date, pairs: Mapping[str, str]
) -> None:
    """Make the table `compared`: the incoming series with what was known of them on the day.

    A series that is in one of the `pairs` brings the other along, to be checked against.
    """
    codes = set(rows["series"].unique()) if pairs else set()
    paired = [code for pair in pairs.items() if codes.intersection(pair) for code in pair]
    db.register("incoming", rows[OBSERVATION_COLUMNS].astype(object).astype({"value": float}))
    known = _KNOWN.format(
        only="v.known_on <= ? AND (list_contains(?::TEXT[], series) OR "
        "(source, country, series) IN (SELECT source, country, series FROM incoming))"
    )
    db.execute(
        f"""CREATE OR REPLACE TEMP TABLE compared AS
        SELECT row_number() OVER (ORDER BY {_KEY}) AS place, {_KEY}, i.value, i.status,
            k.value AS old, k.status AS old_status,
            CASE WHEN i.value IS NULL THEN 'absent' WHEN k.value IS NULL THEN 'added'
                WHEN abs(k.value - i.value) <= 1e-14 * abs(k.value) AND k.status = i.status THEN 'unchanged'
                ELSE 'revised' END AS change
        FROM incoming i FULL JOIN ({known}) k USING ({_KEY})""",
        [day, paired],
    )


def _hold_back(
    db: duckdb.DuckDBPyConnection, screen: Screen, day: date, exempt: list[str]
) -> list[int]:
    """Move doubtful values out of `compared`. The same values are never held twice."""
    table = db.execute(
        f"""SELECT place, {_KEY}, status, CASE WHEN old_status != 'projection' THEN old END AS old,
            CASE WHEN change = 'unchanged' THEN old ELSE value END AS new
        FROM compared WHERE coalesce(status, old_status) != 'projection'
            AND NOT list_contains(?::TEXT[], source) ORDER BY place""",
        [exempt],
    ).df()
    holds = []
    for doubt in screen.doubts(table):
        rows = table.loc[doubt.rows]
        digest = sha256(rows[[*_KEY.split(", "), "new"]].to_csv(index=False).encode()).hexdigest()
        db.register("doubted", rows)
        db.execute("UPDATE compared SET change = 'held' WHERE place IN (SELECT place FROM doubted)")
        same = db.execute(
            "SELECT id FROM holds WHERE digest = ? AND decision IS DISTINCT FROM 'accepted'",
            [digest],
        ).fetchall()
        holds.append(same[0][0] if same else _next_id(db, "holds"))
        if not same:
            about = [
                *rows[["source", "country", "series"]].iloc[0],
                doubt.problem,
                doubt.break_period,
                digest,
            ]
            db.execute(
                "INSERT INTO holds VALUES (?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL, NULL)",
                [holds[-1], day, *about],
            )
            db.execute(
                "INSERT INTO held_observations SELECT ?, frequency, period, new, status FROM doubted",
                holds[-1:],
            )
    return holds
