"""Turning a scenario, in people's dates and units, into a plan."""

from collections.abc import Sequence
from itertools import groupby

import pandas as pd

from macrodesk.models.errors import ModelError, about, require
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.language.expressions import Symbol, symbols
from macrodesk.models.model import evaluate
from macrodesk.models.policy.dates import Dates
from macrodesk.models.policy.plan import Goal, Limit, Operation, Plan, Setting
from macrodesk.models.policy.scenario import (
    BOUND_YEARS,
    PERMANENT,
    Bound,
    Change,
    Dated,
    RegimeChoice,
    Scenario,
)
from macrodesk.models.solvers.stacked import Instrument, Target
from macrodesk.models.spec import ModelSpec, Quantity
from macrodesk.periods import Date

_OPERATIONS: dict[str, Operation] = {"level": "set", "percent": "multiply"}


def make_plan(spec: ModelSpec, baseline: Baseline, scenario: Scenario) -> Plan:
    """Translate a scenario's regimes, changes, conditions and bounds into a plan."""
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
    """The exogenous variable of this name. Any other name is refused as an instrument."""
    if name in spec.quantities and name not in spec.model.exogenous:
        usual = default_instrument(spec, name)
        hint = f" Try '{usual}'." if usual else ""
        raise ModelError(f"'{name}' is decided by the model, so it cannot be an instrument.{hint}")
    require(name, spec.model.exogenous, "instrument")
    return spec.quantity(name)


def default_instrument(spec: ModelSpec, name: str) -> str | None:
    """The exogenous variable that moves a quantity when a scenario names no instrument.

    It is the one in the settings' `[instruments]`, or else the add-factor or shock of the one
    variable behind the quantity. It is `None` if there is no such thing.
    """
    if name in spec.settings.instruments:
        return spec.settings.instruments[name]
    held = {symbol.name for symbol in symbols(spec.quantity(name).expression)}
    only = held.pop() if len(held) == 1 else name
    if spec.settings.start == "smoother":
        return _own_shock(spec, only)
    return spec.add_factor_of.get(only)


def _own_shock(spec: ModelSpec, name: str, passed: frozenset[str] = frozenset()) -> str | None:
    """The one shock in a variable's own equation, or that of the one variable which defines it."""
    own = [e for e in spec.model.equations if e.left == Symbol(name)]
    if len(own) != 1 or name in passed:
        return None
    shocks = own[0].names.intersection(spec.shocks)
    others = own[0].names.intersection(spec.model.variables) - {name}
    if shocks:
        return min(shocks) if len(shocks) == 1 else None
    if len(others) != 1 or min(others) not in spec.model.endogenous:
        return None
    return spec.settings.instruments.get(min(others)) or _own_shock(
        spec, min(others), passed | {name}
    )


