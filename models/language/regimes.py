"""OccBin's syntax: constraints that bind at times, and equations that differ while they do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product

from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.derivatives import ONE, ZERO, times, total
from macrodesk.models.language.expressions import Call, Expression, Symbol
from macrodesk.models.language.lines import Line, LineError, at_line
from macrodesk.models.language.statements import first_word
from macrodesk.models.model import Equation

_MOST_CONSTRAINTS = 8


@dataclass(frozen=True)
class Constraint:
    """It starts to bind where `bind` is true, and stops where `relax` is."""

    name: str
    bind: Expression
    relax: Expression


@dataclass(frozen=True)
class Version:
    """An equation that holds where each constraint in `when` binds, or does not."""

    equation: Equation
    when: Mapping[str, bool]
    line: Line


def switch(constraint: str) -> str:
    """The parameter that is 1 while a constraint binds, and otherwise 0. The name is Dynare's."""
    return f"occbin_{constraint}_bind"


def read_constraints(
    body: Sequence[Line], condition: Callable[[str, Line], Expression]
) -> tuple[Constraint, ...]:
    parts: dict[str, dict[str, Expression]] = {}
    opened: dict[str, Line] = {}
    for line in body:
        with at_line(line):
            word = first_word(line.text).lower()
            rest = line.text[len(word) :].strip()
            if word == "name" and (name := rest.strip("'\"")) not in parts:
                parts[name], opened[name] = {}, line
            elif word in ("bind", "relax") and parts:
                found = condition(rest, line)
                if not (isinstance(found, Call) and found.function in ("<", "<=", ">", ">=")):
                    raise ModelError(f"write {word} as an inequality, such as '{word} i < 0;'.")
                parts[next(reversed(parts))][word] = found
            elif word not in ("error_bind", "error_relax"):
                raise ModelError("write each constraint once: name 'NAME'; bind ...; relax ...;")
    for count, (name, given) in enumerate(parts.items()):
        if "bind" not in given or count >= _MOST_CONSTRAINTS:
            raise LineError(
                opened[name], f"give up to {_MOST_CONSTRAINTS} constraints, each with 'bind'."
            )
    return tuple(
        Constraint(name, given["bind"], given.get("relax", Call("-", (ONE, given["bind"]))))
        for name, given in parts.items()
    )


def switched(versions: Sequence[Version], constraints: Sequence[Constraint]) -> Equation:
    """One equation for all regimes, in which the switches pick a version."""
    known, first = [constraint.name for constraint in constraints], versions[0]
    for version in versions:
        with at_line(version.line):
            for name in version.when:
                require(name, known, "constraint of occbin_constraints")
    for binds in product((False, True), repeat=len(known)):
        regime = dict(zip(known, binds, strict=True))
        if (count := sum(v.when.items() <= regime.items() for v in versions)) != 1:
            binding = ", ".join(name for name in known if regime[name]) or "nothing"
            raise LineError(
                first.line,
                f"equation '{first.equation.name}' has {count} versions for when {binding} binds. "
                "Give one for each regime, with the tags bind and relax.",
            )

    def term(version: Version) -> Expression:
        factors = [
            Symbol(switch(name)) if binds else Call("-", (ONE, Symbol(switch(name))))
            for name, binds in version.when.items()
        ]
        return reduce(times, factors, version.equation.residual)

    return replace(first.equation, left=total([term(v) for v in versions]), right=ZERO)
