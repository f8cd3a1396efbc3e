"""The format of a recipe file: source series, recipes for variables, and their checks."""

from typing import Literal

from pydantic import Field

from macrodesk.data_ingest.table import Table

Frequency = Literal["annual", "quarterly", "monthly", "daily"]


class SourceSeries(Table):
    """Where to find a series in the store, and how to make it annual."""

    code: str
    country: str | None = None
    source: str = "*"
    frequency: Frequency = "annual"
    annual: Literal["fiscal_mean", "fiscal_sum", "fiscal_end", "calendar_mean"] = "fiscal_mean"
    # A rate or a balance cannot be linked to another edition by its growth.
    is_rate: bool = False
    # Where `macrodesk pull` finds it: a provider, and after a colon its own code if that differs.
    pull: str | None = Field(
        None, pattern=r"^(world_bank|imf|fred|dbnomics|eia|tgju|bonbast)(:.+)?$"
    )
    # The code of a series that measures the same thing. New values of the two must agree.
    second_source: str | None = None


class Variable(Table):
    recipe: str
    # Says in words what stands in where the recipe gives proxy or assumed values.
    note: str = ""
    min: float | None = None
    max: float | None = None
    # For a positive series: a larger factor of change in one year draws a warning.
    usual_factor: float | None = Field(None, gt=1)
    breaks: dict[int, str] = {}
    never_repeats: bool = False


class Identity(Table):
    expression: str
    min: float | None = None
    max: float | None = None
    severity: Literal["failure", "warning"] = "failure"


class RecipeBook(Table):
    format: Literal[1]
    country: str
    country_name: str
    currency: str
    fiscal_year_first_month: int = Field(1, ge=1, le=12)
    # The default origin is the last year in which all of these are known.
    origin_needs: list[str] = Field(min_length=1)
    series: dict[str, SourceSeries]
    steps: dict[str, str] = {}
    variables: dict[str, Variable]
    identities: dict[str, Identity] = {}
    # For a model quantity, the monthly, daily or quarterly series that track it, best first.
    indicators: dict[str, list[str]] = {}
    # For a model quantity, its code in a file of a rival's forecasts.
    rival_codes: dict[str, str] = {}
