"""Reading declarations and the model block."""

import re
from collections.abc import Sequence
from dataclasses import replace

from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.models.language.commands import DECLARATIONS
from macrodesk.models.language.expressions import (
    Call,
    Expectation,
    Expression,
    Number,
    Symbol,
    rewrite,
    shift,
    symbols,
)
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.language.lines import Line, closing_bracket
from macrodesk.models.language.options import parse_options
from macrodesk.models.language.regimes import Constraint, Version, switch, switched
from macrodesk.models.language.trends import Trends
from macrodesk.models.model import Equation, EquationSystem

MAX_SHIFT = 1000
_DECLARED = re.compile(r"([A-Za-z_]\w*)\s*(?:\$[^$]*\$)?\s*(?:\(((?:'[^']*'|[^)'])*)\))?[\s,]*")
_TAGS = re.compile(r"\[((?:'[^']*'|\"[^\"]*\"|[^\]'\"])*)\]")
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")


def split_assignment(text: str) -> tuple[Symbol, str]:
    sides = _EQUALS.split(text)
    target = parse_expression(sides[0]) if len(sides) == 2 else None
    if not isinstance(target, Symbol):
        raise ModelError(f"expected NAME = VALUE, found '{text[:60]}'. Is a semicolon missing?")
    return target, sides[1].strip()


