"""Reading a user's own `.mod` file and the files that it includes."""

from collections.abc import Mapping
from pathlib import Path

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.content import file_content
from macrodesk.data_ingest.reading.text import decode
from macrodesk.models.errors import ModelError
from macrodesk.models.language.modfile import ModFile, parse_modfile
from macrodesk.pipelines.errors import DeskError

_MAX_MODEL_BYTES = 20 * 2**20


def model_text(path: Path, limit: int = _MAX_MODEL_BYTES) -> str:
    """Only comments and labels can be other than ASCII, so any single-byte encoding will do."""
    if not path.is_file():
        raise ModelError(f"there is no file {path}.")
    try:
        content = file_content(path, limit)
    except DataError as error:
        raise ModelError(str(error)) from None
    try:
        return decode(content)[0]
    except DataError:
        if b"\0" in content:
            raise ModelError(f"{path} is no text file.") from None
        return content.decode("latin-1")


def load_modfile(path: Path, defines: Mapping[str, float | str]) -> ModFile:
    path = path if path.suffix or path.exists() else path.with_suffix(".mod")
    modfile = parse_modfile(
        model_text(path), str(path), defines, lambda name: model_text(path.parent / name)
    )
    if (program := path.with_name(f"{path.stem}_steadystate.m")).exists():
        raise DeskError(
            f"{program} is a steady-state file in MATLAB, which is not supported. "
            "Move its formulas into a steady_state_model block, and remove it."
        )
    return modfile
