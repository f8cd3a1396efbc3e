"""Reading format 1's file of `[observables]`, which DSGE models had, as a recipe file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from macrodesk.data_ingest.filters import FEWEST_VALUES
from macrodesk.data_ingest.recipe_book import SourceSeries
from macrodesk.models.errors import ModelError, about, require
from macrodesk.models.language.expressions import Call, Expression, Number, Symbol
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.settings import StrictSettings
from macrodesk.pipelines.files import checked

_Quarter = Annotated[str, Field(pattern=r"^(19|20)\d\dQ[1-4]$")]
_CALLS = {
    **{sign: f"({{0}} {sign} {{1}})" for sign in "+-*/"},
    "^": "({0} ** {1})",
    "neg": "(-{0})",
    "log": "log({0})",
    "ln": "log({0})",
    "log10": "(log({0}) / log(10))",
    "exp": "exp({0})",
    "sqrt": "({0} ** 0.5)",
    "abs": "larger({0}, -{0})",
    "max": "larger({0}, {1})",
    "min": "(-larger(-{0}, -{1}))",
}


class _Observable(StrictSettings):
    expression: str
    seasonal: bool = False
    difference: bool = False
    skip: list[_Quarter] = []
    trend: Literal["mean", "hp"] = "mean"
    optional: bool = False
    note: str = ""


class _Sample(StrictSettings):
    first: _Quarter | None = None
    last: _Quarter | None = None
    smoothing: float = Field(1600, gt=0)


class _File(StrictSettings):
    format: Literal[1]
    country: str
    draws: int | None = Field(None, ge=0)
    sample: _Sample = _Sample()
    series: dict[str, SourceSeries]
    observables: dict[str, _Observable]


def as_recipes(content: dict[str, Any], name: str) -> dict[str, Any]:
    """`name` is the file's, for messages."""
    old, variables = checked(content, _File, name), {}
    for key, one in old.observables.items():
        with about(f"{name}, [observables.{key}]"):
            recipe = f"at_least({_recipe(parse_expression(one.expression), old)}, {FEWEST_VALUES})"
        recipe = f"seasonally_adjusted({recipe})" if one.seasonal else recipe
        recipe = f"diff({recipe})" if one.difference else recipe
        recipe = f"without({recipe}, {str(one.skip)[1:-1]})" if one.skip else recipe
        by_hp = f"hp_cycle({recipe}, {old.sample.smoothing!r})"
        recipe = by_hp if one.trend == "hp" else f"demeaned({recipe})"
        variables[key] = {"recipe": recipe, "optional": one.optional, "note": one.note}
    quarterly = {"frequency": "quarterly", "extend": False, "annual": "fiscal_mean"}
    return {
        "format": 1,
        "country": old.country,
        "country_name": old.country,
        "currency": "",
        "sample": old.sample.model_dump(exclude={"smoothing"}),
        # A series could have an observable's name.
        "series": {f"{key}_series": s.model_dump() | quarterly for key, s in old.series.items()},
        "variables": variables,
        "model": {} if old.draws is None else {"draws": old.draws},
    }


def _recipe(node: Expression, old: _File) -> str:
    match node:
        case Number(value):
            return f"({value!r})"
        case Symbol(name, shift):
            moves = ("lag(" if shift < 0 else "lead(") * abs(shift)
            return f"{moves}{require(name, old.series, 'series')}_series{')' * abs(shift)}"
        case Call(function, arguments) if function in _CALLS:
            return _CALLS[function].format(*(_recipe(part, old) for part in arguments))
    raise ModelError("the expression has a function that data cannot take. Use log or exp.")
