"""Options that several commands share, and those that come from a job's request."""

from collections.abc import Callable
from datetime import date
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, Literal, get_origin

import typer
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from macrodesk.pipelines.parameters import (
    Argument,
    Option,
    mark,
    parse_given_day,
    value_type,
)
from macrodesk.pipelines.requests import RoundRequest

Command = Callable[..., None]


def _day(text: str) -> date:
    try:
        return parse_given_day(text)
    except ValueError as error:
        raise typer.BadParameter(f"{error}.") from None


def _flag(name: str, field: FieldInfo) -> str | None:
    """The option's name. A switch that is on by default gets a `--no-` form too."""
    option = mark(field, Option)
    if option is None:
        return None
    flag = option.flag or f"--{name.replace('_', '-')}"
    return f"{flag}/--no-{name}" if field.default is True else flag


def _offered(kind: type[BaseModel], name: str, **extra: Any) -> Any:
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


def asking(kind: type[BaseModel]) -> Callable[[Command], Command]:
    """Make a function into a command with a request's options.

    The function takes the request first. Its other parameters, such as the desk, follow as options.
    """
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

    def decorate(function: Command) -> Command:
        _, *own = signature(function).parameters.values()
        offered = [*parameters, *(parameter.replace(kind=keyword) for parameter in own)]

        def command(**given: Any) -> None:
            others = {parameter.name: given.pop(parameter.name) for parameter in own}
            try:
                request = kind(**{name: v for name, v in given.items() if v is not None})
            except ValidationError as error:
                fault = error.errors()[0]
                name, message = str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")
                flag = _flag(name, fields[name]) or name
                raise typer.BadParameter(f"{message}.", param_hint=f"'{flag}'") from None
            function(request, **others)

        command.__name__, command.__doc__ = function.__name__, function.__doc__
        command.__annotations__ = {p.name: p.annotation for p in offered}
        command.__signature__ = Signature(offered)  # type: ignore[attr-defined]
        return command

    return decorate


DESK = Path("desk")
DeskOption = Annotated[Path, typer.Option(metavar="DIR", help="The desk's folder.")]
OutOption = Annotated[Path | None, typer.Option(metavar="DIR", help="Also put the results here.")]
AsOfOption = Annotated[date | None, _offered(RoundRequest, "as_of", parser=_day)]
ModelOption = Annotated[str | None, _offered(RoundRequest, "model")]
