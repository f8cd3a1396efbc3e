"""What a round takes from its desk besides data and model: earlier rounds, estimates and judgement."""

from collections.abc import Sequence
from datetime import date

from macrodesk.messages import Message
from macrodesk.models.errors import about, require
from macrodesk.models.estimation.results import StoredPosterior
from macrodesk.models.policy.judgement import remaining
from macrodesk.models.policy.scenario import Judgement, JudgementFile, Scenario
from macrodesk.pipelines.data.snapshot import Snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.library import model_names, model_roots
from macrodesk.pipelines.model_loading import LoadedModel
from macrodesk.pipelines.round.archive import ArchivedRound, Manifest, list_rounds
from macrodesk.pipelines.round.forecasting import Choices
from macrodesk.pipelines.running.steps import progress
from macrodesk.pipelines.scenario.files import named_scenario


def earlier_rounds(
    desk: Desk, model: LoadedModel, snapshot: Snapshot, as_of: date | None
) -> list[ArchivedRound]:
    """Rounds of this model that saw no data that this one may not see, latest first."""

    def comparable(manifest: Manifest) -> bool:
        same_model = (manifest.model, manifest.country) == (model.name, model.country)
        return (
            same_model
            and (manifest.origin_quarter is not None) == model.spec.calendar.quarterly
            and manifest.origin_period <= snapshot.inputs.origin
            and manifest.data_cut_off <= (as_of or date.max)
        )

    return [found for found in reversed(list_rounds(desk)) if comparable(found.manifest)]


def desk_choices(
    desk: Desk,
    model: LoadedModel,
    snapshot: Snapshot,
    as_of: date | None,
    earlier: Sequence[ArchivedRound],
    standard: bool = True,
) -> Choices:
    """The judgement, scenarios and other choices that a round takes from its desk.

    Without `standard`, the round's standard scenarios are left out.
    """
    inputs, settings, today = snapshot.inputs, desk.settings, as_of or date.today()
    # Judgement was formed on the latest data, so a round from an earlier origin may not see it.
    entries = desk_judgement(desk, model) if inputs.origin == inputs.latest_origin else []
    current = [
        left
        for entry in entries
        if entry.expires >= today and (left := remaining(entry, inputs.origin, model.spec.calendar))
    ]
    if len(current) < len(entries):
        progress.info("Judgement that has expired or is past: %s", len(entries) - len(current))
    return Choices(
        fallback={
            Message("the estimates of round {id}", id=r.manifest.id): dict(r.baseline.parameters)
            for r in earlier[:1]
        },
        judgement=current,
        scenarios=standard_scenarios(desk, model) if standard else {},
        draws=settings.draws,
        seed=settings.seed,
        posterior=None if as_of else _posterior(desk, model, inputs.origin),
    )


def _posterior(desk: Desk, model: LoadedModel, origin: int) -> StoredPosterior | None:
    if model.spec.settings.parameters != "bayesian":
        return None
    from macrodesk.pipelines.estimates import latest_posterior

    return latest_posterior(desk, model, origin)


def check_choices(desk: Desk, model: LoadedModel) -> None:
    """Check the desk's judgement and scenarios, as far as that can be done without data."""
    desk_judgement(desk, model)
    standard_scenarios(desk, model)


def standard_scenarios(desk: Desk, model: LoadedModel) -> dict[str, Scenario]:
    """The scenarios that every round runs, by name."""
    own = desk.settings.scenarios
    names = model.spec.settings.scenarios if own is None else own
    return {name: named_scenario(desk, model.name, name) for name in names}


def desk_judgement(desk: Desk, model: LoadedModel) -> list[Judgement]:
    """The entries of the desk's judgement for a model."""
    path = desk.folder / "judgement.toml"
    entries = read_toml(path, JudgementFile).judgement if path.exists() else []
    own = []
    for number, entry in enumerate(entries, 1):
        name = entry.model or desk.settings.model
        with about(f"{path}, judgement {number}"):
            require(name, model_names(*model_roots(desk.folder)), "model")
            if name == model.name:
                model.spec.quantity(entry.variable)
                remaining(entry, 0, model.spec.calendar)  # fails on a quarter in an annual model
                own.append(entry)
    return own