class _Planner:
    """Collects the settings, goals and limits of a plan, one scenario entry at a time."""

    def __init__(self, spec: ModelSpec, baseline: Baseline) -> None:
        self.spec, self.baseline, self.dates = spec, baseline, Dates.of(baseline)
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

    def _span(self, start: Date, end: Date | None, length: int = 1) -> range:
        """The periods of an entry that has `length` values."""
        first, label = self.dates.periods(start)[0], self.dates.calendar.label
        if end == PERMANENT:
            return range(first, int(self.baseline.paths.index[-1]) + 1)
        last = (
            self.dates.end_of_values(start, length) if end is None else self.dates.periods(end)[-1]
        )
        if last < first:
            raise ModelError(f"it ends in {label(last)}, before it starts in {label(first)}.")
        if self.dates.value_number(start, last) + 1 < length or last > self.baseline.last:
            unit = "years" if isinstance(start, int) else "quarters"
            raise ModelError(
                f"there are {length} values, more than the {unit} from {label(first)} can take."
            )
        return range(first, last + 1)

    def _news(self, entry: Dated, periods: range) -> dict[int, list[int]]:
        """The periods of an entry, grouped by the period in which they become known."""
        calendar = self.dates.calendar
        if entry.known in ("each_year", "each_quarter"):
            if self.dates.latest is not None and periods[-1] > self.dates.latest:
                raise ModelError(f"known = \"{entry.known}\" needs a last date: give 'to'.")
            if entry.known == "each_quarter" and not calendar.quarterly:
                raise ModelError('the model is annual. Write known = "each_year".')
            same = calendar.year_of if entry.known == "each_year" else None
            groups = [list(group) for _, group in groupby(periods, same)]
            return {group[0]: group for group in groups}
        if entry.known in ("now", "surprise"):
            known = periods[0] if entry.known == "surprise" else self.baseline.origin + 1
        elif (known := self.dates.periods(entry.known)[0]) > periods[0]:
            raise ModelError(
                f"it starts in {calendar.label(periods[0])}, so it cannot become known as late as "
                f"{calendar.label(known)}."
            )
        return {known: list(periods)}

    def _on_baseline(self, text: str, periods: Sequence[int]) -> pd.Series:
        values = evaluate(self.spec.expression(text), self.baseline.paths, self.baseline.parameters)
        return values.ffill().loc[list(periods)]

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
        span = self._span(entry.start, PERMANENT if entry.end is None else entry.end)
        for known, periods in self._news(entry, span).items():
            for period in periods:
                other = self.regimes.setdefault((regime.group, known, period), entry.name)
                if other != entry.name:
                    raise ModelError(
                        f"'{entry.name}' and '{other}' exclude each other in "
                        f"{self.dates.calendar.label(period)}. End one first."
                    )
            for name, text in regime.reference.items():
                self.settings.append(
                    Setting(name, "set", self._on_baseline(text, periods), known, neutral=True)
                )
            for name, value in values.items():
                path = (
                    self._on_baseline(value, periods)
                    if isinstance(value, str)
                    else pd.Series(value, periods)
                )
                self.settings.append(Setting(name, "set", path, known, not entry.certain))

    def _amounts(self, entry: Change) -> tuple[range, pd.Series]:
        """An entry's periods, and its values in the model's units. The last value given lasts."""
        quantity = self.spec.quantity(entry.variable)
        given = entry.path
        periods = self._span(entry.start, entry.end, len(given))
        numbers = (self.dates.value_number(entry.start, period) for period in periods)
        values = pd.Series([given[min(k, len(given) - 1)] for k in numbers], periods, dtype=float)
        in_points = values / (1 / quantity.point)
        if entry.unit == "level":
            return periods, values / quantity.scale
        if entry.unit == "percent":
            if not self._on_baseline(entry.variable, periods).any():
                raise ModelError(
                    f'{entry.variable} is zero in the baseline. Use unit = "level" or "points".'
                )
            return periods, 1 + values / 100
        if entry.unit == "points":
            if quantity.is_level:
                raise ModelError(
                    f'{entry.variable} is no rate or share. Use unit = "percent" or "level".'
                )
            return periods, in_points
        if quantity.unit == "% of GDP":
            return periods, in_points
        if quantity.unit not in self.spec.settings.gdp_by_unit:
            raise ModelError(
                f"{entry.variable} cannot be measured as a share of GDP. Use another unit."
            )
        return periods, values / 100 * self._on_baseline(
            self.spec.settings.gdp_by_unit[quantity.unit], periods
        )

    def _exogenous_path(self, entry: Change) -> None:
        if entry.instrument_from or entry.instrument_to:
            raise ModelError(f"{entry.variable} is exogenous, and has no instrument to date.")
        span, values = self._amounts(entry)
        operation = _OPERATIONS.get(entry.unit, "add")
        for known, periods in self._news(entry, span).items():
            self.settings.append(
                Setting(entry.variable, operation, values.loc[periods], known, not entry.certain)
            )

    def _condition(self, entry: Change) -> None:
        """Add the goals by which an instrument brings about a path for a quantity."""
        quantity = self.spec.quantity(entry.variable)
        name = entry.instrument or default_instrument(self.spec, entry.variable)
        if name is None:
            raise ModelError(
                f"the model decides {entry.variable}. Name the 'instrument' that moves it."
            )
        exogenous(self.spec, name)
        span, values = self._amounts(entry)
        before = self._on_baseline(entry.variable, span)
        if entry.unit != "level":
            values = before * values if entry.unit == "percent" else before + values
        if entry.variable in self.spec.model.log_variables and (values <= 0).any():
            raise ModelError(f"{entry.variable} must stay above zero.")

        free = span
        if entry.instrument_from or entry.instrument_to:
            start, end = entry.instrument_from or entry.start, entry.instrument_to or entry.end
            free = self._span(start, end) if end else range(self._span(start, None)[0], span.stop)
            if not free:
                raise ModelError("its instrument starts after its last target.")
            # One shift of an instrument can meet one target: the last quarter of a single year.
            if self.dates.value_number(entry.start, span[-1]) == 0:
                span = span[-1:]
        targets = [period for period in span if period <= self.baseline.last]
        profiles = self._profiles(name, free, len(targets))
        news = self._news(entry, range(min(span[0], free[0]), span[-1] + 1))
        known_in = {period: known for known, periods in news.items() for period in periods}
        for period, profile in zip(targets, profiles, strict=True):
            target = Target(entry.variable, quantity.expression, period, float(values[period]))
            self.goals.append(
                Goal(target, profile, float(before[period]), known_in[period], not entry.certain)
            )

    def _profiles(self, name: str, free: range, targets: int) -> list[Instrument]:
        """The instrument's shifts over the `free` periods, one for each target.

        One shift common to all periods for a single target; otherwise a period for each target.
        """
        if targets == 1:
            return [Instrument(name, dict.fromkeys(free, 1.0))]
        solved = [period for period in free if period <= self.baseline.last]
        if len(solved) != targets:
            unit = self.dates.calendar.noun
            raise ModelError(
                f"{targets} target {unit}s need {targets} {unit}s of the instrument {name}, not {len(solved)}."
            )
        profiles = [Instrument(name, {period: 1.0}) for period in solved[:-1]]
        return [*profiles, Instrument(name, dict.fromkeys(range(solved[-1], free[-1] + 1), 1.0))]

    def _bound(self, entry: Bound) -> None:
        quantity = self.spec.quantity(entry.variable)
        exogenous(self.spec, entry.instrument)
        span = self._span(entry.start, entry.end or BOUND_YEARS)
        side, value = (1, entry.min) if entry.min is not None else (-1, entry.max or 0.0)
        for known, periods in self._news(entry, span).items():
            solved = [period for period in periods if period <= self.baseline.last]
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
