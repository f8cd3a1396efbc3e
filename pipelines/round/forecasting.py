"""The numerical steps of a round, from its inputs to a forecast and its risks."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from pydantic import SkipValidation

from macrodesk.models.aliases import Mapper
from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError, NoSolutionError, require
from macrodesk.models.estimation.exogenous import project_exogenous
from macrodesk.models.estimation.results import Estimates, Projection, StoredPosterior
from macrodesk.models.estimation.structural import estimate_equations
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.headline import core_past, headline_forecast
from macrodesk.models.forecasting.outlook import Outlook, RoundForecast
from macrodesk.models.forecasting.retrospect import past_forecasts
from macrodesk.models.forecasting.robustness import robustness
from macrodesk.models.forecasting.soundness import Candidate, first_sound_forecast
from macrodesk.models.information_set import InformationSet
from macrodesk.models.model import Parameters
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.judgement import adjusted
from macrodesk.models.policy.outcome import Outcome, run_scenario
from macrodesk.models.policy.scenario import Judgement, Scenario
from macrodesk.models.settings import StrictSettings
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands, simulate_bands
from macrodesk.models.uncertainty.sources import SHOCK_YEARS, ShockSources, risk_sources
from macrodesk.models.uncertainty.stated import stated_shocks
from macrodesk.pipelines.running.steps import Runner, directly


class Choices(StrictSettings):
    """What a round takes from its desk besides data and model. With those, it fixes every number.

    `fallback` holds earlier estimates, by their description, for use if the new ones are unsound.
    `posterior` is the desk's estimation that a model with Bayesian parameters uses, if it has one.
    """

    # Validation would turn a message into plain text.
    fallback: dict[SkipValidation[str], dict[str, float]] = {}
    judgement: list[Judgement] = []
    scenarios: dict[str, Scenario] = {}
    draws: int = 0
    seed: int = 0
    posterior: StoredPosterior | None = None


def make_forecast(
    spec: ModelSpec,
    information: InformationSet,
    choices: Choices,
    step: Runner = directly,
    given: Parameters | None = None,
    like: RoundForecast | None = None,
) -> RoundForecast:
    """`given` parameters replace the estimates, and then no others are tried.

    `like` is a forecast by the same model and choices. If its data up to the origin are the same,
    what rests on those alone is not computed again.
    """
    if like and not like.information.data.equals(information.data):
        like = None
    data, projections = step("Estimate exogenous processes", project_exogenous, spec, information)
    inputs = spec, data, projections, choices.posterior, given
    estimates = (
        like.estimates
        if like
        else step("Estimate structural equations", estimate_parameters, *inputs)
    )

    estimated = {c.name for fit in estimates.fits for c in fit.coefficients}
    # The size of a shock is no parameter of the file, though it may be estimated.
    sizes = {key: spec.calibration.value(key) for key in estimated - set(spec.parameters)}
    published = {**spec.parameters, **sizes}
    candidates = [
        Candidate("the new estimates", estimates.parameters),
        *(
            Candidate(name, {**published, **{key: values[key] for key in estimated & set(values)}})
            for name, values in choices.fallback.items()
        ),
        Candidate("the published coefficients", published),
    ]
    if not estimated and spec.settings.start == "smoother":
        candidates = [Candidate("the calibrated parameters", published)]
    if given:
        candidates = [Candidate("the given parameters", estimates.parameters)]
    sound = step("Forecast", first_sound_forecast, spec, data, projections, candidates)
    fits = estimates.in_use(sound.baseline.parameters) if sound.rejected else estimates.fits
    fitted = data, projections, sound.baseline
    if like and like.sound.used == sound.used:
        past = like.headline.past.of_core
    else:
        past = step("Forecast from past years", core_past, spec, *fitted)
    headline = step("Forecast the near term", headline_forecast, spec, information, *fitted, past)
    baseline = step(
        "Apply judgement", adjusted, spec, headline.baseline, "judgement.toml", choices.judgement
    )
    return RoundForecast(
        spec,
        information,
        data,
        projections,
        fits,
        sound,
        headline,
        tuple(choices.judgement),
        baseline,
        estimates,
    )


def estimate_parameters(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    posterior: StoredPosterior | None = None,
    given: Parameters | None = None,
) -> Estimates:
    """By instruments where the settings list equations, and then by Bayesian methods if they ask."""
    estimates = estimate_equations(spec, data)
    if spec.settings.parameters == "bayesian":
        from macrodesk.models.estimation.bayesian import with_posterior

        estimates = with_posterior(spec, data, projections, estimates, posterior, given or {})
    if not given:
        return estimates
    if spec.settings.start == "smoother":
        spec.calibration.at(given)  # names what is unknown
    else:
        for name in given:
            require(name, set(spec.model.parameters) - set(spec.settings.calibration), "parameter")
    return estimates.with_values(given)


def assess_risks(
    forecast: RoundForecast, choices: Choices, step: Runner = directly, mapper: Mapper = map
) -> Outlook:
    """A scenario or a set of draws that fails is reported, and does not stop the round."""
    spec, baseline, data = forecast.spec, forecast.baseline, forecast.data
    checks = step(
        "Vary assumed parameters",
        robustness,
        spec,
        forecast.information,
        data,
        forecast.projections,
        forecast.sound.baseline,
    )
    _, sources = step("Measure past errors", past_errors, forecast)
    bands = (
        step("Draw bands", _bands, spec, baseline, sources, choices, mapper)
        if choices.draws
        else None
    )
    named = {name: (name, scenario) for name, scenario in choices.scenarios.items()}
    outcomes = step.each("Run standard scenarios", partial(_outcome, spec, baseline), named)

    titles = [scenario.title or name for name, scenario in named.values()]
    tried = [("Bands", bands), *zip(titles, outcomes, strict=True)]
    return Outlook(
        forecast,
        checks,
        sources,
        bands if isinstance(bands, Bands) else None,
        Comparison(spec, baseline, tuple(one for one in outcomes if isinstance(one, Outcome))),
        {title: fault for title, fault in tried if isinstance(fault, str)},
    )


def _bands(
    spec: ModelSpec,
    baseline: Baseline,
    sources: ShockSources | None,
    choices: Choices,
    mapper: Mapper,
) -> Bands | str:
    """The bands around the baseline, or why there are none."""
    if sources is None:
        return "the data are too short to measure past errors."
    try:
        events = spec.settings.events
        return simulate_bands(
            spec, baseline, sources, choices.draws, choices.seed, events, mapper=mapper
        )
    except NoSolutionError as error:
        return str(error)


def _outcome(spec: ModelSpec, baseline: Baseline, named: tuple[str, Scenario]) -> Outcome | str:
    """A scenario's outcome, or why it has none."""
    try:
        return run_scenario(spec, baseline, *named)
    except ModelError as error:
        return str(error).removeprefix(f"{named[0]}: ")


def past_errors(forecast: RoundForecast) -> tuple[list[Baseline], ShockSources | None]:
    """What bands draw from, and the past forecasts that it was measured on, if any."""
    spec, data, projections = forecast.spec, forecast.data, forecast.projections
    parameters = forecast.core.parameters
    if spec.settings.start == "smoother":
        from macrodesk.models.forecasting.smoother import history_errors

        errors = history_errors(spec, data, projections, parameters)
        return [], stated_shocks(spec, parameters, projections, errors)
    count = SHOCK_YEARS * spec.calendar.per_year
    headline = forecast.headline
    past = list(
        headline.past.baselines or past_forecasts(spec, data, projections, parameters, count)
    )
    sources = risk_sources(spec, data, projections, forecast.equations, past)
    return past, sources and replace(sources, spreads=headline.spreads(spec))
