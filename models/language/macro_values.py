"""The values of Dynare's macro language: numbers, truth values, strings, tuples and arrays."""

import math
import operator
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.models.language.expressions import ARITHMETIC, Number, scalar
from macrodesk.models.language.grammar import formula, is_function
from macrodesk.models.language.script import Node, parse_script

MAX_STEPS = 1_000_000
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "length": len,
    "isempty": lambda value: len(value) == 0,
    "sum": sum,
    "mod": math.fmod,
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "trunc": math.trunc,
    "gamma": math.gamma,
    "lgamma": math.lgamma,
    "isboolean": lambda value: isinstance(value, bool),
    "isreal": lambda value: type(value) in (int, float),
    "isstring": lambda value: isinstance(value, str),
    "istuple": lambda value: isinstance(value, tuple),
    "isarray": lambda value: isinstance(value, list),
}


class Macros:
    """Named values and functions. Every step is counted, so that nothing can run away."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.functions: dict[str, tuple[list[str], Node]] = {}
        self.steps = 0

    def spend(self, steps: float = 1) -> None:
        if not self.steps + steps <= MAX_STEPS:
            raise ModelError(f"macros expand to over {MAX_STEPS:,} steps. Is a loop too long?")
        self.steps += int(steps)

    def evaluate(self, text: str) -> Any:
        try:
            return self._value(parse_script(text))
        except (TypeError, ValueError, IndexError, ArithmeticError):
            raise ModelError(
                f"cannot compute '{text.strip()[:60]}'. Check its types, indices and arguments."
            ) from None

    def bind(self, names: list[str], value: Any) -> None:
        if len(names) > 1 and not (isinstance(value, tuple) and len(value) == len(names)):
            raise ModelError(f"({', '.join(names)}) needs a tuple of {len(names)} values.")
        self.values.update(zip(names, value if len(names) > 1 else [value], strict=True))

    def shown(self, value: Any) -> str:
        if isinstance(value, list | tuple):
            self.spend(len(value))
            inside = ", ".join(map(self.shown, value))
            return f"[{inside}]" if isinstance(value, list) else f"({inside})"
        if isinstance(value, bool):
            return str(value).lower()
        return value if isinstance(value, str) else f"{value:.15g}"

    def _value(self, node: Any) -> Any:
        self.spend()
        parts, value = node.children, self._value
        match node.data:
            case "number":
                return float(parts[0].lower().replace("d", "e"))
            case "string":
                return str(parts[0][1:-1])
            case "name":
                known = {"true": True, "false": False}
                if parts[0] not in self.values and parts[0] not in known:
                    raise ModelError(unknown_name("macro variable", parts[0], self.values))
                return self.values.get(parts[0], known.get(parts[0]))
            case "either":
                return bool(value(parts[0]) or value(parts[1]))
            case "both":
                return bool(value(parts[0]) and value(parts[1]))
            case "member":
                return value(parts[0]) in self._counted(value(parts[1]))
            case "unary":
                signs: dict[str, Any] = {"-": operator.neg, "+": operator.pos}
                return signs.get(parts[0], operator.not_)(value(parts[1]))
            case "binary":
                return self._binary(value(parts[0]), parts[1], value(parts[2]))
            case "span":
                first, *step, last = map(value, parts)
                by = step[0] if step else 1
                count = math.floor((last - first) / by + 1e-10) + 1
                self.spend(max(count, 0))
                return [first + k * by for k in range(count)]
            case "tuple":
                return tuple(map(self._flat, parts))
            case "array":
                return list(map(self._flat, parts))
            case "index":
                return self._indexed(value(parts[0]), [value(part) for part in parts[1:]])
            case "call":
                return self._call(str(parts[0]), parts[1:])
            case "mapped":
                return [value(parts[0]) for _ in self._each(*parts[1:])]
            case "filtered" if parts[0].data == "member":
                return list(self._each(parts[0].children[0], parts[0].children[1], parts[1]))
        raise ValueError

    def _flat(self, node: Node) -> Any:
        """Nesting is paid for by size, as it could double at every step."""
        value = self._value(node)
        self.spend(len(self.shown(value)) // 8)
        return value

    def _counted(self, value: Any) -> Any:
        self.spend(len(value) // 8)
        return value

    def _each(self, pattern: Any, items: Node, condition: Node | None = None) -> Iterator[Any]:
        names = [str(token) for token in pattern.scan_values(lambda _: True)]
        for item in self._value(items):
            self.bind(names, item)
            if condition is None or self._value(condition):
                yield item

    def _indexed(self, whole: Any, indices: list[Any]) -> Any:
        places = [k for index in indices for k in (index if isinstance(index, list) else [index])]
        if not all(k >= 1 and k == int(k) for k in places):
            raise IndexError
        picked = [whole[int(k) - 1] for k in self._counted(places)]
        if isinstance(whole, str):
            return "".join(picked)
        return picked if len(indices) > 1 or isinstance(indices[0], list) else picked[0]

    def _binary(self, left: Any, sign: str, right: Any) -> Any:
        if isinstance(left, list) and isinstance(right, list) and sign in ("-", "|", "&", "*"):
            self.spend(len(left) * len(right) // (1 if sign == "*" else 16))
            if sign == "*":
                tuples = ([x if isinstance(x, tuple) else (x,) for x in s] for s in (left, right))
                return [a + b for a, b in product(*tuples)]
            if sign == "|":
                return left + [item for item in right if item not in left]
            return [item for item in left if (item in right) == (sign == "&")]
        if sign not in ARITHMETIC:
            raise TypeError
        if sign in ("*", "^"):
            return math.pow(left, right) if sign == "^" else float(left + 0) * float(right + 0)
        result = ARITHMETIC[sign](left, right)
        return self._counted(result) if isinstance(result, str | list | tuple) else result

    def _call(self, name: str, nodes: list[Any]) -> Any:
        if name == "defined":
            return nodes[0].children[0] in (*self.values, *self.functions)
        arguments = [self._value(node) for node in nodes]
        if name in self.functions:
            (names, body), outer = self.functions[name], self.values
            self.values = outer | dict(zip(names, arguments, strict=True))
            try:
                return self._value(body)
            finally:
                self.values = outer
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*arguments)
        if not is_function(name):
            raise ModelError(unknown_name("macro function", name, [*self.functions, *_FUNCTIONS]))
        return scalar(formula(name, tuple(Number(a + 0.0) for a in arguments)), {})
