"""A forecast round, as named steps."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from data_ingest.validation import Finding, validate
from models.forecasting.outlook import Outlook
from models.policy.judgement import remaining
from pipelines.data.pulling import pull
from pipelines.data.snapshot import Snapshot, take_snapshot
from pipelines.desk import Desk, Lang
from pipelines.house import house_of
from pipelines.model_loading import LoadedModel, desk_model
from pipelines.results import next_slot
from pipelines.round.archive import ArchivedRound, Manifest, list_rounds
from pipelines.round.cross_check import cross_check, cross_check_table
from pipelines.round.facts import round_facts
from pipelines.round.files import revision_table, round_files, versions, with_manifest
from pipelines.round.forecasting import Choices, assess_risks, make_forecast
from pipelines.round.recomputing import compare_with
from pipelines.running.steps import Runner, directly, progress
from pipelines.running.workers import mapper_for
from pipelines.scenario.files import desk_judgement, named_scenario
from reports.render import check_renderer, publication
from reports.round.briefing import round_briefing


@dataclass(frozen=True)
class RoundRequest:
    origin: int | None = None
    as_of: date | None = None
    model: str | None = None
    pull: bool = False
    lang: Lang | None = None


def conduct_round(desk: Desk, request: RoundRequest, step: Runner = directly) -> ArchivedRound:
    check_renderer()
    model = desk_model(desk, request.model)
    house = house_of(desk, model.name, request.lang)
    if request.pull:
        for failure in step("Pull", lambda: pull(desk, model.name)).failures:
            progress.warning("Not refreshed: %s", failure)

    snapshot = step("Ingest", lambda: _ingest(desk, model, request))
    warnings = step(
        "Validate", lambda: validate(snapshot.inputs, model.recipes, _known_breaks(desk, model))
    )
    earlier = _earlier_rounds(desk, model, snapshot, request.as_of)
    choices = _choices(desk, model, snapshot, request.as_of, earlier)
    forecast = make_forecast(model.spec, snapshot.evidence, choices, step)
    outlook = assess_risks(forecast, choices, step, mapper_for(desk.settings))
    check = step("Cross-check", lambda: cross_check(desk, model, forecast.baseline))
    # Readers compare with what was last published.
    last = next((found for found in earlier if found.published_at), earlier[0] if earlier else None)
    since = (
        step("Explain the revision", lambda: compare_with(last, snapshot, forecast))
        if last
        else None
    )

    with next_slot(desk.folder / "rounds", str(date.today())) as slot:
        manifest = _manifest(slot.folder.name, model, snapshot, request, warnings, outlook)
        facts = round_facts(desk, model, snapshot, warnings, manifest, since)
        files = step(
            "Brief",
            lambda: publication(round_briefing(outlook, facts, house.language, check), house),
        )
        files |= round_files(model, snapshot, choices, outlook)
        if check:
            files["cross_check.csv"] = cross_check_table(check, forecast.baseline.origin)
        if since and since.revision:
            files["revision.csv"] = revision_table(since.revision)
        return step("Archive", lambda: ArchivedRound(slot.fill(with_manifest(files, manifest))))


def _ingest(desk: Desk, model: LoadedModel, request: RoundRequest) -> Snapshot:
    snapshot = take_snapshot(desk, model.recipes, request.origin, request.as_of)
    progress.info("Data to %s", snapshot.inputs.origin)
    return snapshot


def _known_breaks(desk: Desk, model: LoadedModel) -> dict[str, set[int]]:
    """Years of breaks that desk.toml declares or that someone has accepted, by series."""
    holds = desk.store.holds().dropna(subset="break_period")
    accepted = holds[holds["decision"] == "accepted"][["series", "break_period"]].to_numpy()
    declared = [
        (code, period) for code, periods in desk.settings.breaks.items() for period in periods
    ]
    years: dict[str, set[int]] = defaultdict(set)
    for code, period in (*accepted, *declared):
        year = int(period[:4])
        # A break inside a year shows in two annual means, and the fiscal year may be the one before.
        years[code] |= {year} if len(period) == 4 else {year - 1, year, year + 1}
    return years


def _earlier_rounds(
    desk: Desk, model: LoadedModel, snapshot: Snapshot, as_of: date | None
) -> list[ArchivedRound]:
    """Rounds of this model that saw no data that this one may not see, latest first."""

    def comparable(manifest: Manifest) -> bool:
        same_model = (manifest.model, manifest.country) == (model.name, model.country)
        return (
            same_model
            and manifest.origin <= snapshot.inputs.origin
            and manifest.data_cut_off <= (as_of or date.max)
        )

    return [found for found in reversed(list_rounds(desk)) if comparable(found.manifest)]


def _choices(
    desk: Desk,
    model: LoadedModel,
    snapshot: Snapshot,
    as_of: date | None,
    earlier: Sequence[ArchivedRound],
) -> Choices:
    inputs, settings, today = snapshot.inputs, desk.settings, as_of or date.today()
    # Judgement was formed on the latest data, so a round from an earlier origin may not see it.
    entries = desk_judgement(desk, model.name) if inputs.origin == inputs.latest_origin else []
    current = [
        left
        for entry in entries
        if entry.expires >= today and (left := remaining(entry, inputs.origin))
    ]
    if len(current) < len(entries):
        progress.info("Judgement that has expired or is past: %s", len(entries) - len(current))
    names = model.spec.settings.scenarios if settings.scenarios is None else settings.scenarios
    return Choices(
        fallback={
            f"the estimates of round {r.manifest.id}": dict(r.baseline.parameters)
            for r in earlier[:1]
        },
        judgement=current,
        scenarios={name: named_scenario(desk, model.name, name) for name in names},
        draws=settings.draws,
        seed=settings.seed,
    )


def _manifest(
    round_id: str,
    model: LoadedModel,
    snapshot: Snapshot,
    request: RoundRequest,
    warnings: Sequence[Finding],
    outlook: Outlook,
) -> Manifest:
    sound = outlook.forecast.sound
    return Manifest(
        id=round_id,
        made_at=datetime.now(UTC),
        model=model.name,
        country=model.country,
        origin=snapshot.inputs.origin,
        origin_chosen=request.origin is not None,
        as_of=request.as_of,
        data_cut_off=snapshot.cut_off,
        vintages=sorted(map(int, snapshot.rows["vintage"].unique())),
        coefficients=sound.used,
        rejected=dict(sound.rejected),
        horizon_effect=sound.horizon_effect,
        warnings=[str(warning) for warning in warnings],
        versions=versions(),
    )
