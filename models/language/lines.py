"""Lines of a model file, and faults that name them."""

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


def is_transpose(text: str, position: int) -> bool:
    return position > 0 and (text[position - 1].isalnum() or text[position - 1] in "_)]}.'")
