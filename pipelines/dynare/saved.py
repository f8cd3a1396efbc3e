"""Reading the text of a model's files, and the numbers that MATLAB or Octave has saved."""

import re
import zlib
from collections.abc import Iterator, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.content import file_content
from macrodesk.data_ingest.reading.text import decode
from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError, about

_MAX_MODEL_BYTES, _MAX_SAVED_BYTES = 20 * 2**20, 200 * 2**20
_OCTAVE_VARIABLE = re.compile(r"^# name: (\w+)\s*\n# type: ([^\r\n]*)", re.MULTILINE)
_OCTAVE_NUMBERS = ("scalar", "matrix", "bool", "bool matrix")
_RESAVE = "Save plain numbers, with the option -v7."


def model_text(path: Path, limit: int = _MAX_MODEL_BYTES) -> str:
    return _text(path, _content(path, limit))


def saved_values(path: Path) -> Mapping[str, Array] | Array:
    """What `load` finds: the matrices of a `.mat` file or of Octave's text, or a bare table."""
    content = _content(path, _MAX_SAVED_BYTES)
    is_text = content[:2] in (b"\xff\xfe", b"\xfe\xff") or b"\0" not in content[:256]
    text = _text(path, content) if is_text else ""
    with about(str(path)):
        return _text_values(text) if is_text else _binary_values(content)


def _content(path: Path, limit: int) -> bytes:
    if not path.is_file():
        raise ModelError(f"there is no file {path}.")
    try:
        return file_content(path, limit)
    except DataError as error:
        raise ModelError(str(error)) from None


def _text(path: Path, content: bytes) -> str:
    """Only comments and labels can be other than ASCII, so any single-byte encoding will do."""
    try:
        return decode(content)[0]
    except DataError:
        if b"\0" in content:
            raise ModelError(f"{path} is no text file.") from None
        return content.decode("latin-1")


def _binary_values(content: bytes) -> dict[str, Array]:
    """The real matrices. A field of a structure has a name such as `par.beta`."""
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    try:
        stored = loadmat(BytesIO(content))  # type: ignore[arg-type]
    except (
        MatReadError,
        ValueError,
        TypeError,
        NotImplementedError,
        OSError,
        IndexError,
        zlib.error,
    ):
        raise ModelError(f"it cannot be read. {_RESAVE}") from None
    return {key: value for name, whole in stored.items() for key, value in _fields(name, whole)}


def _fields(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
    elif value.dtype.kind in "fiub" and value.ndim == 2:
        yield name, value.astype(float)


def _text_values(text: str) -> Mapping[str, Array] | Array:
    """Named matrices if Octave wrote the text, and otherwise the one table that it holds."""
    _, *parts = _OCTAVE_VARIABLE.split(text)
    if not parts:
        return _table(text)
    found = {}
    for name, kind, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        if kind.strip() not in _OCTAVE_NUMBERS or "# ndims" in body:
            raise ModelError(f"{name} is saved as text of the type '{kind}'. {_RESAVE}")
        found[name] = _table(body)
    return found


def _table(text: str) -> Array:
    rows: list[list[float]] = []
    for number, line in enumerate(text.splitlines(), 1):
        if numbers := re.split(r"%|#+(?:\s|$)", line)[0].strip().rstrip(",;"):
            cells = re.split(r"\s*[,;]\s*|\s+", numbers.strip())
            try:
                rows.append([float(cell.replace("_", "?")) for cell in cells])
            except ValueError:
                raise ModelError(f"line {number} has a cell that is not a number.") from None
            if len(cells) != len(rows[0]):
                raise ModelError(f"line {number} has not as many numbers as the first.")
    if not rows:
        raise ModelError("it holds no numbers.")
    return np.array(rows)
