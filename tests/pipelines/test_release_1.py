"""A desk that release 1 stored, with a round that has judgement, bands and standard scenarios."""

import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import macrodesk
from macrodesk.pipelines.desk import existing_desk
from macrodesk.pipelines.round.archive import find_round
from macrodesk.pipelines.round.recomputing import replay


@pytest.fixture
def desk(tmp_path):
    """Never regenerate it."""
    with tarfile.open(Path(__file__).with_name("desk_release_1.tar.xz")) as packed:
        packed.extractall(tmp_path, filter="data")
    return existing_desk(tmp_path / "desk")


def test_its_round_replays_to_its_own_numbers(desk):
    result = replay(desk, find_round(desk, None))
    assert {"forecast.csv", "bands.csv", "scenario.csv"} <= set(result.differences)
    # Another processor or version of a library rounds differently.
    assert max(result.differences.values()) < 1e-6


def test_a_program_written_for_it_gets_the_numbers_that_it_got(desk):
    stored = desk.folder / "results" / "scenario-2026-12-21-1" / "scenario.csv"
    then = pd.read_csv(stored)
    folder = macrodesk.run_scenarios(
        [desk.folder / "scenarios" / "doubted.toml"], desk.folder, years=10, pdf=False
    )
    now = pd.read_csv(folder / "scenario.csv")
    assert now[["scenario", "variable", "period"]].equals(then[["scenario", "variable", "period"]])
    np.testing.assert_allclose(now["value"], then["value"], rtol=1e-8, atol=1e-8)
    assert macrodesk.series("PCPI", desk.folder)["period"].iloc[-1] == "2021"
