from datetime import date

import pandas as pd
import pytest

import macrodesk as api
from macrodesk.pipelines.backtest import run_backtest
from macrodesk.pipelines.data.importing import import_files
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.model_loading import desk_model
from macrodesk.pipelines.requests import BacktestRequest, RoundRequest
from macrodesk.pipelines.round.job import run_round_job
from tests.helpers import configured, pdf_pages


@pytest.mark.slow
def test_the_full_backtest(tmp_path, shared):
    desk = open_desk(tmp_path / "desk")
    import_files(desk, [shared / "data" / "series", shared / "data" / "recent"])
    folder = api.backtest(
        desk.folder, rivals=[shared / "data" / "weo_vintages" / "weo_historical_forecasts.csv"]
    )
    scores = (
        pd.read_csv(folder / "scores.csv")
        .query("horizon == 1")
        .set_index(["forecaster", "variable"])
    )
    assert set(scores["n"]) == {20}
    rmse = scores["rmse"].unstack()
    # Computed apart from this code, from the IMF's files.
    known = {
        "weo_historical_forecasts": [4.07, 6.27],
        "weo_historical_forecasts_earlier": [3.68, 10.03],
    }
    for name, expected in known.items():
        assert list(rmse.loc[name]) == pytest.approx(expected, abs=0.005)
    assert (rmse.loc["headline"] < rmse.loc["random_walk"]).all()
    assert scores.loc["headline", "coverage_80"].between(0.65, 0.95).all()
    by_lead = pd.read_csv(folder / "scores_by_lead.csv")
    by_lead = by_lead.pivot(index=["forecaster", "variable"], columns="months_ahead", values="rmse")
    imf = by_lead.loc["weo_historical_forecasts"]
    assert list(imf.loc["inflation"]) == pytest.approx([4.26, 6.27, 10.03, 11.31], abs=0.006)
    assert list(imf.loc["growth"]) == pytest.approx([3.54, 4.07, 3.68, 4.00], abs=0.006)
    assert (by_lead.loc["headline"].mean(axis=1) < imf.mean(axis=1)).all()
    text = " ".join(pdf_pages(folder / "evaluation.pdf"))
    assert "revised data stand in" in text
    assert "Historical tracking" in text

    briefing = (
        run_round_job(configured(desk.folder, "scenarios = []", draws=0), RoundRequest()).folder
        / "briefing.pdf"
    )
    assert f"{rmse.loc['headline', 'inflation']:.2f}" in " ".join(pdf_pages(briefing))


def test_a_stored_vintage_is_used_at_its_origin(desk, tmp_path):
    cpi = api.series("PCPI", desk.folder).set_index("period")["value"]
    for day, values in (
        (date(2016, 6, 1), cpi[:"2015"].mask(cpi.index[:36] == "2015", cpi["2014"] * 1.2)),
        (None, cpi),
    ):
        values.to_csv(tmp_path / "cpi.csv")
        api.import_files([tmp_path / "cpi.csv"], desk.folder, series="cpi", known_on=day)
    result = run_backtest(desk, desk_model(desk), BacktestRequest(first=2015, last=2015))
    naive = result.by_year.forecasts.query(
        "variable == 'inflation' and forecaster == 'random_walk'"
    )
    assert result.real_time == [2015]
    assert naive["value"].iloc[0] == pytest.approx(20)
    assert naive["outcome"].iloc[0] == pytest.approx(100 * (cpi["2016"] / cpi["2015"] - 1))
