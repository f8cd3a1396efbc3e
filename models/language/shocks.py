"""Reading `shocks` blocks: known paths, and the covariance of surprises."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.lines import Line, LineError, at_line, split_outside_brackets
from macrodesk.models.language.modfile import Command
from macrodesk.models.language.statements import first_word
from macrodesk.models.language.workspace import Workspace
from macrodesk.models.model import Model

MAX_PERIODS = 100_000


@dataclass(frozen=True)
class KnownValues:
    variable: str
    first: int
    values: tuple[float, ...]
    line: Line
    multiplies: bool = False


class Shocks:
    def __init__(self, model: Model, workspace: Workspace) -> None:
        self._model, self._workspace = model, workspace
        self.paths: list[KnownValues] = []
        self._covariances: dict[frozenset[str], float] = {}

    @property
    def deviations(self) -> dict[str, float]:
        return {
            min(names): math.sqrt(v) for names, v in self._covariances.items() if len(names) == 1
        }

    @property
    def correlations(self) -> dict[frozenset[str], float]:
        sizes = self.deviations
        return {
            pair: value / (math.prod(sizes.get(name, 0) for name in pair) or math.inf)
            for pair, value in self._covariances.items()
            if len(pair) == 2
        }

    def read(self, block: Command) -> None:
        if other := sorted(set(block.options) - {"overwrite"}):
            raise ModelError(f"{block.name}({other[0]}) is not supported.")
        if "overwrite" in block.options:
            self.paths, self._covariances = [], {}
        correlations, name = {}, ""
        dated = list(known_values(block, self._workspace, self._model.exogenous))
        for line in block.body:
            with at_line(line):
                word = first_word(line.text).lower()
                names, _, value = line.text[len(word) :].partition("=")
                if word == "stderr" and name:
                    deviation = self._size(line.text[len(word) :])
                    self._covariances[frozenset([name])] = deviation * deviation
                elif word in ("var", "corr"):
                    group = frozenset(
                        require(part.strip(), self._model.variables, "shock")
                        for part in names.split(",")
                    )
                    if len(group) > 2 or (word == "corr" and len(group) < 2):
                        raise ModelError("a covariance or correlation is between two shocks.")
                    name = "" if value else min(group)
                    if word == "corr":
                        correlations[group] = self._size(value)
                    elif value:
                        self._covariances[group] = self._size(value, signed=len(group) == 2)
                elif word not in ("periods", "values"):
                    raise ModelError(
                        "write a shock as 'var NAME;', then 'stderr ...;' or 'periods ...; values ...;'."
                    )
        sizes = self.deviations
        for pair, correlation in correlations.items():
            self._covariances[pair] = correlation * math.prod(sizes.get(name, 0) for name in pair)
        self.paths += dated

    def _size(self, text: str, signed: bool = True) -> float:
        value = self._workspace.number(text)
        if not abs(value) < 1e100 or (value < 0 and not signed):
            raise ModelError(f"'{text.strip()}' is {value:g}, which cannot be a shock's size.")
        return value


def known_values(
    block: Command, workspace: Workspace, known: Collection[str]
) -> Iterator[KnownValues]:
    """Each 'var NAME; periods ...; values ...;' of a block."""
    name, spans, opened = "", list[range](), block.line
    for line in block.body:
        with at_line(line):
            word = first_word(line.text).lower()
            rest = line.text[len(word) :].strip()
            if spans and word != "values":
                raise ModelError("'periods' must be followed by 'values'.")
            if word == "var":
                name = rest
            elif word == "periods":
                require(name, known, "variable for a path")
                spans, opened = _spans(rest), line
            elif word == "values":
                items = [item for item in split_outside_brackets(rest, " \t,") if item]
                items = [rest] if len(spans) == 1 else items
                if len(items) != len(spans):
                    raise ModelError("give one value for each period or range of periods.")
                for span, item in zip(spans, items, strict=True):
                    values = workspace.matrix(item).ravel("F").tolist()
                    if len(values) not in (1, len(span)):
                        raise ModelError(
                            f"'{item}' has {len(values)} values for {len(span)} periods."
                        )
                    path = tuple(values * (len(span) // len(values)))
                    yield KnownValues(name, span[0], path, line, block.name == "mshocks")
                spans = []
    if spans:
        raise LineError(opened, "'periods' must be followed by 'values'.")


def _spans(text: str) -> list[range]:
    found = re.findall(r"(\d{1,9})(?:\s*:\s*(\d{1,9}))?", text)
    spans = [range(int(first), int(last or first) + 1) for first, last in found]
    if (
        not re.fullmatch(r"[0-9\s:,]+", text)
        or not spans
        or not all(s and s[-1] <= MAX_PERIODS for s in spans)
    ):
        raise ModelError(f"write periods as whole numbers up to {MAX_PERIODS}, such as '1 3:5'.")
    return spans
