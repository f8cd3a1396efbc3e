"""Reading a `.mod` file: its model, its parameter values and the commands that follow."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from models.errors import ModelError, unknown_name
from models.language.expressions import (
    Expectation,
    Expression,
    Number,
    Symbol,
    rewrite,
    scalar,
    symbols,
)
from models.language.grammar import parse_expression
from models.language.macros import Line, LineError
from models.language.statements import statements
from models.model import Equation, Model

_DECLARATIONS = ("var", "varexo", "parameters")
_BLOCKS = ("initval", "endval", "histval", "shocks", "steady_state_model")
_COMMANDS = ("steady", "resid", "check", "perfect_foresight_setup", "perfect_foresight_solver")
_DECLARED = re.compile(r"([A-Za-z_]\w*)\s*(?:\$[^$]*\$)?\s*(?:\(((?:'[^']*'|[^)'])*)\))?[\s,]*")
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")


@dataclass(frozen=True)
class Command:
    """A command, or a block with its statements."""

    name: str
    line: int
    options: Mapping[str, str]
    body: tuple[Line, ...] = ()


@dataclass(frozen=True)
class ModFile:
    name: str
    model: Model
    parameters: Mapping[str, float]
    commands: tuple[Command, ...]


@contextmanager
def at_line(number: int) -> Iterator[None]:
    """Give any fault raised inside the number of the line being read."""
    try:
        yield
    except LineError:
        raise
    except RecursionError:
        raise LineError(number, "this expression is nested too deeply. Split it.") from None
    except ModelError as error:
        raise LineError(number, str(error)) from None


def parse_assignment(text: str) -> tuple[Symbol, Expression]:
    sides = _EQUALS.split(text)
    target = parse_expression(sides[0])
    if len(sides) != 2 or not isinstance(target, Symbol):
        raise ModelError(f"expected NAME = VALUE, found '{text[:60]}'.")
    return target, parse_expression(sides[1])


def parse_modfile(text: str, name: str, defines: Mapping[str, float] | None = None) -> ModFile:
    """Read the text of a model file. `name` is used in messages."""
    reader = _Reader()
    try:
        reader.read(iter(statements(text, defines or {})))
        return ModFile(name, reader.model(), reader.values, tuple(reader.commands))
    except ModelError as error:
        raise ModelError(f"{name}, {error}") from None


def _options(text: str) -> dict[str, str]:
    pairs = re.findall(r"(\w+)\s*(?:=\s*('[^']*'|\"[^\"]*\"|[^,]*))?", text)
    return {key: value.strip().strip("'\"") for key, value in pairs}


def _body(opening: Line, rest: Iterator[Line]) -> tuple[Line, ...]:
    body: list[Line] = []
    for statement in rest:
        if statement.text == "end":
            return tuple(body)
        body.append(statement)
    raise LineError(opening.number, "this block has no 'end;'.")


class _Reader:
    def __init__(self) -> None:
        self.kinds: dict[str, str] = {}
        self.labels: dict[str, str] = {}
        self.values: dict[str, float] = {}
        self.locals: dict[str, Expression] = {}
        self.equations: list[Equation] = []
        self.expectations: dict[Expectation, Equation] = {}
        self.commands: list[Command] = []

    def read(self, rest: Iterator[Line]) -> None:
        for statement in rest:
            with at_line(statement.number):
                self._statement(statement, rest)

    def model(self) -> Model:
        def named(kind: str) -> tuple[str, ...]:
            return tuple(name for name, its_kind in self.kinds.items() if its_kind == kind)

        if not self.equations or len(self.equations) != len(named("var")):
            raise ModelError(
                f"model block: {len(self.equations)} equations for {len(named('var'))} "
                "variables. Give one equation for each variable declared with 'var'."
            )
        equations = (*self.equations, *self.expectations.values())
        used = {s.name for equation in equations for s in symbols(equation.residual)}
        if unused := [name for name in named("var") if name not in used]:
            raise ModelError(f"model block: no equation holds {', '.join(unused)}.")
        if unset := [p for p in named("parameters") if p in used and p not in self.values]:
            raise ModelError(f"parameters: give a value to {', '.join(unset)}.")
        expected = tuple(equation.name for equation in self.expectations.values())
        return Model(
            endogenous=named("var") + expected,
            exogenous=named("varexo"),
            parameters=tuple(p for p in named("parameters") if p in self.values),
            equations=equations,
            labels=self.labels,
            past_expectations=expected,
        )

    def _statement(self, statement: Line, rest: Iterator[Line]) -> None:
        word = re.split(r"\W", statement.text, maxsplit=1)[0]
        tail = statement.text[len(word) :].strip()
        if word in _DECLARATIONS:
            self._declare(word, tail)
        elif word == "model":
            for line in _body(statement, rest):
                with at_line(line.number):
                    self._equation(line)
        elif word in _BLOCKS or word in _COMMANDS:
            body = _body(statement, rest) if word in _BLOCKS else ()
            self.commands.append(Command(word, statement.number, _options(tail[1:-1]), body))
        elif tail.startswith("="):
            self._assign(statement.text)
        else:
            raise ModelError(f"the statement '{statement.text[:40]}' is not supported.")

    def _declare(self, kind: str, text: str) -> None:
        while text:
            match = _DECLARED.match(text)
            if not match:
                raise ModelError(f"cannot read a name at '{text[:30]}'.")
            if match[1] in self.kinds:
                raise ModelError(f"'{match[1]}' is declared twice. Is a semicolon missing?")
            self.kinds[match[1]] = kind
            if label := _options(match[2] or "").get("long_name"):
                self.labels[match[1]] = label
            text = text[match.end() :]

    def _assign(self, text: str) -> None:
        target, expression = parse_assignment(text)
        if self.kinds.get(target.name) != "parameters":
            known = [name for name, kind in self.kinds.items() if kind == "parameters"]
            raise ModelError(unknown_name("parameter", target.name, known))
        if self.commands:
            raise ModelError("set every parameter before the first command or value block.")
        self.values[target.name] = scalar(expression, self.values)

    def _equation(self, line: Line) -> None:
        if line.text.startswith("#"):
            target, expression = parse_assignment(line.text[1:])
            self.locals[target.name] = self._resolve(expression, line)
            return
        tagged = re.match(r"\[((?:'[^']*'|[^\]'])*)\]", line.text)
        tags = _options(tagged[1]) if tagged else {}
        if special := sorted({"mcp", "static", "dynamic", "bind", "relax"} & set(tags)):
            raise ModelError(f"the equation tag '{special[0]}' is not supported.")
        sides = _EQUALS.split(line.text[tagged.end() if tagged else 0 :])
        if len(sides) > 2:
            raise ModelError("an equation has one '='. Is a semicolon missing?")
        left, *right = (self._resolve(parse_expression(side), line) for side in sides)
        name = tags.get("name", str(len(self.equations) + 1))
        self.equations.append(Equation(name, left, right[0] if right else Number(0.0), line.number))

    def _resolve(self, expression: Expression, line: Line) -> Expression:
        """Write out model-local variables, and give each past expectation a variable."""

        def rule(node: Expression) -> Expression:
            if isinstance(node, Expectation):
                return self._past_expectation(node, line)
            if not isinstance(node, Symbol):
                return node
            if node.name in self.locals:
                if node.shift:
                    raise ModelError(f"the model-local '{node.name}' cannot have a lead or lag.")
                return self.locals[node.name]
            if node.name not in self.kinds:
                raise ModelError(unknown_name("name", node.name, [*self.kinds, *self.locals]))
            return Symbol(node.name) if self.kinds[node.name] == "parameters" else node

        return rewrite(expression, rule)

    def _past_expectation(self, node: Expectation, line: Line) -> Symbol:
        def lead(part: Expression) -> Expression:
            if isinstance(part, Symbol) and self.kinds.get(part.name) != "parameters":
                return Symbol(part.name, part.shift + node.age)
            return part

        if node not in self.expectations:
            name = f"AUX_EXPECTATION_{len(self.expectations) + 1}"
            ahead = rewrite(node.operand, lead)
            self.expectations[node] = Equation(name, Symbol(name), ahead, line.number)
        return Symbol(self.expectations[node].name, -node.age)
