"""The headline forecast: the core model, conditioned on what is known or best guessed of its first years."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from macrodesk.models.aliases import ModelRecord
from macrodesk.models.combination.known import HORIZONS, known_levels
from macrodesk.models.combination.structural import core_record, other_record
from macrodesk.models.combination.weighting import CORE, ERROR_YEARS, Combination, combine
from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.begun import given_begun_quarter
from macrodesk.models.forecasting.combined import given_months, with_changes
from macrodesk.models.forecasting.conditions import Conditions, Imposed, impose, outcomes
from macrodesk.models.forecasting.near_term import NearTerm, near_term
from macrodesk.models.forecasting.retrospect import past_forecasts
from macrodesk.models.information_set import InformationSet
from macrodesk.models.spec import ModelSpec

# If the core model cannot meet the whole combination, it is asked to meet so many of its years.
_FEWEST_YEARS = 2


@dataclass(frozen=True)
class Past:
    """What the structural models would have forecast in past years: `records` by model.

    `baselines` are the core model's own, which an archived round does not keep.
    """

    records: Mapping[str, ModelRecord] = field(default_factory=dict)
    baselines: tuple[Baseline, ...] = ()

    @property
    def of_core(self) -> "Past":
        """The same with the core model's record only."""
        return replace(self, records={k: v for k, v in self.records.items() if k == CORE})


@dataclass(frozen=True)
class Headline:
    """The headline forecast, with the core forecast and the combinations behind it.

    `core` is the model alone, given what has been observed. `baseline` adds the other forecasts. If
    the model cannot meet those, `baseline` is `core`, and `failure` says why. `left_out` gives the
    reason for each other model that could not join the `combinations`.
    """

    baseline: Baseline
    core: Baseline
    imposed: tuple[Imposed, ...] = ()
    near_term: Mapping[str, NearTerm] | None = None
    failure: str = ""
    combinations: Mapping[str, Combination] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    past: Past = field(default_factory=Past)

    @property
    def cut_short_after(self) -> int | None:
        """The last year of the combination, if the core model could not meet its later ones."""
        short = (c.forecasts for c in self.combinations.values() if len(c.forecasts) < HORIZONS)
        return min((int(forecasts.index[-1]) for forecasts in short), default=None)

    def spreads(self, spec: ModelSpec) -> dict[str, dict[int, float]]:
        """By level and year, the root-mean-square error of the combination's past log changes."""
        targets = spec.settings.headline_targets
        return {
            targets[name].level: dict(
                zip(map(int, found.spread.index), found.spread.ffill(), strict=True)
            )
            for name, found in self.combinations.items()
            if np.isfinite(found.spread.iloc[0])
        }


def core_past(
    spec: ModelSpec, data: Dataset, projections: Mapping[str, Projection], alone: Baseline
) -> Past:
    """The core model's forecasts from past origins, if the settings ask for a combination."""
    if spec.settings.headline is None:
        return Past()
    made = tuple(past_forecasts(spec, data, projections, alone.parameters, ERROR_YEARS, True))
    return Past({CORE: core_record(spec.settings.headline_targets, made)}, made)


def given_observed(
    spec: ModelSpec,
    information: InformationSet,
    data: Dataset,
    projections: Mapping[str, Projection],
    alone: Baseline,
) -> Baseline:
    """Condition a model's own forecast on the months observed after its origin, and on no more."""
    if spec.calendar.quarterly:
        return given_begun_quarter(spec, information, data, projections, alone)[0]
    return given_months(spec, information, alone) if spec.settings.headline else alone


def headline_forecast(
    spec: ModelSpec,
    information: InformationSet,
    data: Dataset,
    projections: Mapping[str, Projection],
    alone: Baseline,
    past: Past,
    with_core: bool = True,
) -> Headline:
    """Combine the core model's forecast with the other members, and impose the result on it.

    If the model cannot meet five years of the combination it is asked to meet two, and failing that
    it stands alone. A quarterly model is only conditioned on the quarter under way. Settings with
    no `[headline]` use the method of `[near_term]`.

    Args:
        alone: The model's forecast from the origin, before any later month is seen.
        past: The structural models' forecasts from past origins, whose errors set the weights.
        with_core: If false, the result's `core` is left as `alone`, which saves a solution.
    """
    if spec.calendar.quarterly:
        baseline, imposed = given_begun_quarter(spec, information, data, projections, alone)
        return Headline(baseline, baseline, imposed)
    if spec.settings.headline is None:
        return _first_year_only(spec, information, alone)

    targets, origin = spec.settings.headline_targets, alone.origin
    now, records, left_out = {CORE: core_record(targets, [alone])}, dict(past.records), {}
    for name, other in information.others.items():
        try:
            now[name] = other_record(other, targets, origin, 0 if name in records else ERROR_YEARS)
            records.setdefault(name, now[name])
        except ModelError as error:
            left_out[name] = str(error)
    known, combinations = known_levels(spec, information), {}
    for name, one in known.items():
        members = {
            model: records.get(model, {}).get(name, {}) | made[name]
            for model, made in now.items()
            if origin in made.get(name, {})
        }
        if found := combine(one, targets[name], members, origin):
            combinations[name] = found

    core = given_months(spec, information, alone) if with_core else alone
    result = Headline(core, core, left_out=left_out, past=replace(past, records=records))
    for years in (HORIZONS, _FEWEST_YEARS):
        used = {name: found.first(years) for name, found in combinations.items()}
        changes = {name: found.combined.to_numpy() for name, found in used.items()}
        try:
            baseline, conditions = with_changes(spec, information, alone, known, changes)
        except ModelError as error:
            failure = str(error)
        else:
            imposed = tuple(conditions.values())
            return replace(result, baseline=baseline, imposed=imposed, combinations=used)
    return replace(result, baseline=given_months(spec, information, alone), failure=failure)


def _first_year_only(spec: ModelSpec, information: InformationSet, core: Baseline) -> Headline:
    """The method of `[near_term]`: two small models give the first year, and the core model the rest."""
    settings, first = spec.settings.near_term, core.origin + 1
    at_origin = core.paths.loc[core.origin : first]
    imposed: Conditions = {}
    models = {}
    for name, target in settings.targets.items():
        if found := near_term(information, target, settings.system):
            value = at_origin[target.level].iloc[0] * np.exp(found.combined)
            imposed[target.level, first] = Imposed(target.level, first, value, "near_term")
            models[name] = found
    for name in settings.tracked:
        if (indicator := information.indicator(name)) and indicator.months:
            before, expected = at_origin[name]
            value = before * np.exp(indicator.carry_over(first, np.log(expected / before)))
            imposed[name, first] = Imposed(name, first, value, "months", indicator.months)
    imposed |= outcomes(spec, information, core)
    try:
        baseline = impose(spec, core, imposed.values(), settings.targets)
    except ModelError as error:
        return Headline(core, core, failure=str(error))
    used = {
        name: model
        for name, model in models.items()
        if imposed[settings.targets[name].level, first].basis == "near_term"
    }
    return Headline(baseline, core, tuple(imposed.values()), used)
