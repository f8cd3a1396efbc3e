"""Why a forecast moved: one input is changed at a time, so the parts add up exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrodesk.models.dataset import Dataset, Status
from macrodesk.models.estimation.results import Projection
from macrodesk.models.evidence import Evidence
from macrodesk.models.forecasting.headline import headline_forecast
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.model import Parameters
from macrodesk.models.policy.judgement import adjusted, remaining
from macrodesk.models.policy.scenario import Judgement
from macrodesk.models.spec import ModelSpec

HEADS = (
    "model_changes",
    "data_revisions",
    "new_observations",
    "exogenous_assumptions",
    "re_estimation",
    "judgement",
)


@dataclass(frozen=True)
class Ingredients:
    """With a model, these fix a forecast."""

    evidence: Evidence
    projections: Mapping[str, Projection]
    parameters: Parameters
    judgement: Sequence[Judgement]


@dataclass(frozen=True)
class Revision:
    """Frames of the years that both forecasts share, by headline quantity."""

    before: pd.DataFrame
    after: pd.DataFrame
    parts: Mapping[str, pd.DataFrame]


def explain_revision(
    spec: ModelSpec, published: pd.DataFrame, old: Ingredients, new: Ingredients, revised: Evidence
) -> Revision:
    """Walk from the earlier forecast, as `published`, to the new one, in the order of `HEADS`.

    `revised` is the new data as they would stand at the old origin.
    """
    past = spec.calendar.last_whole_year(new.evidence.data.origin)
    years = [year for year in published.index if year > past]
    stages = [old]
    for change in (
        {"evidence": revised.limited_to(old.evidence)},
        {"evidence": new.evidence},
        {"projections": new.projections},
        {"parameters": new.parameters},
        {"judgement": new.judgement},
    ):
        stages.append(replace(stages[-1], **change))
    values = [published.loc[years, spec.settings.report.headline]]
    for stage in stages:
        if stage.projections is old.projections:
            stage = replace(stage, projections=_in_units_of(spec, stage.evidence.data, old))
        values.append(_forecast(spec, stage).loc[years])
    parts = {
        head: after - before for head, before, after in zip(HEADS, values, values[1:], strict=False)
    }
    return Revision(values[0], values[-1], parts)


def _in_units_of(spec: ModelSpec, data: Dataset, old: Ingredients) -> dict[str, Projection]:
    """The old projections, rescaled where the data have been rebased since."""
    scaled = dict(old.projections)
    ratios = (data.values / old.evidence.data.values).median().dropna()
    for name, projection in old.projections.items():
        trend = spec.settings.trends.get(name)
        if trend or projection.in_logs:
            scaled[name] = replace(
                projection,
                values=projection.values * ratios.get(trend.fitted_to if trend else name, 1.0),
            )
    return scaled


def _forecast(spec: ModelSpec, stage: Ingredients) -> pd.DataFrame:
    exogenous = pd.DataFrame(
        {name: projection.series for name, projection in stage.projections.items()}
    )
    status = pd.DataFrame(
        np.full(exogenous.shape, float(Status.PROXY)), exogenous.index, exogenous.columns
    )
    data = stage.evidence.data.with_columns(exogenous, status)
    core = solve_baseline(spec, data, stage.projections, {**spec.parameters, **stage.parameters})
    baseline = headline_forecast(spec, stage.evidence, core).baseline
    left = (remaining(entry, data.origin, spec.calendar) for entry in stage.judgement)
    judgement = [entry for entry in left if entry]
    baseline = adjusted(spec, baseline, "judgement", judgement)
    return spec.yearly_report(baseline.paths, baseline.parameters)[spec.settings.report.headline]