class ModelReader:
    """Gathers a file's declarations and equations, one statement at a time, into a model."""

    def __init__(self) -> None:
        self.kinds: dict[str, str] = {}
        self._labels: dict[str, str] = {}
        self._predetermined: set[str] = set()
        self._locals: dict[str, Expression] = {}
        self._equations: list[Equation] = []
        self._static: list[Expression] = []
        self._dynamic: list[int] = []
        self._expectations: dict[Expectation, Equation] = {}
        self._steady: dict[str, str] = {}
        self._versions: dict[str, tuple[int, list[Version]]] = {}
        self._trends = Trends()

    def named(self, kind: str) -> tuple[str, ...]:
        return tuple(name for name, its_kind in self.kinds.items() if its_kind == kind)

    def declare(self, kind: str, text: str) -> None:
        trend, position = self._trend(kind, text)
        kind = kind.removesuffix("_det").removeprefix("log_")
        while position < len(text):
            match = _DECLARED.match(text, position)
            if not match or match[1] in DECLARATIONS or match[1] == "model":
                found = text[position : position + 30]
                raise ModelError(f"cannot read a name at '{found}'. Is a semicolon missing?")
            name, position = match[1], match.end()
            if kind == "predetermined_variables":
                if self.kinds.get(name) != "var":
                    raise ModelError(unknown_name("variable", name, self.named("var")))
                self._predetermined.add(name)
            elif kind != "model_local_variable" and self.kinds.setdefault(name, kind) != kind:
                raise ModelError(f"'{name}' is declared twice, as two kinds of thing.")
            if label := parse_options(match[2] or "").get("long_name"):
                self._labels[name] = label
            if trend:
                (self._trends.deflators if kind == "var" else self._trends.growth)[name] = trend

    def _trend(self, kind: str, text: str) -> tuple[tuple[Expression, bool] | None, int]:
        """The deflator or growth factor that opens a declaration, and where its names begin."""
        if not text.startswith("(") and not kind.endswith("trend_var"):
            return None, 0
        end = closing_bracket(text)
        options = parse_options(text[1:end])
        allowed = ("deflator", "log_deflator") if kind == "var" else (kind[:-9] + "growth_factor",)
        if len(options) != 1 or (name := min(options)) not in allowed:
            raise ModelError(f"{kind}{text[: end + 1]} is not supported.")
        names = text[end + 1 :].lstrip()
        trend = self._resolve(parse_expression(options[name]), Line(0, "")), name.startswith("log")
        return trend, len(text) - len(names)

    def of_one_period(self, text: str, line: Line) -> Expression:
        """An objective or a condition, which may hold only current endogenous variables."""
        expression = self._resolve(parse_expression(text), line)
        for symbol in symbols(expression):
            if symbol.shift or self.kinds.get(symbol.name) in ("varexo", "trend_var"):
                raise ModelError(
                    f"this may hold no lead, lag or exogenous variable. Define a variable for {symbol.name}."
                )
        return expression

    def read(self, line: Line) -> None:
        """One statement of the model block."""
        if line.text.startswith("#"):
            target, text = split_assignment(line.text[1:])
            if target.name in self.kinds:
                raise ModelError(f"the model-local '{target.name}' is also declared. Rename it.")
            self._locals[target.name] = self._resolve(parse_expression(text), line)
            return
        tagged = _TAGS.match(line.text)
        tags = parse_options(tagged[1]) if tagged else {}
        text, _, complement = line.text[tagged.end() if tagged else 0 :].partition("⟂")
        sides = _EQUALS.split(text)
        if len(sides) > 2:
            raise ModelError("an equation has one '='. Is a semicolon missing?")
        left, *right = (self._resolve(parse_expression(side), line) for side in sides)
        name = tags.get("name", str(len(self._equations) + 1))
        equation = Equation(name, left, right[0] if right else Number(0.0), line.number)
        if {"bind", "relax"} & set(tags) and not self._is_new_version(equation, tags, line):
            return
        if "static" in tags:
            self._static.append(equation.residual)
            return
        if "dynamic" in tags:
            self._dynamic.append(len(self._equations))
        self._equations.append(replace(equation, complement=tags.get("mcp", complement.strip())))

    def _is_new_version(self, equation: Equation, tags: dict[str, str], line: Line) -> bool:
        """Keep one regime's version of an equation, and say whether it is the first."""
        when = [
            (n, tag == "bind")
            for tag in ("bind", "relax")
            for n in re.findall(r"\w+", tags.get(tag, ""))
        ]
        if "name" not in tags or len(dict(when)) < len(when) or {"static", "dynamic"} & set(tags):
            raise ModelError("tag a regime's equation as [name='...', bind='...', relax='...'].")
        _, versions = self._versions.setdefault(equation.name, (len(self._equations), []))
        versions.append(Version(equation, dict(when), line))
        return len(versions) == 1

    def model(
        self, constraints: Sequence[Constraint] = (), planned: bool = False
    ) -> EquationSystem:
        """In a `planned` model, a policy maker chooses what the equations leave free."""
        variables, equations = self.named("var"), [*self._equations, *self._expectations.values()]
        spare = len(variables) - len(self._equations)
        if not self._equations or (spare < 1 if planned else spare):
            advice = "Give one equation for each variable declared with 'var'"
            raise ModelError(
                f"model block: {len(self._equations)} equations for {len(variables)} "
                f"variables. {advice}{', less one for each instrument' * planned}."
            )
        for position, versions in self._versions.values():
            equations[position] = switched(versions, constraints)
        if len(self._static) != len(self._dynamic):
            raise ModelError("model block: give one [static] equation for each [dynamic] one.")
        for position, static in zip(self._dynamic, self._static, strict=True):
            equations[position] = replace(equations[position], static=static)
        if self._predetermined or self._trends.growth or self._trends.deflators:
            equations = [
                replace(
                    e,
                    left=self._standard(e.left),
                    right=self._standard(e.right),
                    static=e.static and self._standard(e.static),
                )
                for e in equations
            ]
        used = {name for equation in equations for name in equation.names}
        if unused := [name for name in variables if name not in used]:
            raise ModelError(f"model block: no equation holds {', '.join(unused)}.")
        expected = tuple(equation.name for equation in self._expectations.values())
        return EquationSystem(
            endogenous=variables + expected,
            exogenous=self.named("varexo"),
            parameters=(
                *self.named("parameters"),
                *(switch(c.name) for c in constraints),
                *self._steady,
            ),
            equations=tuple(equations),
            labels=self._labels,
            past_expectations=expected,
            steady_values=self._steady,
        )

    def _resolve(self, expression: Expression, line: Line) -> Expression:
        """Write out model-local variables and operators."""

        def rule(node: Expression) -> Expression:
            match node:
                case Expectation():
                    return self._past_expectation(node, line)
                case Call("steady_state", (operand,)):
                    return rewrite(operand, self._at_steady_state)
                case Call("diff", (operand,)):
                    return Call("-", (operand, shift(operand, -1, self._is_variable)))
                case Symbol(name, lead) if name in self._locals:
                    if lead:
                        raise ModelError(f"the model-local '{name}' cannot have a lead or lag.")
                    return self._locals[name]
                case Symbol(name, lead):
                    if name not in self.kinds:
                        raise ModelError(unknown_name("name", name, [*self.kinds, *self._locals]))
                    if abs(lead) > MAX_SHIFT:
                        raise ModelError(f"a lead or lag may be at most {MAX_SHIFT}.")
                    is_constant = self.kinds[name] == "parameters"
                    return Symbol(name, 0 if is_constant else lead)
            return node

        return rewrite(expression, rule)

    def _standard(self, expression: Expression) -> Expression:
        """With stocks dated at the end of the period, and without trends."""
        return self._trends.removed(rewrite(expression, self._at_end_of_period), self._is_variable)

    def _at_end_of_period(self, node: Expression) -> Expression:
        if isinstance(node, Symbol) and node.name in self._predetermined:
            return Symbol(node.name, node.shift - 1)
        return node

    def _is_variable(self, name: str) -> bool:
        return self.kinds.get(name) != "parameters" and name not in self._steady

    def _at_steady_state(self, node: Expression) -> Expression:
        if not isinstance(node, Symbol) or not self._is_variable(node.name):
            return node
        name = f"STEADY_STATE({node.name})"
        self._steady[name] = node.name
        return Symbol(name)

    def _past_expectation(self, node: Expectation, line: Line) -> Symbol:
        if node.age > MAX_SHIFT:
            raise ModelError(f"a lead or lag may be at most {MAX_SHIFT}.")
        if node not in self._expectations:
            name = f"AUX_EXPECTATION_{len(self._expectations) + 1}"
            ahead = shift(node.operand, node.age, self._is_variable)
            self._expectations[node] = Equation(name, Symbol(name), ahead, line.number)
        return Symbol(self._expectations[node].name, -node.age)
