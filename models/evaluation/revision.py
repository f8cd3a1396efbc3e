"""Why a forecast moved: one input is changed at a time, so the parts add up exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Mapper
from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.exogenous import with_news
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.headline import Past, headline_forecast
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.information_set import InformationSet, OtherModel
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
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Ingredients:
    """Everything besides the model that a forecast is made from."""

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
    """Two forecasts, and the `parts` of the change between them, under the names of `HEADS`.

    Each frame has a row for each year that both forecasts cover, and a column for each headline
    quantity. The effects of the `releases` add up to the part `new_observations`.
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
    latest: Baseline | None = None,
    mapper: Mapper = map,
) -> Revision:
    """Split the change from an earlier forecast, as `published`, to a new one into the `HEADS`.

    One ingredient after another is changed from `old` to `new`, and each time the forecast is made
    again. `revised` has today's values of the periods that the earlier forecast saw. Each of the
    `releases` comes with the data up to and including it, so the last has today's. `latest` is the
    forecast from `new`, if it is already made. `mapper` spreads the other forecasts over workers.
    """
    past = spec.calendar.last_whole_year(new.information.data.origin)
    years = [year for year in published.index if year > past]
    seen = [old.information, revised, *(information for _, information in releases)]
    stages = [
        *(_with_data(spec, old, information) for information in seen),
        replace(old, information=new.information, projections=new.projections),
        replace(new, judgement=old.judgement),
        new,
    ]
    forecasts = iter(_forecasts(spec, stages, latest, mapper))

    def next_forecast() -> pd.DataFrame:
        found = next(forecasts)
        if isinstance(found, ModelError):
            raise found
        return found.loc[years]

    values = [published.loc[years, spec.settings.report.headline], next_forecast(), next_forecast()]
    reached, effects, waiting = values[-1], list[Release](), list[Release]()
    for number, (release, _) in enumerate(releases, 1):
        waiting.append(release)
        try:
            before, reached = reached, next_forecast()
        except ModelError:
            # Years of new prices beside old money may have no solution. The next release joins them.
            if number == len(releases):
                raise
            continue
        effects.append(_together(waiting, reached - before))
        waiting = []
    values += [reached, next_forecast(), next_forecast(), next_forecast()]
    parts = {
        head: after - before for head, (before, after) in zip(HEADS, pairwise(values), strict=True)
    }
    return Revision(values[0], values[-1], parts, tuple(effects))


def _with_data(spec: ModelSpec, old: Ingredients, information: InformationSet) -> Ingredients:
    """The old ingredients with other data, and with what those tell of the exogenous variables."""
    projections = _in_units_of(spec, information.data, old)
    if information.data.origin == old.information.data.origin:
        for name in spec.settings.processes:
            projections[name] = with_news(spec, name, projections, information)
    return replace(old, information=information, projections=projections)


def _forecasts(
    spec: ModelSpec, stages: Sequence[Ingredients], latest: Baseline | None, mapper: Mapper
) -> list[pd.DataFrame | ModelError]:
    """Each stage's forecast, or why it has none. Stages that are the same are solved once."""
    last = len(stages) - 1
    twins = [next(k for k in range(last, -1, -1) if _same(stage, stages[k])) for stage in stages]
    made: dict[int, pd.DataFrame | ModelError] = {last: _headline(spec, latest)} if latest else {}
    wanted = sorted(set(twins) - set(made))
    made.update(
        zip(wanted, mapper(partial(_tried, spec), [stages[k] for k in wanted]), strict=True)
    )
    return [made[k] for k in twins]


def _same(one: object, other: object) -> bool:
    """Whether two ingredients, or two of their parts, hold the same values but for rounding."""
    if one is other:
        return True
    if isinstance(one, np.ndarray | float) and isinstance(other, np.ndarray | float):
        return np.shape(one) == np.shape(other) and np.allclose(one, other, _ROUNDING, 0, True)
    if type(one) is not type(other) or isinstance(one, ModelSpec):
        return False
    if isinstance(one, pd.DataFrame) and isinstance(other, pd.DataFrame):
        return one.equals(other)
    if isinstance(one, Past) and isinstance(other, Past):
        return one.records == other.records
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, Ingredients | InformationSet | OtherModel | Dataset | Projection):
        return all(_same(getattr(one, f.name), getattr(other, f.name)) for f in fields(one))
    return one == other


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


def _tried(spec: ModelSpec, stage: Ingredients) -> pd.DataFrame | ModelError:
    try:
        return _headline(spec, _forecast(spec, stage))
    except ModelError as error:
        return error


def _forecast(spec: ModelSpec, stage: Ingredients) -> Baseline:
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
    return adjusted(spec, baseline, "judgement", judgement)


def _headline(spec: ModelSpec, baseline: Baseline) -> pd.DataFrame:
    return spec.yearly_values(baseline.paths, baseline.parameters, spec.settings.report.headline)
