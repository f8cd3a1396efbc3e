"""`stoch_simul` and its kin: a solution around the steady state, its responses, moments and welfare."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.dynare.diagnosis import steady_state_notices, without_kinks
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.lines import LineError
from macrodesk.models.language.modfile import Command
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.first_order import in_logs
from macrodesk.models.solvers.linearised import layout_of
from macrodesk.models.solvers.moments import (
    FREQUENCIES,
    Gain,
    Moments,
    band_pass,
    hodrick_prescott,
    moments,
)
from macrodesk.models.solvers.pruned_moments import QuadraticPart
from macrodesk.models.solvers.second_order import second_order, without_curvature
from macrodesk.models.solvers.welfare import Welfare, expected_welfare, objective_derivatives

_LONGEST_RESPONSE = 5000


class Perturbation:
    """A model solved as a command's options ask. Notices go to the `setup`."""

    def __init__(self, setup: Setup, calibration: Calibration, order: int) -> None:
        self.setup, self.options, self.order = setup, setup.options, order
        self.parameters, steady = calibration.steady()
        setup.notices += steady_state_notices(calibration, self.parameters, steady)
        model, kinked = without_kinks(calibration.model, self.parameters, steady)
        if kinked:
            setup.notices.append(
                f"Warning: the steady state is on a kink of {kinked}, where there is no derivative. "
                "As in Dynare, max and min follow their second argument and other steps are flat, "
                "whichever way a shock goes. Use occbin_constraints or perfect foresight."
            )
        self.first = replace(calibration, model=model).solve_at(self.parameters, steady)
        is_curved = order == 2 and not model.compiled.is_linear
        self.second = second_order(self.first, self.parameters) if is_curved else None
        if self.options.is_on("loglinear") and self.second:
            raise LineError(self.options.line("loglinear"), "loglinear needs order=1.")
        self.reported = in_logs(self.first) if self.options.is_on("loglinear") else self.first
        self._note_cross_terms()

    def responses(self) -> dict[str, pd.DataFrame]:
        """The impulse responses that the options ask for, by shock."""
        options, shocks, impulses = self.options, self.first.model.exogenous, self.first.impulses
        periods, sizes = options.whole("irf", 40, 0, _LONGEST_RESPONSE), np.diag(impulses)
        if self.second:
            # Here Dynare's relative response is to a shock of 0.01, and is not scaled back.
            scales = np.where(sizes > 0, 100 * sizes, 1) if options.is_on("relative_irf") else 1
            found = self.second.responses(periods, impulses / scales)
            self.setup.notices += [
                "The responses are the exact means of the pruned solution. Dynare averages random "
                "draws, so its own scatter around these."
            ] * bool(found)
        else:
            found = self.reported.responses(periods)
            if options.is_on("relative_irf"):
                found = {e: 100 * table / sizes[shocks.index(e)] for e, table in found.items()}
        wanted = [require(name, shocks, "shock") for name in options.names("irf_shocks")]
        return {shock: table for shock, table in found.items() if shock in (wanted or shocks)}

    def moments(self) -> Moments | None:
        """The theoretical moments, after any filter; `None` if the filter is not supported."""
        options, notices = self.options, self.setup.notices
        if options.is_on("one_sided_hp_filter"):
            notices.append("No moments are given, as one_sided_hp_filter is not supported.")
            return None
        if options.is_on("periods"):
            notices.append("The moments are theoretical, where the file asks for simulated ones.")
        gain = self._filter()
        grid = options.whole("hp_ngrid", FREQUENCIES, 2)
        grid = options.whole("filtered_theoretical_moments_grid", grid, 2)
        if not self.second:
            return moments(self.reported, gain, grid)
        part, is_pruned = QuadraticPart(self.second), options.is_on("pruning") and not gain
        found = moments(self.first, gain, grid, part.covariances() if is_pruned else None)
        notices.append(
            "Means, variances and autocorrelations are of the pruned solution. The shocks' "
            "shares are of the first order."
            if is_pruned
            else "The means are of the second order. The other moments are of the first, as in Dynare."
        )
        if (part.missing & found.mean.notna()).any():
            notices.append(
                "A unit root enters the second-order terms, so some means are not given. Write the "
                "model in ratios that are stationary."
            )
        elif part.missing.any():
            notices.append(
                "With a unit root, Dynare's means come from a singular system, and may differ."
            )
        return replace(found, mean=found.mean + part.mean())

    def welfare(self) -> Welfare:
        """The planner's expected discounted objective, as `evaluate_planner_objective` gives it."""
        planner, notices = self.setup.modfile.planner, self.setup.notices
        assert planner
        order = self.order if planner.commits else 2
        if order == 1:
            notices.append("At order=1 welfare leaves out the cost of fluctuations. Write order=2.")
        if self.options.is_on("periods"):
            notices.append(
                "Conditional welfare takes no shock in period 1, where Dynare draws one."
            )
        if planner.commits and self.first.model.max_lead > 1:
            notices.append(
                "Welfare with zero multipliers has all their lags at zero, where Dynare has the first."
            )
        starts = self._first_period(()), self._first_period(planner.multipliers)
        known = len(self.first.states)
        if order == 2 and any(z[:known].any() and z[known:].any() for z in starts):
            notices.append(
                "Conditional welfare has both initial states and a shock in period 1. Dynare 5.3 pairs "
                "their products wrongly, so its figure may differ."
            )
        solution = self.second or without_curvature(self.first)
        return expected_welfare(solution, planner.objective, self.parameters, starts, order)

    def _first_period(self, zeros: tuple[str, ...]) -> Array:
        """The states of period 0 and the shocks of period 1, as deviations."""
        model, steady, history = self.first.model, self.first.steady, self.setup.history
        planner, cells = self.setup.modfile.planner, layout_of(model).cells
        assert planner
        states = []
        for column, date in (cells[row] for row in self.first.states):
            name = model.variables[column]
            is_given = history is not None and name not in planner.multipliers
            level = (history or {}).get((date, name), 0.0) if is_given else steady[name]
            states.append((0.0 if name in zeros else level) - steady[name])
        shocks = dict.fromkeys(model.exogenous, 0.0)
        for path in self.setup.shocks.paths:
            if 0 <= 1 - path.first < len(path.values):
                shocks[path.variable] = path.values[1 - path.first] - steady[path.variable]
        return np.array([*states, *shocks.values()])

    def _filter(self) -> Gain | None:
        options = self.options
        if "bandpass_filter" in options:
            band = [int(n) for n in re.findall(r"\d{1,6}", options.text("bandpass_filter"))] or [
                6,
                32,
            ]
            if len(band) != 2 or not 0 < band[0] < band[1] or options.is_on("hp_filter"):
                raise ModelError("give one filter, such as bandpass_filter=[6 32].")
            return band_pass(*band)
        smoothing = options.number("hp_filter", 0, 0, math.inf)
        return hodrick_prescott(smoothing) if smoothing else None

    def _note_cross_terms(self) -> None:
        planner, first = self.setup.modfile.planner, self.first
        if planner and not planner.commits:
            names = first.model.endogenous
            *_, weights = objective_derivatives(
                first.model, planner.objective, self.parameters, first.steady, len(names)
            )
            chosen = np.isin(names, planner.instruments)
            if weights[np.ix_(chosen, ~chosen)].any():
                self.setup.notices.append(
                    "The objective multiplies an instrument by another variable. Dynare 5.3 drops "
                    "that term when it finds the policy, so its results differ."
                )


def order_of(setup: Setup, command: Command, force_first_order: bool) -> int:
    """The order to which a command is solved."""
    if command.name in ("osr", "discretionary_policy"):
        return 1
    order = setup.options.whole("order", 2, 1)
    if setup.model.compiled.is_linear:
        return min(order, 2)
    if force_first_order and order > 1:
        setup.notices.append(f"Solved to first order, where the file asks for order {order}.")
        return 1
    if order > 2:
        raise ModelError(f"order={order} is not supported. Write order=2, or pass --first-order.")
    return order
