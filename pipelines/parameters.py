"""The kinds of parameter that jobs take, and the marks that say how each is offered.

A request (see `requests.py`) declares a parameter once. The command line and the service's forms
are built from that declaration. Nothing heavy is imported here, so that `--help` stays quick.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from os import PathLike
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.options import parse_year
from macrodesk.options import Option as Option

MAX_DRAWS = 100_000
Mark = TypeVar("Mark")


@dataclass(frozen=True)
class Argument:
    """A positional argument of the command."""

    metavar: str
    help: str | None = None


class Form:
    """A field of the service's form. A parameter without this mark cannot be set there.

    `name` is needed only where it is not the parameter's. With a `folder`, the field takes the name
    of a file in that folder of the desk. Other keywords go to pydantic's `Field`, and replace the
    option's help and the parameter's default; `default=...` makes the field required.
    """

    def __init__(self, name: str | None = None, folder: str | None = None, **field: Any) -> None:
        self.name, self.folder, self.field = name, folder, field


def mark(field: FieldInfo, kind: type[Mark]) -> Mark | None:
    """A parameter's mark of one kind, if it has one."""
    return next((found for found in field.metadata if isinstance(found, kind)), None)


def value_type(field: FieldInfo) -> Any:
    """A parameter's type without `None` and without validators: `int` for `Count | None`."""
    kind: Any = field.annotation
    if get_origin(kind) in (Union, UnionType):
        kind = Union[tuple(k for k in get_args(kind) if k is not NoneType)]  # noqa: UP007
    return get_args(kind)[0] if get_origin(kind) is Annotated else kind


def parse_origin(given: object) -> int | str:
    """A year, or a quarter as it was written. The model's calendar turns either into a period."""
    from macrodesk.periods import parse_quarter

    if parse_quarter(str(given)) is not None:
        return str(given)
    try:
        return parse_year(given)
    except ValueError as error:
        raise ValueError(f"{error}, or as a quarter such as 2023Q4") from None


def parse_given_day(given: object) -> date:
    """A Gregorian or Solar Hijri day. A program may pass it as text, or with a time."""
    from macrodesk.data_ingest.reading.periods import parse_day

    try:
        return parse_day(str(given))
    except DataError as error:
        raise ValueError(str(error).removesuffix(".")) from None


def _text(given: object) -> object:
    return str(given) if isinstance(given, PathLike) else given


def _listed(given: object) -> object:
    """One name or path stands for a list of one."""
    if isinstance(given, str | PathLike):
        return [given]
    return list(given) if isinstance(given, Iterable) else given or []


def _definitions(given: object) -> object:
    """The command line gives a list of NAME=VALUE, in which NAME alone means 1."""
    if isinstance(given, list):
        pairs = (str(text).partition("=") for text in given)
        return {name.strip(): value or "1" for name, _, value in pairs}
    return given or {}


# The last period that a forecast treats as known.
Origin = Annotated[int | str, BeforeValidator(parse_origin)]
Day = Annotated[date, BeforeValidator(parse_given_day)]
Lang = Literal["en", "fa"]
NameOrFile = Annotated[str, BeforeValidator(_text)]
ONE_OR_MANY = BeforeValidator(_listed)
Definitions = Annotated[
    dict[str, Any],
    BeforeValidator(_definitions),
    Option("Define a macro variable.", "NAME=VALUE", "-D"),
]
