"""The files beside a model file, and how to bring in values that only MATLAB can compute."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import pandas as pd

from macrodesk.models.aliases import Array

SAVE_ONCE = (
    "To use the values that Dynare computes: (1) put \"steady; save_params_and_steady_state('values.txt');\" "
    "before the solving command, and run the file once in Dynare; (2) delete what computes them, "
    "and any steady_state_model block; (3) replace the statements of step 1 with "
    "\"load_params_and_steady_state('values.txt'); steady;\". Do this again when a parameter changes."
)


class Folder(Protocol):
    """What a model file may read. Each method raises `ModelError` for a file that it cannot read."""

    def has(self, name: str) -> bool: ...

    def text(self, name: str) -> str: ...

    def saved(self, name: str) -> Mapping[str, Array] | Array:
        """What MATLAB's `load` finds: named matrices, or a bare table of numbers."""

    def series(self, options: Mapping[str, str], names: Sequence[str]) -> pd.DataFrame:
        """Columns of the file that the option `datafile` names, with periods counted from 1."""
