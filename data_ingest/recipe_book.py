"""The format of a recipe file: source series, recipes for variables, and their checks."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from macrodesk.data_ingest.settings import IngestSettings
from macrodesk.periods import Calendar, Date, ModelFrequency, parse_date, yearly_name

Frequency = Literal["annual", "quarterly", "monthly", "daily"]
When = Annotated[Date, BeforeValidator(parse_date)]
_USUAL_LAGS = {"daily": 0, "monthly": 1, "quarterly": 3, "annual": 4}


class SourceSeries(IngestSettings):
    """Where to find a series in the store, and how to bring it to the model's frequency."""

    code: str
    country: str | None = None
    source: str = "*"
    frequency: Frequency = "annual"
    annual: Literal["fiscal_mean", "fiscal_sum", "fiscal_end", "calendar_mean"] = "fiscal_mean"
    # A rate or a balance cannot be linked to another edition by its growth.
    is_rate: bool = False
    # Whether lesser sources of the same code extend the best one.
    extend: bool = True
    # Where `macrodesk pull` finds it: a provider, and after a colon its own code if that differs.
    pull: str | None = Field(
        None, pattern=r"^(world_bank|imf|fred|dbnomics|eia|tgju|bonbast)(:.+)?$"
    )
    # The code of a series that measures the same thing. New values of the two must agree.
    second_source: str | None = None
    # Months from the end of a period to the end of the month in which its value is published.
    release_lag: int | None = Field(None, ge=0, le=120)

    @property
    def lag(self) -> int:
        """The months from a period's end until its value is published."""
        return _USUAL_LAGS[self.frequency] if self.release_lag is None else self.release_lag


class Variable(IngestSettings):
    """A model variable's recipe, and the checks that its values must pass."""

    recipe: str
    # Says in words what stands in where the recipe gives proxy or assumed values.
    note: str = ""
    min: float | None = None
    max: float | None = None
    # For a positive series: a larger factor of change in one period draws a warning.
    usual_factor: float | None = Field(None, gt=1)
    breaks: dict[When, str] = {}
    never_repeats: bool = False
    # A filter can do without this one, if the desk lacks its data.
    optional: bool = False


class Identity(IngestSettings):
    """A relation between variables: `expression` must stay between `min` and `max`."""

    expression: str
    min: float | None = None
    max: float | None = None
    severity: Literal["failure", "warning"] = "failure"


class Sample(IngestSettings):
    """The first and the last period that recipes may see."""

    first: When | None = None
    last: When | None = None


class RecipeBook(IngestSettings):
    """A whole recipe file: where one model's data come from, for one country."""

    format: Literal[1]
    country: str
    country_name: str
    currency: str
    fiscal_year_first_month: int = Field(1, ge=1, le=12)
    # The model's, which its own settings give.
    frequency: ModelFrequency = "annual"
    sample: Sample = Sample()
    # The default origin is the last period in which all of these are known; with none, any variable.
    origin_needs: list[str] = []
    series: dict[str, SourceSeries]
    steps: dict[str, str] = {}
    variables: dict[str, Variable] = {}
    # For a quarterly model: recipes that run by fiscal year, and give a variable's yearly value.
    yearly_variables: dict[str, Variable] = {}
    # Series that are validated like variables, and that the model does not read.
    checks: dict[str, Variable] = {}
    identities: dict[str, Identity] = {}
    # Recipes that run by month. They show how far the year under way has got.
    months: dict[str, str] = {}
    # For a headline quantity, a recipe by fiscal year for the figure that a backtest scores against.
    outcomes: dict[str, str] = {}
    # Format 1's `months`. For a model quantity, the monthly, daily or quarterly series that
    # track it, best first.
    indicators: dict[str, list[str]] = {}
    # For a model quantity, its code in a file of a rival's forecasts.
    rival_codes: dict[str, str] = {}

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.frequency, self.fiscal_year_first_month)

    @property
    def inputs(self) -> dict[str, Variable]:
        """Every series that the model is given, by the name of its column."""
        return self.variables | {yearly_name(n): v for n, v in self.yearly_variables.items()}

    @model_validator(mode="after")
    def _fits_its_frequency(self) -> "RecipeBook":
        if not self.inputs:
            raise ValueError("the key 'variables' is missing. Add it")
        if self.yearly_variables and not self.calendar.quarterly:
            raise ValueError("the model is annual, so move [yearly_variables] to [variables]")
        if self.calendar.quarterly and self.fiscal_year_first_month % 3 != 1:
            raise ValueError("a quarterly model's fiscal year starts in month 1, 4, 7 or 10")
        dates = [when for v in (self.variables | self.checks).values() for when in v.breaks]
        for when in filter(None, [self.sample.first, self.sample.last, *dates]):
            self.calendar.span(when)
        return self
