"""Carrying out a `.mod` file's commands, in order, up to one that solves or estimates."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from macrodesk.models.dynare.options import refuse_other_options, whole_option
from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.equations import split_assignment
from macrodesk.models.language.expressions import Expression, symbols
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.language.keywords import REPORTING, SOLVING, UNSUPPORTED
from macrodesk.models.language.lines import LineError, at_line, in_file, split_outside_brackets
from macrodesk.models.language.modfile import (
    ASSIGNMENT,
    MATLAB,
    Command,
    ModFile,
    assign_parameter,
    unsupported,
)
from macrodesk.models.language.shocks import Shocks
from macrodesk.models.language.workspace import Workspace
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.stacked import Problem
from macrodesk.models.solvers.steady import ClosedForm, with_expectations

_MAX_CELLS = 20_000_000


def calibration(modfile: ModFile) -> Calibration:
    """The model as it stands at the file's first command that solves or estimates."""
    with in_file(modfile.name):
        setup = Setup(modfile)
        setup.run_to({*SOLVING, "estimation", "calib_smoother"})
        return setup.calibration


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
        self.model, self._commands = modfile.model, iter(modfile.commands)
        self.workspace = Workspace(self.model.parameters)
        self.shocks = Shocks(self.model, self.workspace)
        self.values = dict.fromkeys(self.model.variables, 0.0)
        self.problem: Problem | None = None
        self.is_steady = False
        self.seen: list[Command] = []
        self._initial: dict[str, float] | None = None
        self._history: dict[tuple[int, str], float] | None = None
        self._periods, self._checks = 0, True
        forms = [command for command in modfile.commands if command.name == "steady_state_model"]
        self._closed_form = self._read_closed_form(forms) if forms else None

    @property
    def calibration(self) -> Calibration:
        parameters, shocks = dict(self.workspace.parameters), self.shocks
        return Calibration(
            self.model,
            parameters,
            dict(self.values),
            self._closed_form,
            shocks.deviations,
            shocks.correlations,
            self._checks,
        )

    def blocks(self, name: str) -> list[Command]:
        return [command for command in self.seen if command.name == name]

    def run_to(self, stops: Collection[str]) -> Command | None:
        """Run up to the next of `stops`, and return it; `None` at the end of the file."""
        for command in self._commands:
            with at_line(command.line):
                if command.name == MATLAB:
                    self.workspace.run(command.line)
                elif command.name in REPORTING:
                    self.workspace.skipped.append(command.line)
                elif self.workspace.is_reached():
                    if command.name in ("perfect_foresight_setup", "simul"):
                        self.problem = self._problem(command)
                    if command.name in stops:
                        return command
                    self._run(command)
        return None

    def remaining(self) -> list[Command]:
        return list(self._commands)

    def _run(self, command: Command) -> None:
        if command.name == ASSIGNMENT:
            assign_parameter(self.workspace, command.line.text, self.values)
        elif command.name in UNSUPPORTED:
            raise unsupported(command.name)
        elif command.name in ("estimation", "osr"):
            raise ModelError(
                f"what follows rests on the parameters that {command.name} finds. "
                + ("Use 'macrodesk estimate'." if command.name == "estimation" else "Remove it.")
            )
        elif command.name in ("initval", "endval"):
            refuse_other_options(command, ["all_values_required"])
            if command.name == "endval":
                self._initial = dict(self.values)
            self._assign(command)
        elif command.name == "histval":
            self._read_history(command)
        elif command.name in ("shocks", "mshocks"):
            self.shocks.read(command)
        elif command.name == "steady":
            self._checks &= "nocheck" not in command.options
            for block in self.blocks("homotopy_setup"):
                self._follow_homotopy(block, whole_option(command, "homotopy_steps", 10, 1, 1000))
                self.seen.remove(block)
            self.settle()
        elif command.name == "periods":
            given = Command("", command.line, {"periods": "".join(command.names)})
            self._periods = whole_option(given, "periods", 0)
        else:
            self.seen.append(command)

    def settle(self) -> None:
        """Move to the steady state."""
        parameters, self.values = self.calibration.steady()
        self.workspace.parameters.update(parameters)
        self.is_steady = True

    def _follow_homotopy(self, block: Command, steps: int) -> None:
        moves = []
        for line in block.body:
            with at_line(line):
                name, *texts = split_outside_brackets(line.text, ",")
                known = (*self.workspace.parameters, *self.model.exogenous)
                require(name, known, "parameter or exogenous variable")
                if len(texts) not in (1, 2):
                    raise ModelError("write NAME, END, or NAME, START, END.")
                ends = [self.workspace.number(text, self.values) for text in (name, *texts)[-2:]]
                moves.append((name, np.linspace(ends[0], ends[1], steps + 1).tolist()))
        for step in range(steps + 1):
            for name, path in moves:
                (self.values if name in self.values else self.workspace.parameters)[name] = path[
                    step
                ]
            self.settle()

    def _assign(self, block: Command) -> None:
        for line in block.body:
            with at_line(line):
                target, text = split_assignment(line.text)
                require(target.name, self.model.variables, "variable")
                self.values[target.name] = self.workspace.number(text, self.values)
        self.values = with_expectations(self.model, self.workspace.parameters, self.values)
        self.is_steady = False

    def _read_history(self, block: Command) -> None:
        self._history = {}
        for line in block.body:
            with at_line(line):
                target, text = split_assignment(line.text)
                require(target.name, self.model.variables, "variable")
                if target.shift > 0:
                    raise ModelError("histval takes period 0 and earlier.")
                self._history[target.shift, target.name] = self.workspace.number(text, self.values)

    def _read_closed_form(self, blocks: list[Command]) -> ClosedForm:
        assignments: list[tuple[str, Expression]] = []
        known = {*self.model.variables, *self.model.parameters}
        for line in (line for block in blocks for line in block.body):
            with at_line(line):
                if line.text.startswith("["):
                    raise ModelError(
                        "external functions are not supported. Write the formulas out."
                    )
                target, text = split_assignment(line.text)
                expression = parse_expression(text)
                for symbol in symbols(expression):
                    require(symbol.name, known, "name")
                assignments.append((target.name, expression))
                known.add(target.name)
        return ClosedForm(tuple(assignments))

    def _problem(self, command: Command) -> Problem:
        if "datafile" in command.options:
            refuse_other_options(command, set(command.options) - {"datafile"})
        periods, model = whole_option(command, "periods", self._periods, 1), self.model
        if periods * len(model.variables) > _MAX_CELLS:
            raise ModelError(f"periods times variables may be at most {_MAX_CELLS:,}.")
        if self._closed_form or "endval_steady" in command.options:
            self.settle()
        before = max(model.max_lag, 1)
        index = pd.RangeIndex(1 - before, periods + max(model.max_lead, 1) + 1)
        cells = np.tile([self.values[name] for name in model.variables], (len(index), 1))
        column = {name: k for k, name in enumerate(model.variables)}
        if self._history is not None:
            # Dynare sets what histval omits to zero.
            cells[:before] = 0.0
            for (period, name), value in self._history.items():
                if period in index:
                    cells[period - index[0], column[name]] = value
        elif self._initial is not None:
            cells[:before] = [self._initial[name] for name in model.variables]
        for path in self.shocks.paths:
            rows = path.first - index[0] + np.arange(len(path.values))
            if rows[-1] >= len(index):
                raise LineError(
                    path.line, f"the path of {path.variable} runs past period {periods}."
                )
            cell = rows, column[path.variable]
            cells[cell] = np.array(path.values) * (cells[cell] if path.multiplies else 1)
        return Problem(pd.DataFrame(cells, index, list(model.variables)), 1, periods)
