"""Scenario files on a quarterly model. They count in years, as they do for an annual model."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from macrodesk.models.dsge.economy import Economy
from macrodesk.models.errors import ModelError, about
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.optimal import loss_of
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import BOUND_YEARS, Bound, Change, Dated, Scenario
from macrodesk.models.settings import Loss
from macrodesk.models.spec import ModelSpec

QUARTERS = 4
# The last years of a solution are distorted by its end, so nothing is dated or shown in them.
MARGIN_YEARS = 15
Entry = TypeVar("Entry", bound=Dated)


@dataclass(frozen=True, eq=False)
class Departure:
    """A scenario and the steady state by quarter, from quarter 1, in reported units."""

    name: str
    scenario: Scenario
    spec: ModelSpec
    before: pd.DataFrame
    after: pd.DataFrame
    binding: dict[str, list[int]]
    loss: float | None

    @property
    def title(self) -> str:
        return self.scenario.title or self.name

    @property
    def effects(self) -> pd.DataFrame:
        return self.spec.effects(self.before, self.after)

    @property
    def yearly_effects(self) -> pd.DataFrame:
        return self.spec.effects(yearly(self.before), yearly(self.after))


def yearly(quarters: pd.DataFrame) -> pd.DataFrame:
    return quarters.groupby((quarters.index - 1) // QUARTERS + 1).mean()


def depart(economy: Economy, name: str, scenario: Scenario, years: int) -> Departure:
    """Play a scenario out from the steady state, on the model's nonlinear equations."""
    spec = economy.spec
    baseline = steady_baseline(economy, spec.settings.solver.horizon)
    latest = baseline.last // QUARTERS - MARGIN_YEARS
    if not 1 <= years <= latest:
        raise ModelError(f"--years must be from 1 to {latest}.")
    with about(name):
        quarterly = _Calendar(latest).scenario(scenario, scenario.loss or spec.settings.loss)
    try:
        outcome = run_scenario(spec, baseline, name, quarterly)
    except ModelError as error:
        dated = re.search(r"\b(in|period) \d", str(error)) is not None
        raise type(error)(f"{error}{' Dates here count quarters.' * dated}") from None
    before, after = (
        spec.report(paths, baseline.parameters, outcome.variables).loc[1 : QUARTERS * years]
        for paths in (baseline.paths, outcome.paths)
    )
    stated = quarterly.loss
    loss = loss_of(spec, baseline, outcome.paths, stated) / QUARTERS if stated else None
    binding = {key: list(quarters) for key, quarters in outcome.binding.items()}
    return Departure(name, scenario, spec, before, after, binding, loss)


def steady_baseline(economy: Economy, quarters: int) -> Baseline:
    model = economy.spec.model
    index = pd.RangeIndex(-max(model.max_lag, QUARTERS), quarters + max(model.max_lead, 1) + 1)
    paths = pd.DataFrame({name: economy.steady[name] for name in model.variables}, index)
    return Baseline(economy.parameters, 0, quarters, paths, paths.iloc[:0], {})


@dataclass(frozen=True)
class _Calendar:
    """Turns years, counted from 1 to `latest`, into quarters."""

    latest: int

    def last(self, year: int) -> int:
        if not 1 <= year <= self.latest:
            raise ModelError(
                f"the date {year} is outside the scenario. This model starts from its steady "
                f"state and has no calendar, so count years from 1 to {self.latest}."
            )
        return QUARTERS * year

    def first(self, year: int) -> int:
        return self.last(year) - QUARTERS + 1

    def end(self, year: int | str | None) -> int | str | None:
        return self.last(year) if isinstance(year, int) else year

    def scenario(self, scenario: Scenario, loss: Loss | None) -> Scenario:
        for key in ("uncertainty", "abandon_probability"):
            if getattr(scenario, key):
                raise ModelError(f"a DSGE model takes no '{key}'. Remove it.")
        update: dict[str, Any] = {
            table: [part for entry in getattr(scenario, table) for part in self.entries(entry)]
            for table in ("regime", "change", "condition", "bound")
        }
        if loss:
            update["loss"] = loss.model_copy(
                update={"years": self.last(loss.years), "discount": loss.discount ** (1 / QUARTERS)}
            )
        if scenario.optimise:
            if scenario.optimise.trade_off:
                raise ModelError("a DSGE model takes no 'trade_off'. Remove it.")
            free = [
                one.model_copy(update={"start": self.first(one.start), "end": self.end(one.end)})
                for one in scenario.optimise.instruments
            ]
            update["optimise"] = scenario.optimise.model_copy(update={"instruments": free})
        return scenario.model_copy(update=update)

    def entries(self, entry: Entry) -> Iterator[Entry]:
        values: Sequence[float] = ()
        end = entry.end
        if isinstance(entry, Change):
            values = entry.path
            end = entry.start + len(values) - 1 if end is None else end
        elif isinstance(entry, Bound) and end is None:
            end = BOUND_YEARS
        update: dict[str, Any] = {"start": self.first(entry.start), "end": self.end(end)}
        if isinstance(entry.known, int):
            update["known"] = self.first(entry.known)
        if isinstance(entry, Change):
            update |= {"value": None, "values": [v for v in values for _ in range(QUARTERS)]}
            if entry.instrument_from or entry.instrument_to:
                update["instrument_from"] = self.first(entry.instrument_from or entry.start)
                update["instrument_to"] = self.end(entry.instrument_to or end)
                # One shift of an instrument can meet one target: the year's last quarter.
                if end == entry.start and len(values) == 1:
                    update |= {"start": update["end"], "values": list(values)}
        if (
            entry.known != "each_year"
            or not isinstance(end, int)
            or end - entry.start < len(values) - 1
        ):
            yield entry.model_copy(update=update)
            return
        for k, year in enumerate(range(entry.start, end + 1)):
            own: dict[str, Any] = {"start": year, "end": year, "known": "surprise"}
            if values:
                own |= {"value": None, "values": [values[min(k, len(values) - 1)]]}
            yield from self.entries(entry.model_copy(update=own))
