import json
import os
from dataclasses import replace
from hashlib import sha256

import pandas as pd
import pytest

from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round import forecasting
from macrodesk.pipelines.round.archive import list_rounds
from macrodesk.pipelines.round.job import run_round_job
from tests.helpers import by_year, configured, macrodesk, pdf_pages
from tests.pipelines.serving import recorded

CONTRACT = {"growth", "inflation", "gdp", "cpi", "money", "fx_official", "fx_parallel", "real_fx"}


def test_the_command_runs_a_round_as_a_flow_on_a_new_desk_behind_a_proxy(tmp_path, proxy):
    desk, environment = tmp_path / "desk", os.environ | proxy.variables
    result = macrodesk("round", "--desk", desk, "--out", tmp_path / "out", env=environment)
    assert proxy.requests == []
    assert result.returncode == 0, result.stderr
    assert "Traceback" not in result.stderr
    assert recorded(desk, "flow_run", "state_type") == [("COMPLETED",)]
    assert ("Archive", "COMPLETED") in recorded(desk, "task_run", "name, state_type")
    forecast = by_year(tmp_path / "out" / "forecast.csv")
    assert list(forecast.index) == list(range(2022, 2032))
    assert set(forecast.columns) >= CONTRACT
    assert forecast.notna().all().all()
    estimates = pd.read_csv(tmp_path / "out" / "estimates.csv")
    assert list(estimates.columns) == ["equation", "term", "estimate", "std_error", "published"]
    assert json.loads((tmp_path / "out" / "manifest.json").read_text())["origin"] == 2021


@pytest.mark.parametrize("which", ["starter_round", "full_round"])
def test_rates_agree_with_levels_and_join_the_history(request, which):
    archived = request.getfixturevalue(which)
    origin = archived.manifest.origin
    values = pd.concat(
        [by_year(archived.folder / name) for name in ("history.csv", "forecast.csv")]
    )
    for rate, level in (("growth", "gdp"), ("inflation", "cpi")):
        changes = 100 * (values[level] / values[level].shift() - 1)
        assert list(changes.loc[origin:]) == pytest.approx(list(values[rate].loc[origin:]))
        steps = values[rate].diff()
        assert abs(steps[origin + 1]) < 1.5 * steps.loc[origin - 20 : origin].std()
    assert archived.manifest.horizon_effect < 0.05
    assert archived.manifest.rejected == {}


def test_the_full_data_reach_2024_and_every_equation_is_estimated(full_round):
    assert full_round.manifest.origin >= 2024
    assert "Not estimated" not in " ".join(pdf_pages(full_round.folder / "briefing.pdf"))


def test_the_starter_briefing_owns_up_on_page_one(starter_round):
    page, *others = pdf_pages(starter_round.folder / "briefing.pdf")
    for words in ("The data end in 2021", "starter data", "no data on parallel-rate depreciation"):
        assert words in page
    assert "Model-implied for 2021" in " ".join(others)


def test_the_manifest_has_the_digest_of_every_file(starter_round):
    folder = starter_round.folder
    files = {
        str(p.relative_to(folder)): p
        for p in folder.rglob("*")
        if p.is_file() and p.name != "manifest.json"
    }
    assert starter_round.manifest.files == {
        name: sha256(p.read_bytes()).hexdigest() for name, p in files.items()
    }


def test_unsound_estimates_give_way_to_the_last_rounds(desk_with_round, monkeypatch):
    estimate = forecasting.estimate_equations

    def explosive(spec, data):
        estimates = estimate(spec, data)
        return replace(estimates, parameters={**estimates.parameters, "ox_lag": 1.2})

    monkeypatch.setattr(forecasting, "estimate_equations", explosive)
    first = list_rounds(desk_with_round)[0]
    desk = configured(desk_with_round.folder, "scenarios = []", draws=0)
    second = run_round_job(desk, RoundRequest())
    assert second.manifest.coefficients == f"the estimates of round {first.manifest.id}"
    assert "The new estimates failed the checks" in pdf_pages(second.folder / "briefing.pdf")[0]
    assert (
        pd.read_csv(second.folder / "estimates.csv").set_index("term").loc["md_rate", "estimate"]
        < 0
    )


def test_bad_data_stop_the_round_with_the_series_and_period(desk, tmp_path):
    bad = tmp_path / "rates.csv"
    bad.write_text(
        "country,series,period,value\n"
        + "".join(f"IRN,LUR,{y},{10 + 80 * (y == 2015)}\n" for y in range(2000, 2022))
    )
    assert macrodesk("import", bad, "--desk", desk.folder).returncode == 0
    result = macrodesk("round", "--desk", desk.folder, "--out", tmp_path / "out")
    assert result.returncode == 1
    assert "unemployment, 2015" in result.stderr
    assert "Traceback" not in result.stderr
    assert list_rounds(desk) == []
    assert not (tmp_path / "out").exists()


def test_series_and_doctor(starter_desk):
    def run(*arguments):
        return macrodesk(*arguments, "--desk", starter_desk.folder)

    assert "PA.NUS.FCRF" in run("series").stdout
    assert "2021,42000.0,observed" in run("series", "PA.NUS.FCRF").stdout
    assert ",assumed," in run("series", "model:money").stdout
    assert "Did you mean 'PCPI'" in run("series", "PCP").stderr
    assert run("doctor").stdout.count("ok  ") == 5


def test_doctor_reports_a_broken_model(desk):
    folder = desk.folder / "models" / "dargahi"
    folder.mkdir(parents=True)
    (folder / "dargahi.toml").write_text('format = 1\ntitel = "x"')
    result = macrodesk("doctor", "--desk", desk.folder)
    assert result.returncode == 1
    assert "unknown key 'titel'. Did you mean 'title'?" in result.stdout
