"""Scenarios on demand, against an archived round."""

from datetime import date
from functools import partial

import pandas as pd

from macrodesk.models.aliases import Mapper
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.outcome import Outcome, run_scenario
from macrodesk.models.policy.scenario import Scenario, Uncertainty
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands, simulate_bands
from macrodesk.pipelines.desk import Desk, Lang
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import checked
from macrodesk.pipelines.house import house_of
from macrodesk.pipelines.requests import ScenarioRequest
from macrodesk.pipelines.results import summary
from macrodesk.pipelines.round.archive import ArchivedRound
from macrodesk.pipelines.running.steps import Runner
from macrodesk.pipelines.running.workers import mapper_for
from macrodesk.pipelines.scenario.files import load_scenarios, scenario_record
from macrodesk.pipelines.tables import (
    bands_table,
    events_table,
    headline_table,
    scenario_table,
    to_csv,
    to_text,
)

_FEW_SCENARIOS = 8


def round_scenario_files(
    desk: Desk, archived: ArchivedRound, request: ScenarioRequest, step: Runner
) -> dict[str, bytes]:
    manifest, spec, baseline = archived.manifest, archived.model.spec, archived.baseline
    scenarios = load_scenarios(desk, manifest.model, request.scenarios, request.submitted)
    if not 1 <= request.years <= baseline.last - baseline.origin:
        raise DeskError(f"--years must be from 1 to {baseline.last - baseline.origin}.")
    mapper = mapper_for(desk.settings)
    # Starting workers takes longer than solving a few scenarios.
    solver: Mapper = mapper if len(scenarios) > _FEW_SCENARIOS else map
    outcomes = step(
        "Solve scenarios",
        lambda: tuple(solver(partial(_solve, spec, baseline), list(scenarios.items()))),
    )
    bands = {}
    for outcome in outcomes:
        wanted = outcome.scenario.uncertainty
        if request.draws:
            given = wanted.model_dump() if wanted else {}
            wanted = checked(given | {"draws": request.draws}, Uncertainty, "--draws")
        if wanted:
            bands[outcome.name] = step(
                f"Draw around {outcome.name}",
                partial(_bands, archived, outcome.paths, wanted, mapper),
            )
    comparison = Comparison(spec, baseline, outcomes, request.years, bands)
    table = scenario_table(comparison)
    files = {"scenario.csv": to_csv(table)} | _further_tables(comparison)
    files |= scenario_record(manifest.model, manifest.id, scenarios)
    files |= summary(
        str(manifest),
        to_text(headline_table(table)),
        *(f"{name}: {b.failed} of {b.draws} draws failed" for name, b in bands.items()),
    )
    if request.pdf:
        files |= step("Brief", lambda: _briefing(desk, archived, comparison, request.lang))
    return files


def _solve(spec: ModelSpec, baseline: Baseline, named: tuple[str, Scenario]) -> Outcome:
    return run_scenario(spec, baseline, *named)


def _bands(
    archived: ArchivedRound, paths: pd.DataFrame, wanted: Uncertainty, mapper: Mapper
) -> Bands:
    spec, sources = archived.model.spec, archived.risk_sources
    if sources is None:
        raise DeskError(f"round {archived.manifest.id} has too few past errors to draw from.")
    events = wanted.events or spec.settings.events
    return simulate_bands(
        spec,
        archived.baseline,
        sources,
        wanted.draws,
        wanted.seed,
        events,
        mapper=mapper,
        around=paths,
    )


def _further_tables(comparison: Comparison) -> dict[str, bytes]:
    files = {}
    if comparison.losses:
        rows = [
            ("baseline" if case is None else case.name, loss) for case, loss in comparison.losses
        ]
        files["losses.csv"] = to_csv(pd.DataFrame(rows, columns=["scenario", "loss"]))
    if frontier := [
        (o.name, p.weight, p.first, p.second) for o in comparison.outcomes for p in o.trade_off
    ]:
        files["trade_off.csv"] = to_csv(
            pd.DataFrame(frontier, columns=["scenario", "weight", "first", "second"])
        )
    if comparison.bands:
        files["bands.csv"] = to_csv(bands_table(comparison.bands))
        files["probabilities.csv"] = to_csv(events_table(comparison.bands))
    return files


def _briefing(
    desk: Desk, archived: ArchivedRound, comparison: Comparison, lang: Lang | None
) -> dict[str, bytes]:
    # The chart library takes a second to load, which --no-pdf should not cost.
    from macrodesk.reports.render import publication
    from macrodesk.reports.scenario.briefing import scenario_briefing

    house = house_of(desk, archived.manifest.model, lang)
    return publication(
        scenario_briefing(comparison, archived.manifest.id, date.today(), house.language), house
    )
