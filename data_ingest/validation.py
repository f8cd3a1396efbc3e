"""Checking a model's inputs with Great Expectations before anything is estimated on them."""

import logging
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.recipe_book import RecipeBook, Variable
from macrodesk.data_ingest.recipes import Inputs, series_behind
from macrodesk.messages import Message
from macrodesk.periods import ANNUAL, Calendar

# A change by this factor in one period is taken for a change of units, unless it is a known break.
UNIT_BREAK_FACTOR = 5.0
# The forecast starts from these years, so a gap in them cannot be passed over.
RECENT_YEARS = 12
STALE_AFTER_YEARS = 2

Severity = Literal["failure", "warning"]


@dataclass(frozen=True)
class Finding:
    severity: Severity
    kind: str
    subject: str
    periods: tuple[int, ...]
    problem: str
    calendar: Calendar = ANNUAL

    def __str__(self) -> str:
        return f"{self.subject}, {self.calendar.ranges(self.periods)}: {self.problem}"


@dataclass(frozen=True)
class _Check:
    severity: Severity
    kind: str
    subject: str
    problem: str
    values: pd.Series
    expectation: str
    arguments: Mapping[str, float | None] = field(default_factory=dict)


def validate(
    inputs: Inputs,
    book: RecipeBook,
    breaks: Mapping[str, Collection[int]] | None = None,
    filtered: bool = False,
) -> list[Finding]:
    """Return the warnings. Raise `DataError` with every failure, if there is one.

    `breaks` adds to the book's own: for a source series' code, the periods of its real breaks.
    Data that will be `filtered` by a Kalman filter may have gaps.
    """
    checks: list[_Check] = []
    table = pd.concat([inputs.table, inputs.checked])
    for name, variable in (book.inputs | book.checks).items():
        rows = table[table["variable"] == name].set_index("period")
        # A yearly value of a quarterly model has one in every fourth period.
        step = 1 if name in book.variables | book.checks else book.calendar.per_year
        if name not in book.checks and (len(rows) or not variable.optional):
            checks += _coverage_checks(name, rows, inputs.origin, book, step, filtered)
        checks += _value_checks(name, variable, rows, book.calendar, step, breaks or {})
    for name, identity in book.identities.items():
        bounds = _bounds(identity.min, identity.max)
        problem = Message("{formula} is not {bounds}", formula=identity.expression, bounds=bounds)
        values = inputs.identities[name].dropna()
        checks.append(
            _between(
                identity.severity, "identity", name, problem, values, identity.min, identity.max
            )
        )
    findings = _run([check for check in checks if len(check.values)], book.calendar)
    if failures := [finding for finding in findings if finding.severity == "failure"]:
        listed = "".join(f"\n  {finding}" for finding in failures)
        raise DataError(
            f"the data failed validation:{listed}\nImport more or corrected values, take an import "
            "back with 'macrodesk withdraw', or declare a real break under [breaks] in desk.toml."
        )
    return findings


