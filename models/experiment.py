"""The perfect-foresight experiment that a `.mod` file describes in its own commands."""

import re

import pandas as pd

from models.errors import ModelError, unknown_name
from models.language.expressions import scalar
from models.language.grammar import parse_expression
from models.language.modfile import Command, ModFile, at_line, parse_assignment
from models.solvers.stacked import Problem
from models.solvers.steady import steady_state

MAX_PERIODS = 100_000


def experiment(modfile: ModFile) -> Problem:
    """Run the file's commands up to `perfect_foresight_setup`. Period 1 is the first solved."""
    setup = _Setup(modfile)
    try:
        for command in modfile.commands:
            with at_line(command.line):
                if command.name == "perfect_foresight_setup":
                    return setup.problem(command)
                setup.run(command)
    except ModelError as error:
        raise ModelError(f"{modfile.name}, {error}") from None
    raise ModelError(f"{modfile.name} has no perfect_foresight_setup command.")


class _Setup:
    def __init__(self, modfile: ModFile) -> None:
        self.model, self.parameters = modfile.model, modfile.parameters
        self.values = dict.fromkeys(self.model.variables, 0.0)
        self.initial: dict[str, float] | None = None
        self.history: dict[tuple[int, str], float] | None = None
        self.shocks: list[tuple[str, int, int, float]] = []
        self.closed_form = next(
            (c for c in modfile.commands if c.name == "steady_state_model"), None
        )

    def run(self, command: Command) -> None:
        match command.name:
            case "initval":
                self._assign(command)
            case "endval":
                self.initial = dict(self.values)
                self._assign(command)
            case "histval":
                self._history(command)
            case "shocks":
                self._shocks(command)
            case "steady":
                if self.closed_form:
                    self._assign(self.closed_form)
                self.values = steady_state(self.model, self.parameters, self.values)

    def problem(self, command: Command) -> Problem:
        text = command.options.get("periods", "")
        if not text.isdecimal() or not 0 < int(text) <= MAX_PERIODS:
            raise ModelError(f"give periods=N, with N from 1 to {MAX_PERIODS}.")
        periods, model = int(text), self.model
        index = pd.RangeIndex(1 - max(model.max_lag, 1), periods + max(model.max_lead, 1) + 1)
        paths = pd.DataFrame({name: self.values[name] for name in model.variables}, index)
        if self.history is not None:
            # Dynare sets what histval omits to zero.
            paths.loc[:0] = 0.0
            for (period, name), value in self.history.items():
                if period in index:
                    paths.loc[period, name] = value
        elif self.initial is not None:
            paths.loc[:0] = [self.initial[name] for name in model.variables]
        for name, first, last, value in self.shocks:
            if last > periods:
                raise ModelError(f"the shock to {name} in period {last} is after the last period.")
            paths.loc[first:last, name] = value
        return Problem(paths, 1, periods)

    def _value(self, text: str) -> float:
        return scalar(parse_expression(text), self.parameters)

    def _assign(self, block: Command) -> None:
        for line in block.body:
            with at_line(line.number):
                target, expression = parse_assignment(line.text)
                if target.name in self.parameters:
                    raise ModelError(f"set the parameter {target.name} outside this block.")
                if block.name != "steady_state_model":
                    _require(target.name, self.model.variables, "variable")
                self.values[target.name] = scalar(expression, {**self.parameters, **self.values})

    def _history(self, block: Command) -> None:
        self.history = {}
        for line in block.body:
            with at_line(line.number):
                target, expression = parse_assignment(line.text)
                _require(target.name, self.model.variables, "variable")
                if target.shift > 0:
                    raise ModelError("histval takes period 0 and earlier.")
                self.history[target.shift, target.name] = scalar(expression, self.parameters)

    def _shocks(self, block: Command) -> None:
        if "overwrite" in block.options:
            self.shocks = []
        name, spans = "", []
        for line in block.body:
            with at_line(line.number):
                word, rest = [*line.text.split(maxsplit=1), ""][:2]
                if word == "var":
                    name = _require(rest, self.model.exogenous, "exogenous variable")
                elif word == "periods" and re.fullmatch(r"[\d\s:,]+", rest):
                    spans = re.findall(r"(\d+)(?:\s*:\s*(\d+))?", rest)
                elif word == "values" and name:
                    values = [self._value(item) for item in _items(rest)]
                    if len(values) != len(spans):
                        raise ModelError("give one value for each period or range of periods.")
                    for (first, last), value in zip(spans, values, strict=True):
                        self.shocks.append((name, int(first), int(last or first), value))
                else:
                    raise ModelError("a shock is written 'var NAME; periods ...; values ...;'.")


def _require(name: str, known: tuple[str, ...], kind: str) -> str:
    if name not in known:
        raise ModelError(unknown_name(kind, name, known))
    return name


def _items(text: str) -> list[str]:
    """Split at spaces and commas outside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += {"(": 1, ")": -1}.get(character, 0)
        if depth == 0 and (character.isspace() or character == ","):
            items.append("")
        else:
            items[-1] += character
    return [item for item in items if item]
