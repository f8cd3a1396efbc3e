"""Scenarios side by side against one baseline."""

from collections.abc import Mapping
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
    """The frames run from the history to `length` years after the origin, in reported units."""

    spec: ModelSpec
    baseline: Baseline
    outcomes: tuple[Outcome, ...]
    length: int = FORECAST_YEARS
    bands: Mapping[str, Bands] = field(default_factory=dict)

    @property
    def years(self) -> list[int]:
        return list(range(self.baseline.origin + 1, self.baseline.origin + self.length + 1))

    @cached_property
    def before(self) -> pd.DataFrame:
        # A setting that only a regime reads, such as a target, is compared with what it stands for.
        paths = self.baseline.paths.copy()
        for regime in self.spec.settings.regimes.values():
            for name, text in regime.reference.items():
                paths[name] = evaluate(self.spec.expression(text), paths, self.baseline.parameters)
        return self._report(paths)

    @cached_property
    def after(self) -> dict[str, pd.DataFrame]:
        return {outcome.name: self._report(outcome.paths) for outcome in self.outcomes}

    @cached_property
    def effects(self) -> dict[str, pd.DataFrame]:
        return {name: self.spec.effects(self.before, after) for name, after in self.after.items()}

    @cached_property
    def loss(self) -> Loss | None:
        """The loss that the scenarios state, or else the model's."""
        stated = [outcome for outcome in self.outcomes if outcome.scenario.loss]
        for other in stated[1:]:
            if other.scenario.loss != stated[0].scenario.loss:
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
        scored = [
            (case, loss_of(self.spec, self.baseline, paths, self.loss)) for case, paths in cases
        ]
        return sorted(scored, key=lambda pair: pair[1])

    def _report(self, paths: pd.DataFrame) -> pd.DataFrame:
        named = [name for outcome in self.outcomes for name in outcome.variables]
        return self.spec.report(paths, self.baseline.parameters, named).loc[: self.years[-1]]
