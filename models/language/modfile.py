"""Reading a `.mod` file: its model, and the commands that set it up and solve it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.commands import COMMANDS, DECLARATIONS, SOLVING
from macrodesk.models.language.equations import ModelReader, split_assignment
from macrodesk.models.language.folder import SAVE_ONCE, Folder
from macrodesk.models.language.lines import (
    Line,
    LineError,
    at_line,
    in_file,
    numbered,
    split_outside_brackets,
)
from macrodesk.models.language.macros import Include, expand
from macrodesk.models.language.options import check_options, parse_options
from macrodesk.models.language.planner import DISCOUNT, Planner, ramsey_model
from macrodesk.models.language.regimes import Constraint, read_constraints, switch
from macrodesk.models.language.statements import Statements, first_word
from macrodesk.models.language.workspace import Workspace
from macrodesk.models.model import EquationSystem

ASSIGNMENT, MATLAB = "=", "MATLAB"
# These change what the model block means, wherever they stand.
_MODEL_CHANGES = ("change_type", "external_function", "model_replace", "model_remove", "var_remove")
_PLANNING = ("ramsey_model", "ramsey_policy", "discretionary_policy")


@dataclass(frozen=True)
class Command:
    """A command and the names that follow it, a block and its body, or a line to evaluate."""

    name: str
    line: Line
    options: Mapping[str, str] = field(default_factory=dict)
    names: tuple[str, ...] = ()
    body: tuple[Line, ...] = ()


@dataclass(frozen=True)
class ModFile:
    """A model file as read. `folder` gives the files beside it, where it may read them."""

    name: str
    model: EquationSystem
    commands: tuple[Command, ...]
    planner: Planner | None = None
    constraints: tuple[Constraint, ...] = ()
    folder: Folder | None = None

    def named(self, *names: str) -> list[Command]:
        return [command for command in self.commands if command.name in names]

    @property
    def is_declared_linear(self) -> bool:
        return any("linear" in block.options for block in self.named("model"))

    def workspace(self) -> Workspace:
        """MATLAB's workspace before the first command."""
        workspace = Workspace(self.model.parameters, self.folder)
        workspace.parameters |= {switch(c.name): 0.0 for c in self.constraints}
        workspace.parameters |= {DISCOUNT: 1.0} if self.planner else {}
        return workspace

    @cached_property
    def parameters(self) -> Mapping[str, float]:
        """The values assigned before the first solving command, without running any command."""
        workspace = self.workspace()
        with in_file(self.name):
            for command in takewhile(lambda c: c.name not in SOLVING, self.commands):
                with at_line(command.line):
                    if command.name == MATLAB:
                        workspace.run(command.line)
                    elif command.name == ASSIGNMENT and workspace.is_reached():
                        assign_parameter(workspace, command.line.text)
            self.model.compiled.require(workspace.parameters)
        return workspace.parameters


def parse_modfile(
    text: str,
    name: str,
    defines: Mapping[str, float | str] | None = None,
    include: Include | None = None,
    folder: Folder | None = None,
) -> ModFile:
    """Read the text of a model file. `name` is used in messages."""
    reader, commands = ModelReader(), list[Command]()
    with in_file(name):
        statements = Statements(expand(text, defines or {}, include))
        while statements:
            try:
                commands += _next(statements, reader, include)
            except LineError:
                # What follows the solving command is mostly MATLAB for charts, and is not run.
                solved = any(command.name in SOLVING for command in commands)
                if statements or not solved:
                    raise
        blocks = [c for c in commands if c.name == "occbin_constraints"]
        constraints = read_constraints([s for b in blocks for s in b.body], reader.of_one_period)
        model, planner = _with_policy(reader, commands, constraints)
        return ModFile(name, model, tuple(commands), planner, constraints, folder)


