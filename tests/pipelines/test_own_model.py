"""The tutorial's small model, changed in the ways that its author might change it."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import macrodesk as api
from macrodesk.pipelines.doctor import examine
from macrodesk.pipelines.errors import USER_ERRORS
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.job import run_round_job
from macrodesk.pipelines.scenario.job import scenario_titles
from tests.helpers import ROOT, blocks, configured, pdf_pages

FILES = {
    Path(text.split()[1]).name: text
    for _, text in blocks(ROOT / "docs" / "tutorial.md", "text", "toml")
    if "models/inertia" in text.split()[1]
}


def own_model(folder, old="", new=""):
    desk = configured(folder, 'model = "inertia"', draws=40)
    (desk.folder / "models" / "inertia").mkdir(parents=True, exist_ok=True)
    assert any(old in text for text in FILES.values())
    for name, text in FILES.items():
        (desk.folder / "models" / "inertia" / name).write_text(text.replace(old, new, 1))
    return desk


def briefing(desk):
    return " ".join(pdf_pages(run_round_job(desk, RoundRequest()).folder / "briefing.pdf"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('matches = "cpi"', 'matches = "rate"'),
        ("cpi/cpi(-1) - 1", "(cpi/cpi(-4))^0.25 - 1"),
        ('recipe = "imf_cpi"', 'recipe = "between(imf_cpi, 2008, 2021)"'),
    ],
)
def test_a_variant_gets_its_bands_and_no_cross_check(tmp_path, old, new):
    archived = run_round_job(own_model(tmp_path, old, new), RoundRequest())
    bands = archived.table("bands.csv").query("period == 2022").set_index("percentile")["value"]
    assert bands[10] < archived.by_year("forecast.csv")["inflation"][2022] < bands[90]
    assert "cross_check.csv" not in archived.manifest.files


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("add_factors.surprise", "# ", "could not join the data"),
        ('units."% a year"', 'units."index"', "the headline takes rates"),
        ("cpi/cpi(-1) - 1", "cpi(+1)/cpi - 1", "looks ahead"),
        ("[equations.inflation]", "", "'label'. It belongs in another table"),
        ('constant = "drift"', "", "'equations.inflation.constant' is missing"),
        ("solver.log_variables", "# ", "solver.log_variables lists"),
        ('"PCPI"', '"PCP"', "recipe (PCP)"),
        ("drift = 0.1;", "", "give a value to drift"),
    ],
)
def test_the_doctor_names_a_slip(tmp_path, old, new, message):
    *_, model = examine(own_model(tmp_path, old, new).folder)
    assert not model.healthy
    assert message in model.detail


def test_a_scenario_says_what_it_sets_and_keeps_what_was_asked(tmp_path):
    desk = own_model(tmp_path / "desk")
    run_round_job(desk, RoundRequest())
    (tmp_path / "s.toml").write_text(
        'change = [{variable = "inflation", unit = "points", value = 2.25, from = 1402, to = 3, known = "surprise"}]'
    )
    folder = api.run_scenarios(tmp_path / "s.toml", desk.folder)
    table = pd.read_csv(folder / "scenario.csv").query("variable == 'inflation' and period <= 2024")
    assert list(table["value"] - table["baseline"]) == pytest.approx([0, 2.25, 2.25])
    text = " ".join(pdf_pages(folder / "briefing.pdf"))
    assert "Inflation, 2023 to 2024: +2.25 (points). It starts as a surprise." in text
    assert '"from": 1402' in (folder / "scenario.json").read_text()
    with pytest.raises(USER_ERRORS, match="Give --model dargahi"):
        api.run_scenarios("disinflation", desk.folder)


def test_the_track_record_is_that_of_the_model_as_it_stands(tmp_path):
    desk = own_model(tmp_path)
    api.backtest(desk.folder, first=1396)
    assert "year 1 covers 2018–2021" in briefing(desk)
    assert "There is no backtest" in briefing(own_model(tmp_path, "max = 0.95", "max = 0.3"))


def test_a_forecast_beyond_recent_experience_is_flagged(tmp_path):
    desk = own_model(tmp_path)
    assert "outside the range" not in briefing(desk)
    entry = 'variable = "inflation"\nunit = "level"\nvalue = 70\nfrom = 2023\nauthor = "a"\nreason = "r"'
    (desk.folder / "judgement.toml").write_text(f"[[judgement]]\n{entry}\nexpires = 2999-01-01")
    assert "of 70.0% in 2023 is outside the range of 1997–2021" in briefing(desk)


def test_a_round_takes_scenarios_after_its_model_is_removed(tmp_path):
    desk = own_model(tmp_path)
    run_round_job(desk, RoundRequest())
    (desk.folder / "scenarios").mkdir(exist_ok=True)
    (desk.folder / "scenarios" / "up.toml").write_text(
        'change = [{variable = "inflation", unit = "points", value = 2, from = 1, to = 3}]'
    )
    before = api.run_scenarios("up", desk.folder, pdf=False)
    shutil.rmtree(desk.folder / "models")
    after = api.run_scenarios("up", desk.folder, lang="fa")
    assert (after / "scenario.csv").read_bytes() == (before / "scenario.csv").read_bytes()
    assert "up" in scenario_titles(desk, None, None)
