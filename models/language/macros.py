"""Dynare's macro processor. It runs before comments are removed, as Dynare's does."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from macrodesk.models.errors import ModelError
from macrodesk.models.language.commands import FIRST_LINE
from macrodesk.models.language.lines import Line, LineError, at_line, numbered
from macrodesk.models.language.macro_values import Macros
from macrodesk.models.language.options import check_options
from macrodesk.models.language.script import parse_script

# Gives the text of a file that a model names, or raises `ModelError`.
Include = Callable[[str], str]
_MAX_DEPTH = 20
_DIRECTIVE = re.compile(r"\s*@#\s*(\w*)(.*)")
_COMMENT = re.compile(r'("[^"]*")|//.*|%.*|/\*.*?\*/')
_LOOP = re.compile(r"\(?([\w\s,]+?)\)?\s+in\b(.+?)(?:\swhen\s(.+))?")
_FIRST_LINE = re.compile(r"\s*//\s*--\+\s*options:(.*?)\+--")
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}


@dataclass
class _Directive:
    """`otherwise` is the next branch of a condition."""

    word: str
    rest: str
    line: Line
    body: list["Line | _Directive"] = field(default_factory=list)
    otherwise: "_Directive | None" = None


def expand(text: str, defines: Mapping[str, float | str], include: Include | None) -> list[Line]:
    """Each resulting line keeps its place. A text in `defines` is a macro expression."""
    expander = _Expander(include)
    first = next((line for line in numbered(text) if line.text), Line(1, ""))
    if match := _FIRST_LINE.match(first.text):
        with at_line(first):
            expander.take_options(re.findall(r"[^,\s]+", match[1]), first)
    for name, value in defines.items():
        expander.macros.values[name] = expander.macros.evaluate(str(value))
    expander.run(_nested(text, ""), 0)
    return expander.output


def _nested(text: str, file: str) -> list[Line | _Directive]:
    top = _Directive("", "", Line(0, ""))
    # Each open block, and its branch that is being read.
    blocks = [(top, top)]
    lines = numbered(text, file)
    for line in lines:
        block, branch = blocks[-1]
        if not (match := _DIRECTIVE.match(line.text)):
            branch.body.append(line)
            continue
        rest = _COMMENT.sub(lambda m: m[1] or "", match[2]).strip()
        while rest.endswith("\\\\"):
            following = next(lines, Line(0, "")).text
            rest = rest[:-2] + _COMMENT.sub(lambda m: m[1] or "", following).strip()
        found = _Directive(match[1].lower(), rest, line)
        if found.word in ("else", "elseif") and _CLOSERS.get(block.word) == "endif":
            branch.otherwise, blocks[-1] = found, (block, found)
        elif found.word == _CLOSERS.get(block.word):
            blocks.pop()
        elif found.word in ("else", "elseif", *_CLOSERS.values()):
            raise LineError(line, f"this @#{found.word} belongs to no block.")
        else:
            branch.body.append(found)
            if found.word in _CLOSERS:
                blocks.append((found, found))
    if (block := blocks[-1][0]) is not top:
        raise LineError(block.line, f"this block has no @#{_CLOSERS[block.word]}.")
    return top.body


class _Expander:
    def __init__(self, include: Include | None) -> None:
        self.macros, self.include = Macros(), include
        self.output: list[Line] = []
        self._folders: list[str] = []

    def take_options(self, words: list[str], line: Line) -> None:
        """Obey what a first line gives in place of Dynare's command line."""
        for word in words:
            if word.startswith("-D"):
                self._define(word[2:])
            elif word.startswith("-I"):
                self._folders.append(word[2:])
            else:
                check_options(FIRST_LINE, "the first line", {word.partition("=")[0]: ""}, line)

    def run(self, items: list[Line | _Directive], depth: int) -> None:
        for item in items:
            with at_line(item if isinstance(item, Line) else item.line):
                self.macros.spend(4)
                if isinstance(item, Line):
                    self.output.append(self._substituted(item))
                else:
                    self._obey(item, depth)

    def _obey(self, directive: _Directive, depth: int) -> None:
        word, rest, macros = directive.word, directive.rest, self.macros
        if word == "define":
            self._define(rest)
        elif word == "for":
            self._loop(directive, depth)
        elif word in _CLOSERS:
            branch: _Directive | None = directive
            while branch and not self._holds(branch):
                branch = branch.otherwise
            self.run(branch.body if branch else [], depth)
        elif word == "include":
            name = macros.shown(macros.evaluate(rest))
            if depth >= _MAX_DEPTH:
                raise ModelError(f"{name} includes itself.")
            self.run(_nested(self._included(name), name), depth + 1)
        elif word == "includepath":
            self._folders.append(macros.shown(macros.evaluate(rest)))
        elif word == "error":
            raise ModelError(macros.shown(macros.evaluate(rest)))
        elif word not in ("echo", "echomacrovars"):
            raise ModelError(f"@#{word} is not supported.")

    def _included(self, name: str) -> str:
        if self.include is None:
            raise ModelError("@#include is not supported for this file. Paste the text in.")
        faults = []
        for path in (name, *(f"{folder}/{name}" for folder in self._folders)):
            try:
                return self.include(path)
            except ModelError as fault:
                faults.append(fault)
        raise faults[0]

    def _define(self, text: str) -> None:
        match = re.fullmatch(r"(\w+)\s*(?:\(([\w\s,]*)\))?\s*(?:=(.*?);?)?", text)
        if not match:
            raise ModelError("write a definition as @#define NAME = VALUE.")
        if match[2] is None:
            self.macros.values[match[1]] = self.macros.evaluate(match[3] or "1")
        else:
            names = re.findall(r"\w+", match[2])
            self.macros.functions[match[1]] = names, parse_script(match[3] or "")

    def _holds(self, branch: _Directive) -> bool:
        if branch.word in ("ifdef", "ifndef"):
            return (branch.rest in self.macros.values) == (branch.word == "ifdef")
        with at_line(branch.line):
            return branch.word == "else" or bool(self.macros.evaluate(branch.rest))

    def _loop(self, loop: _Directive, depth: int) -> None:
        match = _LOOP.fullmatch(loop.rest)
        items = self.macros.evaluate(match[2]) if match else None
        if not match or not isinstance(items, list):
            raise ModelError("write a loop as @#for NAME in ARRAY, or in FIRST:LAST.")
        names = re.findall(r"\w+", match[1]) or ["_"]
        for item in items:
            self.macros.spend(2)
            self.macros.bind(names, item)
            if not match[3] or self.macros.evaluate(match[3]):
                self.run(loop.body, depth)

    def _substituted(self, line: Line) -> Line:
        def value(match: re.Match[str]) -> str:
            text = self.macros.shown(self.macros.evaluate(match[1]))
            self.macros.spend(len(text) // 32)
            return text

        self.macros.spend(len(line.text) // 32)
        if "@{" not in line.text:
            return line
        return Line(line.number, re.sub(r"@\{([^}]*)\}", value, line.text), line.file)
