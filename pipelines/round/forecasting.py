"""The numerical steps of a round, from its inputs to a forecast and its risks."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial

from pydantic import SkipValidation

from macrodesk.models.aliases import Mapper, ModelRecord
from macrodesk.models.combination.structural import other_record
from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError, NoSolutionError, require
from macrodesk.models.estimation.exogenous import project_exogenous
from macrodesk.models.estimation.results import Estimates, Projection, StoredPosterior
from macrodesk.models.estimation.structural import estimate_equations
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.headline import Past, core_past, headline_forecast
from macrodesk.models.forecasting.outlook import Outlook, RoundForecast
from macrodesk.models.forecasting.retrospect import past_forecasts
from macrodesk.models.forecasting.robustness import robustness
from macrodesk.models.forecasting.soundness import Candidate, first_sound_forecast
from macrodesk.models.information_set import InformationSet, OtherModel
from macrodesk.models.model import Parameters
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.judgement import adjusted
from macrodesk.models.policy.outcome import Outcome, run_scenario
from macrodesk.models.policy.scenario import Judgement, Scenario
from macrodesk.models.settings import HeadlineTarget, StrictSettings
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.bands import Bands, start_bands
from macrodesk.models.uncertainty.sources import SHOCK_YEARS, ShockSources, risk_sources
from macrodesk.models.uncertainty.stated import stated_shocks
from macrodesk.pipelines.running.steps import Runner, directly

_BANDS = "Bands"


class Choices(StrictSettings):
    """What a round takes from its desk besides the data and the model. The three fix every number.

    `fallback` holds earlier estimates, by their description, for use if the new ones are unsound.
    `posterior` is the desk's estimation that a model with Bayesian parameters uses, if it has one.
    `left_out` gives the reason for each other model of the headline whose data failed validation.
    """

    # Validation would turn a message into plain text.
    fallback: dict[SkipValidation[str], dict[str, float]] = {}
    judgement: list[Judgement] = []
    scenarios: dict[str, Scenario] = {}
    draws: int = 0
    seed: int = 0
    posterior: StoredPosterior | None = None
    left_out: dict[str, str] = {}


def make_forecast(
    spec: ModelSpec,
    information: InformationSet,
    choices: Choices,
    step: Runner = directly,
    given: Parameters | None = None,
    like: RoundForecast | None = None,
    mapper: Mapper | None = None,
) -> RoundForecast:
    """Estimate a model, forecast with it, combine it with the other models and apply judgement.

    `given` parameters replace the estimates, and then no others are tried. `like` is a forecast by
    the same model and choices: if its data up to the origin are the same, what rests on those alone
    is not computed again. A `mapper` that works in the background makes the other models' past
    forecasts meanwhile.
    """
    information, records = information.without(choices.left_out), None
    if mapper and spec.settings.headline and not spec.calendar.quarterly:
        record = partial(_record, spec.settings.headline_targets, information.data.origin)
        records = mapper(record, list(information.others.items()))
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
    if records:
        past = step("Forecast with the other models", _with_records, past, records)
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


def _record(
    targets: Mapping[str, HeadlineTarget], origin: int, named: tuple[str, OtherModel]
) -> dict[str, ModelRecord]:
    try:
        return {named[0]: other_record(named[1], targets, origin)}
    except ModelError:
        return {}  # the headline meets the same error, and reports it


def _with_records(past: Past, others: Iterable[Mapping[str, ModelRecord]]) -> Past:
    """Add the past forecasts of the headline's other models to the core model's."""
    added = {name: record for found in others for name, record in found.items()}
    return replace(past, records={**past.records, **added})


def estimate_parameters(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    posterior: StoredPosterior | None = None,
    given: Parameters | None = None,
) -> Estimates:
    """Estimate the listed equations by instruments, and then by Bayesian methods if the settings ask."""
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
    """A forecast with its bands, its standard scenarios and its sensitivity to assumed parameters.

    A scenario or a set of draws that fails is reported, and does not stop the round.
    """
    return step("Draw bands", with_bands, *start_risks(forecast, choices, step, mapper))


def start_risks(
    forecast: RoundForecast, choices: Choices, step: Runner, mapper: Mapper
) -> tuple[Outlook, Callable[[], Bands] | None]:
    """The outlook without its bands, and the draws that `mapper` has begun for `with_bands`."""
    spec, baseline, unsolved, draws = forecast.spec, forecast.baseline, {}, None
    _, sources = step("Measure past errors", past_errors, forecast)
    if choices.draws and sources:
        events = spec.settings.events
        draws = start_bands(
            spec, baseline, sources, choices.draws, choices.seed, events, mapper=mapper
        )
    elif choices.draws:
        unsolved[_BANDS] = "the data are too short to measure past errors."
    checks = step(
        "Vary assumed parameters",
        robustness,
        spec,
        forecast.information,
        forecast.data,
        forecast.projections,
        forecast.sound.baseline,
    )
    named = {name: (name, scenario) for name, scenario in choices.scenarios.items()}
    outcomes = step.each("Run standard scenarios", partial(_outcome, spec, baseline), named)
    for (name, scenario), outcome in zip(named.values(), outcomes, strict=True):
        if isinstance(outcome, str):
            unsolved[scenario.title or name] = outcome
    solved = Comparison(spec, baseline, tuple(one for one in outcomes if isinstance(one, Outcome)))
    return Outlook(forecast, checks, sources, None, solved, unsolved), draws


def with_bands(outlook: Outlook, draws: Callable[[], Bands] | None) -> Outlook:
    """Wait for the draws, and add their bands to the outlook, or the reason why there are none."""
    try:
        return replace(outlook, bands=draws()) if draws else outlook
    except NoSolutionError as error:
        return replace(outlook, unsolved={_BANDS: str(error), **outlook.unsolved})


def _outcome(spec: ModelSpec, baseline: Baseline, named: tuple[str, Scenario]) -> Outcome | str:
    """A scenario's outcome, or why it has none."""
    try:
        return run_scenario(spec, baseline, *named)
    except ModelError as error:
        return str(error).removeprefix(f"{named[0]}: ")


def past_errors(forecast: RoundForecast) -> tuple[list[Baseline], ShockSources | None]:
    """The model's forecasts from past periods, and the shocks that its bands draw from.

    A model that starts from a smoother draws its stated shocks, and needs no past forecasts.
    """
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
