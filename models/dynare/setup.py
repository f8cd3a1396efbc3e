"""Carrying out a `.mod` file's commands, in order, up to one that solves or estimates."""

import math
from collections import deque
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from macrodesk.models.dynare.diagnosis import check_linear, steady_state_notices
from macrodesk.models.dynare.problem import History, foresight_problem, history_from_file
from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.commands import COMMANDS, MOVES_PARAMETERS, SOLVING
from macrodesk.models.language.equations import split_assignment
from macrodesk.models.language.expressions import Expression, symbols
from macrodesk.models.language.folder import SAVE_ONCE
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.language.lines import (
    Line,
    LineError,
    at_line,
    in_file,
    split_outside_brackets,
)
from macrodesk.models.language.modfile import (
    ASSIGNMENT,
    MATLAB,
    Command,
    ModFile,
    assign_parameter,
    unsupported,
)
from macrodesk.models.language.options import check_options
from macrodesk.models.language.shocks import KnownValues, Shocks
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.first_order import STABLE_UP_TO
from macrodesk.models.solvers.stacked import Problem
from macrodesk.models.solvers.steady import ClosedForm, with_expectations

# These give results. Where the caller does not ask for one, it only leaves its options behind.
_RESULTS = {
    *(SOLVING - {"osr"}),
    *("calib_smoother", "shock_decomposition", "forecast", "conditional_forecast"),
    "evaluate_planner_objective",
}


def calibration(modfile: ModFile) -> Calibration:
    """The model as it stands at the file's first command that solves, smooths or estimates.

    If any command asks for the diffuse filter, `steady_state_model` is not checked.
    """
    with in_file(modfile.name):
        setup = Setup(modfile)
        setup.run_to({*SOLVING, "estimation", "calib_smoother"}, enters=False)
        found = setup.calibration
        drifts = any("diffuse_filter" in command.options for command in modfile.commands)
        return replace(found, checks_closed_form=False) if drifts else found


def experiment(modfile: ModFile) -> Problem:
    """The file's perfect-foresight problem. Period 1 is the first solved."""
    with in_file(modfile.name):
        setup = Setup(modfile)
        setup.run_to(SOLVING)
        if setup.problem is None:
            raise ModelError("commands: there is no perfect_foresight_setup.")
        return setup.problem


