"""Dynare's macro processor, for numbers: define, if, ifdef, ifndef, for and @{...}."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from models.errors import ModelError
from models.language.expressions import scalar
from models.language.grammar import parse_expression

MAX_STEPS = 500_000
_DIRECTIVE = re.compile(r"\s*@#\s*(\w*)(.*)")
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    text: str


class LineError(ModelError):
    """A fault on a known line of a file whose name the caller adds."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")


def expand(text: str, defines: Mapping[str, float]) -> list[Line]:
    """Expand macros. Each resulting line keeps its number in the file."""
    expander = _Expander(dict(defines))
    expander.run([Line(n, line) for n, line in enumerate(text.splitlines(), 1)])
    return expander.output


def _directive(line: Line) -> tuple[str | None, str]:
    match = _DIRECTIVE.match(line.text)
    return (match[1], match[2].strip()) if match else (None, "")


def _branches(lines: list[Line], start: int, closer: str) -> tuple[list[Line], list[Line], int]:
    """The lines before and after a block's `else`, and the position of its end."""
    depth, middle = 0, None
    for position in range(start + 1, len(lines)):
        word, _ = _directive(lines[position])
        if word in _CLOSERS:
            depth += 1
        elif depth == 0 and word == "else":
            middle = position
        elif depth == 0 and word == closer:
            if middle is None:
                return lines[start + 1 : position], [], position
            return lines[start + 1 : middle], lines[middle + 1 : position], position
        elif word in _CLOSERS.values():
            depth -= 1
    raise LineError(lines[start].number, f"this block has no @#{closer}.")


class _Expander:
    def __init__(self, values: dict[str, float]) -> None:
        self.values = values
        self.output: list[Line] = []
        self.steps = 0

    def run(self, lines: list[Line]) -> None:
        position = 0
        while position < len(lines):
            line = lines[position]
            self._count(line)
            word, rest = _directive(line)
            if word is None:
                self.output.append(Line(line.number, self._substitute(line)))
            elif word == "define":
                name, _, definition = rest.partition("=")
                self.values[name.strip()] = self._value(definition, line)
            elif word in _CLOSERS:
                body, otherwise, position = _branches(lines, position, _CLOSERS[word])
                if word == "for":
                    self._loop(rest, body, line)
                else:
                    self.run(body if self._holds(word, rest, line) else otherwise)
            else:
                raise LineError(line.number, f"@#{word} is not supported here.")
            position += 1

    def _count(self, line: Line) -> None:
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise LineError(line.number, f"macros expand to over {MAX_STEPS:,} lines.")

    def _holds(self, word: str, condition: str, line: Line) -> bool:
        if word == "if":
            return bool(self._value(condition, line))
        return (condition in self.values) == (word == "ifdef")

    def _loop(self, header: str, body: list[Line], line: Line) -> None:
        match = re.fullmatch(r"(\w+)\s+in\s+([^:]+):([^:]+)", header)
        if not match:
            raise LineError(line.number, "write a loop as @#for NAME in FIRST:LAST.")
        first, last = (int(self._value(bound, line)) for bound in match.groups()[1:])
        for value in range(first, last + 1):
            self._count(line)
            self.values[match[1]] = value
            self.run(body)

    def _substitute(self, line: Line) -> str:
        return re.sub(r"@\{([^}]*)\}", lambda m: f"{self._value(m[1], line):.15g}", line.text)

    def _value(self, text: str, line: Line) -> float:
        try:
            value = scalar(parse_expression(text), self.values)
        except ModelError as error:
            raise LineError(line.number, str(error)) from None
        if not abs(value) < float("inf"):
            raise LineError(line.number, f"'{text.strip()}' is not a finite number.")
        return value
