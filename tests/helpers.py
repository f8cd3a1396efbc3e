import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
from pypdf import PdfReader

from macrodesk.models.dataset import Dataset
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.settings import ModelSettings
from macrodesk.models.spec import ModelSpec
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.files import parse_toml

ROOT = Path(__file__).parents[1]
REFERENCE = Path(__file__).parent / "reference"


def macrodesk(*arguments, **options):
    command = [sys.executable, "-m", "macrodesk", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def configured(folder, text="", draws=100, history=False):
    """A desk that makes few draws, in one process, and by default starts no Prefect server."""
    (open_desk(folder).folder / "desk.toml").write_text(
        f"draws = {draws}\nworkers = 1\nhistory = {str(history).lower()}\n{text}"
    )
    return open_desk(folder)


def small_spec(mod, toml="", headline='["y"]'):
    text = f'format = 1\ntitle = "t"\nrecipes = "r"\nreport.headline = {headline}\n{toml}'
    return ModelSpec(parse_modfile(mod, "test.mod"), parse_toml(text, ModelSettings, "test.toml"))


def observed(first_year=1900, **columns):
    values = pd.DataFrame(columns).astype(float)
    values.index = pd.RangeIndex(first_year, first_year + len(values))
    return Dataset(values, values * 0)


def by_year(path, values="value"):
    return pd.read_csv(path).pivot(index="period", columns="variable", values=values)


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(kind, text) for kind, text in found if not languages or kind in languages]


def assert_believable_demand(values):
    """The parts of GDP grow about as it does, with no swings that inventories would have to offset."""
    ahead = values.iloc[1:]
    for name in ("investment_growth", "consumption_growth"):
        assert (ahead[name] - ahead["growth"]).abs().max() < 8, ahead[name]
