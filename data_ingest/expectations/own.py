"""The format of `expectations.toml`, in which a desk adds its own expectations to the two suites."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.expectations.suites import Condition, Rule, Severity
from macrodesk.data_ingest.recipe_book import Frequency
from macrodesk.data_ingest.settings import IngestSettings
from macrodesk.periods import Calendar, gregorian_year

# Row conditions are run as code, and the rest are ours to set.
_RESERVED = {"row_condition", "condition_parser", "result_format", "meta", "notes", "batch_id"}
_Year = Annotated[int, BeforeValidator(lambda year: gregorian_year(int(year)))]


class _Own(IngestSettings):
    """One entry of the file. Keys other than those named here are arguments of the expectation `type`."""

    model_config = ConfigDict(extra="allow")
    type: str = Field(pattern=r"^expect_(column|compound|multicolumn|select)_")
    severity: Severity = "failure"
    problem: str | None = None

    @model_validator(mode="after")
    def _is_only_data(self) -> Self:
        for key, value in (self.model_extra or {}).items():
            if key in _RESERVED or isinstance(value, dict):
                raise ValueError(f"'{key}' cannot be given so. Choose rows with 'from' and 'to'")
        return self

    def _rule(self, where: list[Condition], origin: str, **defaults: Any) -> Rule:
        given = self.model_extra or {}
        said = ", ".join(f"{k} = {v}" for k, v in given.items() if not k.startswith("column"))
        problem = self.problem or f"{self.type} is not met" + (f" ({said})" if said else "")
        return Rule(self.type, defaults | given, self.severity, problem, where, origin=origin)


class OnInputs(_Own):
    """An expectation of a model's variables. With no `model` it is for the desk's own."""

    model: str | None = None
    first: int | str | None = Field(None, alias="from")
    last: int | str | None = Field(None, alias="to")

    def rule(self, calendar: Calendar, origin: str) -> Rule:
        try:
            where: list[Condition] = [
                ("period", operator, calendar.key(calendar.span(when)[end]))
                for when, operator, end in ((self.first, ">=", 0), (self.last, "<=", -1))
                if when is not None
            ]
        except ValueError as error:
            raise DataError(f"{origin}: {error}.") from None
        return self._rule(where, origin)


class OnIncoming(_Own):
    """An expectation of new values, by default of their column `value`."""

    series: str | None = None
    country: str | None = None
    source: str | None = None
    frequency: Frequency | None = None
    first: _Year | None = Field(None, alias="from")
    last: _Year | None = Field(None, alias="to")

    def rule(self, origin: str) -> Rule:
        chosen = self.model_dump(include={"series", "country", "source", "frequency"})
        where: list[Condition] = [(key, "==", v) for key, v in chosen.items() if v is not None]
        if self.first is not None:
            where.append(("period", ">=", str(self.first)))
        if self.last is not None:
            where.append(("period", "<", str(self.last + 1)))
        of_one_column = self.type.startswith("expect_column_") and "_pair_" not in self.type
        return self._rule(where, origin, **({"column": "value"} if of_one_column else {}))


class OwnExpectations(IngestSettings):
    """The whole file: a list of entries for each suite."""

    format: Literal[1] = 1
    model_inputs: list[OnInputs] = []
    incoming_data: list[OnIncoming] = []
