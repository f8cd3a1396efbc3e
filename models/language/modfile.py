"""Reading a `.mod` file: its model, and the commands that set it up and solve it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile

from macrodesk.models.errors import ModelError
from macrodesk.models.language.equations import ModelReader, parse_options, split_assignment
from macrodesk.models.language.keywords import BLOCKS, DECLARATIONS, SOLVING, UNSUPPORTED
from macrodesk.models.language.lines import (
    Line,
    LineError,
    at_line,
    in_file,
    split_outside_brackets,
)
from macrodesk.models.language.macros import Include, expand
from macrodesk.models.language.statements import Statements, first_word
from macrodesk.models.language.workspace import Workspace
from macrodesk.models.model import Model

ASSIGNMENT, MATLAB = "=", "MATLAB"
# These change what the model block means, wherever they stand.
_MODEL_CHANGES = {
    *("trend_var", "log_trend_var", "change_type", "external_function", "planner_objective"),
    *("model_replace", "model_remove", "var_remove", "occbin_constraints"),
}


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
    name: str
    model: Model
    commands: tuple[Command, ...]

    @cached_property
    def parameters(self) -> Mapping[str, float]:
        """The values assigned before the first solving command, without running any command."""
        workspace = Workspace(self.model.parameters)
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
        return ModFile(name, reader.model(), tuple(commands))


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
        inside, names = _options_and_names(tail)
        if word == "load_params_and_steady_state":
            return _loaded(line, inside.strip(" '\""), reader, include)
        if word in BLOCKS and names:
            raise ModelError(f"write a semicolon after '{word}'.")
    body = statements.body(line, word == "verbatim") if word in BLOCKS else ()
    if word == "verbatim":
        return [Command(MATLAB, statement) for statement in body]
    if word != "model":
        return [Command(word, line, parse_options(inside), names, body)]
    for statement in body:
        with at_line(statement):
            reader.read(statement)
    return []


def _loaded(line: Line, file: str, reader: ModelReader, include: Include | None) -> list[Command]:
    """A file of names and values, as the assignments and the initval block that it stands for."""
    if include is None:
        raise ModelError(f"{file} cannot be read for this model. Write its values into the model.")
    rows = [
        (n, text.split()) for n, text in enumerate(include(file).splitlines(), 1) if text.strip()
    ]
    known = [
        (reader.kinds[row[0]], Line(n, " = ".join(row), file))
        for n, row in rows
        if row[0] in reader.kinds
    ]
    values = tuple(entry for kind, entry in known if kind != "parameters")
    parameters = [Command(ASSIGNMENT, entry) for kind, entry in known if kind == "parameters"]
    return [*parameters, Command("initval", line, body=values)]


def _options_and_names(text: str) -> tuple[str, tuple[str, ...]]:
    inside, closer, rest = text[1:].rpartition(")") if text.startswith("(") else ("", ")", text)
    if not closer:
        raise ModelError("a bracket is not closed.")
    return inside, tuple(filter(None, split_outside_brackets(rest, " \t,")))


def unsupported(word: str) -> ModelError:
    assert word in UNSUPPORTED
    return ModelError(f"{word} is not supported, and skipping it would change the answer.")


def assign_parameter(
    workspace: Workspace, text: str, variables: Mapping[str, float] | None = None
) -> None:
    target, value = split_assignment(text)
    workspace.assign(target.name, workspace.number(value, variables))
