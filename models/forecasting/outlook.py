"""Everything that a round finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from macrodesk.models.combination.nowcast import Nowcast, nowcasts
from macrodesk.models.dataset import Dataset
from macrodesk.models.estimation.results import Estimates, Fit, Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.headline import Headline
from macrodesk.models.forecasting.robustness import Robustness
from macrodesk.models.forecasting.soundness import SoundForecast
from macrodesk.models.information_set import InformationSet
from macrodesk.models.language.expressions import Expression
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.model import evaluate
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.scenario import Judgement
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands
from macrodesk.models.uncertainty.sources import ShockSources
from macrodesk.periods import yearly_name
from macrodesk.status import Status


@dataclass(frozen=True, eq=False)
class RoundForecast:
    """A round's central forecast, with the data, estimates and stages that led to it.

    The stages build on each other. `sound.baseline` is the model alone, `core` adds the observed
    months, `headline` adds the other members, and `baseline` adds the desk's judgement.
    """

    spec: ModelSpec
    information: InformationSet
    data: Dataset
    projections: Mapping[str, Projection]
    equations: tuple[Fit, ...]
    sound: SoundForecast
    headline: Headline
    judgement: tuple[Judgement, ...]
    baseline: Baseline
    estimates: Estimates

    @property
    def core(self) -> Baseline:
        return self.headline.core

    @cached_property
    def nowcasts(self) -> Mapping[str, Nowcast]:
        """The monthly nowcast of each level, consistent with the yearly forecast."""
        return nowcasts(self.spec, self.information, self.baseline)

    @property
    def processes(self) -> tuple[Fit, ...]:
        return tuple(projection.fit for projection in self.projections.values())

    def reported(self, baseline: Baseline) -> pd.DataFrame:
        """Reported quantities by fiscal year, history and forecast."""
        return self.spec.yearly_report(baseline.paths, baseline.parameters).loc[
            : baseline.years[-1]
        ]

    @cached_property
    def values(self) -> pd.DataFrame:
        return self.reported(self.baseline)

    @cached_property
    def status(self) -> pd.DataFrame:
        """The status of each of `values`, by fiscal year."""
        spec = self.spec
        by_year = {name: spec.yearly_expression(name) for name in spec.quantities}
        status = spec.at_year_ends(self._status(by_year, yearly=True))
        # A formula of yearly values is as well known as they are, though their quarters are not.
        for name, rule in spec.settings.yearly.items():
            if spec.calendar.quarterly and rule not in ("mean", "sum", "last"):
                of_parts = Dataset(status, status).status_of([parse_expression(rule)])
                status[name] = np.fmin(status[name], of_parts)
        return status.loc[self.values.index, list(spec.reported)]

    @cached_property
    def values_by_period(self) -> pd.DataFrame:
        baseline = self.baseline
        return self.spec.report(baseline.paths, baseline.parameters).loc[: baseline.periods[-1]]

    @cached_property
    def status_by_period(self) -> pd.DataFrame:
        expressions = {name: self.spec.quantity(name).expression for name in self.spec.reported}
        return self._status(expressions).loc[self.values_by_period.index]

    def _status(self, expressions: Mapping[str, Expression], yearly: bool = False) -> pd.DataFrame:
        """Each quantity's status: that of its own data, or else the weakest of its variables'."""
        paths, parameters = self.baseline.paths, self.baseline.parameters
        dataset, columns = Dataset(paths, self.baseline.status), {}
        for name, expression in expressions.items():
            status = dataset.status_of([expression])
            column = yearly_name(name) if yearly and self.spec.calendar.quarterly else name
            if column in self.data.values and column not in paths:
                given = self.data.values[column].reindex(paths.index)
                met = np.isclose(given, evaluate(expression, paths, parameters), 1e-7, 1e-9)
                status = status.mask(met, self.data.status[column])
            columns[name] = status
        return pd.DataFrame(columns).fillna(Status.IMPLIED)


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forecast with its risks. `unsolved` gives the reason for each part that is missing."""

    forecast: RoundForecast
    robustness: Robustness
    sources: ShockSources | None
    bands: Bands | None
    scenarios: Comparison
    unsolved: Mapping[str, str]
