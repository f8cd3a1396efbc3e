"""A forecast round, as named steps."""

from collections.abc import Callable, Mapping
from datetime import date

from macrodesk.data_ingest.aggregation import STARTER_PREFIX
from macrodesk.models.aliases import Mapper
from macrodesk.models.forecasting.outlook import Outlook
from macrodesk.models.policy.cross_check import CrossCheck
from macrodesk.pipelines.branding import desk_branding, own_messages
from macrodesk.pipelines.data.checking import check_with_members
from macrodesk.pipelines.data.pulling import pull
from macrodesk.pipelines.data.snapshot import Snapshot, take_snapshot
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.model_loading import LoadedModel, desk_model
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.results import Slot, next_slot
from macrodesk.pipelines.round.archive import ArchivedRound, Manifest
from macrodesk.pipelines.round.choices import desk_choices, earlier_rounds
from macrodesk.pipelines.round.cross_check import cross_check, cross_check_table
from macrodesk.pipelines.round.facts import explain, round_facts, with_explanations
from macrodesk.pipelines.round.files import (
    release_table,
    revision_table,
    round_files,
    round_manifest,
    round_summary,
    with_manifest,
)
from macrodesk.pipelines.round.forecasting import make_forecast, start_risks, with_bands
from macrodesk.pipelines.round.recomputing import compare_with
from macrodesk.pipelines.running.steps import Runner, directly, progress
from macrodesk.pipelines.running.workers import mapper_for
from macrodesk.reports.own_words import OwnMessage
from macrodesk.reports.render import Branding, check_renderer, start_publication
from macrodesk.reports.round.briefing import round_briefing
from macrodesk.reports.round.facts import RoundFacts

# What the other workers import while this process validates the data.
_FOR_WORKERS = (make_forecast.__module__, "macrodesk.models.forecasting.smoother", "weasyprint")


def run_round_job(desk: Desk, request: RoundRequest, step: Runner = directly) -> ArchivedRound:
    """Make a round on a desk, from its stored data to the archived briefing."""
    check_renderer()
    model = desk_model(desk, request.model)
    branding = desk_branding(desk, model.name, request.lang)
    messages = own_messages(desk, model.name, model.spec, branding.language)
    if request.pull:
        for failure in pull(desk, model.name, step).failures:
            progress.warning("Not refreshed: %s", failure)

    with mapper_for(desk.settings).in_background(*_FOR_WORKERS) as background:
        return _round(desk, model, request, branding, messages, step, background)


def _round(
    desk: Desk,
    model: LoadedModel,
    request: RoundRequest,
    branding: Branding,
    messages: Mapping[str, OwnMessage],
    step: Runner,
    background: Mapper,
) -> ArchivedRound:
    snapshot = step("Ingest", _ingest, desk, model, request)
    checked = step("Validate", check_with_members, desk, model, snapshot)
    earlier = earlier_rounds(desk, model, snapshot, request.as_of)
    choices = desk_choices(desk, model, snapshot, request.as_of, earlier)
    choices = choices.model_copy(update={"left_out": checked.left_out})
    forecast = make_forecast(model.spec, checked.information, choices, step, mapper=background)
    # The other workers draw the bands during the next steps.
    outlook, draws = start_risks(forecast, choices, step, background)
    opened, members = forecast.baseline.opened, forecast.information.others
    check = step("Cross-check", cross_check, desk, model, opened, request, members)
    explanations = step("Find the causes", explain, desk, outlook)
    # Readers compare with what was last published.
    last = next((one for one in earlier if one.published_at), earlier[0] if earlier else None)
    since = None
    if last:
        inputs = last, snapshot, forecast, checked.left_out, background
        since = step("Explain the revision", compare_with, *inputs)
    outlook = step("Draw bands", with_bands, outlook, draws)

    with next_slot(desk.folder / "rounds", str(date.today())) as slot:
        manifest = round_manifest(
            slot.folder.name, model, snapshot, request, checked.warnings, outlook
        )
        facts = round_facts(desk, model, snapshot, checked.warnings, manifest, since)
        facts = with_explanations(facts, forecast, explanations, messages)
        briefing = step("Brief", _brief, outlook, facts, check, branding, background)
        files = round_files(model, snapshot, choices, outlook) | round_summary(manifest, outlook)
        files |= checked.suite.files()
        if check:
            files["cross_check.csv"] = cross_check_table(check, opened.origin_year)
        if since and since.revision:
            files["revision.csv"] = revision_table(since.revision)
            files["revision_by_release.csv"] = release_table(since.revision)
        files |= step("Print the PDF", briefing)
        return step("Archive", _archive, slot, files, manifest)


def _ingest(desk: Desk, model: LoadedModel, request: RoundRequest) -> Snapshot:
    snapshot = take_snapshot(desk, model.recipes, request.origin, request.as_of, model.others)
    progress.info("Data to %s", model.spec.calendar.label(snapshot.inputs.origin))
    if snapshot.rows["source"].str.startswith(STARTER_PREFIX).all():
        progress.info("These are the starter data. For current data run: macrodesk round --pull")
    return snapshot


def _brief(
    outlook: Outlook,
    facts: RoundFacts,
    check: CrossCheck | None,
    branding: Branding,
    mapper: Mapper,
) -> Callable[[], dict[str, bytes]]:
    document = round_briefing(outlook, facts, branding.language, check)
    return start_publication(document, branding, mapper)


def _archive(slot: Slot, files: dict[str, bytes], manifest: Manifest) -> ArchivedRound:
    return ArchivedRound(slot.fill(with_manifest(files, manifest)))
