"""Running Dynare under Octave, as Debian installs it, for comparisons."""

import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scipy.io import loadmat

_HOME = Path("/usr/lib/dynare/matlab")
INSTALLED = _HOME.is_dir() and bool(shutil.which("octave-cli"))


def run_dynare(
    text: str, then: str, arguments: str = "", files: Sequence[Path] = ()
) -> dict[str, Any]:
    """Run a model file and some Octave after it, and return the fields of the struct `out`."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "compared.mod").write_text(text, encoding="utf-8")
        for file in files:
            shutil.copy(file, folder)
        script = (
            f"addpath {_HOME}; dynare compared {arguments} nograph nolog; {then}; "
            "save('-v7', 'out.mat', '-struct', 'out');"
        )
        done = subprocess.run(
            ["octave-cli", "--eval", script],
            cwd=folder,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if not (folder / "out.mat").exists():
            raise RuntimeError(f"Dynare failed:\n{done.stdout[-1500:]}\n{done.stderr[-1500:]}")
        return dict(loadmat(folder / "out.mat", simplify_cells=True))
