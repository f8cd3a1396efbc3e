"""A forecast round, as named steps."""

from datetime import date

from macrodesk.data_ingest.aggregation import STARTER_PREFIX
from macrodesk.models.forecasting.outlook import Outlook
from macrodesk.models.policy.cross_check import CrossCheck
from macrodesk.models.uncertainty.bands import simulate_bands
from macrodesk.pipelines.branding import desk_branding, own_messages
from macrodesk.pipelines.data.checking import check_inputs
from macrodesk.pipelines.data.pulling import pull
from macrodesk.pipelines.data.snapshot import Snapshot, take_snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.model_loading import LoadedModel, desk_model
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.results import Slot, next_slot
from macrodesk.pipelines.round.archive import ArchivedRound, Manifest
from macrodesk.pipelines.round.choices import desk_choices, earlier_rounds
from macrodesk.pipelines.round.cross_check import cross_check, cross_check_table
from macrodesk.pipelines.round.facts import round_facts, with_explanations
from macrodesk.pipelines.round.files import (
    release_table,
    revision_table,
    round_files,
    round_manifest,
    round_summary,
    with_manifest,
)
from macrodesk.pipelines.round.forecasting import assess_risks, make_forecast
from macrodesk.pipelines.round.recomputing import compare_with
from macrodesk.pipelines.running.steps import Runner, directly, progress
from macrodesk.pipelines.running.workers import Workers, mapper_for
from macrodesk.reports.render import Branding, check_renderer, publication
from macrodesk.reports.round.briefing import round_briefing
from macrodesk.reports.round.facts import RoundFacts


def run_round_job(desk: Desk, request: RoundRequest, step: Runner = directly) -> ArchivedRound:
    check_renderer()
    model = desk_model(desk, request.model)
    branding = desk_branding(desk, model.name, request.lang)
    messages = own_messages(desk, model.name, model.spec, branding.language)
    workers = warm_workers(desk)
    if request.pull:
        for failure in pull(desk, model.name, step).failures:
            progress.warning("Not refreshed: %s", failure)

    snapshot = step("Ingest", _ingest, desk, model, request)
    checked = step("Validate", check_inputs, desk, model, snapshot)
    earlier = earlier_rounds(desk, model, snapshot, request.as_of)
    choices = desk_choices(desk, model, snapshot, request.as_of, earlier)
    forecast = make_forecast(model.spec, checked.information, choices, step)
    outlook = assess_risks(forecast, choices, step, workers)
    check = step("Cross-check", cross_check, desk, model, forecast.baseline.opened, request)
    # Readers compare with what was last published.
    last = next((found for found in earlier if found.published_at), earlier[0] if earlier else None)
    since = step("Explain the revision", compare_with, last, snapshot, forecast) if last else None

    with next_slot(desk.folder / "rounds", str(date.today())) as slot:
        manifest = round_manifest(
            slot.folder.name, model, snapshot, request, checked.warnings, outlook
        )
        facts = round_facts(desk, model, snapshot, checked.warnings, manifest, since)
        facts = step("Find the causes", with_explanations, desk, facts, outlook, messages)
        files = step("Brief", _brief, outlook, facts, check, branding)
        files |= round_files(model, snapshot, choices, outlook) | round_summary(manifest, outlook)
        files |= checked.suite.files()
        if check:
            files["cross_check.csv"] = cross_check_table(
                check, forecast.baseline.opened.origin_year
            )
        if since and since.revision:
            files["revision.csv"] = revision_table(since.revision)
            files["revision_by_release.csv"] = release_table(since.revision)
        return step("Archive", _archive, slot, files, manifest)


def warm_workers(desk: Desk) -> Workers:
    """The workers that will draw the bands, which load their libraries in the meantime."""
    workers = mapper_for(desk.settings)
    if desk.settings.draws:
        workers.warm_up(simulate_bands.__module__)
    return workers


def _ingest(desk: Desk, model: LoadedModel, request: RoundRequest) -> Snapshot:
    snapshot = take_snapshot(desk, model.recipes, request.origin, request.as_of, model.others)
    progress.info("Data to %s", model.spec.calendar.label(snapshot.inputs.origin))
    if snapshot.rows["source"].str.startswith(STARTER_PREFIX).all():
        progress.info("These are the starter data. For current data run: macrodesk round --pull")
    return snapshot


def _brief(
    outlook: Outlook, facts: RoundFacts, check: CrossCheck | None, branding: Branding
) -> dict[str, bytes]:
    return publication(round_briefing(outlook, facts, branding.language, check), branding)


def _archive(slot: Slot, files: dict[str, bytes], manifest: Manifest) -> ArchivedRound:
    return ArchivedRound(slot.fill(with_manifest(files, manifest)))
