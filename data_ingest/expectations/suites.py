"""Running a named suite of expectations on a table.

Great Expectations takes seconds to load, so a suite is first written down as plain `Rule`s.
"""

import json
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from macrodesk.data_ingest.errors import DataError, nearest

Severity = Literal["failure", "warning"]
# A column, an operator such as ">=" or "not in", and a value.
Condition = tuple[str, str, Any]
_COLUMN_KEYS = ("column", "column_A", "column_B")


@dataclass(frozen=True)
class Rule:
    """An expectation, by its name in Great Expectations, on the rows that meet all of `where`.

    `problem` says in words what is wrong if it is not met. `subject` is what it is about, if that is
    not its column, and `origin` names the file that has it.
    """

    type: str
    arguments: Mapping[str, Any]
    severity: Severity
    problem: str
    where: Sequence[Condition] = ()
    subject: str | None = None
    origin: str = "a built-in expectation"

    @property
    def query(self) -> str:
        """`where` as a pandas query. Conditions as objects take Great Expectations twice as long."""
        return " and ".join(
            f"{column if column.isidentifier() else f'`{column}`'} {operator} {value!r}"
            for column, operator, value in self.where
        )

    @property
    def columns(self) -> list[str]:
        named = [self.arguments[key] for key in _COLUMN_KEYS if key in self.arguments]
        return [str(name) for name in (*named, *self.arguments.get("column_list", ()))]


@dataclass(frozen=True)
class Unmet:
    """A rule that was not met, and the labels of the `rows` that broke it.

    A rule about a column as a whole, such as its mean, has all the rows that it covers.
    """

    rule: Rule
    rows: pd.Index
    observed: object = None

    @property
    def problem(self) -> str:
        found = f"{self.observed:.6g}" if isinstance(self.observed, float) else self.observed
        return self.rule.problem if found is None else f"{self.rule.problem} (it is {found})"


@dataclass(frozen=True)
class SuiteResult:
    """What a run of a suite found. `raw` is Great Expectations' own result."""

    name: str
    unmet: Sequence[Unmet]
    raw: Any = field(repr=False)

    def files(self, stem: str = "validation") -> dict[str, bytes]:
        """The results in Great Expectations' own JSON, and their page of Data Docs."""
        from macrodesk.data_ingest.expectations.data_docs import results_page

        unmet = [
            f"{one.rule.severity.capitalize()}: {', '.join(one.rule.columns)}: {one.problem}."
            for one in self.unmet
            if len(one.rows)
        ]
        return {
            f"{stem}.json": json.dumps(self.raw.to_json_dict(), indent=1).encode(),
            f"{stem}.html": results_page(self.raw, unmet).encode(),
        }


class _Table(pd.DataFrame):
    """A table that answers each query once. Great Expectations repeats a row condition many times."""

    _metadata = ["_answers"]

    def __init__(self, table: pd.DataFrame) -> None:
        super().__init__(table)  # type: ignore[call-arg]
        self._answers: dict[str, pd.DataFrame] = {}

    def query(self, expr: str, **options: Any) -> pd.DataFrame:  # type: ignore[override]
        if expr not in self._answers:
            self._answers[expr] = super().query(expr, **options)
        return self._answers[expr].copy(deep=False)


def run_suite(name: str, table: pd.DataFrame, rules: Sequence[Rule]) -> SuiteResult:
    """Validate a table, whose index names its rows in the results."""
    gx = _load()
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    expectations = [_expectation(rule, number, table) for number, rule in enumerate(rules)]
    suite = gx.ExpectationSuite(name=name, expectations=expectations)
    asset = context.data_sources.add_pandas("desk").add_dataframe_asset(name)
    whole = asset.add_batch_definition_whole_dataframe("all")
    batch = whole.get_batch({"dataframe": _Table(table)})
    raw = batch.validate(suite, result_format="COMPLETE")
    unmet = {}
    for outcome in raw.results:
        number = outcome.expectation_config.meta["number"]
        if not outcome.success:
            unmet[number] = _unmet(rules[number], outcome, table)
    return SuiteResult(name, [unmet[number] for number in sorted(unmet)], raw)


def _load() -> Any:
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")  # read as it loads
    import great_expectations

    for logger in ("great_expectations", "great_expectations.data_context.types.base"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    return great_expectations


def _expectation(rule: Rule, number: int, table: pd.DataFrame) -> Any:
    from great_expectations import expectations
    from great_expectations.expectations.row_conditions import PassThroughCondition

    kinds = {
        kind.expectation_type: kind
        for name, kind in vars(expectations).items()
        if name.startswith("Expect") and getattr(kind, "expectation_type", None)
    }
    if rule.type not in kinds:
        raise DataError(f"{rule.origin}: unknown type '{rule.type}'.{nearest(rule.type, kinds)}")
    for column in rule.columns:
        if column not in table:
            hint = nearest(column, table.columns) or f" There are: {', '.join(table.columns)}."
            raise DataError(f"{rule.origin}: unknown column '{column}'.{hint}")
    rows = {"row_condition": PassThroughCondition(pass_through_filter=rule.query)}
    try:
        return kinds[rule.type](
            **rule.arguments,
            **(rows if rule.where else {}),
            severity="critical" if rule.severity == "failure" else "warning",
            notes=f"If it is not met: {rule.problem}.",
            meta={"number": number},
        )
    except (ValueError, TypeError) as error:
        faults: Any = error.errors() if hasattr(error, "errors") else [{"loc": (), "msg": error}]
        said = "; ".join(f"{'.'.join(map(str, f['loc'][:1]))}: {f['msg']}" for f in faults[:2])
        raise DataError(
            f"{rule.origin}: {said.removeprefix('__root__: ')}. See the arguments of {rule.type} "
            "in the gallery of Great Expectations."
        ) from None


def _unmet(rule: Rule, outcome: Any, table: pd.DataFrame) -> Unmet:
    if not outcome.result:
        faults = outcome.exception_info
        first = faults if "exception_message" in faults else next(iter(faults.values()))
        raise DataError(f"{rule.origin}: {rule.type} cannot be run: {first['exception_message']}")
    result = outcome.result
    if rows := result.get("unexpected_index_list"):
        return Unmet(rule, pd.Index(rows))
    covered = table.query(rule.query) if rule.where else table
    return Unmet(rule, covered.dropna(subset=rule.columns).index, result.get("observed_value"))
