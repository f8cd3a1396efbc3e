"""The format of a scenario file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from macrodesk.models.cge.mapping import Names
from macrodesk.models.settings import StrictSettings

Percent = Annotated[float, Field(gt=-100)]
Removable = Annotated[float, Field(ge=-100)]
Points = Annotated[float, Field(gt=-100, lt=100)]


class Closure(StrictSettings):
    """The choice of what adjusts. `unemployed` factors are on offer at a fixed real price."""

    government: Literal["saving", "spending", "transfers"] = "saving"
    exchange_rate: Literal["floating", "fixed"] = "floating"
    unemployed: Names = []
    deficit_asset: str | None = None
    deficit_lender: str | None = None
    numeraire: Literal["consumer_prices", "exchange_rate"] = "consumer_prices"
    numeraire_level: float = Field(1.0, gt=0)


class Lending(StrictSettings):
    """Funds that a savings account puts into an asset whatever the return.

    They are lent `below_market` per cent under the market's rate: 100 is free of interest. The
    matrix has no rates, so `market_rate` gives the benchmark's, in per cent, to cost the concession.
    """

    lender: str
    asset: str
    percent_of_gdp: float = Field(ge=0)
    below_market: float = Field(0, ge=0, le=100)
    market_rate: float | None = Field(None, gt=0, le=100)

    @model_validator(mode="after")
    def _concession_has_a_cost(self) -> Self:
        if bool(self.below_market) and self.market_rate is None:
            raise ValueError("below_market needs market_rate, the market's rate in per cent")
        return self


class Changes(StrictSettings):
    """What a scenario changes. Each table is by account, group or pattern."""

    export_price: dict[str, Percent] = {}
    import_price: dict[str, Percent] = {}
    export_quota: dict[str, Percent] = {}
    productivity: dict[str, Percent] = {}
    factor_supply: dict[str, Percent] = {}
    subsidy: dict[str, Removable] = {}
    tariff: dict[str, Removable] = {}
    product_tax: dict[str, Points] = {}
    activity_tax: dict[str, Points] = {}
    saving_rate: dict[str, Points] = {}
    capital_outflow: dict[str, Points] = {}
    return_ceiling: dict[str, Percent] = {}
    government_consumption: Percent = 0.0
    government_transfers: Removable = 0.0
    government_investment: Percent = 0.0
    lending: list[Lending] = []


class Case(StrictSettings):
    """One set of changes under one closure."""

    title: str
    changes: Changes = Changes()
    closure: Closure = Closure()


class CgeScenario(Case):
    """A whole scenario file. Each of its `cases` is solved apart, and overrides its keys."""

    format: Literal[1] = 1
    description: str = ""
    cases: dict[Annotated[str, Field(pattern=r"^\w+$")], Case] = {}

    def each_case(self) -> dict[str, Case]:
        """The complete cases by name. A scenario that lists none is one case."""
        if not self.cases:
            return {"scenario": Case(title="Scenario", changes=self.changes, closure=self.closure)}
        return {
            name: Case(
                title=case.title,
                changes=self.changes.model_copy(update=_given(case.changes)),
                closure=self.closure.model_copy(update=_given(case.closure)),
            )
            for name, case in self.cases.items()
        }


def _given(table: StrictSettings) -> dict[str, object]:
    return {key: getattr(table, key) for key in table.model_fields_set}


BENCHMARK = CgeScenario(title="The benchmark", description="Nothing changes.")
