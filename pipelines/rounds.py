"""A forecast round, as named steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from data_ingest.annual import STARTER_PREFIX
from data_ingest.recipes import Inputs, annual_sources, build_inputs
from data_ingest.validation import Finding, validate
from models.dataset import Dataset
from models.estimation.exogenous import project_exogenous
from models.estimation.results import Estimates, Projection
from models.estimation.structural import estimate_equations
from models.forecasting.outlook import Outlook, assess
from models.forecasting.soundness import Candidate, first_sound_forecast
from pipelines.archive import ArchivedRound, Manifest, list_rounds, new_round_id, save_round
from pipelines.desk import Desk
from pipelines.library import LoadedModel, desk_model
from pipelines.round_files import round_files, versions, with_manifest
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
    observed = Dataset.from_table(snapshot.inputs.table, snapshot.inputs.origin)
    data, projections = step(
        "Estimate exogenous processes", lambda: project_exogenous(model.spec, observed)
    )
    estimates = step("Estimate structural equations", lambda: estimate_equations(model.spec, data))
    outlook = step(
        "Forecast", lambda: forecast(desk, model, data, projections, estimates, request.as_of)
    )
    return step(
        "Brief and archive", lambda: brief_and_archive(desk, model, snapshot, warnings, outlook)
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


def forecast(
    desk: Desk,
    model: LoadedModel,
    data: Dataset,
    projections: Mapping[str, Projection],
    estimates: Estimates,
    as_of: date | None,
) -> Outlook:
    """Forecast with the new estimates, or failing that with the last sound set."""
    candidates = [Candidate("the new estimates", estimates.parameters)]
    published = model.spec.modfile.parameters
    if earlier := _last_sound_round(desk, model, data.origin, as_of):
        estimated = {c.name for fit in estimates.fits for c in fit.coefficients}
        kept = {name: value for name, value in earlier.parameters.items() if name in estimated}
        candidates.append(
            Candidate(f"the estimates of round {earlier.manifest.id}", {**published, **kept})
        )
    candidates.append(Candidate("the published coefficients", published))
    sound = first_sound_forecast(model.spec, data, projections, candidates)
    fits = estimates.in_use(sound.baseline.parameters) if sound.rejected else estimates.fits
    return assess(model.spec, data, projections, fits, sound)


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
    warnings: Sequence[Finding],
    outlook: Outlook,
) -> ArchivedRound:
    with new_round_id(desk, date.today()) as round_id:
        manifest = Manifest(
            id=round_id,
            made_at=datetime.now(UTC),
            model=model.name,
            origin=snapshot.inputs.origin,
            as_of=snapshot.as_of,
            data_cut_off=snapshot.cut_off,
            vintages=list(snapshot.vintages),
            coefficients=outlook.sound.used,
            rejected=dict(outlook.sound.rejected),
            horizon_effect=outlook.sound.horizon_effect,
            warnings=[str(warning) for warning in warnings],
            versions=versions(),
        )
        language = Language()
        document = round_briefing(outlook, _facts(model, snapshot, warnings, manifest), language)
        files = round_files(model, snapshot.inputs, outlook)
        files["briefing.pdf"] = to_pdf(to_html(document, language))
        return save_round(desk, round_id, with_manifest(files, manifest))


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
