"""The tutorial's gap model, beside Dynare and changed as its author might change it."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import macrodesk
from macrodesk.pipelines.dynare.estimating import run_estimation_job
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.job import run_round_job
from macrodesk.pipelines.round.recomputing import replay
from tests.helpers import REFERENCE, ROOT, blocks, configured, pdf_pages

FILES = {
    Path(text.split()[1]).name: text
    for _, text in blocks(ROOT / "docs" / "tutorial.md", "text", "toml")
    if "models/gap" in text.split()[1]
}


@pytest.fixture
def gap(tmp_path):
    def written(*changes):
        folder, texts = tmp_path / "gap", dict(FILES)
        folder.mkdir(exist_ok=True)
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            (name,) = [name for name, text in texts.items() if old in text]
            texts[name] = texts[name].replace(old, new)
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
        return folder / "gap.mod"

    return written


def test_the_smoothed_states_and_the_forecast_are_dynares(gap, starter_desk):
    forecast = macrodesk.load_model(gap()).forecast(starter_desk.folder, origin="2022Q3")
    ours, theirs = forecast.variables, pd.read_csv(REFERENCE / "gap_smoothed_and_forecast.csv")
    assert (str(ours.index[0]), str(forecast.frame.index[0])) == ("1990Q1", "2022Q4")
    np.testing.assert_allclose(ours[theirs.columns], theirs, rtol=0, atol=1e-6)
    assert forecast.status.iloc[-1][["pi4", "y"]].tolist() == ["observed", "implied"]
    assert forecast.yearly["i"]["2022"] == pytest.approx(ours["i"]["2022"].mean())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('rates = "percent"', "", "how the equations hold a rate"),
        ('start = "smoother"', "", 'write start = "smoother"'),
        ("i10 = { recipe", "i_10 = { recipe", "Did you mean 'i10'"),
        ("oil = { recipe", "# ", "no oil, which varobs names"),
        ("diffuse_filter", "prefilter=1", "changes what the data mean"),
        ('"GS10", frequency = "monthly"', '"GS10"', "'bond_yield' is annual"),
        ('"GS10"', '"GS11"', r"no source has data \(GS11\)"),
        ('"1990Q1"', '"1990M01"', "is no date"),
        ("rho = 0.98", "rho = 1.2", "Blanchard-Kahn"),
        ("min = -1, max = 25 }\ni10", "max = 8 }\ni10", "i, 1990Q1-1990Q3: the value is not"),
    ],
)
def test_a_slip_is_named(gap, starter_desk, old, new, message):
    with pytest.raises(macrodesk.USER_ERRORS, match=message):
        macrodesk.load_model(gap(old, new)).forecast(starter_desk.folder)


def test_data_after_the_origin_are_not_dropped(gap, starter_desk):
    model = macrodesk.load_model(gap("sample.first", 'origin_needs = ["oil"]\nsample.first'))
    forecast = model.forecast(starter_desk.folder)
    whole = macrodesk.load_model(gap()).forecast(starter_desk.folder)
    assert str(forecast.frame.index[0]) == "2022Q3"
    assert forecast.frame["pi4"]["2022Q3"] == pytest.approx(whole.history["pi4"]["2022Q3"])


def test_a_round_takes_the_desks_bayesian_estimate_and_replays(gap, tmp_path):
    priors = "estimated_params; b4, normal_pdf, 0.05, 0.02; end;\nvarobs"
    path = gap(
        "varobs", priors, "[report]", 'parameters = "bayesian"\n[report]', '"1990Q1"', '"2012Q1"'
    )
    desk = configured(tmp_path / "desk", 'model = "gap"', draws=0)
    (desk.folder / "models").mkdir()
    path.parent.rename(desk.folder / "models" / "gap")
    folder = run_estimation_job(desk, "gap", {}, 300)
    posterior, archived = pd.read_csv(folder / "posterior.csv"), run_round_job(desk, RoundRequest())
    assert archived.table("estimates.csv")["estimate"][0] == pytest.approx(posterior["mean"][0])
    assert folder.name in " ".join(pdf_pages(archived.folder / "briefing.pdf"))
    earlier = macrodesk.load_model("gap", desk.folder).forecast(origin="2019Q4")
    assert abs(earlier.parameters["b4"] - posterior["mean"][0]) > 1e-4
    (folder / "model.json").unlink()
    assert replay(desk, archived).agrees


@pytest.mark.parametrize("months", [1, 2])
def test_a_quarter_that_has_begun_stays_true_to_its_months(gap, desk, tmp_path, months):
    rates = macrodesk.series("FEDFUNDS", desk.folder).set_index("period")["value"]
    rates = rates.loc[:"2022M09"]
    for number in range(months):
        rates[f"2022M{10 + number}"] = 6.0
    rates.to_csv(tmp_path / "rates.csv")
    macrodesk.import_files([tmp_path / "rates.csv"], desk.folder, series="FEDFUNDS", country="USA")
    (desk.folder / "judgement.toml").write_text(
        '[[judgement]]\nmodel = "gap"\nvariable = "pi"\nunit = "points"\nvalue = 5\n'
        'from = "2023Q1"\nauthor = "A"\nreason = "R"\nexpires = 2099-01-01'
    )
    shutil.copytree(gap().parent, desk.folder / "models" / "gap")
    forecast = macrodesk.load_model("gap", desk=desk.folder).forecast(desk.folder)
    assert forecast.frame["i"]["2022Q4"] == pytest.approx(6)

    width = forecast.bands(400)["i"].pipe(lambda b: b[90] - b[10])
    assert 0 < width["2022Q4"] < (0.6 if months == 1 else 0.3) * width["2023Q1"]
    cut = {"variable": "i", "unit": "level", "value": 1}
    usual, early = (
        forecast.scenario({"change": [cut | when]}) for when in ({}, {"from": "2022Q4"})
    )
    assert list(usual.frame["i"][:2]) == pytest.approx([6, 1])
    assert (usual.counterfactual, early.counterfactual) == (False, True)
