"""Reading a user's own `.mod` file, and the files beside it that it names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.errors import ModelError
from macrodesk.models.language.folder import SAVE_ONCE
from macrodesk.models.language.modfile import ModFile, parse_modfile
from macrodesk.pipelines.dynare.saved import model_text, saved_values
from macrodesk.pipelines.errors import DeskError


@dataclass(frozen=True)
class ModelFolder:
    """The folder of a model file, from which its relative names are read."""

    path: Path

    def has(self, name: str) -> bool:
        return len(name) < 200 and (self.path / name).is_file()

    def text(self, name: str) -> str:
        return model_text(self.path / name)

    def saved(self, name: str) -> Mapping[str, Array] | Array:
        return saved_values(self.path / (f"{name}.mat" if self.has(f"{name}.mat") else name))

    def series(self, options: Mapping[str, str], names: Sequence[str]) -> pd.DataFrame:
        from macrodesk.pipelines.dynare.data import observations  # loads the readers of workbooks

        return observations(self.path, options, names)


def load_modfile(path: Path, defines: Mapping[str, float | str]) -> ModFile:
    path = path if path.suffix or path.exists() else path.with_suffix(".mod")
    folder = ModelFolder(path.parent.absolute())
    modfile = parse_modfile(model_text(path), str(path), defines, folder.text, folder)
    if (program := path.with_name(f"{path.stem}_steadystate.m")).exists():
        raise DeskError(
            f"{program} is a steady-state file in MATLAB, and macrodesk runs no code. {SAVE_ONCE} "
            "In step 2, rename that file. To estimate, move its formulas into a "
            "steady_state_model block."
        )
    for hook in ("priorprocessing.m", "postprocessing.m"):
        if (program := path.parent / path.stem / "hooks" / hook).exists():
            raise ModelError(f"Dynare would run {program}, and macrodesk runs no code. Remove it.")
    return modfile
