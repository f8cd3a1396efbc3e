"""The Python objects give the numbers of the commands."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient

import macrodesk
from tests.helpers import REFERENCE, ROOT, by_year

DEARER = {"change": [{"variable": "oil_price", "unit": "percent", "value": 20}]}


@pytest.fixture(scope="module")
def forecast(starter_desk):
    return macrodesk.load_model("dargahi").forecast(starter_desk.folder)


def test_a_forecast_is_that_of_a_round(forecast, starter_round, tmp_path):
    assert isinstance(forecast.frame.index, pd.PeriodIndex)
    stored = starter_round.by_year("forecast.csv")
    assert list(forecast.frame.index.year) == list(stored.index)
    np.testing.assert_allclose(forecast.frame[stored.columns], stored, rtol=1e-10)
    forecast.save(tmp_path)
    for name in ("forecast.csv", "history.csv", "estimates.csv"):
        assert (tmp_path / name).read_bytes() == starter_round.read(name)
    assert forecast.status["fx_parallel"]["2021"] == "assumed"
    with pytest.raises(macrodesk.USER_ERRORS, match="archive"):
        forecast.save(starter_round.folder)


def test_a_scenario_from_a_dict_a_file_or_a_round_is_that_of_the_command(
    forecast, desk_with_round, tmp_path
):
    path = tmp_path / "dearer.toml"
    path.write_text('change = [{ variable = "oil_price", unit = "percent", value = 20 }]')
    folder = macrodesk.run_scenarios(path, desk_with_round.folder, years=10, pdf=False)
    stored, archived = (
        by_year(folder / "scenario.csv"),
        macrodesk.load_round(desk_with_round.folder),
    )
    for result in (
        forecast.scenario(DEARER),
        forecast.scenario(path),
        archived.scenario(str(path)),
    ):
        np.testing.assert_allclose(result.frame[stored.columns], stored, rtol=1e-8, atol=1e-9)
        assert result.effects["oil_price"].iloc[0] == pytest.approx(20)
    assert np.allclose(archived.history, forecast.history, equal_nan=True)
    with pytest.raises(macrodesk.USER_ERRORS, match="unknown key 'chnge'"):
        forecast.scenario({"chnge": []})


def test_results_draw_and_show_themselves(forecast):
    result = forecast.scenario(DEARER | {"title": "<b>$x_$"})
    (axes,) = result.plot("inflation").axes
    assert list(axes.lines[1].get_ydata()[1:]) == list(result.frame["inflation"])
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert "&lt;b&gt;" in result._repr_html_()
    assert f"{forecast.frame['inflation'].iloc[0]:.2f}" in repr(forecast)


def test_given_parameters_replace_the_estimates(forecast, starter_desk):
    model = macrodesk.load_model("dargahi", starter_desk.folder)
    estimate = model.estimate()
    assert model.forecast(parameters=estimate).frame.equals(forecast.frame)
    name = estimate.errors.dropna().index[0]
    other = model.forecast(parameters={name: 0.9 * estimate.values[name]})
    assert other.parameters[name] == 0.9 * estimate.values[name]
    with pytest.raises(macrodesk.USER_ERRORS, match=r"the data set the parameters .*price_base"):
        model.forecast(parameters=forecast.parameters)
    assert not other.frame.equals(forecast.frame)


def test_a_dynare_file_is_solved_with_no_desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = macrodesk.load_model(REFERENCE / "open_nk.mod")
    steady = pd.read_csv(REFERENCE / "open_nk_steady.csv", index_col=0).iloc[:, 0]
    solution = model.solve()
    np.testing.assert_allclose(solution.steady[steady.index], steady, atol=1e-8)
    assert solution.plot().axes
    at_rest = macrodesk.load_model("faraji_afshari").forecast(origin=2025)
    assert str(at_rest.scenario(DEARER).frame.index[0]) == "2026Q2"
    assert list(tmp_path.iterdir()) == []


def test_a_mistyped_path_makes_no_desk(tmp_path):
    wrong = tmp_path / "dseK"
    for call in (
        lambda: macrodesk.load_model("dargahi", wrong),
        lambda: macrodesk.load_model("dargahi").forecast(wrong),
        lambda: macrodesk.load_model("dargahi").estimate(wrong),
        lambda: macrodesk.load_model("faraji_afshari").forecast(wrong),
        lambda: macrodesk.load_round(wrong),
    ):
        with pytest.raises(macrodesk.USER_ERRORS, match="there is no desk"):
            call()
    assert not wrong.exists()


def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "forecast_and_scenarios.ipynb", 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        kind
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        for kind in output.get("data", ())
    ]
    assert shown.count("image/png") >= 3
    assert shown.count("text/html") >= 4
