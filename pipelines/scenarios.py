"""Scenarios on demand, against an archived round."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import pandas as pd

from models.policy.comparison import Comparison
from models.policy.outcome import run_scenario
from models.policy.scenario import Scenario, Uncertainty
from models.uncertainty.bands import Bands, simulate_bands
from pipelines.archive import ArchivedRound
from pipelines.errors import DeskError
from pipelines.steps import Runner, directly
from pipelines.tables import bands_table, events_table, scenario_table, to_csv


@dataclass(frozen=True)
class ScenarioRequest:
    years: int = 40
    draws: int | None = None
    pdf: bool = True


def compare(
    archived: ArchivedRound,
    scenarios: Mapping[str, Scenario],
    request: ScenarioRequest,
    step: Runner = directly,
) -> Comparison:
    spec, baseline = archived.model.spec, archived.baseline
    if not 1 <= request.years <= baseline.last - baseline.origin:
        raise DeskError(f"--years must be from 1 to {baseline.last - baseline.origin}.")
    outcomes = step(
        "Solve scenarios",
        lambda: tuple(run_scenario(spec, baseline, name, s) for name, s in scenarios.items()),
    )
    comparison, bands = Comparison(spec, baseline, outcomes, request.years), {}
    for outcome in outcomes:
        wanted = outcome.scenario.uncertainty
        if request.draws:
            wanted = (wanted or Uncertainty()).model_copy(update={"draws": request.draws})
        if wanted:
            bands[outcome.name] = step(
                f"Draw around {outcome.name}", partial(_bands, archived, outcome.paths, wanted)
            )
    return replace(comparison, bands=bands)


def _bands(archived: ArchivedRound, paths: pd.DataFrame, wanted: Uncertainty) -> Bands:
    spec, sources = archived.model.spec, archived.risk_sources
    if sources is None:
        raise DeskError(f"round {archived.manifest.id} has too few past errors to draw from.")
    events = wanted.events or spec.settings.events
    return simulate_bands(
        spec, archived.baseline, sources, wanted.draws, wanted.seed, events, around=paths
    )


def scenario_files(
    archived: ArchivedRound,
    comparison: Comparison,
    request: ScenarioRequest,
    step: Runner = directly,
) -> dict[str, bytes]:
    files = {"scenario.csv": to_csv(scenario_table(comparison))}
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
    if request.pdf:
        files |= step("Brief", lambda: _briefing(archived, comparison))
    return files


def _briefing(archived: ArchivedRound, comparison: Comparison) -> dict[str, bytes]:
    # The chart library takes a second to load, which --no-pdf should not cost.
    from reports.language import Language
    from reports.render import to_html, to_pdf
    from reports.scenario_briefing import scenario_briefing

    language = Language()
    document = scenario_briefing(comparison, archived.manifest.id, date.today(), language)
    return {"briefing.pdf": to_pdf(to_html(document, language))}
