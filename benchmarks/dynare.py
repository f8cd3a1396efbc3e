"""Running Dynare under Octave, as Debian installs it, for comparisons."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scipy.io import loadmat

_HOME = Path("/usr/lib/dynare/matlab")
INSTALLED = _HOME.is_dir() and bool(shutil.which("octave-cli"))


@dataclass(frozen=True)
class Run:
    """A model file, the Octave after it that fills the struct `out`, and the files beside it."""

    text: str
    then: str
    arguments: str = ""
    files: Mapping[str, bytes] = field(default_factory=dict)


def octave(script: str, folder: Path | None = None) -> str:
    """What a script prints, with Dynare on the path and one thread for linear algebra."""
    done = subprocess.run(
        ["octave-cli", "--eval", f"addpath {_HOME}; {script}"],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
    )
    return done.stdout + done.stderr


def blas() -> str:
    """The library that Octave uses for linear algebra."""
    return octave("disp(version('-blas'))").splitlines()[0]


def run_all(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """The fields of each run's `out`, or its `error`. Octave starts once."""
    with tempfile.TemporaryDirectory() as name:
        folders, script = [Path(name, f"m{number}") for number in range(len(runs))], ""
        for folder, run in zip(folders, runs, strict=True):
            folder.mkdir()
            for file, content in {f"{folder.name}.mod": run.text.encode(), **run.files}.items():
                (folder / file).parent.mkdir(exist_ok=True)
                (folder / file).write_bytes(content)
            # These functions remember their last model.
            script += (
                f"cd {folder}; clear -v; clear -f discretionary_policy_1 priordens;\n"
                f"try\ndynare {folder.name} {run.arguments} nograph nolog nointeractive;\n"
                f"{run.then};\ncatch fault\nout = struct('error', ['Dynare: ' fault.message]);\nend\n"
                f"save('-v7', '{folder}/out.mat', '-struct', 'out');\n"
            )
        Path(name, "batch.m").write_text(script)
        printed = octave(f"source {name}/batch.m")
        if not all((folder / "out.mat").exists() for folder in folders):
            raise RuntimeError(f"Octave failed:\n{printed[-3000:]}")
        found = [loadmat(folder / "out.mat", simplify_cells=True) for folder in folders]
    return [{key: value for key, value in out.items() if key[:2] != "__"} for out in found]


def run_dynare(
    text: str, then: str, arguments: str = "", files: Sequence[Path] = ()
) -> dict[str, Any]:
    """Run a model file and some Octave after it, and return the fields of the struct `out`."""
    (out,) = run_all([Run(text, then, arguments, {file.name: file.read_bytes() for file in files})])
    if "error" in out:
        raise RuntimeError(out["error"])
    return out
