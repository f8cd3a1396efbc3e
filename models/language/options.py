"""The options that are in force, each with the line that set it."""

import re
from collections.abc import Callable, Mapping

from macrodesk.models.errors import ModelError
from macrodesk.models.language.commands import CommandRule
from macrodesk.models.language.lines import Line, LineError, at_line, split_outside_brackets

MAX_PERIODS = 100_000


def parse_options(text: str) -> dict[str, str]:
    pairs = (item.partition("=") for item in split_outside_brackets(text, ",") if item)
    return {key.strip().lower(): value.strip().strip("'\"") for key, _, value in pairs}


def check_options(
    rule: CommandRule, command: str, given: Mapping[str, str], line: Line
) -> list[str]:
    """Refuse any option that the table does not allow. Returns notices of those that are omitted."""
    allowed, omitted = f"{rule.obeyed} {rule.harmless}".split(), rule.omitted.split()
    if other := [name for name in given if name not in (*allowed, *omitted)]:
        raise LineError(
            line, f"the option {other[0]} of {command} is not supported, and may change the answer."
        )
    left_out = [name for name in given if name in omitted]
    return [f"Not carried out: {', '.join(left_out)} of {command} ({line.place})."] * bool(left_out)


class Options:
    """Dynare's `options_`: what one command sets holds until another changes it.

    `compute` gives the number that an option's text stands for.
    """

    def __init__(self, compute: Callable[[str], float]) -> None:
        self._compute = compute
        self._settings: dict[str, tuple[str, Line]] = {}

    def set(self, given: Mapping[str, str], line: Line) -> "Options":
        self._settings |= {name: (text, line) for name, text in given.items()}
        return self

    def __contains__(self, name: str) -> bool:
        return name in self._settings

    @property
    def texts(self) -> dict[str, str]:
        return {name: text for name, (text, _) in self._settings.items()}

    def line(self, name: str) -> Line:
        return self._settings[name][1]

    def text(self, name: str, default: str = "") -> str:
        return self._settings[name][0] if name in self else default

    def names(self, name: str) -> list[str]:
        return re.findall(r"\w+", self.text(name))

    def is_on(self, name: str) -> bool:
        return self.text(name, "0").lower() not in ("0", "false")

    def number(self, name: str, default: float, least: float, most: float) -> float:
        if name not in self:
            return default
        with at_line(self.line(name)):
            if not least <= (value := self._compute(self.text(name))) <= most:
                raise ModelError(f"{name} must be from {least:g} to {most:g}.")
        return value

    def whole(self, name: str, default: int, least: int = 0, most: int = MAX_PERIODS) -> int:
        text = self.text(name, str(default))
        if text.isascii() and text.isdecimal() and len(text) < 10 and least <= int(text) <= most:
            return int(text)
        message = f"give {name}=N, with N from {least} to {most}."
        raise LineError(self.line(name), message) if name in self else ModelError(message)
