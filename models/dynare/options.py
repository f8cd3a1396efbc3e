"""A command's options, and notices of the lines that were not run."""

from collections.abc import Collection

from macrodesk.models.language.lines import Line, LineError
from macrodesk.models.language.modfile import (
    Command,
)
from macrodesk.models.language.shocks import MAX_PERIODS


def whole_option(
    command: Command, name: str, default: int, least: int = 0, most: int = MAX_PERIODS
) -> int:
    text = command.options.get(name, str(default))
    if not (text.isascii() and text.isdecimal() and len(text) < 10 and least <= int(text) <= most):
        raise LineError(command.line, f"give {name}=N, with N from {least} to {most}.")
    return int(text)


def refuse_other_options(command: Command, known: Collection[str]) -> None:
    if other := [name for name in command.options if name not in known]:
        raise LineError(
            command.line,
            f"the option {other[0]} of {command.name} is not supported, and may change the answer.",
        )


def skipped_notice(lines: list[Line], what: str) -> list[str]:
    places = list(dict.fromkeys(line.place.removeprefix("line ") for line in lines))
    shown = ", ".join(places[:8]) + (f" and {len(places) - 8} more" if len(places) > 8 else "")
    return [f"{what}: line{'s' * (len(places) > 1)} {shown}."] if places else []
