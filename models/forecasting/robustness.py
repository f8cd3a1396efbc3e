"""How far the forecast rests on assumptions: assumed parameters, and long-run conditions."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.headline import given_observed
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.information_set import InformationSet
from macrodesk.models.model import evaluate
from macrodesk.models.settings import LongRunCheck
from macrodesk.models.spec import ModelSpec

_GRID_POINTS = 300


@dataclass(frozen=True)
class Sensitivity:
    """The core model's forecast of the headline quantities with one assumed parameter changed.

    `headline` is `None` if the model has no solution at the `alternative` value.
    """

    label: str
    used: float
    alternative: float
    headline: pd.DataFrame | None


@dataclass(frozen=True)
class Robustness:
    """The sensitivities to assumed parameters, and the roots of each long-run check."""

    sensitivities: tuple[Sensitivity, ...]
    long_run_roots: Mapping[str, tuple[float, ...]]


def robustness(
    spec: ModelSpec,
    information: InformationSet,
    data: Dataset,
    projections: Mapping[str, Projection],
    baseline: Baseline,
) -> Robustness:
    """Solve again at each alternative value of the assumed parameters, and run the long-run checks."""
    checks = spec.settings.long_run_checks
    return Robustness(
        _sensitivities(spec, information, data, projections, baseline),
        {name: long_run_roots(spec, check, baseline) for name, check in checks.items()},
    )


def _sensitivities(
    spec: ModelSpec,
    information: InformationSet,
    data: Dataset,
    projections: Mapping[str, Projection],
    baseline: Baseline,
) -> tuple[Sensitivity, ...]:
    found = []
    for name, assumed in spec.settings.assumed.items():
        for alternative in assumed.alternatives:
            parameters = {**baseline.parameters, name: alternative}
            try:
                other = solve_baseline(spec, data, projections, parameters)
                other = given_observed(spec, information, data, projections, other)
                report = spec.yearly_report(other.paths, other.parameters)
                headline = report.loc[list(other.years), spec.settings.report.headline]
            except NoSolutionError:
                headline = None
            found.append(
                Sensitivity(assumed.label, baseline.parameters[name], alternative, headline)
            )
    return tuple(found)


def long_run_roots(spec: ModelSpec, check: LongRunCheck, baseline: Baseline) -> tuple[float, ...]:
    """Every value of the check's unknown at which its equation is zero, at the origin.

    A grid over `check.between` finds the changes of sign, and Brent's method refines them.
    """
    expression = spec.expression(check.equation, also=[check.unknown])
    model, origin = spec.model, baseline.origin
    near = baseline.paths.loc[origin - model.max_lag : origin + model.max_lead]

    def excess(value: float) -> float:
        parameters = {**baseline.parameters, check.unknown: value}
        return float(evaluate(expression, near, parameters)[origin])

    grid = np.linspace(*check.between, _GRID_POINTS)
    excesses = np.array([excess(value) for value in grid])
    crossings = np.flatnonzero((excesses[:-1] * excesses[1:] < 0) | (excesses[:-1] == 0))
    return tuple(float(optimize.brentq(excess, grid[k], grid[k + 1])) for k in crossings)
