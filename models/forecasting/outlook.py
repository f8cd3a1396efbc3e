"""Everything that a round finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from models.dataset import Dataset, Status
from models.estimation.results import Fit, Projection
from models.forecasting.baseline import Baseline
from models.forecasting.robustness import Sensitivity, long_run_roots, sensitivities
from models.forecasting.soundness import SoundForecast
from models.spec import ModelSpec


@dataclass(frozen=True, eq=False)
class Outlook:
    spec: ModelSpec
    data: Dataset
    projections: Mapping[str, Projection]
    equations: tuple[Fit, ...]
    sound: SoundForecast
    sensitivities: tuple[Sensitivity, ...]
    long_run_roots: Mapping[str, tuple[float, ...]]

    @property
    def baseline(self) -> Baseline:
        return self.sound.baseline

    @property
    def processes(self) -> tuple[Fit, ...]:
        return tuple(projection.fit for projection in self.projections.values())

    @cached_property
    def values(self) -> pd.DataFrame:
        """Reported quantities, history and forecast."""
        baseline = self.baseline
        return self.spec.report(baseline.paths, baseline.parameters).loc[: baseline.years[-1]]

    @cached_property
    def status(self) -> pd.DataFrame:
        dataset = Dataset(self.baseline.paths, self.baseline.status)
        status = pd.DataFrame(
            {
                name: dataset.status_of([self.spec.quantity(name).expression])
                for name in self.spec.reported
            }
        )
        return status.loc[self.values.index].fillna(Status.IMPLIED)


def assess(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    equations: tuple[Fit, ...],
    sound: SoundForecast,
) -> Outlook:
    """Add to a sound forecast the checks of what it rests on."""
    checks = spec.settings.long_run_checks
    return Outlook(
        spec,
        data,
        projections,
        equations,
        sound,
        sensitivities(spec, data, projections, sound.baseline),
        {name: long_run_roots(spec, check, sound.baseline) for name, check in checks.items()},
    )
