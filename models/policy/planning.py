"""Turning a scenario, in people's dates and units, into a plan."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from macrodesk.models.errors import ModelError, about, require
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.language.expressions import symbols
from macrodesk.models.model import evaluate
from macrodesk.models.policy.dates import END_MARGIN, checked_year
from macrodesk.models.policy.plan import Goal, Limit, Operation, Plan, Setting
from macrodesk.models.policy.scenario import (
    BOUND_YEARS,
    Bound,
    Change,
    Dated,
    RegimeChoice,
    Scenario,
)
from macrodesk.models.solvers.stacked import Instrument, Target
from macrodesk.models.spec import ModelSpec, Quantity

_OPERATIONS: dict[str, Operation] = {"level": "set", "percent": "multiply"}


def make_plan(spec: ModelSpec, baseline: Baseline, scenario: Scenario) -> Plan:
    planner = _Planner(spec, baseline)
    for table in ("regime", "change", "condition", "bound"):
        for number, entry in enumerate(getattr(scenario, table), 1):
            with about(f"{table} {number}"):
                planner.add(entry)
    # News overrides what was known before it. Among equals, regimes come before changes.
    settings = sorted(planner.settings, key=lambda setting: setting.known)
    return Plan(
        tuple(settings), tuple(planner.goals), tuple(planner.limits), scenario.abandon_probability
    )


def exogenous(spec: ModelSpec, name: str) -> Quantity:
    if name in spec.quantities and name not in spec.model.exogenous:
        usual = default_instrument(spec, name)
        hint = f" Try '{usual}'." if usual else ""
        raise ModelError(f"'{name}' is decided by the model, so it cannot be an instrument.{hint}")
    require(name, spec.model.exogenous, "instrument")
    return spec.quantity(name)


def default_instrument(spec: ModelSpec, name: str) -> str | None:
    """As the settings say; or else the add-factor of the one variable that a quantity is made of."""
    held = {symbol.name for symbol in symbols(spec.quantity(name).expression)}
    only = held.pop() if len(held) == 1 else name
    return spec.settings.instruments.get(name) or spec.add_factor_of.get(only)


class _Planner:
    def __init__(self, spec: ModelSpec, baseline: Baseline) -> None:
        self.spec, self.baseline = spec, baseline
        self.settings: list[Setting] = []
        self.goals: list[Goal] = []
        self.limits: list[Limit] = []
        self.regimes: dict[tuple[str, int, int], str] = {}

    def add(self, entry: RegimeChoice | Change | Bound) -> None:
        if isinstance(entry, RegimeChoice):
            self._regime(entry)
        elif isinstance(entry, Bound):
            self._bound(entry)
        elif entry.variable in self.spec.model.exogenous and not entry.instrument:
            self._exogenous_path(entry)
        else:
            self._condition(entry)

    def _span(self, start: int, end: int | str | None, length: int = 1) -> range:
        first = checked_year(start, self.baseline)
        if isinstance(end, str):
            return range(first, int(self.baseline.paths.index[-1]) + 1)
        last = first + length - 1 if end is None else checked_year(end, self.baseline)
        if last < first:
            raise ModelError(f"it ends in {last}, before it starts in {first}.")
        if last - first + 1 < length or last > self.baseline.last:
            raise ModelError(
                f"there are {length} values, more than the years from {first} can take."
            )
        return range(first, last + 1)

    def _news(self, entry: Dated, years: range) -> dict[int, list[int]]:
        """The years of an entry, grouped by the year in which they become known."""
        if entry.known == "each_year":
            if years[-1] > self.baseline.last - END_MARGIN:
                raise ModelError("known = \"each_year\" needs a last year: give 'to'.")
            return {year: [year] for year in years}
        if isinstance(entry.known, str):
            return {
                years[0] if entry.known == "surprise" else self.baseline.origin + 1: list(years)
            }
        known = checked_year(entry.known, self.baseline)
        if known > years[0]:
            raise ModelError(
                f"it starts in {years[0]}, so it cannot become known as late as {known}."
            )
        return {known: list(years)}

    def _on_baseline(self, text: str, years: Sequence[int]) -> pd.Series:
        values = evaluate(self.spec.expression(text), self.baseline.paths, self.baseline.parameters)
        return values.ffill().loc[list(years)]

    def _regime(self, entry: RegimeChoice) -> None:
        regimes = self.spec.settings.regimes
        require(entry.name, regimes, "regime")
        regime = regimes[entry.name]
        if entry.value is not None and not regime.takes_value:
            raise ModelError(f"the regime '{entry.name}' takes no value.")
        # Whatever a rival regime may have set goes back to the baseline first.
        values: dict[str, float | str] = {
            name: name
            for rival in regimes.values()
            if rival.group == regime.group
            for name in rival.set
        }
        values |= regime.set
        if regime.takes_value and entry.value is not None:
            values[regime.takes_value] = entry.value / self.spec.quantity(regime.takes_value).scale
        span = self._span(entry.start, "permanent" if entry.end is None else entry.end)
        for known, years in self._news(entry, span).items():
            for year in years:
                other = self.regimes.setdefault((regime.group, known, year), entry.name)
                if other != entry.name:
                    raise ModelError(
                        f"'{entry.name}' and '{other}' exclude each other in {year}. End one first."
                    )
            for name, text in regime.reference.items():
                self.settings.append(
                    Setting(name, "set", self._on_baseline(text, years), known, neutral=True)
                )
            for name, value in values.items():
                path = (
                    self._on_baseline(value, years)
                    if isinstance(value, str)
                    else pd.Series(value, years)
                )
                self.settings.append(Setting(name, "set", path, known, not entry.certain))

    def _amounts(self, entry: Change) -> tuple[range, pd.Series]:
        """An entry's years, and its values in the model's units. The last value given lasts."""
        quantity = self.spec.quantity(entry.variable)
        given = entry.path
        years = self._span(entry.start, entry.end, len(given))
        values = pd.Series(
            np.pad(given, (0, len(years) - len(given)), mode="edge"), years, dtype=float
        )
        if entry.unit == "level":
            return years, values / quantity.scale
        if entry.unit == "percent":
            if not self._on_baseline(entry.variable, years).any():
                raise ModelError(
                    f'{entry.variable} is zero in the baseline. Use unit = "level" or "points".'
                )
            return years, 1 + values / 100
        if entry.unit == "points":
            if quantity.is_level:
                raise ModelError(
                    f'{entry.variable} is no rate or share. Use unit = "percent" or "level".'
                )
            return years, values / 100
        if quantity.unit == "% of GDP":
            return years, values / 100
        if quantity.unit not in self.spec.settings.gdp_by_unit:
            raise ModelError(
                f"{entry.variable} cannot be measured as a share of GDP. Use another unit."
            )
        return years, values / 100 * self._on_baseline(
            self.spec.settings.gdp_by_unit[quantity.unit], years
        )

    def _exogenous_path(self, entry: Change) -> None:
        if entry.instrument_from or entry.instrument_to:
            raise ModelError(f"{entry.variable} is exogenous, and has no instrument to date.")
        span, values = self._amounts(entry)
        operation = _OPERATIONS.get(entry.unit, "add")
        for known, years in self._news(entry, span).items():
            self.settings.append(
                Setting(entry.variable, operation, values.loc[years], known, not entry.certain)
            )

    def _condition(self, entry: Change) -> None:
        quantity = self.spec.quantity(entry.variable)
        name = entry.instrument or default_instrument(self.spec, entry.variable)
        if name is None:
            raise ModelError(
                f"the model decides {entry.variable}. Name the 'instrument' that moves it."
            )
        exogenous(self.spec, name)
        span, values = self._amounts(entry)
        targets = [year for year in span if year <= self.baseline.last]
        before = self._on_baseline(entry.variable, span)
        if entry.unit != "level":
            values = before * values if entry.unit == "percent" else before + values
        if entry.variable in self.spec.model.log_variables and (values <= 0).any():
            raise ModelError(f"{entry.variable} must stay above zero.")

        free = span
        if entry.instrument_from or entry.instrument_to:
            end = span[-1] - self.baseline.origin if entry.end != "permanent" else "permanent"
            free = self._span(entry.instrument_from or entry.start, entry.instrument_to or end)
        profiles = self._profiles(name, free, len(targets))
        news = self._news(entry, range(min(span[0], free[0]), span[-1] + 1))
        known_in = {year: known for known, years in news.items() for year in years}
        for year, profile in zip(targets, profiles, strict=True):
            target = Target(entry.variable, quantity.expression, year, float(values[year]))
            self.goals.append(
                Goal(target, profile, float(before[year]), known_in[year], not entry.certain)
            )

    def _profiles(self, name: str, free: range, targets: int) -> list[Instrument]:
        """One shift common to all years for a single target; otherwise a year for each target."""
        if targets == 1:
            return [Instrument(name, dict.fromkeys(free, 1.0))]
        solved = [year for year in free if year <= self.baseline.last]
        if len(solved) != targets:
            raise ModelError(
                f"{targets} target years need {targets} years of the instrument {name}, not {len(solved)}."
            )
        profiles = [Instrument(name, {year: 1.0}) for year in solved[:-1]]
        return [*profiles, Instrument(name, dict.fromkeys(range(solved[-1], free[-1] + 1), 1.0))]

    def _bound(self, entry: Bound) -> None:
        quantity = self.spec.quantity(entry.variable)
        exogenous(self.spec, entry.instrument)
        span = self._span(entry.start, entry.end or BOUND_YEARS)
        side, value = (1, entry.min) if entry.min is not None else (-1, entry.max or 0.0)
        for known, years in self._news(entry, span).items():
            solved = [year for year in years if year <= self.baseline.last]
            self.limits.append(
                Limit(
                    entry.variable,
                    quantity.expression,
                    solved,
                    value / quantity.scale,
                    side,
                    entry.instrument,
                    known,
                )
            )
