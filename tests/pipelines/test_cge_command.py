import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from macrodesk import run_cge
from macrodesk.models.cge.scenario import BENCHMARK, CgeScenario
from macrodesk.models.cge.study import study
from macrodesk.models.errors import ModelError
from macrodesk.pipelines.cge import cge_files, load_economy
from macrodesk.pipelines.cli import app
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import read_toml
from macrodesk.pipelines.requests import CgeRequest
from tests.helpers import configured, pdf_pages


def results(folder):
    return pd.read_csv(folder / "cge.csv").set_index(["variable", "index"])


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return configured(tmp_path_factory.mktemp("cge"))


def test_the_command_gives_a_briefing_marked_illustrative(desk, tmp_path):
    options = [
        "--scenario",
        "deficit_financing",
        "--desk",
        str(desk.folder),
        "--out",
        str(tmp_path),
    ]
    done = CliRunner().invoke(app, ["cge", *options], catch_exceptions=False)
    assert done.exit_code == 0
    assert "illustrative" in done.stdout
    table = results(tmp_path)
    assert list(table.reset_index()) == ["variable", "index", "benchmark", "value"]
    assert ("illustrative", "all") in table.index
    assert (tmp_path / "cge_bonds.csv").read_text() != (tmp_path / "cge.csv").read_text()
    pages = pdf_pages(tmp_path / "briefing.pdf")
    assert all("illustrative" in page for page in pages)
    for part in (
        "prices by sector",
        "Welfare",
        "Flow of funds",
        "Returns",
        "Finance × 2",
        "assumed shares",
    ):
        assert part in " ".join(pages[1:]).replace("ﬂ", "fl")
    before, after = table.loc["fixed_investment", "all"]
    assert f"−{100 * (1 - after / before):.2f}" in pages[0]


def test_a_users_matrix_and_scenario(desk, tmp_path):
    sam = pd.read_csv(run_cge(desk=desk.folder, pdf=False) / "sam.csv", index_col=0)
    sam.round().to_excel(tmp_path / "rounded.xlsx")
    mine = desk.folder / "models" / "haqiqi_mirian" / "scenarios" / "mine.toml"
    mine.parent.mkdir(parents=True)
    mine.write_text('title = "Mine"\nchanges.export_quota = { oil = -10 }')
    how = {"desk": desk.folder, "scenario": "mine", "pdf": False, "out": tmp_path / "out"}
    with pytest.raises(DeskError, match="give --accounts"):
        run_cge(tmp_path / "rounded.xlsx", **how)
    with pytest.raises(ModelError, match=r"rounded.xlsx: \d+ accounts do not balance.*--balance"):
        run_cge(tmp_path / "rounded.xlsx", accounts="iran_1999", **how)
    assert not how["out"].exists()
    run_cge(tmp_path / "rounded.xlsx", accounts="iran_1999", balance=True, **how)
    before, after = results(how["out"]).loc["exports", "oil"]
    assert after == pytest.approx(0.9 * before)
    assert (how["out"] / "imbalances.csv").exists()


@pytest.mark.parametrize(
    ("file", "accounts", "export"),
    [
        ("philippines_2018_ifpri.csv", "philippines", "cmach"),
        ("south_africa_2015_unu_wider.xlsx", "south_africa", "cmore"),
    ],
)
def test_real_matrices_calibrate_and_solve(shared, desk, file, accounts, export):
    path = shared / "data" / "sam" / file
    economy = load_economy(desk.folder, CgeRequest(sam=path, accounts=accounts)).economy
    at_rest = study(economy, BENCHMARK)
    np.testing.assert_allclose(at_rest.flows, economy.sam, rtol=1e-8)
    scenario = read_toml(cge_files(desk.folder, "scenarios")["export_price_fall"], CgeScenario)
    outcome = study(economy, scenario, sensitivity=False)
    flows, table = outcome.flows, outcome.table.set_index(["variable", "index"])
    np.testing.assert_allclose(flows.sum(axis=0), flows.sum(axis=1), rtol=1e-8)
    before, volume = table.loc["exports", export]
    rate = table["value"]["exchange_rate", "all"]
    assert flows["row"][export] == pytest.approx(0.8 * rate * volume)
    assert volume < before
    assert rate > 1
