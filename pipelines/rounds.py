"""A forecast round, as named steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from data_ingest.annual import STARTER_PREFIX
from data_ingest.recipes import Inputs, annual_sources, build_inputs
from data_ingest.validation import Finding, validate
from models.forecasting.outlook import Outlook
from models.policy.outcome import in_force
from pipelines.archive import ArchivedRound, Manifest, list_rounds, next_slot
from pipelines.desk import Desk
from pipelines.forecasting import Choices, assess_risks, make_forecast
from pipelines.library import LoadedModel, desk_model
from pipelines.round_files import round_files, versions, with_manifest
from pipelines.scenario_files import desk_judgement, named_scenario
from pipelines.steps import Runner, directly
from reports.language import Language
from reports.render import check_renderer, to_html, to_pdf
from reports.round_briefing import round_briefing
from reports.round_facts import DataWarning, RoundFacts


@dataclass(frozen=True)
class RoundRequest:
    origin: int | None = None
    as_of: date | None = None
    model: str | None = None


def conduct_round(desk: Desk, request: RoundRequest, step: Runner = directly) -> ArchivedRound:
    check_renderer()
    model = desk_model(desk, request.model)
    snapshot = step("Ingest", lambda: ingest(desk, model, request.origin, request.as_of))
    warnings = step("Validate", lambda: validate(snapshot.inputs, model.recipes))
    choices = desk_choices(desk, model, snapshot)
    forecast = make_forecast(model.spec, snapshot.inputs, choices, step)
    outlook = assess_risks(forecast, choices, step)
    return step(
        "Brief and archive",
        lambda: brief_and_archive(desk, model, snapshot, choices, warnings, outlook),
    )


@dataclass(frozen=True)
class Snapshot:
    """A model's inputs from one reading of the store."""

    inputs: Inputs
    as_of: date | None
    origin_chosen: bool
    cut_off: date
    vintages: tuple[int, ...]


def ingest(desk: Desk, model: LoadedModel, origin: int | None, as_of: date | None) -> Snapshot:
    rows = desk.store.known({wanted.code for wanted in model.recipes.series.values()}, as_of)
    inputs = build_inputs(model.recipes, annual_sources(model.recipes, rows), origin)
    vintages = tuple(sorted(map(int, rows["vintage"].unique())))
    return Snapshot(inputs, as_of, origin is not None, rows["known_on"].max().date(), vintages)


def desk_choices(desk: Desk, model: LoadedModel, snapshot: Snapshot) -> Choices:
    inputs, settings = snapshot.inputs, desk.settings
    earlier = _last_sound_round(desk, model, inputs.origin, snapshot.as_of)
    today = snapshot.as_of or date.today()
    # Judgement was formed on the latest data, so a round from an earlier origin may not see it.
    current = desk_judgement(desk) if inputs.origin == inputs.latest_origin else []
    names = model.spec.settings.scenarios if settings.scenarios is None else settings.scenarios
    return Choices(
        fallback={
            f"the estimates of round {earlier.manifest.id}": dict(earlier.baseline.parameters)
        }
        if earlier
        else {},
        judgement=[left for entry in current if (left := in_force(entry, inputs.origin, today))],
        scenarios={name: named_scenario(desk, model.name, name) for name in names},
        draws=settings.draws,
        seed=settings.seed,
    )


def _last_sound_round(
    desk: Desk, model: LoadedModel, origin: int, as_of: date | None
) -> ArchivedRound | None:
    """The latest round of this model that saw no data that this one may not see."""
    for found in reversed(list_rounds(desk)):
        manifest = found.manifest
        earlier = manifest.origin <= origin and manifest.data_cut_off <= (as_of or date.max)
        if manifest.model == model.name and earlier:
            return found
    return None


def brief_and_archive(
    desk: Desk,
    model: LoadedModel,
    snapshot: Snapshot,
    choices: Choices,
    warnings: Sequence[Finding],
    outlook: Outlook,
) -> ArchivedRound:
    with next_slot(desk.folder / "rounds", str(date.today())) as slot:
        manifest = Manifest(
            id=slot.folder.name,
            made_at=datetime.now(UTC),
            model=model.name,
            origin=snapshot.inputs.origin,
            as_of=snapshot.as_of,
            data_cut_off=snapshot.cut_off,
            vintages=list(snapshot.vintages),
            coefficients=outlook.forecast.sound.used,
            rejected=dict(outlook.forecast.sound.rejected),
            horizon_effect=outlook.forecast.sound.horizon_effect,
            warnings=[str(warning) for warning in warnings],
            versions=versions(),
        )
        language = Language()
        document = round_briefing(outlook, _facts(model, snapshot, warnings, manifest), language)
        files = round_files(model, snapshot.inputs, choices, outlook)
        files["briefing.pdf"] = to_pdf(to_html(document, language))
        return ArchivedRound(slot.fill(with_manifest(files, manifest)))


def _facts(
    model: LoadedModel, snapshot: Snapshot, warnings: Sequence[Finding], manifest: Manifest
) -> RoundFacts:
    book, table = model.recipes, snapshot.inputs.table
    sources = {
        str(name): sorted({item.rpartition(":")[0] for cell in rows for item in cell.split()})
        for name, rows in table.groupby("variable", sort=False)["sources"]
    }
    return RoundFacts(
        id=manifest.id,
        made_on=date.today(),
        data_cut_off=snapshot.cut_off,
        country=book.country_name,
        fiscal_years=book.fiscal_year_first_month > 1,
        starter_only=all(s.startswith(STARTER_PREFIX) for found in sources.values() for s in found),
        origin_chosen=snapshot.origin_chosen,
        sources=sources,
        notes={name: variable.note for name, variable in book.variables.items()},
        warnings=[DataWarning(w.subject, w.periods, w.problem) for w in warnings],
        manifest={
            "Round": manifest.id,
            "Model": f"{model.name}: {model.spec.settings.source}",
            "Coefficients": manifest.coefficients,
            "Data vintages": ", ".join(map(str, manifest.vintages)),
            "Software": ", ".join(f"{name} {number}" for name, number in manifest.versions.items()),
        },
    )
