"""Everything that a round finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from macrodesk.models.dataset import Dataset, Status
from macrodesk.models.estimation.results import Fit, Projection
from macrodesk.models.evidence import Evidence
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.headline import Headline
from macrodesk.models.forecasting.robustness import Robustness
from macrodesk.models.forecasting.soundness import SoundForecast
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.scenario import Judgement
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands
from macrodesk.models.uncertainty.sources import RiskSources


@dataclass(frozen=True, eq=False)
class Forecast:
    """`core` is the model alone, `headline` adds near-term conditions, and `baseline` judgement."""

    spec: ModelSpec
    evidence: Evidence
    data: Dataset
    projections: Mapping[str, Projection]
    equations: tuple[Fit, ...]
    sound: SoundForecast
    headline: Headline
    judgement: tuple[Judgement, ...]
    baseline: Baseline

    @property
    def core(self) -> Baseline:
        return self.sound.baseline

    @property
    def processes(self) -> tuple[Fit, ...]:
        return tuple(projection.fit for projection in self.projections.values())

    def reported(self, baseline: Baseline) -> pd.DataFrame:
        """Reported quantities, history and forecast."""
        return self.spec.report(baseline.paths, baseline.parameters).loc[: baseline.years[-1]]

    @cached_property
    def values(self) -> pd.DataFrame:
        return self.reported(self.baseline)

    @cached_property
    def status(self) -> pd.DataFrame:
        dataset = Dataset(self.baseline.paths, self.baseline.status)
        quantities = map(self.spec.quantity, self.spec.reported)
        status = pd.DataFrame({q.name: dataset.status_of([q.expression]) for q in quantities})
        return status.loc[self.values.index].fillna(Status.IMPLIED)


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forecast with its risks. `unsolved` gives the reason for each part that is missing."""

    forecast: Forecast
    robustness: Robustness
    sources: RiskSources | None
    bands: Bands | None
    scenarios: Comparison
    unsolved: Mapping[str, str]
