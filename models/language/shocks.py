"""Reading `shocks` blocks: known paths, and the covariance of surprises."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.lines import Line, LineError, at_line, split_outside_brackets
from macrodesk.models.language.modfile import Command
from macrodesk.models.language.options import MAX_PERIODS
from macrodesk.models.language.statements import first_word
from macrodesk.models.language.workspace import Workspace
from macrodesk.models.model import EquationSystem

Pair = frozenset[str]


@dataclass(frozen=True)
class KnownValues:
    """The values of an exogenous variable from the period `first` on, or with `mshocks` its factors."""

    variable: str
    first: int
    values: tuple[float, ...]
    line: Line
    multiplies: bool = False


class Shocks:
    """`paths` are known in advance, and `surprises` are OccBin's."""

    def __init__(self, model: EquationSystem, workspace: Workspace) -> None:
        self._model, self._workspace = model, workspace
        self.paths: list[KnownValues] = []
        self.surprises: list[KnownValues] = []
        self.deviations: dict[str, float] = {}
        self.stated_correlations: dict[Pair, float] = {}
        self._covariances: dict[Pair, float] = {}

    @property
    def correlations(self) -> dict[Pair, float]:
        """Of the pairs given with `corr`. As in Dynare, a later variance leaves their covariance alone."""
        return {
            pair: self._covariances[pair] / size if (size := self._product(pair)) else stated
            for pair, stated in self.stated_correlations.items()
        }

    @property
    def covariances(self) -> dict[Pair, float]:
        """Of the pairs given with `var`."""
        return {k: v for k, v in self._covariances.items() if k not in self.stated_correlations}

    def read(self, block: Command) -> None:
        dated = list(known_values(block, self._workspace, self._model.exogenous))
        kept = self.surprises if "surprise" in block.options else self.paths
        if "overwrite" in block.options:
            kept.clear()
            if block.name == "shocks" and kept is self.paths:
                self.deviations, self.stated_correlations, self._covariances = {}, {}, {}
        kept += dated
        correlations, name, given = {}, "", set[Pair]()
        for line in block.body:
            with at_line(line):
                word = first_word(line.text).lower()
                names, _, value = line.text[len(word) :].partition("=")
                if word == "stderr" and name:
                    group, value = frozenset([name]), line.text[len(word) :]
                    self.deviations[name] = abs(self._size(value))
                elif word in ("var", "corr"):
                    group = self._group(names, word)
                    name = "" if value else min(group)
                    if word == "corr":
                        correlations[group] = self._size(value)
                        if abs(correlations[group]) > 1:
                            raise ModelError("a correlation is from -1 to 1.")
                    elif value and len(group) == 2:
                        self._covariances[group] = self._size(value)
                    elif value:
                        self.deviations[min(group)] = math.sqrt(self._size(value, signed=False))
                elif word in ("periods", "values"):
                    continue
                else:
                    raise ModelError(
                        "write a shock as 'var NAME;', then 'stderr ...;' or 'periods ...; values ...;'."
                    )
                if value and group in given:
                    raise ModelError(
                        f"this block gives a size to {', '.join(sorted(group))} twice."
                    )
                given |= {group} if value else set()
        self.stated_correlations |= correlations
        self._covariances |= {pair: c * self._product(pair) for pair, c in correlations.items()}

    def _product(self, pair: Pair) -> float:
        return math.prod(self.deviations.get(name, 0.0) for name in pair)

    def _group(self, names: str, word: str) -> Pair:
        group = frozenset(
            require(n.strip(), self._model.variables, "shock") for n in names.split(",")
        )
        mixed = len({name in self._model.exogenous for name in group}) > 1
        if len(group) > 2 or mixed or (word == "corr" and len(group) < 2):
            raise ModelError("a covariance or correlation is between two shocks.")
        return group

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
                items = _values(rest)
                if len(items) != len(spans):
                    raise ModelError(
                        f"{len(items)} value(s) for {len(spans)} period(s) or range(s) of periods. "
                        "Give one for each, and put an expression in brackets."
                    )
                for span, item in zip(spans, items, strict=True):
                    values = workspace.matrix(item).ravel("F").tolist()
                    if len(values) not in (1, len(span)):
                        raise ModelError(
                            f"'{item}' has {len(values)} values for {len(span)} periods."
                        )
                    if not all(map(math.isfinite, values)):
                        raise ModelError(f"'{item}' has no value.")
                    path = tuple(values * (len(span) // len(values)))
                    yield KnownValues(name, span[0], path, line, block.name == "mshocks")
                spans = []
    if spans:
        raise LineError(opened, "'periods' must be followed by 'values'.")


def _values(text: str) -> list[str]:
    """As in Dynare, `1 - 2` is two values."""
    words = iter(filter(None, split_outside_brackets(text, " \t,")))
    return [word + next(words, "") if word in ("+", "-") else word for word in words]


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
