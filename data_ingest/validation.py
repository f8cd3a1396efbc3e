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
from macrodesk.data_ingest.recipes import Inputs

# A change by this factor in one year is taken for a change of units, unless it is a known break.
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

    def __str__(self) -> str:
        return f"{self.subject}, {year_ranges(self.periods)}: {self.problem}"


@dataclass(frozen=True)
class _Check:
    severity: Severity
    kind: str
    subject: str
    problem: str
    values: pd.Series
    expectation: str
    arguments: Mapping[str, float | None] = field(default_factory=dict)


def year_ranges(years: Sequence[int]) -> str:
    """Years as text, with runs joined: '1984-1985, 2003'."""
    runs: list[list[int]] = []
    for year in sorted(years):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs)


def validate(
    inputs: Inputs, book: RecipeBook, breaks: Mapping[str, Collection[int]] | None = None
) -> list[Finding]:
    """Return the warnings. Raise `DataError` with every failure, if there is one.

    `breaks` adds to the book's own: for a source series' code, the years of its real breaks.
    """
    checks = [
        check
        for name, variable in book.variables.items()
        for check in _variable_checks(name, variable, inputs, breaks or {})
    ]
    for name, identity in book.identities.items():
        problem = f"{identity.expression} is not {_bounds(identity.min, identity.max)}"
        values = inputs.identities[name].dropna()
        checks.append(
            _between(
                identity.severity, "identity", name, problem, values, identity.min, identity.max
            )
        )
    findings = _run([check for check in checks if len(check.values)])
    if failures := [finding for finding in findings if finding.severity == "failure"]:
        listed = "".join(f"\n  {finding}" for finding in failures)
        raise DataError(
            f"the data failed validation:{listed}\nImport more or corrected values, take an import "
            "back with 'macrodesk withdraw', or declare a real break under [breaks] in desk.toml."
        )
    return findings


def _bounds(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return f"at most {high:g}" if low is None else f"at least {low:g}"
    return f"between {low:g} and {high:g}"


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


def _variable_checks(
    name: str, variable: Variable, inputs: Inputs, breaks: Mapping[str, Collection[int]]
) -> Iterator[_Check]:
    rows = inputs.table[inputs.table["variable"] == name].set_index("period")
    values, origin = rows["value"], inputs.origin

    def present(severity: Severity, kind: str, problem: str, first: int, last: int) -> _Check:
        expected = values.reindex(range(first, last + 1))
        return _Check(severity, kind, name, problem, expected, "ExpectColumnValuesToNotBeNull")

    if rows.empty:
        yield present("failure", "coverage", "no source has data", origin, origin)
        return
    first, last = int(rows.index.min()), int(rows.index.max())
    recent = min(last, origin - RECENT_YEARS + 1)
    problem = f"a recent value is missing or cannot be computed; a round needs all from {recent}"
    yield present("failure", "gap", problem, recent, last)
    yield present("warning", "gap", "missing, so left out of estimation", first, recent - 1)
    if origin - last > STALE_AFTER_YEARS:
        yield present("warning", "coverage", "no data, so the model fills in", last, origin)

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
        known = [*variable.breaks, *(year for code in codes for year in breaks.get(code, ()))]
        ratio = (values / values.set_axis(values.index + 1)).dropna()
        factor = pd.Series(np.maximum(ratio, 1 / ratio)).drop(known, errors="ignore")
        problem = f"changes by a factor of over {UNIT_BREAK_FACTOR:g}, as if its unit had changed"
        yield _between("failure", "jump", name, problem, factor, None, UNIT_BREAK_FACTOR)
        problem = f"changes by a factor of over {variable.usual_factor:g} in one year"
        yield _between("warning", "jump", name, problem, factor, None, variable.usual_factor)


def _run(checks: Sequence[_Check]) -> list[Finding]:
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
                check.severity, check.kind, check.subject, periods, check.problem
            )
    return [findings[number] for number in sorted(findings)]
