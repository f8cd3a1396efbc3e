"""Choosing coefficients under which the forecast is unique and does not depend on the horizon."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import NoSolutionError
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.model import Parameters
from macrodesk.models.solvers.first_order import Roots, count_roots
from macrodesk.models.spec import ModelSpec

# The most that doubling the horizon may move a headline figure, in its own unit.
HORIZON_TOLERANCE = 0.05
_ADVICE = "Check the equations, and that solver.log_variables lists each variable that grows."


@dataclass(frozen=True)
class Candidate:
    """A set of coefficients, and where it comes from, in words."""

    description: str
    parameters: Parameters


@dataclass(frozen=True)
class SoundForecast:
    """A baseline that passed the checks of uniqueness and horizon, with their results.

    `used` describes its coefficients. `rejected` gives the reason for each candidate that was
    passed over.
    """

    baseline: Baseline
    used: str
    roots: Roots
    horizon_effect: float
    rejected: Mapping[str, str]


def first_sound_forecast(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    candidates: Sequence[Candidate],
) -> SoundForecast:
    """Solve with each candidate set of coefficients in turn, and return the first that is sound.

    A forecast is sound if its solution is unique, and doubling the horizon moves no headline figure
    by more than `HORIZON_TOLERANCE`.

    Raises:
        NoSolutionError: If no candidate is sound. It gives the reason for each.
    """
    rejected: dict[str, str] = {}
    for candidate in candidates:
        try:
            baseline = solve_baseline(spec, data, projections, candidate.parameters)
            roots = check_uniqueness(spec, baseline)
            effect = _check_horizon(spec, data, projections, baseline)
        except NoSolutionError as error:
            rejected[candidate.description] = str(error)
        else:
            return SoundForecast(baseline, candidate.description, roots, effect, rejected)
    reasons = "".join(f"\n  with {name}: {reason}" for name, reason in rejected.items())
    raise NoSolutionError(f"no set of coefficients gives a sound forecast:{reasons}\n{_ADVICE}")


def check_uniqueness(spec: ModelSpec, baseline: Baseline) -> Roots:
    """Require a unique stable solution, by Blanchard and Kahn's count of explosive roots.

    The roots are counted late in the solution, where it is near its balanced growth path.
    """
    late = baseline.last - (baseline.last - baseline.origin) // 4
    roots = count_roots(spec.model, baseline.parameters, baseline.paths, late)
    if roots.verdict != "unique":
        raise NoSolutionError(f"the model has {roots}.")
    return roots


def _check_horizon(
    spec: ModelSpec, data: Dataset, projections: Mapping[str, Projection], baseline: Baseline
) -> float:
    """The most that doubling the horizon moves a headline figure. Too large a move is refused."""
    doubled = 2 * (baseline.last - baseline.origin)
    longer = solve_baseline(spec, data, projections, baseline.parameters, doubled)
    first, second = (
        spec.yearly_report(b.paths, b.parameters).loc[list(b.years), spec.settings.report.headline]
        for b in (baseline, longer)
    )
    effect = float((first - second).abs().to_numpy().max())
    if not effect <= HORIZON_TOLERANCE:
        raise NoSolutionError(f"doubling the horizon moves the forecast by {effect:.2f} points.")
    return effect
