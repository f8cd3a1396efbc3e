"""Lines of a model file, and faults that name them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from macrodesk.models.errors import ModelError


@dataclass(frozen=True, slots=True)
class Line:
    """`file` is empty for the main file, and otherwise names an included one."""

    number: int
    text: str
    file: str = ""

    @property
    def place(self) -> str:
        return f"line {self.number}" + (f" of {self.file}" if self.file else "")


def numbered(text: str, file: str = "") -> Iterator[Line]:
    return (Line(n, part, file) for n, part in enumerate(re.split(r"\r\n|\r|\n", text), 1))


def listed(lines: list[Line], what: str) -> list[str]:
    """A notice that names some lines, or none if there are none."""
    places = list(dict.fromkeys(line.place.removeprefix("line ") for line in lines))
    shown = ", ".join(places[:8]) + (f" and {len(places) - 8} more" if len(places) > 8 else "")
    return [f"{what}: line{'s' * (len(places) > 1)} {shown}."] if places else []


class LineError(ModelError):
    """A fault on a known line of a file whose name the caller adds."""

    def __init__(self, line: Line, message: str) -> None:
        super().__init__(f"{line.place}: {message}")


@contextmanager
def at_line(line: Line) -> Iterator[None]:
    """Give any fault raised inside the place of the line being read."""
    try:
        yield
    except LineError:
        raise
    except RecursionError:
        raise LineError(line, "this is nested too deeply. Split it.") from None
    except ModelError as error:
        raise LineError(line, str(error)) from None


@contextmanager
def in_file(name: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise ModelError(f"{name}, model block: an equation is nested too deeply.") from None
    except ModelError as error:
        raise ModelError(f"{name}, {error}") from None


def split_outside_brackets(text: str, separators: str) -> list[str]:
    """Separators inside brackets or quotes do not count."""
    items, depth, quote, start = [], 0, "", 0
    for position, character in enumerate(text):
        if quote:
            quote = "" if character == quote else quote
        elif character == '"' or (character == "'" and not is_transpose(text, position)):
            quote = character
        elif depth == 0 and character in separators:
            items.append(text[start:position].strip())
            start = position + 1
        else:
            depth += (character in "([{") - (character in ")]}")
    return [*items, text[start:].strip()]


def closing_bracket(text: str) -> int:
    """Where the round bracket that opens a text is closed."""
    depth = 0
    for match in re.finditer(r"[()]", text):
        depth += 1 if match[0] == "(" else -1
        if not depth and text.startswith("("):
            return match.start()
    raise ModelError("a bracket is missing.")


def is_transpose(text: str, position: int) -> bool:
    return position > 0 and (text[position - 1].isalnum() or text[position - 1] in "_)]}.'")