def _bounds(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return Message(
            "at most {high:g}" if low is None else "at least {low:g}", low=low, high=high
        )
    return Message("between {low:g} and {high:g}", low=low, high=high)


def _between(
    severity: Severity,
    kind: str,
    subject: str,
    problem: str,
    values: pd.Series,
    low: float | None,
    high: float | None,
) -> _Check:
    bounds = {"min_value": low, "max_value": high}
    return _Check(severity, kind, subject, problem, values, "ExpectColumnValuesToBeBetween", bounds)


def _coverage_checks(
    name: str, rows: pd.DataFrame, origin: int, book: RecipeBook, step: int, filtered: bool
) -> Iterator[_Check]:
    values, calendar = rows["value"].astype(float), book.calendar

    def present(severity: Severity, kind: str, problem: str, first: int, last: int) -> _Check:
        expected = values.reindex(range(first, last + 1, step))
        return _Check(severity, kind, name, problem, expected, "ExpectColumnValuesToNotBeNull")

    if rows.empty:
        codes = ", ".join(sorted(series_behind(book, name)))
        yield present("failure", "coverage", f"no source has data ({codes})", origin, origin)
        return
    first, last = int(rows.index.min()), int(rows.index.max())
    if filtered:
        problem = "the recipe cannot be computed; look for a value of zero or less"
        yield _Check("failure", "gap", name, problem, values, "ExpectColumnValuesToNotBeNull")
        yield present("warning", "gap", "no data, so the model fills in", first, last)
    else:
        recent = min(last, origin - RECENT_YEARS * calendar.per_year + 1)
        problem = "a recent value is missing or cannot be computed; a round needs all from "
        yield present("failure", "gap", problem + calendar.label(recent), recent, last)
        yield present("warning", "gap", "missing, so left out of estimation", first, recent - 1)
    if origin - last > STALE_AFTER_YEARS * calendar.per_year:
        yield present("warning", "coverage", "no data, so the model fills in", last, origin)


def _value_checks(
    name: str,
    variable: Variable,
    rows: pd.DataFrame,
    calendar: Calendar,
    step: int,
    breaks: Mapping[str, Collection[int]],
) -> Iterator[_Check]:
    values = rows["value"].astype(float)
    if variable.min is not None or variable.max is not None:
        problem = f"the value is not {_bounds(variable.min, variable.max)}"
        yield _between("failure", "range", name, problem, values, variable.min, variable.max)
    if variable.never_repeats:
        measured = values[rows["status"] != "assumed"]
        problem = "the same value twice, as if a row were copied"
        yield _Check(
            "warning", "duplicate", name, problem, measured, "ExpectColumnValuesToBeUnique"
        )
    if variable.usual_factor:
        codes = {source.rpartition(":")[2] for cell in rows["sources"] for source in cell.split()}
        known = [period for when in variable.breaks for period in calendar.span(when)]
        known += [period for code in codes for period in breaks.get(code, ())]
        ratio = (values / values.set_axis(values.index + step)).dropna()
        factor = pd.Series(np.maximum(ratio, 1 / ratio)).drop(known, errors="ignore")
        problem = f"changes by a factor of over {UNIT_BREAK_FACTOR:g}, as if its unit had changed"
        yield _between("failure", "jump", name, problem, factor, None, UNIT_BREAK_FACTOR)
        problem = Message(
            "changes by a factor of over {factor:g} in one quarter"
            if calendar.quarterly and step == 1
            else "changes by a factor of over {factor:g} in one year",
            factor=variable.usual_factor,
        )
        yield _between("warning", "jump", name, problem, factor, None, variable.usual_factor)


def _run(checks: Sequence[_Check], calendar: Calendar) -> list[Finding]:
    # The import takes seconds, and reads this setting.
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    for logger in ("great_expectations", "great_expectations.data_context.types.base"):
        logging.getLogger(logger).setLevel(logging.ERROR)
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)

    # Each check has a column, with its values from the top. Padding must not count as missing.
    length = max(len(check.values) for check in checks)
    table = pd.DataFrame(
        {f"check_{n}": c.values.reset_index(drop=True) for n, c in enumerate(checks)}, range(length)
    )
    suite = gx.ExpectationSuite(
        name="model_inputs",
        expectations=[
            getattr(gx.expectations, check.expectation)(column=f"check_{n}", **check.arguments)
            for n, check in enumerate(checks)
        ],
    )
    asset = context.data_sources.add_pandas("desk").add_dataframe_asset("inputs")
    batch = asset.add_batch_definition_whole_dataframe("all").get_batch({"dataframe": table})

    findings: dict[int, Finding] = {}
    for outcome in batch.validate(suite, result_format="COMPLETE").results:
        assert outcome.expectation_config is not None
        number = int(outcome.expectation_config.kwargs["column"].removeprefix("check_"))
        check = checks[number]
        if "unexpected_index_list" not in outcome.result:
            raise DataError(f"the {check.kind} check of {check.subject} could not be run.")
        rows = [row for row in outcome.result["unexpected_index_list"] if row < len(check.values)]
        if rows:
            periods = tuple(int(year) for year in check.values.index[rows])
            findings[number] = Finding(
                check.severity, check.kind, check.subject, periods, check.problem, calendar
            )
    return [findings[number] for number in sorted(findings)]
