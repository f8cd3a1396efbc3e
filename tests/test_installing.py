"""The one installed name, beside a user's own modules."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.helpers import ROOT

FOLDERS = ("macrodesk", "data_ingest", "models", "pipelines", "reports")
PROGRAM = """
import os, models, reports, macrodesk
from threadpoolctl import threadpool_info
import numpy, scipy.linalg
before = threadpool_info(), os.environ.get("OPENBLAS_NUM_THREADS")
assert models.MINE and reports.MINE
assert len(macrodesk.load_model("faraji_afshari").forecast().frame) == 40
assert all(pool in threadpool_info() for pool in before[0]) and before[1] is None
print(macrodesk.__file__)
"""


@pytest.fixture(scope="module")
def unpacked_wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    zipfile.ZipFile(next(source.glob("dist/*.whl"))).extractall(source / "unpacked")
    return source / "unpacked"


def test_the_wheel_has_one_name_and_every_file(unpacked_wheel):
    assert [p.name for p in unpacked_wheel.iterdir() if p.suffix != ".dist-info"] == ["macrodesk"]
    for folder in FOLDERS[1:]:
        for path in (ROOT / folder).rglob("*.*"):
            if "__pycache__" not in path.parts:
                assert (unpacked_wheel / "macrodesk" / path.relative_to(ROOT)).exists(), path


@pytest.mark.parametrize("wheel", [True, False])
def test_a_program_keeps_its_own_modules_and_threads(unpacked_wheel, tmp_path, wheel):
    (tmp_path / "reports.py").write_text("MINE = True")
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "__init__.py").write_text("MINE = True")
    environment = {k: v for k, v in os.environ.items() if k != "OPENBLAS_NUM_THREADS"}
    environment |= {"PYTHONPATH": str(unpacked_wheel)} if wheel else {}
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert run.stdout.startswith(str(unpacked_wheel)) == wheel
