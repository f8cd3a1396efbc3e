"""Evaluating a recipe. It is parsed as Python syntax, and never executed."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from macrodesk.data_ingest import traced
from macrodesk.data_ingest.errors import DataError, nearest
from macrodesk.data_ingest.filters import FILTERS, TooShortError
from macrodesk.data_ingest.recipe_book import RecipeBook, Variable
from macrodesk.data_ingest.traced import Operand, Traced
from macrodesk.periods import Calendar, Months
from macrodesk.status import Status

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {**traced.FUNCTIONS, **FILTERS}
_DATED = ("between", "without", "months", "unless_begun")


class Recipes:
    """The steps and `variables` of a book, evaluated on demand on one calendar.

    `months` has the results of the book's recipes by month.
    """

    def __init__(
        self,
        book: RecipeBook,
        variables: Mapping[str, Variable],
        sources: Mapping[str, Traced],
        calendar: Calendar | Months,
        months: Mapping[str, Traced] | None = None,
    ) -> None:
        self.months = months or {}
        self.book, self.calendar, self.done = book, calendar, dict(sources)
        self.recipes = {**book.steps, **{name: v.recipe for name, v in variables.items()}}
        self.optional = {name for name, variable in variables.items() if variable.optional}
        self.open: list[str] = []
        names = [*book.series, *book.steps, *variables]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise DataError(f"recipes: '{twice[0]}' is defined twice. Rename one.")

    def series(self, name: str) -> Traced:
        """The values of a source series, step or variable, computed on first use."""
        if name in self.open:
            raise DataError(f"recipes: {' -> '.join([*self.open, name])} is a circle.")
        if name not in self.done:
            where = f"recipe for {self.open[-1]}" if self.open else "recipes"
            if name in self.book.series and isinstance(self.calendar, Months):
                raise DataError(f"{where}: the series '{name}' is annual, and has no months.")
            if name in self.book.series:
                raise DataError(
                    f"{where}: the series '{name}' is annual, and the model is quarterly. Give the "
                    "series its frequency, or use it under [yearly_variables]."
                )
            if name not in self.recipes:
                hint = nearest(name, [*self.done, *self.recipes])
                raise DataError(f"{where}: unknown series '{name}'.{hint}")
            self.done[name] = self.run(name, self.recipes[name])
        return self.done[name]

    def run(self, name: str, recipe: str) -> Traced:
        """Evaluate one recipe. `name` is for its error messages."""
        outer = self.open
        self.open = [*outer, name]
        try:
            result = self._evaluate(ast.parse(f"({recipe})", mode="eval").body)
        except SyntaxError as error:
            raise DataError(f"recipe for {name}: cannot read it ({error.msg}).") from None
        except TooShortError as error:
            if outer and name not in self.optional:
                raise
            if name not in self.optional:
                raise DataError(f"recipe for {name}: {error}. Import a longer series.") from None
            result = {}
        except (TypeError, AttributeError, ArithmeticError, ValueError):
            raise DataError(
                f"recipe for {name}: a function has the wrong arguments. See 'Recipes' in the manual."
            ) from None
        finally:
            self.open = outer
        if not isinstance(result, dict):
            raise DataError(f"recipe for {name}: a number is no series. Use constant(NUMBER, gdp).")
        return result

    def _evaluate(self, node: ast.expr) -> Operand:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name):
                return self.series(name)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                operands = self._evaluate(left), self._evaluate(right)
                return traced.combine(_OPERATORS[type(sign)], *operands)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return traced.combine(_OPERATORS[type(sign)], self._evaluate(operand))
            case ast.Call(ast.Name(id="between"), [series, first, last], []):
                edges = self._span(first)[0], self._span(last)[-1]
                return traced.between(self._series(series), *edges)
            case ast.Call(ast.Name(id="without"), [series, *dates], []):
                return traced.without(self._series(series), *map(self._span, dates))
            case ast.Call(ast.Name(id="months"), [ast.Name(id=name)], []):
                return self._whole_periods(name)
            case ast.Call(ast.Name(id="unless_begun"), [series, ast.Name(id=name)], []):
                return self._unless_begun(self._series(series), name)
            case ast.Call(ast.Name(id=name)) if name in _DATED:
                raise TypeError
            case ast.Call(ast.Name(id="seasonally_adjusted"), [series], []) if (
                self.calendar.per_year == 1
            ):
                # A year has no season, so one step can serve both yearly and quarterly recipes.
                return self._series(series)
            case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
                return _FUNCTIONS[name](*(self._evaluate(a) for a in arguments))
        text = ast.unparse(node)
        hint = nearest(text.partition("(")[0], [*_FUNCTIONS, *_DATED])
        raise DataError(f"recipe for {self.open[-1]}: '{text[:40]}' is not allowed.{hint}")

    def _by_period(self, name: str) -> dict[int, Traced]:
        if isinstance(self.calendar, Months):
            raise TypeError
        if name not in self.months:
            hint = nearest(name, self.months)
            raise DataError(f"recipe for {self.open[-1]}: [months] has no '{name}'.{hint}")
        periods: dict[int, Traced] = {}
        for month, value in self.months[name].items():
            periods.setdefault(self.calendar.period_of_month(month), {})[month] = value
        return periods

    def _whole_periods(self, name: str) -> Traced:
        """The mean of each period whose months are all there, and are no stand-ins."""
        length = Months.per_year // self.calendar.per_year
        return {
            period: traced.derived(sum(v.number for v in found.values()) / length, found.values())
            for period, found in self._by_period(name).items()
            if len(found) == length and all(v.status != Status.PROXY for v in found.values())
        }

    def _unless_begun(self, series: Traced, name: str) -> Traced:
        """The series without its last period, if that is the one in which the months stop short."""
        periods, last = self._by_period(name), max(series, default=None)
        if last is None or last != max(periods, default=None):
            return series
        assert isinstance(self.calendar, Calendar)
        ended = self.calendar.months_in(last)[-1] in periods[last]
        return series if ended else traced.without(series, range(last, last + 1))

    def _series(self, node: ast.expr) -> Traced:
        series = self._evaluate(node)
        if not isinstance(series, dict):
            raise TypeError
        return series

    def _span(self, node: ast.expr) -> range:
        """The periods of a year, or of a quarter in quotes."""
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            try:
                return self.calendar.span(node.value)
            except ValueError as error:
                raise DataError(f"recipe for {self.open[-1]}: {error}.") from None
        year = self._evaluate(node)
        if isinstance(year, dict):
            raise TypeError
        return self.calendar.span(int(year))
