"""The results of a `.mod` file's first solving command, and of those that build on it."""

from dataclasses import replace

from macrodesk.models.dynare.paths import Report, constrained_path, foresight_path, path_parameters
from macrodesk.models.dynare.perturbation import Perturbation, order_of
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.dynare.simple_rules import simple_rule
from macrodesk.models.dynare.solved import SolvedFile
from macrodesk.models.errors import ModelError
from macrodesk.models.language.commands import PERTURBATION, SOLVING
from macrodesk.models.language.lines import at_line, in_file, listed
from macrodesk.models.language.modfile import Command, ModFile
from macrodesk.models.language.planner import DISCOUNT
from macrodesk.models.solvers.welfare import path_welfare

_WELFARE, _SMOOTHER, _REGIMES = "evaluate_planner_objective", "calib_smoother", "occbin_solver"
_STOPS = {*SOLVING, _WELFARE, _SMOOTHER}
_CHARTING = {*PERTURBATION, "rplot", "occbin_graph", _SMOOTHER}


def solve_file(
    modfile: ModFile, force_first_order: bool = False, report: Report = lambda _: None
) -> SolvedFile:
    """Carry out a file. With no solving command, find its steady state.

    After the first solving command, the file is followed only as far as it asks for welfare, a
    smoother or OccBin's path. `report` hears of a long search's progress.
    """
    with in_file(modfile.name):
        run = _Run(Setup(modfile), force_first_order, report)
        run.through_file()
    setup, solved, declared = run.setup, run.solved, modfile.model.declared
    notices = (
        *listed(setup.workspace.skipped, "Skipped, as MATLAB or reporting"),
        *listed([c.line for c in setup.remaining], "Not run, after the first solving command"),
        *dict.fromkeys(setup.notices),
    )
    shown = [name for c in modfile.named(*_CHARTING) for name in c.names if name in declared]
    steady = {name: solved.steady[name] for name in declared if solved.steady}
    return replace(
        solved,
        steady=steady,
        notices=notices,
        shown=tuple(dict.fromkeys(shown)),
        labels=modfile.model.labels,
    )


class _Run:
    def __init__(self, setup: Setup, force_first_order: bool, report: Report) -> None:
        self.setup, self.force_first_order, self.report = setup, force_first_order, report
        self.solved = SolvedFile()
        # How often the file had changed a parameter, at the last solving command.
        self._changes_before: int | None = None
        self.perturbation: Perturbation | None = None

    @property
    def is_solved(self) -> bool:
        return self._changes_before is not None

    def through_file(self) -> None:
        setup = self.setup
        while not self.is_solved and self._next_is_wanted():
            if command := setup.run_to(_STOPS):
                self._carry_out(command)
        if not self.solved.finding:
            setup.run_to(())
            setup.require_calibrated_values()
            setup.settle()
            roots = (
                f"; the model has {setup.calibration.solve().roots}"
                if setup.blocks("check")
                else ""
            )
            self.solved = SolvedFile(f"Found the steady state{roots}.", setup.values)
        # A fault from here on does not touch the first result.
        try:
            while self._next_is_wanted():
                if command := setup.run_to(_STOPS):
                    self._carry_out(command)
        except ModelError as error:
            setup.notices.append(f"Warning: the rest of the file is not run, because of {error}")

    def _next_is_wanted(self) -> bool:
        """Whether the next command that gives a result would add to those so far."""
        ahead = (c.name for c in self.setup.remaining if c.name in {*_STOPS, "estimation"})
        name, solved = next(ahead, ""), self.solved
        done = {
            _WELFARE: False,
            _SMOOTHER: solved.smoothed is not None,
            _REGIMES: solved.paths is not None,
        }
        return not done.get(name, self.is_solved or name not in SOLVING)

    def _add(self, found: SolvedFile) -> None:
        empty = (key for key, value in vars(found).items() if isinstance(value, dict) and not value)
        given = {key: value for key, value in vars(found).items() if value is not None}
        given |= {key: getattr(self.solved, key) for key in empty}
        given["finding"] = f"{self.solved.finding} {found.finding}".strip()
        self.solved = replace(self.solved, **given)

    def _carry_out(self, command: Command) -> None:
        setup = self.setup
        setup.require_calibrated_values()
        changes = setup.workspace.parameter_changes
        with at_line(command.line):
            if self.is_solved and command.name in SOLVING - {_REGIMES}:
                raise ModelError("this is a second solving command.")
            if command.name == _SMOOTHER:
                from macrodesk.models.dynare.smoothing import smoothed_history  # slow to load

                self._add(smoothed_history(setup))
            elif command.name == _REGIMES:
                self._add(constrained_path(setup, self.report))
            elif command.name in PERTURBATION:
                self._add(self._perturb(command))
            elif command.name in SOLVING:
                self._add(foresight_path(setup, self.report))
            if command.name == _WELFARE and self._changes_before not in (None, changes):
                raise ModelError("a parameter has changed since the model was solved.")
            if command.name in (_WELFARE, "ramsey_policy", "discretionary_policy"):
                self._evaluate_welfare()
        if setup.modfile.constraints and command.name in SOLVING - {_REGIMES}:
            setup.notices.append(f"As in Dynare, {command.name} ignores occbin_constraints.")
        if command.name in SOLVING:
            self._changes_before = changes

    def _perturb(self, command: Command) -> SolvedFile:
        setup = self.setup
        order, rule = order_of(setup, command, self.force_first_order), None
        if command.name == "osr":
            rule = simple_rule(setup, self.report)
            setup.workspace.parameters.update(rule.coefficients)
            if not rule.converged:
                setup.notices.append(
                    "The search for the rule did not converge. Bound its coefficients."
                )
        if any(equation.complement for equation in setup.model.equations):
            setup.notices.append(
                f"As in Dynare, {command.name} ignores mcp tags and ramsey_constraints."
            )
        found = self.perturbation = Perturbation(setup, setup.calibration, order)
        planner = setup.modfile.planner
        finding = f"The model has {found.first.roots}."
        if planner:
            finding = (
                f"The Ramsey plan has {found.first.roots}."
                if planner.commits
                else "Found the best policy under discretion."
            )
        finding += " It is solved to second order." * bool(found.second)
        return SolvedFile(
            finding, found.reported.steady, None, found.responses(), found.moments(), rule
        )

    def _evaluate_welfare(self) -> None:
        setup, paths = self.setup, self.solved.paths
        planner, solution = setup.modfile.planner, self.perturbation
        if not planner or (paths is None and not solution):
            raise ModelError("welfare needs a planner_objective, and a solving command before it.")
        if not 0 <= setup.workspace.parameters[DISCOUNT] < 1:
            setup.notices.append("No welfare is given, as planner_discount is not below 1.")
        elif solution:
            self.solved = replace(self.solved, welfare=solution.welfare())
        elif paths is not None:
            welfare = path_welfare(paths, planner.objective, path_parameters(setup))
            self.solved = replace(self.solved, welfare=welfare)
