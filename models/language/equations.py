"""Reading declarations and the model block."""

import re
from dataclasses import replace
from functools import partial

from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.models.language.expressions import (
    Call,
    Expectation,
    Expression,
    Number,
    Symbol,
    rewrite,
)
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.language.keywords import DECLARATIONS
from macrodesk.models.language.lines import Line, split_outside_brackets
from macrodesk.models.model import Equation, Model

MAX_SHIFT = 1000
_DECLARED = re.compile(r"([A-Za-z_]\w*)\s*(?:\$[^$]*\$)?\s*(?:\(((?:'[^']*'|[^)'])*)\))?[\s,]*")
_TAGS = re.compile(r"\[((?:'[^']*'|\"[^\"]*\"|[^\]'\"])*)\]")
_EQUALS = re.compile(r"(?<![<>=!])=(?!=)")


def parse_options(text: str) -> dict[str, str]:
    pairs = (item.partition("=") for item in split_outside_brackets(text, ",") if item)
    return {key.strip().lower(): value.strip().strip("'\"") for key, _, value in pairs}


def split_assignment(text: str) -> tuple[Symbol, str]:
    sides = _EQUALS.split(text)
    target = parse_expression(sides[0]) if len(sides) == 2 else None
    if not isinstance(target, Symbol):
        raise ModelError(f"expected NAME = VALUE, found '{text[:60]}'. Is a semicolon missing?")
    return target, sides[1].strip()


class ModelReader:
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

    def named(self, kind: str) -> tuple[str, ...]:
        return tuple(name for name, its_kind in self.kinds.items() if its_kind == kind)

    def declare(self, kind: str, text: str) -> None:
        if text.startswith("("):
            raise ModelError(f"{kind}{text.partition(')')[0]}) is not supported.")
        kind, position = kind.removesuffix("_det"), 0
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
        if special := sorted({"bind", "relax"} & set(tags)):
            raise ModelError(f"the equation tag '{special[0]}' (OccBin) is not supported.")
        text, _, complement = line.text[tagged.end() if tagged else 0 :].partition("⟂")
        sides = _EQUALS.split(text)
        if len(sides) > 2:
            raise ModelError("an equation has one '='. Is a semicolon missing?")
        left, *right = (self._resolve(parse_expression(side), line) for side in sides)
        name = tags.get("name", str(len(self._equations) + 1))
        equation = Equation(name, left, right[0] if right else Number(0.0), line.number)
        if "static" in tags:
            self._static.append(equation.residual)
            return
        if "dynamic" in tags:
            self._dynamic.append(len(self._equations))
        self._equations.append(replace(equation, complement=tags.get("mcp", complement.strip())))

    def model(self) -> Model:
        variables, equations = self.named("var"), [*self._equations, *self._expectations.values()]
        if not self._equations or len(self._equations) != len(variables):
            raise ModelError(
                f"model block: {len(self._equations)} equations for {len(variables)} "
                "variables. Give one equation for each variable declared with 'var'."
            )
        if len(self._static) != len(self._dynamic):
            raise ModelError("model block: give one [static] equation for each [dynamic] one.")
        for position, static in zip(self._dynamic, self._static, strict=True):
            equations[position] = replace(equations[position], static=static)
        if self._predetermined:
            dated = partial(rewrite, rule=self._at_end_of_period)
            equations = [replace(e, left=dated(e.left), right=dated(e.right)) for e in equations]
        used = {name for equation in equations for name in equation.names}
        if unused := [name for name in variables if name not in used]:
            raise ModelError(f"model block: no equation holds {', '.join(unused)}.")
        expected = tuple(equation.name for equation in self._expectations.values())
        return Model(
            endogenous=variables + expected,
            exogenous=self.named("varexo"),
            parameters=(*self.named("parameters"), *self._steady),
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
                    return Call("-", (operand, self._shifted(operand, -1)))
                case Symbol(name, shift) if name in self._locals:
                    if shift:
                        raise ModelError(f"the model-local '{name}' cannot have a lead or lag.")
                    return self._locals[name]
                case Symbol(name, shift):
                    if name not in self.kinds:
                        raise ModelError(unknown_name("name", name, [*self.kinds, *self._locals]))
                    if abs(shift) > MAX_SHIFT:
                        raise ModelError(f"a lead or lag may be at most {MAX_SHIFT}.")
                    is_constant = self.kinds[name] == "parameters"
                    return Symbol(name, 0 if is_constant else shift)
            return node

        return rewrite(expression, rule)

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

    def _shifted(self, expression: Expression, by: int) -> Expression:
        def rule(node: Expression) -> Expression:
            if isinstance(node, Symbol) and self._is_variable(node.name):
                return Symbol(node.name, node.shift + by)
            return node

        return rewrite(expression, rule)

    def _past_expectation(self, node: Expectation, line: Line) -> Symbol:
        if node.age > MAX_SHIFT:
            raise ModelError(f"a lead or lag may be at most {MAX_SHIFT}.")
        if node not in self._expectations:
            name = f"AUX_EXPECTATION_{len(self._expectations) + 1}"
            ahead = self._shifted(node.operand, node.age)
            self._expectations[node] = Equation(name, Symbol(name), ahead, line.number)
        return Symbol(self._expectations[node].name, -node.age)
