"""The structure of a dynamic model, kept apart from its parameter values."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.models.language.expressions import Call, Expression, Symbol, fold, rewrite, symbols
from macrodesk.models.solvers.compiled import CompiledExpressions
from macrodesk.periods import ANNUAL, Calendar

Parameters = Mapping[str, float]
# Plain arrays are many times quicker than a frame, where values are built up one by one.
Columns = pd.DataFrame | Mapping[str, Array]
TerminalCondition = Literal["given", "constant_level", "constant_growth"]
_compile = lru_cache(maxsize=64)(CompiledExpressions)


@dataclass(frozen=True)
class Equation:
    """One equation of a model, `left = right`, with its name and its line in the `.mod` file."""

    name: str
    left: Expression
    right: Expression
    line: int
    # What the steady state solves in its place, if that differs.
    static: Expression | None = None
    # An inequality such as 'r > 0'. Where it binds, the equation need not hold.
    complement: str = ""

    @cached_property
    def residual(self) -> Expression:
        return Call("-", (self.left, self.right))

    @cached_property
    def names(self) -> frozenset[str]:
        """The names of the variables and parameters in the equation."""
        return frozenset(symbol.name for symbol in symbols(self.residual))

    def __str__(self) -> str:
        return f"equation '{self.name}' (line {self.line})"


@dataclass(frozen=True, eq=False)
class EquationSystem:
    """A model's equations, with its variables and the names of its parameters.

    The solver works on the logarithms of `log_variables`, which keeps them positive and keeps
    the system well scaled when they trend. After the last solved period a variable follows its
    `terminal` condition; by default it takes the values given.
    """

    endogenous: tuple[str, ...]
    exogenous: tuple[str, ...]
    parameters: tuple[str, ...]
    equations: tuple[Equation, ...]
    labels: Mapping[str, str] = field(default_factory=dict)
    past_expectations: tuple[str, ...] = ()
    # Parameters that hold a variable's steady state, each with that variable.
    steady_values: Mapping[str, str] = field(default_factory=dict)
    log_variables: frozenset[str] = frozenset()
    terminal: Mapping[str, TerminalCondition] = field(default_factory=dict)
    # The longest lag in what may be reported or aimed at, which no equation need share.
    reported_lag: int = 1
    # For naming periods in messages.
    calendar: Calendar = ANNUAL

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return self.endogenous + self.exogenous

    @cached_property
    def compiled(self) -> CompiledExpressions:
        """The residuals of the equations, compiled with their derivatives."""
        return self.compile([equation.residual for equation in self.equations])

    @cached_property
    def static(self) -> CompiledExpressions:
        """The equations of the steady state. Give each lead and lag the current value."""
        if not self.steady_values and not any(e.static for e in self.equations):
            return self.compiled
        moving: dict[Expression, Expression] = {
            Symbol(name): Symbol(variable) for name, variable in self.steady_values.items()
        }
        return self.compile(
            [rewrite(e.static or e.residual, lambda n: moving.get(n, n)) for e in self.equations]
        )

    @property
    def declared(self) -> tuple[str, ...]:
        """The endogenous variables that the model's author named."""
        return self.endogenous[: len(self.endogenous) - len(self.past_expectations)]

    @property
    def max_lag(self) -> int:
        return -int(self.compiled.shifts.min(initial=0))

    @property
    def look_back(self) -> int:
        """How many periods of the past a problem must carry."""
        return max(self.max_lag, self.reported_lag)

    @property
    def max_lead(self) -> int:
        return int(self.compiled.shifts.max(initial=0))

    def __getstate__(self) -> dict[str, object]:
        """Compiled functions are not sent to other processes, which compile their own."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def compile(self, expressions: Sequence[Expression]) -> CompiledExpressions:
        return _compile(tuple(expressions), self.variables, self.log_variables, self.parameters)

    def label(self, name: str) -> str:
        return self.labels.get(name, name.replace("_", " ").capitalize())

    def equation(self, name: str) -> Equation:
        for equation in self.equations:
            if equation.name == name:
                return equation
        raise ModelError(unknown_name("equation", name, (e.name for e in self.equations)))

    def equation_with(self, name: str, rivals: Collection[str] = ()) -> Equation:
        """Of the equations that hold a variable or parameter, the first with the fewest `rivals`."""
        if holding := [equation for equation in self.equations if name in equation.names]:
            return min(holding, key=lambda equation: len(equation.names.intersection(rivals)))
        raise ModelError(f"no equation holds '{name}'.")

    def to_solver_units(self, paths: pd.DataFrame) -> Array:
        """Paths as an array with a column for each variable, and `log_variables` in logs."""
        if tuple(paths.columns.tolist()) != self.variables:
            paths = paths[list(self.variables)]
        cells = np.array(paths.to_numpy(float), order="C")
        with np.errstate(all="ignore"):
            cells[:, self._is_log] = np.log(cells[:, self._is_log])
        return cells

    def to_levels(self, cells: Array) -> Array:
        """Undo `to_solver_units`. Variables run along the last axis."""
        levels = cells.copy()
        levels[..., self._is_log] = np.exp(cells[..., self._is_log])
        return levels

    @cached_property
    def _is_log(self) -> list[bool]:
        return [name in self.log_variables for name in self.variables]


def evaluate(expression: Expression, paths: pd.DataFrame, parameters: Parameters) -> pd.Series:
    """An expression in every period of `paths`; missing where it cannot be computed."""
    return pd.Series(evaluate_columns(expression, paths, len(paths), parameters), paths.index)


def evaluate_columns(
    expression: Expression, columns: Columns, length: int, parameters: Parameters
) -> Array:
    """An expression's values over columns of `length` periods; missing where it cannot be computed."""

    def lookup(symbol: Symbol) -> Array | np.float64:
        if symbol.name in parameters:
            return np.float64(parameters[symbol.name])
        if symbol.name not in columns:
            raise ModelError(unknown_name("name", symbol.name, [*map(str, columns), *parameters]))
        return shifted(np.asarray(columns[symbol.name], float), symbol.shift)

    with np.errstate(all="ignore"):
        values = fold(expression, lookup) + np.zeros(length)
    return np.where(np.isfinite(values), values, np.nan)


def shifted(values: Array, shift: int) -> Array:
    """The value `shift` periods ahead along the last axis, missing beyond the ends."""
    if shift == 0:
        return values
    moved = np.full_like(values, np.nan)
    if shift > 0:
        moved[..., :-shift] = values[..., shift:]
    else:
        moved[..., -shift:] = values[..., :shift]
    return moved
