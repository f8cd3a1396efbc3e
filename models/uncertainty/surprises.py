"""Many paths at once on which every period brings a surprise.

Solving the whole future again for each draw and period would take minutes. Here each period's own
equations are solved in full, nonlinear form, for all draws together. Only the expectations in them
come from the stacked system linearised along the central path.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from macrodesk.models.aliases import Array
from macrodesk.models.forecasting.baseline import ANCHOR_YEARS, Baseline
from macrodesk.models.model import EquationSystem, Parameters
from macrodesk.models.solvers.stacked import Problem, StackedSystem
from macrodesk.models.spec import ModelSpec

# Expectations further ahead than this are cut off by the terminal conditions.
LOOK_AHEAD_YEARS = 35
_TOLERANCE = 1e-9
_MAX_ITERATIONS = 25
# In logs: a longer Newton step is cut to this.
_LONGEST_STEP = 0.5


def surprise_paths(
    spec: ModelSpec,
    baseline: Baseline,
    parameters: Parameters,
    impulses: Array,
    responses: Array,
    around: pd.DataFrame | None = None,
    past_errors: Array | None = None,
    first_order: bool = False,
) -> Array:
    """Simulate many draws of shocks, each of which comes as a surprise in its period.

    The result has levels by draw, period and variable, beginning with the model's lags. A draw that
    fails to solve is missing from that period on.

    `impulses[draw, period, k]` is a shock in the solver's units, and `responses[h, variable, k]` its
    effect after h periods. `parameters` may differ from those of the central path: each add-factor
    then moves so that its equation fits the origin and the long run as before.
    `past_errors[draw, lag, variable]` moves the last periods of the history, where it is uncertain.
    With `first_order`, each period's own equations are linearised too, and no draw fails.
    """
    model, (draws, periods, _) = spec.model, impulses.shape
    central = baseline.paths if around is None else around
    last = min(
        baseline.last, baseline.origin + periods + LOOK_AHEAD_YEARS * baseline.calendar.per_year
    )
    frame = central.loc[baseline.origin + 1 - model.look_back : last + model.max_lead]
    lags = baseline.origin + 1 - int(frame.index[0])
    cells = model.to_solver_units(frame)
    offsets = _offsets(spec, baseline, central, parameters, len(frame) - lags - model.max_lead)
    deviations = np.zeros((draws, *cells.shape))
    if past_errors is not None:
        deviations[:, :lags] = past_errors
    with np.errstate(all="ignore"):
        for ahead in range(periods):
            row = lags + ahead
            reach = min(len(cells) - row, len(responses))
            deviations[:, row : row + reach] += np.tensordot(
                impulses[:, ahead], responses[:reach], (1, 2)
            )
            future = Problem(frame, baseline.origin + ahead + 2, last)
            period = _Period(
                StackedSystem(model, parameters, future), cells, row, offsets[:, ahead:]
            )
            solve = period.solve_to_first_order if first_order else period.solve
            deviations[:, row, : len(model.endogenous)] = solve(deviations)
        shown = slice(0, lags + periods)
        return model.to_levels(cells[shown] + deviations[:, shown])


def response_array(model: EquationSystem, responses: Mapping[str, Sequence[float]]) -> Array:
    """Each exogenous variable's response to its own shock, by periods ahead, variable and shock."""
    array = np.zeros((max(map(len, responses.values())), len(model.variables), len(responses)))
    for k, (name, response) in enumerate(responses.items()):
        array[: len(response), model.variables.index(name), k] = response
    return array


def _offsets(
    spec: ModelSpec, baseline: Baseline, central: pd.DataFrame, parameters: Parameters, periods: int
) -> Array:
    """For each period: what to subtract from the residuals, and what is then left on the central path."""
    model, compiled = spec.model, spec.model.compiled
    long_run = min(ANCHOR_YEARS * baseline.calendar.per_year, baseline.last - baseline.origin)
    ahead = np.arange(max(periods, long_run) + 1)

    def residuals(paths: pd.DataFrame) -> tuple[Array, Array]:
        inputs = compiled.inputs(
            model.to_solver_units(paths), baseline.origin - int(paths.index[0]) + ahead
        )
        usual = compiled.values(inputs, baseline.parameters)
        return usual, np.nan_to_num(compiled.values(inputs, parameters) - usual)

    # Where news arrives later, the central path does not solve its own equations with foresight.
    usual, change = residuals(central)
    at_origin, in_the_long_run = residuals(baseline.paths)[1][[0, long_run]]
    persistence = np.ones(len(model.equations))
    for name, factor in spec.settings.add_factors.items():
        if factor.anchor:
            own = model.equation_with(name, spec.settings.add_factors)
            persistence[model.equations.index(own)] = factor.persistence
    refit = in_the_long_run + persistence ** ahead[:, None] * (at_origin - in_the_long_run)
    return np.stack([usual + refit, change - refit])[:, 1 : periods + 1]


