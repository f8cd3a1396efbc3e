"""The numerical steps of a round, from its inputs to a forecast and its risks."""

from data_ingest.recipes import Inputs
from models.dataset import Dataset
from models.errors import ModelError, NoSolutionError
from models.estimation.exogenous import project_exogenous
from models.estimation.structural import estimate_equations
from models.forecasting.outlook import Forecast, Outlook
from models.forecasting.retrospect import past_forecasts
from models.forecasting.robustness import robustness
from models.forecasting.soundness import Candidate, first_sound_forecast
from models.policy.comparison import Comparison
from models.policy.outcome import Outcome, adjusted, run_scenario
from models.policy.scenario import Judgement, Scenario
from models.settings import Table
from models.spec import ModelSpec
from models.uncertainty.bands import Bands, simulate_bands
from models.uncertainty.sources import SHOCK_YEARS, RiskSources, risk_sources
from pipelines.steps import Runner, directly


class Choices(Table):
    """What a round takes from its desk besides data and model. With those, it fixes every number.

    `fallback` holds earlier estimates, by their description, for use if the new ones are unsound.
    """

    fallback: dict[str, dict[str, float]] = {}
    judgement: list[Judgement] = []
    scenarios: dict[str, Scenario] = {}
    draws: int = 0
    seed: int = 0


def make_forecast(
    spec: ModelSpec, inputs: Inputs, choices: Choices, step: Runner = directly
) -> Forecast:
    observed = Dataset.from_table(inputs.table, inputs.origin)
    data, projections = step(
        "Estimate exogenous processes", lambda: project_exogenous(spec, observed)
    )
    estimates = step("Estimate structural equations", lambda: estimate_equations(spec, data))

    published = spec.modfile.parameters
    estimated = {c.name for fit in estimates.fits for c in fit.coefficients}
    candidates = [
        Candidate("the new estimates", estimates.parameters),
        *(
            Candidate(name, {**published, **{key: values[key] for key in estimated & set(values)}})
            for name, values in choices.fallback.items()
        ),
        Candidate("the published coefficients", published),
    ]
    sound = step("Forecast", lambda: first_sound_forecast(spec, data, projections, candidates))
    fits = estimates.in_use(sound.baseline.parameters) if sound.rejected else estimates.fits
    baseline = step(
        "Apply judgement",
        lambda: adjusted(spec, sound.baseline, "judgement.toml", choices.judgement),
    )
    return Forecast(spec, data, projections, fits, sound, tuple(choices.judgement), baseline)


def assess_risks(forecast: Forecast, choices: Choices, step: Runner = directly) -> Outlook:
    """A scenario or a set of draws that fails is reported, and does not stop the round."""
    spec, baseline, unsolved = forecast.spec, forecast.baseline, dict[str, str]()

    def draw() -> tuple[RiskSources | None, Bands | None]:
        past = list(
            past_forecasts(
                spec, forecast.data, forecast.projections, baseline.parameters, SHOCK_YEARS
            )
        )
        sources = risk_sources(spec, forecast.data, forecast.projections, forecast.equations, past)
        if choices.draws and sources is None:
            unsolved["Bands"] = "the data are too short to measure past errors."
        elif choices.draws and sources:
            try:
                return sources, simulate_bands(
                    spec, baseline, sources, choices.draws, choices.seed, spec.settings.events
                )
            except NoSolutionError as error:
                unsolved["Bands"] = str(error)
        return sources, None

    def standard_scenarios() -> Comparison:
        outcomes: list[Outcome] = []
        for name, scenario in choices.scenarios.items():
            try:
                outcomes.append(run_scenario(spec, baseline, name, scenario))
            except ModelError as error:
                unsolved[scenario.title or name] = str(error).removeprefix(f"{name}: ")
        return Comparison(spec, baseline, tuple(outcomes))

    checks = step(
        "Vary assumed parameters",
        lambda: robustness(spec, forecast.data, forecast.projections, forecast.core),
    )
    sources, bands = step("Draw bands", draw)
    return Outlook(
        forecast,
        checks,
        sources,
        bands,
        step("Run standard scenarios", standard_scenarios),
        unsolved,
    )
