"""Plain MATLAB arithmetic on numbers and matrices. Nothing here can call out."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError
from macrodesk.models.language.expressions import ARITHMETIC, Symbol, fold
from macrodesk.models.language.folder import SAVE_ONCE
from macrodesk.models.language.grammar import formula, is_function
from macrodesk.models.language.lines import split_outside_brackets
from macrodesk.models.language.script import parse_script

MAX_ELEMENTS = 1_000_000
Lookup = Callable[[str], Array | None]
_CONSTANTS = {
    **{"pi": math.pi, "eps": 2.0**-52, "true": 1.0, "false": 0.0},
    **{"inf": math.inf, "Inf": math.inf, "INF": math.inf, "nan": math.nan, "NaN": math.nan},
}
_INNERMOST = re.compile(r"\[([^\[\]]*)\]")


def _shape(*sizes: Array) -> tuple[int, int]:
    rows, columns = (max(int(size.item()), 0) for size in (sizes * 2 if len(sizes) == 1 else sizes))
    _require_size(max(rows, 1) * max(columns, 1))
    return rows, columns


def _require_size(elements: float) -> None:
    if not elements <= MAX_ELEMENTS:
        raise ModelError(f"a matrix may have at most {MAX_ELEMENTS:,} elements.")


def _joined(axis: int, *parts: Array) -> Array:
    _require_size(sum(part.size for part in parts))
    return np.concatenate([part for part in parts if part.size] or [np.zeros((0, 0))], axis)


def _along(reduce: Callable[..., Any]) -> Callable[[Array], Any]:
    return lambda x: reduce(x, axis=int(len(x) == 1))


def _diagonal(x: Array) -> Array:
    if min(x.shape) > 1:
        return np.diag(x)[:, None]
    _require_size(x.size**2)
    return np.diag(x.ravel())


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "zeros": lambda *sizes: np.zeros(_shape(*sizes)),
    "ones": lambda *sizes: np.ones(_shape(*sizes)),
    "linspace": lambda a, b, n: np.linspace(a.item(), b.item(), _shape(n, np.ones(1))[0]),
    "length": lambda x: max(x.shape) if x.size else 0,
    "numel": np.size,
    "size": lambda x, axis: x.shape[positions(axis).item()],
    "reshape_column": lambda x: x.reshape(-1, 1, order="F"),
    "sum": _along(np.sum),
    "prod": _along(np.prod),
    "mean": _along(np.mean),
    "eye": lambda size: np.eye(*_shape(size)),
    "inv": np.linalg.inv,
    "det": np.linalg.det,
    "gamma": special.gamma,
    "log2": np.log2,
    "fix": np.trunc,
    "real": np.real,
    "power": np.power,
    "rem": np.fmod,
    "diag": _diagonal,
    "cumsum": lambda x: np.cumsum(x, int(len(x) == 1)),
    "cumprod": lambda x: np.cumprod(x, int(len(x) == 1)),
    "round": lambda x: np.sign(x) * np.floor(np.abs(x) + 0.5),
    "horzcat": lambda *parts: _joined(1, *parts),
    "vertcat": lambda *parts: _joined(0, *parts),
}


def matlab_value(text: str, lookup: Lookup) -> Array:
    """Always two-dimensional. `lookup` gives a variable, or `None` if there is none of that name."""
    try:
        try:
            return np.array([[float(text.replace("_", "?"))]])
        except ValueError:
            pass
        calls = re.sub(r"\|+", "||", re.sub("&+", "&&", text))
        calls = re.sub(r"\b([\w.]+)\(\s*:\s*,", r"\1(1:size(\1, 1),", calls)
        calls = re.sub(r"\b([\w.]+)\(([^(),]+),\s*:\s*\)", r"\1(\2, 1:size(\1, 2))", calls)
        calls = re.sub(r"\b([\w.]+)\(\s*end\s*\)", r"\1(numel(\1))", calls)
        calls = re.sub(r"\b([\w.]+)\(\s*:\s*\)", r"reshape_column(\1)", calls)
        while _INNERMOST.search(calls):
            calls = _INNERMOST.sub(_concatenation, calls)
        with np.errstate(all="ignore"):
            return _value(parse_script(calls), lookup)
    except (TypeError, ValueError, IndexError, ArithmeticError, KeyError):
        raise ModelError(f"cannot compute '{text[:60]}'.") from None


def elements(text: str) -> list[str]:
    """Split as MATLAB does inside brackets: `1 -2` is two elements, and `1 - 2` is one."""
    tight = re.sub(r"\s*(\.?[*/^]|:)\s*|\s*([-+])\s+", lambda m: m[1] or m[2], text)
    return [item for item in split_outside_brackets(tight, " \t,") if item]


def _concatenation(match: re.Match[str]) -> str:
    rows = (",".join(elements(row)) for row in match[1].split(";"))
    return "vertcat(" + ",".join(f"horzcat({row})" for row in rows if row) + ")"


def positions(index: Array) -> Any:
    if not ((index >= 1) & (index <= MAX_ELEMENTS) & (index == np.floor(index))).all():
        raise ModelError("an index must be a whole number from 1.")
    return index.ravel("F").astype(int) - 1


def _value(node: Any, lookup: Lookup) -> Array:
    return np.atleast_2d(np.asarray(_computed(node, lookup), dtype=float))


def _computed(node: Any, lookup: Lookup) -> Any:
    words = [str(part) for part in node.children if isinstance(part, str)]
    values = [_value(part, lookup) for part in node.children if not isinstance(part, str)]
    match node.data:
        case "number":
            return float(words[0].lower().replace("d", "e"))
        case "name" | "call":
            return _named(words[0], values, lookup)
        case "transposed":
            return values[0].T
        case "either" | "both":
            return (np.logical_or if node.data == "either" else np.logical_and)(*values)
        case "unary":
            return {"-": -values[0], "+": values[0]}.get(words[0], values[0] == 0)
        case "span":
            first, *step, last = (value.item() for value in values)
            by = step[0] if step else 1.0
            _require_size(count := math.floor((last - first) / by + 1e-10) + 1)
            return first + by * np.arange(count)
        case "binary":
            (left, right), sign = values, words[0]
            if sign == "*" and left.size > 1 < right.size:
                _require_size(len(left) * right.shape[1])
                return left @ right
            if (sign == "/" and right.size > 1) or (sign == "^" and left.size * right.size > 1):
                raise ValueError
            _require_size(math.prod(np.broadcast_shapes(left.shape, right.shape)))
            return ARITHMETIC[sign.lstrip(".").replace("~", "!")](left, right)
    raise ValueError


def _named(name: str, arguments: list[Array], lookup: Lookup) -> Any:
    known = lookup(name)
    if known is not None and len(arguments) == 1:
        picked = known.ravel("F")[positions(arguments[0])]
        return picked[:, None] if known.shape[1] == 1 else picked
    if known is not None:
        return known[np.ix_(*map(positions, arguments))] if arguments else known
    if name in _CONSTANTS and not arguments:
        return _CONSTANTS[name]
    if name in ("max", "min") and len(arguments) == 1:
        return _along(np.fmax.reduce if name == "max" else np.fmin.reduce)(arguments[0])
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](*arguments)
    if not is_function(name.lower()):
        if not arguments:
            raise ModelError(f"'{name}' has no value.")
        raise ModelError(
            f"'{name}' has no value, and is no function that macrodesk knows. {SAVE_ONCE}"
        )
    slots = tuple(Symbol(str(k)) for k in range(len(arguments)))
    return fold(formula(name.lower(), slots), lambda slot: arguments[int(slot.name)])
