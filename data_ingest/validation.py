"""The suite `model_inputs`, which a model's data must meet before anything is estimated on them.

Its table has a row for each period, and a column for each variable. Where an expectation needs them,
it also has NAME.status, NAME.factor (of change since the last period) and identity.NAME.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.expectations.suites import (
    Condition,
    Rule,
    Severity,
    SuiteResult,
    run_suite,
)
from macrodesk.data_ingest.recipe_book import RecipeBook, Variable
from macrodesk.data_ingest.recipes import Inputs, series_behind
from macrodesk.messages import Message
from macrodesk.periods import ANNUAL, Calendar

# A change by this factor in one period is taken for a change of units, unless it is a known break.
UNIT_BREAK_FACTOR = 5.0
# The forecast starts from these years, so a gap in them cannot be passed over.
RECENT_YEARS = 12
STALE_AFTER_YEARS = 2


@dataclass(frozen=True)
class Finding:
    """One check that some periods of a variable do not meet."""

    severity: Severity
    subject: str
    periods: tuple[int, ...]
    problem: str
    calendar: Calendar = ANNUAL

    def __str__(self) -> str:
        return f"{self.subject}, {self.calendar.ranges(self.periods)}: {self.problem}"


@dataclass(frozen=True)
class Validation:
    """The outcome for inputs that pass: the warnings, and the result of every check."""

    warnings: list[Finding]
    suite: SuiteResult


class InvalidInputsError(DataError):
    """A model's data fail validation. It carries the suite's results, so that they can be kept."""

    suite: SuiteResult
    failures: list[Finding]


def validate(
    inputs: Inputs,
    book: RecipeBook,
    breaks: Mapping[str, Collection[int]] | None = None,
    filtered: bool = False,
    own: Sequence[Rule] = (),
    failures_only: bool = False,
) -> Validation:
    """Return the warnings and the results. Raise `InvalidInputsError` with every failure, if any.

    `breaks` adds to the book's own: for a source series' code, the periods of its real breaks.
    Data that will be `filtered` by a Kalman filter may have gaps. `own` are a desk's expectations.
    With `failures_only`, the built-in expectations that would only warn are not run.
    """
    suite, calendar = _Suite(book.calendar), book.calendar
    table = pd.concat([inputs.table, inputs.checked])
    for name, variable in (book.inputs | book.checks).items():
        rows = table[table["variable"] == name].set_index("period")
        suite.columns[name] = rows["value"].astype(float)
        # A yearly value of a quarterly model has one in every fourth period.
        step = 1 if name in book.variables | book.checks else calendar.per_year
        if name not in book.checks and (len(rows) or not variable.optional):
            _expect_coverage(suite, name, rows, inputs.origin, book, step, filtered)
        if len(rows):
            _expect_values(suite, name, variable, rows, step, breaks or {})
    for name, identity in book.identities.items():
        bounds = _bounds(identity.min, identity.max)
        problem = Message("{formula} is not {bounds}", formula=identity.expression, bounds=bounds)
        suite.columns[column := f"identity.{name}"] = inputs.identities[name]
        suite.between(identity.severity, name, problem, identity.min, identity.max, column)

    rules = [rule for rule in suite.rules if rule.severity == "failure" or not failures_only]
    result = run_suite("model_inputs", suite.table(), [*rules, *own])
    findings = [
        Finding(
            unmet.rule.severity,
            unmet.rule.subject or ", ".join(unmet.rule.columns),
            tuple(map(calendar.from_key, unmet.rows)),
            unmet.problem,
            calendar,
        )
        for unmet in result.unmet
        if len(unmet.rows)
    ]
    if failures := [finding for finding in findings if finding.severity == "failure"]:
        listed = "".join(f"\n  {finding}" for finding in failures)
        error = InvalidInputsError(
            f"the data failed validation:{listed}\nImport more or corrected values, take an import "
            "back with 'macrodesk withdraw', or declare a real break under [breaks] in desk.toml."
        )
        error.suite, error.failures = result, failures
        raise error
    return Validation(findings, result)


class _Suite:
    """The suite's rules and its table's columns, as they are collected."""

    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self.rules: list[Rule] = []
        self.columns: dict[str, pd.Series] = {}
        self._needed: set[int] = set()

    def expect(
        self, what: str, severity: Severity, name: str, problem: str, *where: Condition
    ) -> None:
        kind = f"expect_column_values_to_{what}"
        self.rules.append(Rule(kind, {"column": name}, severity, problem, where, name))

    def present(self, severity: Severity, name: str, problem: str, periods: range) -> None:
        if not periods:
            return
        self._needed.update(periods)
        keys = list(map(self.calendar.key, periods))
        where: list[Condition] = [("period", ">=", keys[0]), ("period", "<=", keys[-1])]
        where = where if periods.step == 1 else [("period", "in", keys)]
        self.expect("not_be_null", severity, name, problem, *where)

    def between(
        self,
        severity: Severity,
        name: str,
        problem: str,
        low: float | None,
        high: float | None,
        column: str,
        where: Sequence[Condition] = (),
    ) -> None:
        arguments = {"column": column, "min_value": low, "max_value": high}
        kind = "expect_column_values_to_be_between"
        self.rules.append(Rule(kind, arguments, severity, problem, where, name))

    def status(self, name: str, rows: pd.DataFrame) -> str:
        self.columns[f"{name}.status"] = rows["status"]
        return f"{name}.status"

    def table(self) -> pd.DataFrame:
        if "period" in self.columns:
            raise DataError("a model's variable cannot be named 'period'. Rename it.")
        periods = sorted(self._needed.union(*(column.index for column in self.columns.values())))
        keys = list(map(self.calendar.key, periods))
        columns = {
            name: column.reindex(periods).to_numpy() for name, column in self.columns.items()
        }
        return pd.DataFrame({"period": keys, **columns}, pd.Index(keys))


def _bounds(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return Message(
            "at most {high:g}" if low is None else "at least {low:g}", low=low, high=high
        )
    return Message("between {low:g} and {high:g}", low=low, high=high)


def _expect_coverage(
    suite: _Suite,
    name: str,
    rows: pd.DataFrame,
    origin: int,
    book: RecipeBook,
    step: int,
    filtered: bool,
) -> None:
    calendar = book.calendar

    def present(severity: Severity, problem: str, first: int, last: int) -> None:
        suite.present(severity, name, problem, range(first, last + 1, step))

    if rows.empty:
        codes = ", ".join(sorted(series_behind(book, name)))
        present("failure", f"no source has data ({codes})", origin, origin)
        return
    first, last = int(rows.index.min()), int(rows.index.max())
    if filtered:
        problem = "the recipe cannot be computed; look for a value of zero or less"
        has_data = suite.status(name, rows), "in", sorted(set(rows["status"]))
        suite.expect("not_be_null", "failure", name, problem, has_data)
        present("warning", "no data, so the model fills in", first, last)
    else:
        recent = min(last, origin - RECENT_YEARS * calendar.per_year + 1)
        problem = "a recent value is missing or cannot be computed; a round needs all from "
        present("failure", problem + calendar.label(recent), recent, last)
        present("warning", "missing, so left out of estimation", first, recent - 1)
    if origin - last > STALE_AFTER_YEARS * calendar.per_year:
        present("warning", "no data, so the model fills in", last, origin)


def _expect_values(
    suite: _Suite,
    name: str,
    variable: Variable,
    rows: pd.DataFrame,
    step: int,
    breaks: Mapping[str, Collection[int]],
) -> None:
    values, calendar = suite.columns[name], suite.calendar
    if variable.min is not None or variable.max is not None:
        problem = f"the value is not {_bounds(variable.min, variable.max)}"
        suite.between("failure", name, problem, variable.min, variable.max, name)
    if variable.never_repeats:
        problem = "the same value twice, as if a row were copied"
        measured = suite.status(name, rows), "!=", "assumed"
        suite.expect("be_unique", "warning", name, problem, measured)
    if variable.usual_factor:
        codes = {source.rpartition(":")[2] for cell in rows["sources"] for source in cell.split()}
        known = {period for when in variable.breaks for period in calendar.span(when)}
        known |= {period for code in codes for period in breaks.get(code, ())}
        where = [("period", "not in", list(map(calendar.key, sorted(known))))] if known else []
        ratio = (values / values.set_axis(values.index + step)).dropna()
        suite.columns[column := f"{name}.factor"] = pd.Series(np.maximum(ratio, 1 / ratio))
        problem = f"changes by a factor of over {UNIT_BREAK_FACTOR:g}, as if its unit had changed"
        suite.between("failure", name, problem, None, UNIT_BREAK_FACTOR, column, where)
        problem = Message(
            "changes by a factor of over {factor:g} in one quarter"
            if calendar.quarterly and step == 1
            else "changes by a factor of over {factor:g} in one year",
            factor=variable.usual_factor,
        )
        suite.between("warning", name, problem, None, variable.usual_factor, column, where)
