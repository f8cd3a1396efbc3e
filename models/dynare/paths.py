"""Paths: under perfect foresight, and under surprises with occasionally binding constraints."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from macrodesk.models.dynare.perturbation import Perturbation
from macrodesk.models.dynare.problem import require_size
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.dynare.solved import SolvedFile
from macrodesk.models.errors import ModelError
from macrodesk.models.solvers.complementarity import solve_complementary
from macrodesk.models.solvers.newton import solve
from macrodesk.models.solvers.piecewise import Piecewise

Report = Callable[[str], None]


def path_parameters(setup: Setup) -> dict[str, float]:
    """The parameters, with `STEADY_STATE` at the values of the end."""
    steady = {name: setup.values[variable] for name, variable in setup.model.steady_values.items()}
    return setup.workspace.parameters | steady


def foresight_path(setup: Setup, report: Report) -> SolvedFile:
    """What `perfect_foresight_solver` finds: the path on which all shocks are known from period 1."""
    model, problem, options = setup.model, setup.problem, setup.options
    if problem is None:
        raise ModelError("put perfect_foresight_setup(periods=N) before this.")
    if options.whole("periods", problem.last) != problem.last:
        raise ModelError("periods has changed since perfect_foresight_setup. Give it there.")
    parameters = path_parameters(setup)
    model.compiled.require(parameters)
    tagged = any(equation.complement for equation in model.equations)
    bounded = options.is_on("lmmcp") or (
        options.text("stack_solve_algo") == "7" and options.text("solve_algo") in ("10", "11")
    )
    if tagged and not bounded:
        setup.notices.append("As in Dynare, the mcp tags have no effect without the option lmmcp.")
    solution = (
        solve_complementary(model, parameters, problem, report, setup.notices.append)
        if tagged and bounded
        else solve(model, parameters, problem, report=report)
    )
    return SolvedFile(
        f"Solved {problem.last} periods; the largest residual is {solution.largest_residual:.0e}.",
        setup.values if setup.is_steady else {},
        solution.paths.loc[1 : problem.last, list(model.declared)],
    )


def constrained_path(setup: Setup, report: Report) -> SolvedFile:
    """What `occbin_solver` finds."""
    model, constraints, options = setup.model, setup.modfile.constraints, setup.options
    if not constraints or setup.surprises is None:
        raise ModelError("put occbin_constraints, shocks(surprise) and occbin_setup before this.")
    if setup.surprises != setup.shocks.surprises:
        setup.notices.append("As in Dynare, shocks(surprise) after occbin_setup has no effect.")
    last = max((path.first + len(path.values) - 1 for path in setup.surprises), default=1)
    periods = max(options.whole("simul_periods", 100, 1), last)
    ahead = max(options.whole("simul_check_ahead_periods", 200, 1), periods - last)
    require_size(model, periods + ahead)
    shocks = np.zeros((periods, len(model.exogenous)))
    for path in setup.surprises:
        if path.first < 1:
            raise ModelError(f"a surprise ({path.line.place}) cannot come before period 1.")
        rows = slice(path.first - 1, path.first - 1 + len(path.values))
        shocks[rows, model.exogenous.index(path.variable)] = path.values
    solved = Perturbation(setup, setup.calibration, 1)
    relaxed, names, index = solved.first, list(model.declared), pd.RangeIndex(1, periods + 1)
    if any(relaxed.steady[name] for name in model.exogenous):
        raise ModelError("with occbin_solver, every exogenous variable must be zero in initval.")
    paths, binds = Piecewise(relaxed, solved.parameters, constraints).simulate(
        shocks, ahead, report
    )
    constrained, free = (
        pd.DataFrame(path[:, : len(names)] + relaxed.trend(names, [0]), index, names)
        for path in (paths, relaxed.simulate(shocks))
    )
    binding = pd.DataFrame(binds, index, [constraint.name for constraint in constraints])
    spells = ", ".join(f"{name} binds in {count}" for name, count in binding.sum().items())
    finding = f"Solved {periods} periods; {spells}."
    return SolvedFile(finding, relaxed.steady, constrained, unconstrained=free, binding=binding)