def _with_policy(
    reader: ModelReader, commands: Sequence[Command], constraints: Sequence[Constraint]
) -> tuple[EquationSystem, Planner | None]:
    """The model, and the policy maker who completes it, if the file has one."""
    planning = [command for command in commands if command.name in _PLANNING]
    objectives = [command.line for command in commands if command.name == "planner_objective"]
    if not planning:
        if objectives:
            raise LineError(objectives[0], f"this needs one of {', '.join(_PLANNING)}.")
        return reader.model(constraints), None
    first = planning[0]
    kinds = {command.name == "discretionary_policy" for command in planning}
    if len(objectives) != 1 or len(kinds) > 1 or constraints:
        raise LineError(
            first.line,
            "give one planner_objective, either commitment or discretion, and no occbin_constraints.",
        )
    with at_line(objectives[0]):
        text = objectives[0].text[len("planner_objective") :]
        objective = reader.of_one_period(text, objectives[0])
    model = reader.model(planned=True)
    with at_line(first.line):
        names = re.findall(r"\w+", first.options.get("instruments", ""))
        instruments = tuple(require(name, model.declared, "variable") for name in names)
        planner = Planner(objective, instruments, first.name != "discretionary_policy")
        spare = len(model.endogenous) - len(model.equations)
        if not planner.commits and len(set(instruments)) != spare:
            raise ModelError(f"the equations leave room for {spare} instrument(s). Name so many.")
    bounds = {}
    for line in (line for c in commands if c.name == "ramsey_constraints" for line in c.body):
        with at_line(line):
            if (name := require(first_word(line.text), model.declared, "variable")) in bounds:
                raise ModelError(f"{name} may have one bound only.")
            bounds[name] = line.text
    with at_line(first.line):
        return (
            ramsey_model(model, planner, first.line.number, bounds)
            if planner.commits
            else (model, planner)
        )


def _next(statements: Statements, reader: ModelReader, include: Include | None) -> list[Command]:
    if statements.next_is_matlab(reader.kinds):
        return [Command(MATLAB, statements.matlab())]
    line = statements.dynare()
    word = first_word(line.text)
    tail = line.text[len(word) :].strip()
    if word in reader.kinds:
        return [Command(ASSIGNMENT if reader.kinds[word] == "parameters" else MATLAB, line)]
    word = word.lower()
    with at_line(line):
        if word in _MODEL_CHANGES:
            raise unsupported(word)
        if word in DECLARATIONS:
            reader.declare(word, tail)
            return []
        if word == "planner_objective":
            return [Command(word, line)]
        inside, names = _options_and_names(tail)
        if word == "load_params_and_steady_state":
            return _loaded(line, inside.strip(" '\""), reader, include)
        if COMMANDS[word].block and names:
            raise ModelError(f"write a semicolon after '{word}'.")
    body = statements.body(line, word == "verbatim") if COMMANDS[word].block else ()
    command = Command(word, line, parse_options(inside), names, body)
    if word == "verbatim":
        return [Command(MATLAB, statement) for statement in body]
    if word == "model":
        check_options(COMMANDS[word], word, command.options, line)
        for statement in body:
            with at_line(statement):
                reader.read(statement)
    elif word in _PLANNING:
        with at_line(line):
            reader.declare("parameters", DISCOUNT)
        if discount := command.options.get("planner_discount"):
            return [Command(ASSIGNMENT, replace(line, text=f"{DISCOUNT} = {discount}")), command]
    return [command]


def _loaded(line: Line, file: str, reader: ModelReader, include: Include | None) -> list[Command]:
    """A file of names and values, as the assignments and the initval block that it stands for."""
    if include is None:
        raise ModelError(f"{file} cannot be read for this model. Write its values into the model.")
    known = [
        (reader.kinds[words[0]], replace(row, text=" = ".join(words)))
        for row in numbered(include(file), file)
        if (words := row.text.split()) and words[0] in reader.kinds
    ]
    if not known:
        raise ModelError(f"{file} names none of the model's parameters and variables.")
    values = tuple(entry for kind, entry in known if kind != "parameters")
    parameters = [Command(ASSIGNMENT, entry) for kind, entry in known if kind == "parameters"]
    return [*parameters, Command("load_params_and_steady_state", line, body=values)]


def _options_and_names(text: str) -> tuple[str, tuple[str, ...]]:
    inside, closer, rest = text[1:].rpartition(")") if text.startswith("(") else ("", ")", text)
    if not closer:
        raise ModelError("a bracket is not closed.")
    return inside, tuple(filter(None, split_outside_brackets(rest, " \t,")))


def unsupported(word: str) -> ModelError:
    advice = f" {SAVE_ONCE}" if word == "external_function" else ""
    return ModelError(f"{word} is not supported, and skipping it would change the answer.{advice}")


def assign_parameter(
    workspace: Workspace, text: str, variables: Mapping[str, float] | None = None
) -> None:
    target, value = split_assignment(text)
    workspace.assign(target.name, workspace.number(value, variables))
