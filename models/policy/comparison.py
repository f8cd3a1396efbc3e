"""Scenarios side by side against one baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.baseline import FORECAST_YEARS, Baseline
from macrodesk.models.model import evaluate
from macrodesk.models.policy.optimal import loss_of
from macrodesk.models.policy.outcome import Outcome
from macrodesk.models.settings import Loss
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands


@dataclass(frozen=True, eq=False)
class Comparison:
    """Solved scenarios beside their baseline, with their effects and losses.

    The frames run from the history through `length` forecast years, in reported units. They are by
    fiscal year, unless their name says that they are by period.
    """

    spec: ModelSpec
    baseline: Baseline
    outcomes: tuple[Outcome, ...]
    length: int = FORECAST_YEARS
    bands: Mapping[str, Bands] = field(default_factory=dict)

    @property
    def years(self) -> list[int]:
        return [self.baseline.origin_year + ahead for ahead in range(1, self.length + 1)]

    @property
    def first_whole_year(self) -> int:
        """The first year with nothing observed in it, unless the comparison ends before."""
        return min(self.baseline.calendar.year_of(self.baseline.first_open - 1) + 1, self.years[-1])

    @property
    def open_years(self) -> list[int]:
        """The years that a policy can still change, or else the last one."""
        first = self.baseline.calendar.year_of(self.baseline.first_open)
        return [year for year in self.years if year >= first] or self.years[-1:]

    @property
    def periods(self) -> list[int]:
        return list(self.baseline.periods_of(self.length))

    @cached_property
    def before(self) -> pd.DataFrame:
        """The baseline's reported quantities."""
        return self._by_year(self._reference)

    @cached_property
    def after(self) -> dict[str, pd.DataFrame]:
        """Each scenario's reported quantities, by its name."""
        return {outcome.name: self._by_year(outcome.paths) for outcome in self.outcomes}

    @cached_property
    def effects(self) -> dict[str, pd.DataFrame]:
        """Each scenario's differences from the baseline: per cent for levels, and otherwise points."""
        return {name: self.spec.effects(self.before, after) for name, after in self.after.items()}

    def values_of(self, outcome: Outcome | None, names: Sequence[str]) -> pd.DataFrame:
        """Any quantities, reported or not, in a scenario or in the baseline (`None`)."""
        known = self.before if outcome is None else self.after[outcome.name]
        if not set(names) <= set(known):
            paths = self._reference if outcome is None else outcome.paths
            known = self.spec.yearly_report(paths, self.baseline.parameters, names)
        return known.loc[: self.years[-1], list(dict.fromkeys(names))]

    def effects_on(self, outcome: Outcome, names: Sequence[str]) -> pd.DataFrame:
        """One scenario's differences from the baseline in any quantities, reported or not."""
        return self.spec.effects(self.values_of(None, names), self.values_of(outcome, names))

    @cached_property
    def before_by_period(self) -> pd.DataFrame:
        return self._by_period(self._reference)

    @cached_property
    def after_by_period(self) -> dict[str, pd.DataFrame]:
        return {outcome.name: self._by_period(outcome.paths) for outcome in self.outcomes}

    @cached_property
    def effects_by_period(self) -> dict[str, pd.DataFrame]:
        before = self.before_by_period
        return {name: self.spec.effects(before, one) for name, one in self.after_by_period.items()}

    @property
    def from_steady_state(self) -> bool:
        return self.spec.settings.start == "steady_state"

    @cached_property
    def loss(self) -> Loss | None:
        """The loss that the scenarios state, or else the model's."""
        stated = [outcome for outcome in self.outcomes if outcome.scenario.loss]
        for other in stated[1:]:
            if other.scenario.loss != stated[0].scenario.loss:
                if self.from_steady_state:
                    return None
                raise ModelError(
                    f"{stated[0].name} and {other.name} state different losses, so they cannot be "
                    "ranked together. Give them the same [loss], or run them apart."
                )
        return stated[0].scenario.loss if stated else self.spec.settings.loss

    @cached_property
    def losses(self) -> list[tuple[Outcome | None, float]]:
        """Every scenario and the baseline (`None`), from the least loss to the greatest."""
        if self.loss is None:
            return []
        cases = [
            (None, self.baseline.paths),
            *((outcome, outcome.paths) for outcome in self.outcomes),
        ]
        opened = self.baseline.opened
        scored = [(case, loss_of(self.spec, opened, paths, self.loss)) for case, paths in cases]
        return sorted(scored, key=lambda pair: pair[1])

    @property
    def own_losses(self) -> list[tuple[str, float]]:
        """Each scenario's name and loss, by the loss function that it states or else the model's."""
        stated = ((o, o.scenario.loss or self.spec.settings.loss) for o in self.outcomes)
        return [
            (o.name, loss_of(self.spec, self.baseline.opened, o.paths, loss))
            for o, loss in stated
            if loss
        ]

    @cached_property
    def _reference(self) -> pd.DataFrame:
        # A setting that only a regime reads, such as a target, is compared with what it stands for.
        paths = self.baseline.paths.copy()
        for regime in self.spec.settings.regimes.values():
            for name, text in regime.reference.items():
                paths[name] = evaluate(self.spec.expression(text), paths, self.baseline.parameters)
        return paths

    @property
    def _named(self) -> list[str]:
        return [name for outcome in self.outcomes for name in outcome.variables]

    def _by_year(self, paths: pd.DataFrame) -> pd.DataFrame:
        report = self.spec.yearly_report(paths, self.baseline.parameters, self._named)
        return report.loc[: self.years[-1]]

    def _by_period(self, paths: pd.DataFrame) -> pd.DataFrame:
        return self.spec.report(paths, self.baseline.parameters, self._named).loc[
            : self.periods[-1]
        ]
