"""Options that several commands share, and those that come from a job's request."""

from collections.abc import Callable
from datetime import date
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_origin

import typer
from pydantic import ValidationError
from pydantic.fields import FieldInfo

from macrodesk.pipelines.parameters import (
    Argument,
    Option,
    mark,
    parse_date,
    parse_year,
    value_type,
)
from macrodesk.pipelines.requests import CgeRequest, Request, RoundRequest

Asked = TypeVar("Asked", bound=Request)
Value = TypeVar("Value")


def _parser(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    def parsed(text: str) -> Value:
        try:
            return parse(text)
        except ValueError as error:
            raise typer.BadParameter(f"{error}.") from None

    return parsed


day, year = _parser(parse_date), _parser(parse_year)


def _flag(name: str, field: FieldInfo) -> str | None:
    """The option's name. A switch that is on by default gets a `--no-` form too."""
    option = mark(field, Option)
    if option is None:
        return None
    flag = option.flag or f"--{name.replace('_', '-')}"
    return f"{flag}/--no-{name}" if field.default is True else flag


def _offered(kind: type[Request], name: str, **extra: Any) -> Any:
    """How typer offers a request's parameter; None if the command does not have it."""
    field = kind.model_fields[name]
    if argument := mark(field, Argument):
        return typer.Argument(metavar=argument.metavar, help=argument.help)
    option = mark(field, Option)
    return option and typer.Option(
        _flag(name, field), metavar=option.metavar, help=option.help, **extra
    )


def _as_typed(field: FieldInfo) -> Any:
    """Switches and choices are typer's to read. Anything else reaches the request as text."""
    kind = value_type(field)
    if kind is bool:
        return bool
    if get_origin(kind) is Literal:
        return kind | None
    return list[str] | None if get_origin(kind) in (list, dict) else str | None


def asking(
    kind: type[Asked],
) -> Callable[[Callable[[Asked, Path, Path | None], None]], Callable[..., None]]:
    """Make a function of a request, a desk and `out` into a command with the request's options."""
    fields, keyword = kind.model_fields, Parameter.KEYWORD_ONLY
    parameters = [
        Parameter(
            name,
            keyword,
            default=Parameter.empty if field.is_required() else field.default or None,
            annotation=Annotated[_as_typed(field), offered],
        )
        for name, field in fields.items()
        if (offered := _offered(kind, name))
    ]
    parameters += [
        Parameter("desk", keyword, default=DESK, annotation=DeskOption),
        Parameter("out", keyword, default=None, annotation=OutOption),
    ]

    def decorate(function: Callable[[Asked, Path, Path | None], None]) -> Callable[..., None]:
        def command(desk: Path, out: Path | None, **given: Any) -> None:
            try:
                request = kind(**{name: v for name, v in given.items() if v is not None})
            except ValidationError as error:
                fault = error.errors()[0]
                name, message = str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")
                flag = _flag(name, fields[name]) or name
                raise typer.BadParameter(f"{message}.", param_hint=f"'{flag}'") from None
            function(request, desk, out)

        command.__name__, command.__doc__ = function.__name__, function.__doc__
        command.__annotations__ = {p.name: p.annotation for p in parameters}
        command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        return command

    return decorate


DESK = Path("desk")
DeskOption = Annotated[Path, typer.Option(metavar="DIR", help="The desk's folder.")]
OutOption = Annotated[Path | None, typer.Option(metavar="DIR", help="Also put the results here.")]
AsOfOption = Annotated[date | None, _offered(RoundRequest, "as_of", parser=day)]
ModelOption = Annotated[str | None, _offered(RoundRequest, "model")]
SheetOption = Annotated[str | None, _offered(CgeRequest, "sheet")]
EncodingOption = Annotated[str | None, _offered(CgeRequest, "encoding")]
SeparatorOption = Annotated[str | None, _offered(CgeRequest, "separator")]
DecimalOption = Annotated[Literal["point", "comma"] | None, _offered(CgeRequest, "decimal")]
