"""The suite `incoming_data`, which new and revised values must meet on their way into the store."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from macrodesk.data_ingest.errors import nearest
from macrodesk.data_ingest.expectations.suites import Rule, SuiteResult, Unmet, run_suite
from macrodesk.data_ingest.screening import Doubt, Screen

_SERIES = ["source", "country", "series"]
_KEY = [*_SERIES, "frequency", "period"]
_PERIOD = r"^\d{4}(?:Q[1-4]|M0[1-9]|M1[0-2]|-\d\d-\d\d)?$"
# A level that is revised by more than this, in per cent, draws a warning.
LARGE_REVISION = 10.0
_LARGEST = float(np.finfo(float).max)


@dataclass
class IncomingSuite:
    """The checks on one import's new and revised values. Values that fail are held back.

    It covers the series whose codes are `read` by the model, and those that an `own` rule names.
    After a run it has its `result` and its `warnings`.
    """

    read: Collection[str]
    rates: Collection[str]
    own: Sequence[Rule] = ()
    result: SuiteResult | None = None
    warnings: list[str] = field(default_factory=list)
    _seen: pd.DataFrame | None = field(default=None, init=False, repr=False)

    def doubts(self, compared: pd.DataFrame, held: Collection[int]) -> Iterator[Doubt]:
        """The values to hold back from the table of `Screen.doubts`, beyond the rows already `held`."""
        if self.own:
            self._seen = pd.concat([self._seen, compared[_SERIES].drop_duplicates()])
        table = self._incoming(compared)
        if table.empty:
            return
        self.result = run_suite("incoming_data", table, [*self._built_in(), *self.own])
        taken = set(held)
        for unmet in self.result.unmet:
            for _, rows in table.loc[unmet.rows].groupby(_SERIES, sort=False):
                free = rows[~rows["row"].isin(taken)]
                if free.empty:
                    continue
                if unmet.rule.severity == "failure":
                    taken.update(free["row"])
                    yield Doubt(pd.Index(free["row"]), _described(unmet, free))
                else:
                    name = ":".join(free[["source", "series"]].iloc[0])
                    self.warnings.append(f"{name}: {_described(unmet, free)}.")

    def idle_rules(self, catalogue: pd.DataFrame) -> Iterator[str]:
        """A warning for each own rule whose series, source or country the desk has never seen."""
        known = pd.concat([self._seen, catalogue[_SERIES]])
        for rule in self.own:
            for column, _, name in rule.where:
                if column in _SERIES and name not in (names := set(known[column])):
                    spelt = {one.casefold(): one for one in names}.get(name.casefold(), name)
                    yield (
                        f"{rule.origin} checks nothing, as the desk has no {column} '{name}'."
                        f"{nearest(str(spelt), names)}"
                    )

    def _incoming(self, compared: pd.DataFrame) -> pd.DataFrame:
        named = [{v for column, _, v in rule.where if column == "series"} for rule in self.own]
        if all(named):
            compared = compared[compared["series"].isin({*self.read}.union(*named))]
        rows = compared[compared["new"].notna() & (compared["new"] != compared["old"])]
        before = rows["old"].where(rows["old"] != 0)
        table = rows[_KEY].assign(
            value=rows["new"],
            previous=rows["old"],
            revision=100 * (rows["new"] - before) / before.abs(),
            row=rows.index,
        )
        # The results name a row by its label.
        label = table["source"] + ":" + table["country"] + "/" + table["series"]
        return table.set_axis(pd.Index(label + " " + table["period"]))

    def _built_in(self) -> list[Rule]:
        between = "expect_column_values_to_be_between"
        return [
            Rule(
                between,
                {"column": "value", "min_value": -_LARGEST, "max_value": _LARGEST},
                "failure",
                "it is no finite number",
            ),
            Rule(
                "expect_column_values_to_match_regex",
                {"column": "period", "regex": _PERIOD},
                "failure",
                "that is no year, quarter, month or day",
            ),
            Rule(
                between,
                {"column": "revision", "min_value": -LARGE_REVISION, "max_value": LARGE_REVISION},
                "warning",
                f"it is revised by more than {LARGE_REVISION:g}%",
                [("series", "not in", sorted(self.rates))] if self.rates else (),
            ),
        ]


def _described(unmet: Unmet, rows: pd.DataFrame) -> str:
    others = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
    return f"{rows['value'].iloc[0]:.6g} in {rows['period'].iloc[0]}{others}: {unmet.problem}"


@dataclass(frozen=True, kw_only=True)
class ScreenWithSuite(Screen):
    """The usual checks on an import, followed by the suite."""

    suite: IncomingSuite

    def doubts(self, table: pd.DataFrame) -> Iterator[Doubt]:
        found = list(super().doubts(table))
        yield from found
        yield from self.suite.doubts(table, [row for doubt in found for row in doubt.rows])
