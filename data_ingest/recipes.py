"""Running recipes: from stored source series to the variables of a model, up to an origin."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from macrodesk.data_ingest import traced
from macrodesk.data_ingest.annual import annual_series
from macrodesk.data_ingest.errors import DataError, nearest
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.data_ingest.traced import Operand, Status, Traced

LATER_COLUMNS = ["variable", "period", "value", "at_origin"]
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
}


@dataclass(frozen=True)
class Inputs:
    """A model's data up to and including `origin`.

    `table` has the columns variable, period, value, status and sources. `identities` has a
    column for each identity's expression, and a row for each year. `later` has what is already
    known of the years after the origin; it is empty if the origin was chosen.
    """

    origin: int
    latest_origin: int
    table: pd.DataFrame
    identities: pd.DataFrame
    later: pd.DataFrame


def annual_sources(book: RecipeBook, rows: pd.DataFrame) -> dict[str, Traced]:
    """Each source series of the book as annual values; empty where the store lacks it."""
    by_code = {code: group for code, group in rows.groupby("series")}  # noqa: C416
    return {
        name: annual_series(by_code[wanted.code], wanted, book) if wanted.code in by_code else {}
        for name, wanted in book.series.items()
    }


def build_inputs(
    book: RecipeBook, sources: Mapping[str, Traced], origin: int | None = None
) -> Inputs:
    """Run the recipes. They never see a year after the origin."""
    latest = _latest_origin(book, sources)
    later = (
        outcomes_after(book, sources, latest)
        if origin is None
        else pd.DataFrame(columns=LATER_COLUMNS)
    )
    origin = latest if origin is None else origin
    if origin > latest:
        raise DataError(
            f"the origin {origin} is after the data: {' and '.join(book.origin_needs)} are known "
            f"to {latest}. Import newer data, or choose an earlier origin."
        )
    recipes = _Recipes(book, {n: traced.between(s, 0, origin) for n, s in sources.items()})
    rows = [
        (name, year, value.number, value.status.name.lower(), " ".join(sorted(value.sources)))
        for name in book.variables
        for year, value in sorted(recipes.series(name).items())
        if year <= origin
    ]
    identities = {
        name: {year: v.number for year, v in recipes.run(name, identity.expression).items()}
        for name, identity in book.identities.items()
    }
    table = pd.DataFrame(rows, columns=["variable", "period", "value", "status", "sources"])
    return Inputs(origin, latest, table, pd.DataFrame(identities, dtype=float).sort_index(), later)


def series_behind(book: RecipeBook, name: str) -> set[str]:
    """The codes of the source series in a variable's recipe and its steps."""
    recipe = book.variables[name].recipe if name in book.variables else name
    codes, seen, waiting = set[str](), set[str](), [recipe]
    while waiting:
        for word in set(re.findall(r"\w+", waiting.pop())) - seen:
            seen.add(word)
            if word in book.series:
                codes.add(book.series[word].code)
            elif word in book.steps:
                waiting.append(book.steps[word])
    return codes


def outcomes_after(book: RecipeBook, sources: Mapping[str, Traced], origin: int) -> pd.DataFrame:
    """Outcomes after the origin, each beside the origin's value on the same scale."""
    recipes, rows = _Recipes(book, sources), []
    for name in book.variables:
        values, year = recipes.series(name), origin + 1
        while origin in values and year in values and values[year].status <= Status.SPLICED:
            rows.append((name, year, values[year].number, values[origin].number))
            year += 1
    return pd.DataFrame(rows, columns=LATER_COLUMNS)


def _latest_origin(book: RecipeBook, sources: Mapping[str, Traced]) -> int:
    recipes = _Recipes(book, sources)
    ends = []
    for name in book.origin_needs:
        known = [year for year, v in recipes.series(name).items() if v.status < Status.ASSUMED]
        if not known:
            raise DataError(
                f"there are no data for {name} of {book.country}. Import one of the series in its "
                f"recipe ({', '.join(sorted(series_behind(book, name)))}), or use a later --as-of date."
            )
        ends.append(max(known))
    return min(ends)


class _Recipes:
    """Evaluates recipes on demand. A recipe is parsed as Python syntax and never executed."""

    def __init__(self, book: RecipeBook, sources: Mapping[str, Traced]) -> None:
        self.done = dict(sources)
        self.recipes = {**book.steps, **{n: v.recipe for n, v in book.variables.items()}}
        self.open: list[str] = []
        names = [*book.series, *book.steps, *book.variables]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise DataError(f"recipes: '{twice[0]}' is defined twice. Rename one.")

    def series(self, name: str) -> Traced:
        if name in self.open:
            raise DataError(f"recipes: {' -> '.join([*self.open, name])} is a circle.")
        if name not in self.done:
            if name not in self.recipes:
                where = f"recipe for {self.open[-1]}" if self.open else "recipes"
                hint = nearest(name, [*self.done, *self.recipes])
                raise DataError(f"{where}: unknown series '{name}'.{hint}")
            self.done[name] = self.run(name, self.recipes[name])
        return self.done[name]

    def run(self, name: str, recipe: str) -> Traced:
        self.open.append(name)
        try:
            result = self._evaluate(ast.parse(f"({recipe})", mode="eval").body)
        except SyntaxError as error:
            raise DataError(f"recipe for {name}: cannot read it ({error.msg}).") from None
        except (TypeError, AttributeError, ArithmeticError, ValueError):
            raise DataError(
                f"recipe for {name}: a function has the wrong arguments. See 'Recipes' in the manual."
            ) from None
        self.open.pop()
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
            case ast.Call(ast.Name(id=name), arguments, []) if name in traced.FUNCTIONS:
                return traced.FUNCTIONS[name](*(self._evaluate(a) for a in arguments))
        text = ast.unparse(node)
        hint = nearest(text.partition("(")[0], traced.FUNCTIONS)
        raise DataError(f"recipe for {self.open[-1]}: '{text[:40]}' is not allowed.{hint}")
