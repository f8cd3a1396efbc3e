"""Cutting a model file into statements.

As in Dynare, a line that starts with a keyword or a declared name is read to its semicolon. Any
other line is MATLAB.
"""

import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from macrodesk.models.language.commands import KEYWORDS
from macrodesk.models.language.lines import Line, LineError

# A quote after a name or bracket is MATLAB's transpose.
QUOTED = r"(?<![\w)\]}.'])'[^']*'|\"[^\"]*\"|\$[^$]*\$"
_COMMENT = re.compile(rf"{QUOTED}|(/\*|//|%)")
_SEMICOLON = re.compile(rf"{QUOTED}|(;)")
_WORD = re.compile(r"\w*")


def without_comments(lines: Iterable[Line]) -> Iterator[Line]:
    """Lines that hold something besides comments."""
    inside = False
    for line in lines:
        kept, rest = "", line.text
        while rest:
            if inside:
                _, closer, rest = rest.partition("*/")
                inside = not closer
                continue
            opener = next((m for m in _COMMENT.finditer(rest) if m[1]), None)
            kept += rest[: opener.start() if opener else None] + " "
            inside = opener is not None and opener[1] == "/*"
            rest = rest[opener.end() :] if opener and inside else ""
        if kept := kept.strip():
            yield replace(line, text=kept)


class Statements:
    """Each statement has the place of its first line."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self._lines = deque(without_comments(lines))

    def __bool__(self) -> bool:
        return bool(self._lines)

    def next_is_matlab(self, declared: Collection[str]) -> bool:
        text = self._lines[0].text
        word = first_word(text)
        if word in declared:
            return False
        return word.lower() not in KEYWORDS or text[len(word) :].lstrip().startswith("=")

    def dynare(self) -> Line:
        """The next statement, without its semicolon."""
        first, pieces = self._lines[0], []
        while self._lines:
            line = self._lines.popleft()
            end = next((m for m in _SEMICOLON.finditer(line.text) if m[1]), None)
            pieces.append(line.text[: end.start() if end else None])
            if end:
                if rest := line.text[end.end() :].strip():
                    self._lines.appendleft(replace(line, text=rest))
                return replace(first, text=" ".join(pieces).strip())
        raise LineError(first, "this statement does not end with a semicolon.")

    def matlab(self) -> Line:
        """The next line, with those that continue it."""
        first = self._lines.popleft()
        pieces, depth = [first.text], _open_brackets(first.text)
        while self._lines and (depth > 0 or pieces[-1].endswith("...")):
            pieces[-1] = pieces[-1][:-3] if pieces[-1].endswith("...") else pieces[-1] + ";"
            pieces.append(self._lines.popleft().text)
            depth += _open_brackets(pieces[-1])
        return replace(first, text=" ".join(pieces))

    def body(self, opening: Line, verbatim: bool = False) -> tuple[Line, ...]:
        body: list[Line] = []
        while self._lines:
            closes = re.match(r"end\s*;", self._lines[0].text)
            statement = self.matlab() if verbatim and not closes else self.dynare()
            if closes or (statement.text.lower() == "end" and not verbatim):
                return tuple(body)
            if statement.text:
                body.append(statement)
        raise LineError(opening, "this block has no 'end;'.")


def first_word(text: str) -> str:
    match = _WORD.match(text)
    return match[0] if match else ""


def _open_brackets(text: str) -> int:
    bare = re.sub(QUOTED, "", text)
    return sum(map(bare.count, "[{")) - sum(map(bare.count, "]}"))
