"""The results of a `.mod` file's first solving command."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from macrodesk.models.dynare.options import refuse_other_options, skipped_notice, whole_option
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.dynare.simple_rules import SimpleRule, optimal_rule
from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.keywords import SOLVING
from macrodesk.models.language.lines import at_line, in_file, split_outside_brackets
from macrodesk.models.language.modfile import Command, ModFile
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.complementarity import solve_complementary
from macrodesk.models.solvers.first_order import STABLE_UP_TO, in_logs
from macrodesk.models.solvers.moments import Moments, moments
from macrodesk.models.solvers.newton import solve

# Options that we obey, or that change only how Dynare works or what it shows.
_PATH_OPTIONS = """periods lmmcp maxit tolf tolx noprint print stack_solve_algo solve_algo markowitz
    robust_lin_solve no_homotopy minimal_solving_periods endogenous_terminal_period cutoff
    endval_steady homotopy_initial_step_size homotopy_min_step_size steady_solve_algo""".split()
_RESPONSE_OPTIONS = """order irf irf_shocks relative_irf loglinear hp_filter qz_criterium periods
    bandpass_filter one_sided_hp_filter ar drop replic simul_replic nocorr nodecomposition
    nofunctions nomoments nograph graph nodisplay graph_format noprint print tex solve_algo pruning
    irf_plot_threshold conditional_variance_decomposition contemporaneous_correlation spectral_density
    qz_zero_threshold k_order_solver aim_solver dr dr_algo dr_cycle_reduction_tol dr_display_tol
    dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter sylvester lyapunov hp_ngrid
    sylvester_fixed_point_tol lyapunov_fixed_point_tol lyapunov_doubling_tol filtered_theoretical_moments_grid
    simul simul_seed simul_algo linear opt_algo optim maxit tolf huge_number silent_optimizer""".split()
_LONGEST_RESPONSE = 5000


@dataclass(frozen=True)
class Solved:
    """`paths` has levels from period 1. `finding` says in a line what was solved."""

    finding: str
    steady: Mapping[str, float]
    paths: pd.DataFrame | None = None
    responses: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    moments: Moments | None = None
    rule: SimpleRule | None = None
    notices: tuple[str, ...] = ()


def solve_file(modfile: ModFile, force_first_order: bool = False) -> Solved:
    """With no solving command, the steady state."""
    with in_file(modfile.name):
        setup = Setup(modfile)
        command = setup.run_to(SOLVING)
        if command is None:
            solved = _steady_state(setup)
        else:
            with at_line(command.line):
                is_path = command.name in ("simul", "perfect_foresight_solver")
                solved = (
                    _path(setup, command)
                    if is_path
                    else _responses(setup, command, force_first_order)
                )
    notices = (
        *skipped_notice(setup.workspace.skipped, "Skipped, as MATLAB or reporting"),
        *skipped_notice(
            [c.line for c in setup.remaining()], "Not run, after the first solving command"
        ),
        *solved.notices,
    )
    steady = {name: solved.steady[name] for name in modfile.model.declared if solved.steady}
    return replace(solved, steady=steady, notices=notices)


def _steady_state(setup: Setup) -> Solved:
    setup.settle()
    checked = f"; the model has {setup.calibration.solve().roots}" if setup.blocks("check") else ""
    return Solved(f"Found the steady state{checked}.", setup.values)


def _path(setup: Setup, command: Command) -> Solved:
    refuse_other_options(command, _PATH_OPTIONS)
    model, problem, options = setup.model, setup.problem, command.options
    if problem is None:
        raise ModelError("put perfect_foresight_setup(periods=N) before this.")
    parameters = setup.workspace.parameters | {
        name: setup.values[variable] for name, variable in model.steady_values.items()
    }
    model.compiled.require(parameters)
    tagged = any(equation.complement for equation in model.equations)
    bounded = "lmmcp" in options or options.get("solve_algo") in ("10", "11")
    solution = (solve_complementary if tagged and bounded else solve)(model, parameters, problem)
    ignored = "As in Dynare, the mcp tags have no effect without the option lmmcp."
    return Solved(
        f"Solved {problem.last} periods; the largest residual is {solution.largest_residual:.0e}.",
        setup.values if setup.is_steady else {},
        solution.paths.loc[1 : problem.last, list(model.declared)],
        notices=(ignored,) if tagged and not bounded else (),
    )


def _responses(setup: Setup, command: Command, force_first_order: bool) -> Solved:
    refuse_other_options(command, _RESPONSE_OPTIONS)
    options, model, notices = command.options, setup.model, []
    order = whole_option(command, "order", 1 if command.name == "osr" else 2, 1)
    if order > 1 and not model.compiled.is_linear:
        if not force_first_order:
            asked = f"order={order}" if "order" in options else "Dynare's default, order=2,"
            raise ModelError(f"{asked} is not supported. Write order=1, or pass --first-order.")
        notices.append(f"Solved to first order, where the file asks for order {order}.")
    calibration, rule = setup.calibration, None
    if command.name == "osr":
        rule = _simple_rule(setup, calibration)
        calibration = calibration.at(rule.coefficients)
        if not rule.converged:
            notices.append("The search for the rule did not converge. Bound its coefficients.")
    number = setup.workspace.number
    solution = calibration.solve(number(options.get("qz_criterium", repr(STABLE_UP_TO))))
    if "loglinear" in options:
        solution = in_logs(solution)
    responses = solution.responses(whole_option(command, "irf", 40, 0, _LONGEST_RESPONSE))
    if "irf_shocks" in options:
        wanted = [
            require(e, model.exogenous, "shock") for e in re.findall(r"\w+", options["irf_shocks"])
        ]
        responses = {shock: table for shock, table in responses.items() if shock in wanted}
    if "relative_irf" in options:
        sizes = dict(zip(model.exogenous, np.diag(solution.impulses), strict=True))
        responses = {shock: 100 * table / sizes[shock] for shock, table in responses.items()}
    found = None
    if other_filter := sorted({"bandpass_filter", "one_sided_hp_filter"} & set(options)):
        notices.append(f"No moments are given, as {other_filter[0]} is not supported.")
    else:
        found = moments(solution, number(options.get("hp_filter", "0")))
        if options.get("periods", "0") != "0":
            notices.append("The moments are theoretical, where the file asks for simulated ones.")
    finding = f"The model has {solution.roots}."
    return Solved(finding, solution.steady, None, responses, found, rule, tuple(notices))


def _simple_rule(setup: Setup, calibration: Calibration) -> SimpleRule:
    model, number = setup.model, setup.workspace.number
    bounds = {
        require(name, model.parameters, "parameter"): (-math.inf, math.inf)
        for command in setup.blocks("osr_params")
        for name in command.names
    }
    for line in (line for block in setup.blocks("osr_params_bounds") for line in block.body):
        with at_line(line):
            name, *limits = split_outside_brackets(line.text, ",")
            if len(limits) != 2 or not number(limits[0]) <= number(limits[1]):
                raise ModelError("write bounds as NAME, LOWER, UPPER.")
            bounds[require(name, bounds, "parameter of osr_params")] = (
                number(limits[0]),
                number(limits[1]),
            )
    weights = {}
    for line in (line for block in setup.blocks("optim_weights") for line in block.body):
        with at_line(line):
            match = re.fullmatch(r"(\w+)(?:\s*,\s*(\w+))?(.+)", line.text)
            if not match:
                raise ModelError("write a weight as NAME WEIGHT, or NAME, NAME WEIGHT.")
            a, b = (
                require(name or match[1], model.declared, "variable") for name in match.groups()[:2]
            )
            weights[a, b] = number(match[3])
    if not bounds or not weights:
        raise ModelError("osr needs osr_params and optim_weights before it.")
    return optimal_rule(calibration, weights, bounds)
