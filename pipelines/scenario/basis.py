"""What scenarios depart from, and solving them on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

from macrodesk.models.aliases import Mapper
from macrodesk.models.dsge.economy import SolvedEconomy
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.starts import steady_baseline
from macrodesk.models.model import Parameters
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.dates import Dates
from macrodesk.models.policy.outcome import Outcome, run_scenario
from macrodesk.models.policy.scenario import Scenario, Uncertainty
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands, simulate_bands
from macrodesk.models.uncertainty.sources import ShockSources
from macrodesk.models.uncertainty.stated import stated_shocks
from macrodesk.periods import Calendar
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import checked
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.round.archive import ArchivedRound, find_round, list_rounds
from macrodesk.pipelines.running.steps import Runner, quietly

# Starting workers takes longer than solving this many scenarios.
_FEW_SCENARIOS = 8


@dataclass(frozen=True, eq=False)
class Basis:
    """A model and its baseline. `sources` gives what bands draw from, which may be slow to find."""

    model: str
    spec: ModelSpec
    baseline: Baseline
    sources: Callable[[], ShockSources | None]
    description: str
    round_id: str | None = None

    def bands(self, wanted: Uncertainty, around: Outcome | None, mapper: Mapper = map) -> Bands:
        """Simulate bands around a scenario, or around the baseline if `around` is `None`."""
        if (sources := self.sources()) is None:
            raise DeskError(
                f"{self.description}: there are too few past errors or shocks to draw from."
            )
        return simulate_bands(
            self.spec,
            self.baseline,
            sources,
            wanted.draws,
            wanted.seed,
            wanted.events or self.spec.settings.events,
            mapper=mapper,
            around=None if around is None else around.paths,
        )


def round_basis(archived: ArchivedRound) -> Basis:
    """The basis that an archived round gives: its model, baseline and sources of risk."""
    manifest = archived.manifest
    return Basis(
        manifest.model,
        archived.model.spec,
        archived.baseline,
        lambda: archived.risk_sources,
        str(manifest),
        manifest.id,
    )


def steady_basis(
    model: LoadedModel,
    calendar: Calendar | None = None,
    origin: int = 0,
    changes: Parameters | None = None,
) -> Basis:
    """The basis of a model that rests in its steady state, with `changes` to its parameters.

    It rests there at the end of the period `origin` of `calendar`. With no calendar, years count
    from 1.
    """
    if model.spec.settings.start != "steady_state":
        raise DeskError(f"{model.name} starts from data, and not from a steady state.")
    SolvedEconomy.of(model.spec).at(changes or {}).require_identities()
    own = Calendar(model.spec.settings.frequency, dated=False)
    if calendar:
        own = Calendar(own.frequency, calendar.first_month)
        origin = own.period_on(calendar.last_day(origin))
    spec = replace(model.spec, calendar=own)
    baseline = steady_baseline(spec, origin, changes)
    sources = partial(stated_shocks, spec, {**spec.parameters, **(changes or {})})
    when = f" at the end of {own.label(origin)}" if calendar else ""
    description = f"The model {model.name}, from its steady state{when}"
    return Basis(model.name, spec, baseline, sources, description)


def present(
    desk: Desk | None, model: LoadedModel, round_id: str | None = None
) -> tuple[Calendar, int]:
    """The calendar and origin for a dated run from a steady state.

    They are those of the desk's round or, with no round, the last fiscal year that has ended.
    """
    if desk and (round_id or list_rounds(desk)):
        archived = find_round(desk, round_id)
        return archived.model.spec.calendar, archived.manifest.origin_period
    years = model.spec.calendar.annual
    return years, years.period_on(date.today()) - 1


def compare(
    basis: Basis,
    scenarios: Mapping[str, Scenario],
    years: int,
    draws: int | None = None,
    mapper: Mapper = map,
    step: Runner = quietly,
) -> Comparison:
    """Solve scenarios, with bands around those that ask for them, or around all if given `draws`."""
    spec, baseline, calendar = basis.spec, basis.baseline, basis.baseline.calendar
    last = (calendar.quarterly and Dates.of(baseline).latest) or baseline.last
    most = calendar.last_whole_year(last) - baseline.origin_year
    if not 1 <= years <= most:
        raise DeskError(f"--years must be from 1 to {most}.")
    solver: Mapper = mapper if len(scenarios) > _FEW_SCENARIOS else map
    named = {name: (name, scenario) for name, scenario in scenarios.items()}
    outcomes = tuple(step.each("Solve scenarios", partial(_solve, spec, baseline), named, solver))
    bands = {}
    for outcome in outcomes:
        wanted = outcome.scenario.uncertainty
        if draws:
            given = wanted.model_dump() if wanted else {}
            wanted = checked(given | {"draws": draws}, Uncertainty, "--draws")
        if wanted:
            name = outcome.name
            bands[name] = step(f"Draw around {name}", basis.bands, wanted, outcome, mapper)
    return Comparison(spec, baseline, outcomes, years, bands)


def _solve(spec: ModelSpec, baseline: Baseline, named: tuple[str, Scenario]) -> Outcome:
    return run_scenario(spec, baseline, *named)
