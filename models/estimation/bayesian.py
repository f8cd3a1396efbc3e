"""A Bayesian estimate of a model that a smoother starts, on the data of its recipes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from macrodesk.messages import Message
from macrodesk.models.bayesian.kalman import Filter, Start
from macrodesk.models.bayesian.posterior import Posterior, find_mode
from macrodesk.models.bayesian.request import EstimationSettings, read_request
from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError
from macrodesk.models.estimation.results import (
    POSTERIOR,
    Coefficient,
    Estimates,
    Fit,
    Projection,
    StoredPosterior,
)
from macrodesk.models.forecasting.state_space import observations, state_space
from macrodesk.models.history import complete_history
from macrodesk.models.language.lines import Line
from macrodesk.models.language.modfile import Command, ModFile
from macrodesk.models.model import Parameters
from macrodesk.models.solvers.moments import split_unit_roots
from macrodesk.models.spec import ModelSpec
from macrodesk.status import Status

# The recipes and the smoother decide what these options of the file's estimation would.
_REPLACED = ("datafile", "xls_sheet", "xls_range", "first_obs", "nobs", "lik_init", "kalman_algo")


def estimation_request(
    spec: ModelSpec, data: Dataset, projections: Mapping[str, Projection], parameters: Parameters
) -> EstimationSettings:
    """Set up a Bayesian estimation with the `.mod` file's priors and sampling options.

    It uses observed, spliced and proxy values only. The filter's start is diffuse if the model has
    unit roots.
    """
    history = complete_history(spec, data, parameters)
    table = observations(spec, data, projections, history, Status.PROXY)
    space = state_space(spec, map(str, table), projections, history.parameters, data.origin)
    request = read_request(
        _without_data(spec.modfile),
        lambda _, names: pd.DataFrame(0.0, table.index, list(names)),
        stands_in=True,
    )
    posterior = replace(request.posterior, calibration=space)
    solution = posterior.at(np.array([item.start for item in posterior.estimated])).solve()
    wandering = split_unit_roots(solution.by_states[solution.states])[0].size
    start: Start = "diffuse" if wandering else "stationary"
    labelled = table.rename(index=spec.calendar.key)
    posterior = replace(
        posterior, filter=Filter(labelled, start, posterior.filter.presample, False)
    )
    shown = [name for name in (*spec.reported, *table) if name in spec.model.declared]
    return replace(request, posterior=posterior, shown=tuple(dict.fromkeys(map(str, shown))))


def _without_data(modfile: ModFile) -> ModFile:
    """The file with one stand-in observable, so that its priors can be read apart from any data."""
    commands = [Command("varobs", Line(1, ""), names=modfile.model.declared[:1])]
    for command in modfile.commands:
        if command.name == "estimation":
            kept = {key: value for key, value in command.options.items() if key not in _REPLACED}
            command = replace(command, options=kept)
        # The smoother's growth path replaces the file's steady state.
        if command.name not in ("varobs", "calib_smoother", "steady"):
            commands.append(command)
    return replace(modfile, commands=tuple(commands))


def with_posterior(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    estimates: Estimates,
    stored: StoredPosterior | None,
    given: Parameters,
) -> Estimates:
    """Add the Bayesian parameters to `estimates`: stored posterior means, or else the mode.

    There is nothing to add if every estimated parameter is `given`.
    """
    request = estimation_request(spec, data, projections, estimates.parameters)
    posterior, notes = request.posterior, tuple[str, ...]()
    if set(posterior.names) <= set(given):
        return estimates
    if stored:
        method, found = "Posterior means", [stored.values[name] for name in posterior.names]
        notes = (Message("From the estimation {id}.", id=stored.id),)
    else:
        try:
            mode = find_mode(posterior, request.search)
        except ModelError as error:
            raise ModelError(f"at the starting values of estimated_params, {error}") from None
        method = "Posterior mode"
        found = list(zip(mode.point.tolist(), mode.deviations.tolist(), strict=True))
        if not mode.regular:
            notes = ("A parameter is at a bound, or the data and priors do not identify it.",)
    coefficients = tuple(
        Coefficient(
            item.name,
            spec.model.labels.get(item.name, item.name),
            value,
            error if np.isfinite(error) else None,
            item.prior.mean if np.isfinite(item.prior.mean) else None,
        )
        for item, (value, error) in zip(posterior.estimated, found, strict=True)
    )
    count = len(posterior.filter.data)
    sample = None if stored else (data.origin - count + 1, data.origin)
    narrowing = _narrowing(posterior, [error for _, error in found], spec)
    if narrowing is not None:
        text = Message(
            "The data narrow the priors by {share:.0f}% on average.", share=100 * narrowing
        )
        notes += (text,)
    fit = Fit(POSTERIOR, method, method, coefficients, sample, count, (), notes, (), narrowing)
    parameters = {**estimates.parameters, **{c.name: c.estimate for c in coefficients}}
    return Estimates(parameters, (*estimates.fits, fit))


def _narrowing(posterior: Posterior, deviations: Sequence[float], spec: ModelSpec) -> float | None:
    """One less the mean ratio of posterior to prior standard deviation. Shocks' sizes do not count."""
    ratios = [
        deviation / item.prior.deviation
        for item, deviation in zip(posterior.estimated, deviations, strict=True)
        if item.name in spec.model.parameters and np.isfinite(deviation + item.prior.deviation)
    ]
    return max(0.0, 1 - float(np.mean(ratios))) if ratios else None
