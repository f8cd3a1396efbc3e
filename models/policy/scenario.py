"""The formats of a scenario file and of a desk's judgement."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from macrodesk.models.settings import Event, Loss, StrictSettings
from macrodesk.periods import Date, is_counted, parse_date

MAX_DRAWS = 100_000
# The last year of a bound that gives none, counted from the origin.
BOUND_YEARS = 10


def _date_or(*words: str) -> BeforeValidator:
    """A validator that accepts a date, or one of these words."""

    def check(value: Any) -> Any:
        if value is None or value in words:
            return value
        try:
            return parse_date(value)
        except ValueError as error:
            others = "".join(f', or "{word}"' for word in words)
            raise ValueError(f"{error}, or 1 for the first forecast year{others}") from None

    return BeforeValidator(check)


PERMANENT = "permanent"
_WHEN_KNOWN = ("now", "surprise", "each_year", "each_quarter")
Start = Annotated[Date, _date_or()]
End = Annotated[Date | None, _date_or(PERMANENT)]
Known = Annotated[Date, _date_or(*_WHEN_KNOWN)]
Unit = Literal["level", "percent", "points", "share_of_gdp"]


class Dated(StrictSettings):
    """The timing that every entry of a scenario has: its start, its end, and when it is known."""

    start: Start = Field(1, alias="from")
    end: End = Field(None, alias="to")
    known: Known = "now"
    # Exempt from the scenario's abandon_probability.
    certain: bool = False


class RegimeChoice(Dated):
    """A `[[regime]]` entry, which switches on one of the model's named rules of policy."""

    name: str
    value: float | None = None


class Change(Dated):
    """A path for a variable. One that is not exogenous needs an instrument to bring it about."""

    variable: str
    unit: Unit
    value: float | None = None
    values: list[float] | None = Field(None, min_length=1)
    instrument: str | None = None
    instrument_from: Start | None = None
    instrument_to: End = None

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        if (self.value is None) == (self.values is None):
            raise ValueError("give either 'value' or 'values'")
        return self

    @property
    def path(self) -> list[float]:
        """The values of successive years, or quarters if it starts in one. The last lasts until the end."""
        return self.values or [self.value or 0.0]


class Condition(Change):
    """A `[[condition]]` entry: a path for a quantity, and the instrument that brings it about."""

    unit: Unit = "level"
    instrument: str


class Bound(Dated):
    """A `[[bound]]` entry: a floor or a ceiling, which an instrument enforces where it binds."""

    variable: str
    instrument: str
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if (self.min is None) == (self.max is None):
            raise ValueError("give either 'min' or 'max'; a corridor is two bounds")
        return self


class FreeInstrument(StrictSettings):
    """An instrument whose path optimal policy chooses, between optional limits."""

    variable: str
    start: Start = Field(1, alias="from")
    end: Start | None = Field(None, alias="to")
    min: float | None = None
    max: float | None = None
    # Whether the last year's departure from the baseline lasts for ever.
    hold: bool = False


class Optimisation(StrictSettings):
    """The `[optimise]` table: the free instruments, and whether to trace the policy frontier."""

    instruments: list[FreeInstrument] = Field(min_length=1)
    trade_off: bool = False


class Uncertainty(StrictSettings):
    """The `[uncertainty]` table: the draws for a scenario's bands, and events to give chances for."""

    draws: int = Field(1000, ge=20, le=MAX_DRAWS)
    seed: int = Field(0, ge=0)
    events: list[Event] = []


class Scenario(StrictSettings):
    """A scenario file: how a policy or a risk deviates from the baseline."""

    format: Literal[1] = 1
    title: str = Field("", max_length=120)
    description: str = Field("", max_length=2000)
    kind: Literal["policy", "risk"] = "policy"
    # The variables through which it works, in order, and the one that would show it first.
    channel: list[str] = Field([], max_length=5)
    watch: str | None = None
    abandon_probability: float = Field(0, ge=0, le=1)
    regime: list[RegimeChoice] = []
    change: list[Change] = []
    condition: list[Condition] = []
    bound: list[Bound] = []
    loss: Loss | None = None
    optimise: Optimisation | None = None
    uncertainty: Uncertainty | None = None

    @property
    def subjects(self) -> set[str]:
        """The regimes that it chooses, and the variables that it sets."""
        entries = (*self.change, *self.condition)
        return {*(entry.name for entry in self.regime), *(entry.variable for entry in entries)}

    @property
    def has_calendar_dates(self) -> bool:
        return bool(self.calendar_dates)

    @property
    def calendar_dates(self) -> list[Date]:
        """The years and quarters that it names, as against the years that it counts."""
        free = self.optimise.instruments if self.optimise else []
        entries = (*self.regime, *self.change, *self.condition, *self.bound, *free)
        keys = ("start", "end", "known", "instrument_from", "instrument_to")
        dates = {getattr(entry, key, None) for entry in entries for key in keys}
        return [d for d in dates if d and d not in (PERMANENT, *_WHEN_KNOWN) and not is_counted(d)]


class Judgement(Change):
    """A change that the desk makes to the baseline, with its author, reason and expiry."""

    author: str = Field(min_length=1)
    reason: str = Field(min_length=1)
    expires: date
    # By default, the model of desk.toml.
    model: str | None = None

    @model_validator(mode="after")
    def _is_fixed_in_time(self) -> Self:
        if self.known != "now":
            raise ValueError("a judgement is known from the start: remove 'known'")
        if is_counted(self.start):
            raise ValueError(
                "give 'from' as a year such as 2027, so that it means the same in every round"
            )
        return self


class JudgementFile(StrictSettings):
    """A desk's file of `[[judgement]]` entries."""

    format: Literal[1] = 1
    judgement: list[Judgement] = []