class _Period:
    """One period's equations, with each lead written as a linear function of what is known."""

    def __init__(self, future: StackedSystem, cells: Array, row: int, offsets: Array) -> None:
        model, compiled = future.model, future.model.compiled
        self.compiled, self.parameters, self.row = compiled, future.parameters, row
        self.count, width = len(model.endogenous), cells.shape[1]
        self.central, self.offset = compiled.inputs(cells, np.array([row]))[0], offsets[0, 0]
        self.in_logs = [name in model.log_variables for name in model.endogenous]
        endogenous = compiled.columns < self.count
        self.leads = np.flatnonzero(endogenous & (compiled.shifts > 0))

        jacobian = future.cell_jacobian(cells)
        lead_cells = (row + compiled.shifts[self.leads]) * width + compiled.columns[self.leads]
        picks = future.spread[lead_cells].toarray().T
        adjoint = future.factorise(jacobian).solve(picks, trans="T")  # type: ignore[call-overload]
        self.rule = -(jacobian.T @ adjoint)
        self.drift = -offsets[1, 1:].ravel() @ adjoint

        # How each input of the equations moves with this period's unknowns.
        self.link = np.zeros((len(compiled.columns), self.count))
        current = np.flatnonzero(endogenous & (compiled.shifts == 0))
        self.link[current, compiled.columns[current]] = 1
        self.link[self.leads] = self.rule[row * width : row * width + self.count].T

    def _given(self, deviations: Array) -> Array:
        """The equations' inputs if this period's unknowns stayed on the central path."""
        given = self.central + deviations[:, self.row + self.compiled.shifts, self.compiled.columns]
        given[:, self.leads] += deviations.reshape(len(given), -1) @ self.rule + self.drift
        return given

    def _chain_rule(self) -> sparse.csc_array:
        """The map from the equations' non-zero derivatives to their Jacobian in the unknowns, flat."""
        links = self.link[self.compiled.entry_inputs]
        entries, unknowns = np.nonzero(links)
        cells = self.compiled.entry_rows[entries] * self.count + unknowns
        shape = self.count**2, len(links)
        return sparse.csc_array((links[entries, unknowns], (cells, entries)), shape=shape)

    def solve_to_first_order(self, deviations: Array) -> Array:
        compiled, slopes = self.compiled, np.zeros((self.count, len(self.central)))
        entries = compiled.derivatives(self.central[None], self.parameters)[0]
        slopes[compiled.entry_rows, compiled.entry_inputs] = entries
        misses = (self._given(deviations) - self.central) @ slopes.T
        return -np.linalg.solve(slopes @ self.link, misses.T).T.astype(float)

    def solve(self, deviations: Array) -> Array:
        compiled, given = self.compiled, self._given(deviations)
        unknowns = deviations[:, self.row - 1, : self.count].copy()
        open_draws, chain = np.arange(len(given)), self._chain_rule()
        for _ in range(_MAX_ITERATIONS):
            inputs = given[open_draws] + unknowns[open_draws] @ self.link.T
            residuals = compiled.values(inputs, self.parameters) - self.offset
            sizes = np.abs(residuals).max(axis=1)
            unknowns[open_draws[~np.isfinite(sizes)]] = np.nan
            going = np.isfinite(sizes) & (sizes > _TOLERANCE)
            open_draws = open_draws[going]
            if not len(open_draws):
                break
            slopes = (chain @ compiled.derivatives(inputs[going], self.parameters).T).T
            steps = _solve_each(slopes.reshape(-1, self.count, self.count), -residuals[going])
            longest = np.abs(steps[:, self.in_logs]).max(axis=1, initial=0, keepdims=True)
            unknowns[open_draws] += steps / np.maximum(1, longest / _LONGEST_STEP)
        unknowns[open_draws] = np.nan
        return unknowns


def _solve_each(matrices: Array, right: Array) -> Array:
    try:
        return np.linalg.solve(matrices, right[..., None])[..., 0].astype(float)
    except np.linalg.LinAlgError:
        steps = np.full_like(right, np.nan)
        regular = np.linalg.slogdet(matrices).sign != 0
        steps[regular] = np.linalg.solve(matrices[regular], right[regular, :, None])[..., 0]
        return steps
