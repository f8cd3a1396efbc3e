"""The forms of Prefect's web page, built from the requests, and the requests that they give back.

No field is a path: names are looked up in the desk that is served.
"""

from collections.abc import Iterator, Mapping
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from annotated_types import Ge, Le
from pydantic import Field
from pydantic.fields import FieldInfo

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError, require_known
from macrodesk.pipelines.files import checked
from macrodesk.pipelines.library import bayesian_models, is_path
from macrodesk.pipelines.parameters import Form, Option, mark, value_type
from macrodesk.pipelines.requests import CgeRequest, EstimationRequest, Request, ScenarioRequest

# The choice that leaves a setting to the desk.
_UNSET = "as in desk.toml"


def _on_form(kind: type[Request]) -> Iterator[tuple[str, FieldInfo, Form]]:
    for name, field in kind.model_fields.items():
        if form := mark(field, Form):
            yield name, field, form


def form_fields(kind: type[Request]) -> list[Parameter]:
    """The parameters of a request's flow. Names are text, in which empty means none."""
    parameters = []
    for name, field, form in _on_form(kind):
        shown, default, extra = value_type(field), field.default, dict(form.field)
        if shown in (str, Path) or get_origin(shown) is list:
            shown, default = str, ""
        elif get_origin(shown) is Literal:
            shown, default = Literal[_UNSET, *get_args(shown)], _UNSET
        default = extra.pop("default", ... if field.is_required() else default)
        if option := mark(field, Option):
            extra.setdefault("description", option.help)
        limits = [limit for limit in field.metadata if isinstance(limit, Ge | Le)]
        parameters.append(
            Parameter(
                form.name or name,
                Parameter.KEYWORD_ONLY,
                default=Parameter.empty if default is ... else default,
                annotation=Annotated[
                    shown | None if default is None else shown, *limits, Field(**extra)
                ],
            )
        )
    return parameters


def filled_in(kind: type[Request], desk: Desk, given: Mapping[str, Any]) -> Request:
    """The request that a filled-in form makes."""
    values = {}
    for name, field, form in _on_form(kind):
        value = given.get(form.name or name)
        if value is None or value in ("", _UNSET):
            continue
        if form.folder:
            value = _desk_file(desk, form.folder, value)
        elif get_origin(value_type(field)) is list:
            value = value.replace(",", " ").split()
        values[name] = value
    request = checked(values, kind, "parameters")
    _refuse_files(desk, request)
    return request


def _desk_file(desk: Desk, folder: str, name: str) -> Path:
    known = [path.name for path in (desk.folder / folder).glob("*")]
    return desk.folder / folder / require_known(name, known, f"file in {folder}")


def _refuse_files(desk: Desk, request: Request) -> None:
    """Where a command takes a name or a file, the service takes only a name."""
    match request:
        case ScenarioRequest():
            for name in filter(is_path, request.scenarios):
                raise DeskError(f"unknown scenario '{name}'. Give a name, or paste a file's text.")
        case EstimationRequest():
            require_known(request.model, bayesian_models(desk.folder), "DSGE model")
        case CgeRequest():
            from macrodesk.pipelines.cge import cge_files

            require_known(request.scenario or "", cge_files(desk.folder, "scenarios"), "scenario")
            if request.accounts:
                require_known(request.accounts, cge_files(desk.folder, "accounts"), "mapping")
