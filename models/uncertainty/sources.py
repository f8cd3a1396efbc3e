"""What a stochastic simulation draws from: past errors, and the coefficients' sampling errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.estimation.restrictions import restrictions_of
from macrodesk.models.estimation.results import Fit, Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.soundness import check_uniqueness
from macrodesk.models.history import complete_history
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.stacked import Instrument, Problem, StackedSystem, Target
from macrodesk.models.spec import ModelSpec
from macrodesk.models.uncertainty.narrowing import narrowed
from macrodesk.models.uncertainty.stated import StatedShocks
from macrodesk.models.uncertainty.surprises import LOOK_AHEAD_YEARS, response_array, surprise_paths

SHOCK_YEARS = 20
FEWEST_SHOCK_YEARS = 6
_RUN_YEARS = 4
_TRIES_WITHIN_BOUNDS = 200
_BATCHES, _LARGEST_BATCH = 25, 200


@dataclass(frozen=True)
class RiskSources:
    """A model's past errors and its coefficients' sampling errors, from which bands are drawn.

    Past errors have one value for each of `years`, which are quarters in a quarterly model. They
    are in the solver's units.

    `news` has the innovations of each process, and `errors` the one-period forecast errors of the
    variable that each add-factor matches. `responses` gives the effect of a shock to either over
    the following years, and `covariances` those of each equation's coefficients. `spreads` has the
    headline's own errors, for the levels that it forecasts.
    """

    years: tuple[int, ...]
    news: dict[str, tuple[float, ...]]
    errors: dict[str, tuple[float | None, ...]]
    responses: dict[str, tuple[float, ...]]
    covariances: dict[str, tuple[tuple[float, ...], ...]]
    spreads: dict[str, dict[int, float]] = field(default_factory=dict)

    def batch_size(self, draws: int) -> int:
        """How many draws go into one batch. A batch shares one draw of the coefficients."""
        return min(-(-draws // _BATCHES), _LARGEST_BATCH)

    def paths(
        self,
        random: np.random.Generator,
        spec: ModelSpec,
        baseline: Baseline,
        central: Baseline,
        shape: tuple[int, int],
    ) -> tuple[Array, Parameters]:
        """Paths around the central one, so many draws by periods, and their coefficients."""
        parameters = self.draw_parameters(random, spec, central.parameters)
        check_uniqueness(spec, replace(central, parameters=parameters))
        shocks, undo = self.shocks(spec, baseline, parameters)
        impulses = bootstrap(random, shocks, *shape, _RUN_YEARS * spec.calendar.per_year)
        impulses[:, 0] += undo
        responses = self.response_array(spec.model)

        def play(shocks: Array) -> Array:
            return surprise_paths(spec, baseline, parameters, shocks, responses, central.paths)

        root = (shocks - shocks.mean(axis=0)) / np.sqrt(len(shocks))
        return play(narrowed(spec, central, impulses, root, play)), parameters

    def shocks(
        self, spec: ModelSpec, baseline: Baseline, parameters: Parameters
    ) -> tuple[Array, Array]:
        """For each past year, the shocks that would repeat its errors in the first forecast year.

        An equation's own residuals will not do: they hold expectation errors, and were scaled to
        the economy of their day. The columns follow `responses`.

        Also returns the shock that undoes the effect of `parameters` on the baseline's first year,
        whose whole uncertainty the past errors already measure.
        """
        model, first = spec.model, baseline.origin + 1
        matched = [spec.settings.add_factors[name].matches for name in self.errors]
        outputs = [
            Target(
                name,
                spec.expression(f"log({name})" if name in model.log_variables else name),
                first,
                0.0,
            )
            for name in matched
        ]
        levers = [
            Instrument(name, dict(enumerate(path, first))) for name, path in self.responses.items()
        ]
        last = min(baseline.last, first + LOOK_AHEAD_YEARS * baseline.calendar.per_year)
        paths = baseline.paths.loc[first - model.max_lag : last + model.max_lead]
        effects = StackedSystem(model, parameters, Problem(paths, first, last)).responses(
            outputs, levers
        )
        of_news, of_factors = np.hsplit(effects, [len(self.news)])

        news = np.array(list(self.news.values())).reshape(-1, len(self.years)).T
        errors = np.array(list(self.errors.values()), dtype=float).T
        residuals = np.zeros_like(errors)
        for row, missed in enumerate(errors - news @ of_news.T):
            # Where a variable was not observed, its own equation has no shock.
            seen = np.isfinite(missed)
            residuals[row, seen] = np.linalg.lstsq(
                of_factors[np.ix_(seen, seen)], missed[seen], rcond=None
            )[0]
        calm = surprise_paths(
            spec, baseline, parameters, np.zeros((1, 1, len(levers))), self.response_array(model)
        )
        moved = model.to_solver_units(pd.DataFrame(calm[0, -1:], columns=list(model.variables)))
        moved -= model.to_solver_units(baseline.paths.loc[[first]])
        drift = moved[0, [model.variables.index(name) for name in matched]]
        if not np.isfinite(drift).all():
            raise NoSolutionError("the first year has no solution at these coefficients.")
        undo = np.linalg.lstsq(of_factors, -drift, rcond=None)[0]
        return np.hstack([news, residuals]), np.concatenate([np.zeros(len(self.news)), undo])

    def response_array(self, model: EquationSystem) -> Array:
        return response_array(model, self.responses)

    def draw_parameters(
        self, random: np.random.Generator, spec: ModelSpec, parameters: Parameters
    ) -> dict[str, float]:
        """One draw of the coefficients: normal around the values in use, within their restrictions."""
        drawn = dict(parameters)
        for equation, covariance in self.covariances.items():
            settings = spec.settings.equations[equation]
            centre = np.array([parameters[name] for name in settings.coefficients])
            tries = random.multivariate_normal(
                centre, covariance, _TRIES_WITHIN_BOUNDS, check_valid="ignore"
            )
            for restriction in restrictions_of(settings):
                tries = tries[tries @ restriction.weights >= restriction.bound - 1e-6]
            drawn.update(
                zip(settings.coefficients, tries[0] if len(tries) else centre, strict=True)
            )
        return drawn


ShockSources = RiskSources | StatedShocks


def bootstrap(
    random: np.random.Generator, shocks: Array, draws: int, periods: int, run: int = _RUN_YEARS
) -> Array:
    """Draw runs of whole periods, which keeps the correlation across shocks and over time."""
    count = len(shocks)
    centred = (shocks - shocks.mean(axis=0)) * np.sqrt(count / (count - 1))
    starts = random.integers(count, size=(draws, periods))[:, np.arange(periods) // run]
    return centred[(starts + np.arange(periods) % run) % count]


def risk_sources(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    fits: Sequence[Fit],
    past: Sequence[Baseline],
) -> RiskSources | None:
    """Measure a model's past errors from its `past` forecasts; `None` if there are too few."""
    if len(past) < FEWEST_SHOCK_YEARS * spec.calendar.per_year:
        return None
    years = tuple(forecast.origin + 1 for forecast in past)
    length = spec.settings.solver.horizon + spec.model.max_lead
    responses = {name: p.responses[:length] for name, p in projections.items() if p.responses}
    news = {
        name: tuple(projections[name].innovations.get(y, 0.0) for y in years) for name in responses
    }
    # An add-factor may match a variable that only an equation defines.
    history, errors = complete_history(spec, data, past[-1].parameters).data, {}
    for name, factor in spec.settings.add_factors.items():
        responses[name] = tuple(factor.persistence ** np.arange(float(length)))
        outcomes = history.values[factor.matches][list(years)].to_numpy()
        expected = np.array(
            [forecast.paths[factor.matches][forecast.origin + 1] for forecast in past]
        )
        missed = (
            np.log(outcomes / expected)
            if factor.matches in spec.model.log_variables
            else outcomes - expected
        )
        errors[name] = tuple(float(error) if np.isfinite(error) else None for error in missed)
    covariances = {
        f.name: f.covariance for f in fits if f.covariance and not spec.shapes_history(f.name)
    }
    return RiskSources(years, news, errors, responses, covariances)
