"""Giving a loaded model other values than those in its file."""

from collections.abc import Mapping
from dataclasses import replace

from macrodesk.models.errors import require
from macrodesk.models.language.equations import split_assignment
from macrodesk.models.language.modfile import ASSIGNMENT, Command
from macrodesk.models.spec import ModelSpec


def with_values(spec: ModelSpec, values: Mapping[str, float]) -> ModelSpec:
    """A copy of a model, as if its file gave these values to parameters and exogenous variables.

    The file's assignments are run again, so whatever it computes from a changed parameter, such as
    a constant, changes too. A name that the file does not set raises `ModelError`.
    """
    model, settable = spec.modfile.model, set[str]()

    def rewritten(command: Command) -> Command:
        line = command.line
        if command.name == ASSIGNMENT:
            settable.add(name := split_assignment(line.text)[0].name)
            if name in values:
                return replace(command, line=replace(line, text=f"{name} = {values[name]!r}"))
        if command.name == "initval":
            settable.update(model.exogenous)
            names = [name for name in values if name in model.exogenous]
            added = (replace(line, text=f"{name} = {values[name]!r}") for name in names)
            return replace(command, body=(*command.body, *added))
        return command

    commands = tuple(map(rewritten, spec.modfile.commands))
    for name in values:
        require(name, settable, "parameter")
    return replace(spec, modfile=replace(spec.modfile, commands=commands)) if values else spec
