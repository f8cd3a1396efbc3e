"""Reading users' text and TOML files, and writing files whole or not at all."""

import codecs
import os
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from macrodesk.data_ingest.errors import nearest
from macrodesk.pipelines.errors import DeskError

Settings = TypeVar("Settings", bound=BaseModel)


def read_text(path: Path) -> str:
    """Read a text file in UTF-8, or in UTF-16 with its byte-order mark, as editors save them."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise DeskError(f"{path}: {error.strerror}.") from None
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise DeskError(
            f"{path}, line {line}: this is not UTF-8. Save the file as UTF-8."
        ) from None


def load_toml(text: str, name: str) -> dict[str, Any]:
    """Parse TOML text into a dictionary. `name` is the file's, for error messages."""
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise DeskError(f"{name}: this is not valid TOML: {error}.{_pasted(text, error)}") from None


def _pasted(text: str, error: Exception) -> str:
    """A hint if the fault is at a character that word processors and web pages put in."""
    if place := re.search(r"line (\d+), column (\d+)", str(error)):
        line, column = (int(number) - 1 for number in place.groups())
        found = text.split("\n")[line][column : column + 1]
        if found == "\N{NO-BREAK SPACE}":
            return " That is a no-break space: type a plain one."
        if found and found in "“”‘’«»":
            return ' That is a typographic quotation mark: type a plain one, ".'
    return ""


def parse_toml(text: str, kind: type[Settings], name: str) -> Settings:
    return checked(load_toml(text, name), kind, name)


def checked(content: Any, kind: type[Settings], name: str) -> Settings:
    """Check settings against a format, and say each fault in a user's terms."""
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            key = ".".join(str(p + 1 if isinstance(p, int) else p) for p in fault["loc"])
            if fault["type"] == "extra_forbidden":
                last, known = str(fault["loc"][-1]), _keys(kind)
                hint = " It belongs in another table." if last in known else nearest(last, known)
                faults.append(f"unknown key '{key}'.{hint}")
            elif fault["type"] == "missing":
                faults.append(f"the key '{key}' is missing. Add it.")
            elif key == "format" and isinstance(fault["input"], str):
                faults.append("format is a number. Write it without quotation marks.")
            elif key == "format":
                faults.append(
                    f"format {fault['input']} is not one that this macrodesk reads. Upgrade it."
                )
            else:
                message = fault["msg"].removeprefix("Value error, ")
                faults.append(f"{key}: {message}." if key else f"{message}.")
        raise DeskError(f"{name}: {' '.join(faults[:4])}") from None


def read_toml(path: Path, kind: type[Settings]) -> Settings:
    """Read a TOML file, and check it against the format `kind`."""
    return parse_toml(read_text(path), kind, str(path))


def _keys(kind: Any) -> set[str]:
    """Every key of a format, at any depth."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = kind.model_fields
        own = {field.alias or name for name, field in fields.items()}
        return own.union(*(_keys(field.annotation) for field in fields.values()))
    return set[str]().union(*map(_keys, get_args(kind)))


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that no reader ever sees a part of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
        sync_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make a rename inside a folder survive a power cut."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
