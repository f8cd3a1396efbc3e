"""The rounds and models that the page can open, and the scenarios solved on them."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from macrodesk.models.policy.scenario import Scenario
from macrodesk.pipelines.desk import Desk, existing_desk
from macrodesk.pipelines.errors import DeskError, require_known
from macrodesk.pipelines.explorer.questions import Question, Tables
from macrodesk.pipelines.files import checked
from macrodesk.pipelines.library import CGE_MODEL, model_names, model_roots
from macrodesk.pipelines.model_loading import any_model
from macrodesk.pipelines.objects import load_model
from macrodesk.pipelines.objects.forecast import (
    Forecast,
    archived_forecast,
    steady_forecast,
)
from macrodesk.pipelines.objects.scenario import ScenarioResult
from macrodesk.pipelines.round.archive import ArchivedRound, find_round, list_rounds
from macrodesk.pipelines.scenario.basis import steady_basis

MAX_ENTRIES = 12


@dataclass(frozen=True, eq=False)
class Source:
    """A forecast, and the round that it comes from, if any."""

    forecast: Forecast
    archived: ArchivedRound | None = None

    @property
    def in_steady_state(self) -> bool:
        """Whether the model starts from its steady state, and so has no history."""
        return self.forecast.basis.spec.settings.start == "steady_state"


def dynamic_models(desk: Desk) -> list[str]:
    """The models that can forecast, which is all but the CGE model."""
    return [name for name in model_names(*model_roots(desk.folder)) if name != CGE_MODEL]


def open_source(desk: Desk, question: Question) -> Source:
    """The forecast that a question is about.

    A round never changes. A model's forecast is made again once the desk's files have changed.
    """
    if question.model is None or question.round_id is not None:
        return _round(desk.folder, question.round_id or find_round(desk, None).folder.name)
    name = require_known(question.model, dynamic_models(desk), "model")
    inputs = ("*.toml", "*.duckdb", f"models/{name}/*.*", "results/estimat*", "rounds/[!.]*")
    paths = sorted(path for pattern in inputs for path in desk.folder.glob(pattern))
    return _model(desk.folder, name, tuple((path, path.stat().st_mtime_ns) for path in paths))


@lru_cache(maxsize=8)
def _round(folder: Path, round_id: str) -> Source:
    desk = existing_desk(folder)
    archived = find_round(desk, round_id)
    return Source(archived_forecast(desk, archived), archived)


@lru_cache(maxsize=8)
def _model(folder: Path, name: str, _changed_at: object) -> Source:
    model = any_model(existing_desk(folder), name)
    if model.spec.settings.start == "steady_state":
        # With years counted from 1, as `macrodesk scenario --model` has them.
        return Source(steady_forecast(steady_basis(model), folder))
    return Source(load_model(name, folder).forecast())


def last_round(desk: Desk, archived: ArchivedRound) -> ArchivedRound | None:
    """The round before this one, of the same model and with no later data."""
    this = archived.manifest
    earlier = [
        found
        for found in list_rounds(desk)
        if (other := found.manifest).made_at < this.made_at
        and (other.model, other.country) == (this.model, this.country)
        and (other.origin_quarter is None) == (this.origin_quarter is None)
        and other.origin_period <= this.origin_period
        and other.data_cut_off <= (this.as_of or other.data_cut_off)
    ]
    return earlier[-1] if earlier else None


def within_limits(tables: Tables) -> Scenario:
    """Check a scenario, and refuse one that would keep the other users waiting."""
    scenario = checked(tables, Scenario, "the scenario")
    advice = "Put it in a file, and run 'macrodesk scenario'."
    free = scenario.optimise.instruments if scenario.optimise else []
    entries = (*scenario.regime, *scenario.change, *scenario.condition, *scenario.bound, *free)
    if len(entries) > MAX_ENTRIES:
        raise DeskError(f"the explorer takes at most {MAX_ENTRIES} entries in a scenario. {advice}")
    if scenario.uncertainty or (scenario.optimise and scenario.optimise.trade_off):
        raise DeskError(f"the explorer draws no bands or trade-off for a scenario. {advice}")
    return scenario


def as_tables(scenario: Scenario) -> Tables:
    """A scenario as its file says it. What was left to a default stays so."""
    return scenario.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)


def solved(source: Source, tables: Tables) -> ScenarioResult:
    """Solve a scenario from the page against a forecast."""
    return source.forecast.scenario(as_tables(within_limits(tables)))