class Setup:
    """What the commands so far have set. `seen` keeps those that a later command reads."""

    def __init__(self, modfile: ModFile) -> None:
        self.modfile, self.model = modfile, modfile.model
        self.remaining = deque(modfile.commands)
        self.workspace = modfile.workspace()
        self.options = self.workspace.options
        self.shocks = Shocks(self.model, self.workspace)
        self.values = dict.fromkeys(self.model.variables, 0.0)
        self.history: History | None = None
        self.problem: Problem | None = None
        self.surprises: list[KnownValues] | None = None
        self.is_steady = False
        self.seen: list[Command] = []
        self.notices: list[str] = []
        self._initial: dict[str, float] | None = None
        self._moved_by: Command | None = None
        forms = modfile.named("steady_state_model")
        self._closed_form = self._read_closed_form(forms) if forms else None
        if modfile.is_declared_linear:
            self.notices += check_linear(modfile)

    @property
    def calibration(self) -> Calibration:
        shocks, options = self.shocks, self.options
        return Calibration(
            self.model,
            dict(self.workspace.parameters),
            dict(self.values),
            self._closed_form,
            dict(shocks.deviations),
            shocks.correlations,
            not options.is_on("nocheck"),
            shocks.covariances,
            self.modfile.planner,
            options.number("qz_criterium", STABLE_UP_TO, 1e-9, math.inf),
        )

    def blocks(self, name: str) -> list[Command]:
        return [command for command in self.seen if command.name == name]

    def statements(self, name: str) -> tuple[Line, ...]:
        """Of the last block of a name. As in Dynare, it replaces any before it."""
        return next((block.body for block in reversed(self.blocks(name))), ())

    def require_calibrated_values(self) -> None:
        """Refuse to go on from parameters that Dynare would have changed, in a way that is not followed."""
        if command := self._moved_by:
            raise LineError(
                command.line,
                f"in Dynare {command.name} changes the estimated parameters, and so what follows. "
                "Move it to the end of the file.",
            )

    def run_to(self, stops: Collection[str], enters: bool = True) -> Command | None:
        """Run up to the next of `stops`, and return it; `None` at the end of the file.

        With `enters`, that command's own options are checked and put in force.
        """
        while self.remaining:
            command = self.remaining[0]
            with at_line(command.line):
                try:
                    is_stop = self._step(command, stops, enters)
                except ModelError as error:
                    raise self.workspace.explain(error) from None
            self.remaining.popleft()
            if is_stop:
                return command
        return None

    def _step(self, command: Command, stops: Collection[str], enters: bool) -> bool:
        if command.name == MATLAB:
            self.workspace.run(command.line)
        elif command.name != ASSIGNMENT and COMMANDS[command.name].role == "reporting":
            self._skip(command)
        elif self.workspace.is_reached():
            if command.name != ASSIGNMENT and (enters or command.name not in stops):
                self._enter(command)
            if command.name in stops:
                return True
            self._run(command)
        return False

    def _enter(self, command: Command) -> None:
        rule = COMMANDS[command.name]
        if rule.role == "refused":
            raise unsupported(command.name)
        self.notices += check_options(rule, command.name, command.options, command.line)
        if rule.persists:
            # Dynare's preprocessor gives these two commands an order of their own.
            order = {"stoch_simul": {"order": "2"}, "estimation": {"order": "1"}}
            self.options.set({**order.get(command.name, {}), **command.options}, command.line)
        if "diffuse_filter" in command.options:
            self.options.set({"nocheck": "1"}, command.line)
        if command.name in ("perfect_foresight_setup", "simul"):
            self.problem = self._problem()

    def _skip(self, command: Command) -> None:
        if COMMANDS[command.name].persists:
            self.options.set(command.options, command.line)
        moves = command.name in MOVES_PARAMETERS or "parameter_set" in command.options
        if moves and command.options.get("parameter_set") != "calibration":
            self._moved_by = command if self.blocks("estimated_params") else None
        if command.name == "resid":
            self._calibrate_by_closed_form()
        self.workspace.skipped.append(command.line)

    def _calibrate_by_closed_form(self) -> None:
        """Dynare's `resid` runs `steady_state_model`, and keeps the parameters that it assigns."""
        assignments = self._closed_form.assignments if self._closed_form else ()
        assigned = {name for name, _ in assignments}.intersection(self.model.parameters)
        if assigned and self.workspace.is_reached():
            # The command is for looking into a steady state that fails, so that is no fault yet.
            with suppress(ModelError):
                parameters, _ = replace(self.calibration, checks_closed_form=False).steady()
                self.workspace.parameters.update({name: parameters[name] for name in assigned})

    def _run(self, command: Command) -> None:
        name = command.name
        if name == ASSIGNMENT:
            assign_parameter(self.workspace, command.line.text, self.values)
        elif name in ("estimation", "osr"):
            raise ModelError(
                f"what follows rests on the parameters that {name} finds. "
                + ("Use 'macrodesk estimate'." if name == "estimation" else "Remove it.")
            )
        elif name in ("initval", "endval", "load_params_and_steady_state"):
            self._assign(command)
        elif name == "histval":
            self._read_history(command)
        elif name == "histval_file":
            self.history = history_from_file(self.modfile, command)
        elif name in ("shocks", "mshocks"):
            self.shocks.read(command)
        elif name == "steady":
            self._follow_homotopy()
            self.settle()
        elif name == "periods":
            self.options.set({"periods": "".join(command.names).strip("=")}, command.line)
        elif name == "unit_root_vars":
            self.options.set({"diffuse_filter": "1", "nocheck": "1"}, command.line)
        elif name == "occbin_setup":
            self.surprises = list(self.shocks.surprises)
        elif name in _RESULTS:
            self._skip(command)
        else:
            self.seen.append(command)

    def settle(self) -> None:
        """Move to the steady state."""
        before = self.calibration
        parameters, self.values = before.steady()
        self.workspace.parameters.update(parameters)
        self.notices += steady_state_notices(before, parameters, self.values)
        self.is_steady = True

    def _follow_homotopy(self) -> None:
        lines = self.statements("homotopy_setup")
        if lines and not self.options.is_on("homotopy_mode"):
            self.notices.append(
                f"As in Dynare 5.3, homotopy_setup ({lines[0].place}) has no effect without "
                "steady(homotopy_mode=1)."
            )
            return
        moves, steps = [], self.options.whole("homotopy_steps", 10, 1, 1000)
        for line in lines:
            with at_line(line):
                name, *texts = split_outside_brackets(line.text, ",")
                known = (*self.workspace.parameters, *self.model.exogenous)
                require(name, known, "parameter or exogenous variable")
                if len(texts) not in (1, 2):
                    raise ModelError("write NAME, END, or NAME, START, END.")
                ends = [self.workspace.number(text, self.values) for text in (name, *texts)[-2:]]
                moves.append((name, np.linspace(ends[0], ends[1], steps + 1).tolist()))
        for step in range(steps + 1 if moves else 0):
            for name, path in moves:
                held = self.values if name in self.values else self.workspace.parameters
                held[name] = path[step]
            self.settle()

    def _assign(self, block: Command) -> None:
        if block.name == "endval":
            self._initial = dict(self.values)
        elif block.name == "initval" and self._initial:
            raise ModelError("initval cannot follow endval. Put it before.")
        for line in block.body:
            with at_line(line):
                target, text = split_assignment(line.text)
                require(target.name, self.model.variables, "variable")
                self.values[target.name] = self.workspace.number(text, self.values)
        self.values = with_expectations(self.model, self.workspace.parameters, self.values)
        self.is_steady = False

    def _read_history(self, block: Command) -> None:
        self.history = {}
        for line in block.body:
            with at_line(line):
                target, text = split_assignment(line.text)
                require(target.name, self.model.variables, "variable")
                if target.shift > 0:
                    raise ModelError("histval takes period 0 and earlier.")
                self.history[target.shift, target.name] = self.workspace.number(text, self.values)

    def _read_closed_form(self, blocks: list[Command]) -> ClosedForm:
        assignments: list[tuple[str, Expression]] = []
        known = {*self.model.variables, *self.model.parameters}
        for line in (line for block in blocks for line in block.body):
            with at_line(line):
                if line.text.startswith("["):
                    raise ModelError(f"external functions are not supported. {SAVE_ONCE}")
                target, text = split_assignment(line.text)
                expression = parse_expression(text)
                for symbol in symbols(expression):
                    require(symbol.name, known, "name")
                assignments.append((target.name, expression))
                known.add(target.name)
        return ClosedForm(tuple(assignments))

    def _problem(self) -> Problem:
        periods, planner = self.options.whole("periods", 0, 1), self.modfile.planner
        if planner and not planner.commits:
            raise ModelError("policy under discretion has no perfect-foresight solution here.")
        if self.history is not None and self._initial:
            raise ModelError("histval and endval cannot be used together. Use initval for the end.")
        if self._closed_form and planner:
            # Only `steady` seeks the planner's instruments.
            parameters, self.values = self.calibration.completed(self.values)
            self.workspace.parameters.update(parameters)
        elif self._closed_form or self.options.is_on("endval_steady"):
            self.settle()
        if early := [path.line.place for path in self.shocks.paths if path.first == 0]:
            self.notices.append(
                f"As in Dynare 5.3, a shock in period 0 ({early[0]}) has no effect. Use histval."
            )
        return foresight_problem(
            self.model, periods, self.values, self._initial, self.history, self.shocks.paths
        )
