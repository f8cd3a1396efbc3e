"""Cutting a model file into statements."""

import re
from collections.abc import Mapping

from models.language.macros import Line, LineError, expand

_QUOTED = r"'[^'\n]*'|\"[^\"\n]*\"|\$[^$\n]*\$"
_COMMENT = re.compile(rf"({_QUOTED})|/\*.*?\*/|//[^\n]*|%[^\n]*", re.DOTALL)
_PIECE = re.compile(rf"{_QUOTED}|;|[^;'\"$]+|.")


def statements(text: str, defines: Mapping[str, float]) -> list[Line]:
    """Statements without comments or semicolons, each with the line on which it starts."""
    bare = _COMMENT.sub(lambda m: m[1] or " " + "\n" * m[0].count("\n"), text)
    found: list[Line] = []
    pieces: list[str] = []
    start = 0
    for line in expand(bare, defines):
        for piece in _PIECE.findall(line.text + " "):
            if piece == ";":
                if pieces:
                    found.append(Line(start, "".join(pieces).strip()))
                pieces = []
            elif pieces or piece.strip():
                start = start if pieces else line.number
                pieces.append(piece)
    if pieces:
        raise LineError(start, "this statement does not end with a semicolon.")
    return found
