"""Why a forecast moved: one input is changed at a time, so the parts add up exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.exogenous import with_news
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.headline import Past, headline_forecast
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.information_set import InformationSet
from macrodesk.models.model import Parameters
from macrodesk.models.policy.judgement import adjusted, remaining
from macrodesk.models.policy.scenario import Judgement
from macrodesk.models.spec import ModelSpec
from macrodesk.status import Status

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

    information: InformationSet
    projections: Mapping[str, Projection]
    parameters: Parameters
    judgement: Sequence[Judgement]
    past: Past = field(default_factory=Past)


@dataclass(frozen=True)
class Release:
    """The new values of one series or source, from the period `first` to `last`."""

    name: str
    first: str
    last: str
    effect: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True)
class Revision:
    """Frames of the years that both forecasts share, by headline quantity.

    The effects of the `releases` add up to the part `new_observations`.
    """

    before: pd.DataFrame
    after: pd.DataFrame
    parts: Mapping[str, pd.DataFrame]
    releases: tuple[Release, ...] = ()


def explain_revision(
    spec: ModelSpec,
    published: pd.DataFrame,
    old: Ingredients,
    new: Ingredients,
    revised: InformationSet,
    releases: Sequence[tuple[Release, InformationSet]] = (),
) -> Revision:
    """Walk from the earlier forecast, as `published`, to the new one, in the order of `HEADS`.

    `revised` has today's values of the periods that the earlier forecast saw. Each of the `releases`
    comes with the evidence up to and including it, so the last has today's.
    """
    past = spec.calendar.last_whole_year(new.information.data.origin)
    years = [year for year in published.index if year > past]

    def as_before(information: InformationSet) -> pd.DataFrame:
        projections = _in_units_of(spec, information.data, old)
        if information.data.origin == old.information.data.origin:
            for name in spec.settings.processes:
                projections[name] = with_news(spec, name, projections, information)
        return _forecast(spec, replace(old, information=information, projections=projections)).loc[
            years
        ]

    values = [published.loc[years, spec.settings.report.headline]]
    values += map(as_before, (old.information, revised))
    reached, effects, waiting = values[-1], list[Release](), list[Release]()
    for number, (release, information) in enumerate(releases, 1):
        waiting.append(release)
        try:
            before, reached = reached, as_before(information)
        except ModelError:
            # Years of new prices beside old money may have no solution. The next release joins them.
            if number == len(releases):
                raise
            continue
        effects.append(_together(waiting, reached - before))
        waiting = []
    values.append(reached)
    stages = [replace(old, information=new.information, projections=new.projections)]
    stages.append(replace(new, judgement=old.judgement))
    values += [_forecast(spec, stage).loc[years] for stage in stages]
    same = new.judgement == old.judgement
    values.append(values[-1] if same else _forecast(spec, new).loc[years])
    parts = {
        head: after - before for head, before, after in zip(HEADS, values, values[1:], strict=False)
    }
    return Revision(values[0], values[-1], parts, tuple(effects))


def _together(releases: Sequence[Release], effect: pd.DataFrame) -> Release:
    if len(releases) == 1:
        return replace(releases[0], effect=effect)
    # The last release may be a phrase for all the rest, which then covers these too.
    last = releases[-1].name
    names = last if " " in last else "+".join(release.name for release in releases)
    return Release(names, min(r.first for r in releases), max(r.last for r in releases), effect)


def _in_units_of(spec: ModelSpec, data: Dataset, old: Ingredients) -> dict[str, Projection]:
    """The old projections, rescaled where the data have been rebased since."""
    scaled = dict(old.projections)
    ratios = (data.values / old.information.data.values).median().dropna()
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
    data = stage.information.data.with_columns(exogenous, status)
    core = solve_baseline(spec, data, stage.projections, {**spec.parameters, **stage.parameters})
    baseline = headline_forecast(
        spec, stage.information, data, stage.projections, core, stage.past, with_core=False
    ).baseline
    left = (remaining(entry, data.origin, spec.calendar) for entry in stage.judgement)
    judgement = [entry for entry in left if entry]
    baseline = adjusted(spec, baseline, "judgement", judgement)
    return spec.yearly_values(baseline.paths, baseline.parameters, spec.settings.report.headline)
