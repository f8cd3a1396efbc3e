import json
import shutil
import signal
import threading
import time
from _thread import interrupt_main

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from macrodesk import load_model
from macrodesk.models.errors import ModelError
from macrodesk.pipelines.dynare import estimating, watching
from macrodesk.pipelines.dynare.data import observations
from macrodesk.pipelines.dynare.files import load_modfile
from macrodesk.pipelines.dynare.saved import saved_values
from macrodesk.pipelines.errors import DeskError
from tests.differential.written_cases import WRITTEN
from tests.helpers import REFERENCE, macrodesk, pdf_pages

SMALL = """var y; varexo e; parameters r; r = 0.5; model; y = r*y(-1) + e; end;
    shocks; var e = 1; end; varobs y; estimated_params; r, beta_pdf, 0.5, 0.2; end;
    estimation(datafile=d, mh_replic=200);"""


def test_solve_writes_the_path_that_dynare_finds(desk, tmp_path):
    done = macrodesk(
        "solve", REFERENCE / "growth.mod", "-DSCENARIO=2", "--desk", desk.folder, "--out", tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert "Levels, by period" in pdf_pages(tmp_path / "solution.pdf")[0]
    results = pd.read_csv(tmp_path / "results.csv")
    assert list(results) == ["kind", "variable", "shock", "period", "value"]
    ours = results[results["kind"] == "path"].pivot(
        index="period", columns="variable", values="value"
    )
    dynare = pd.read_csv(REFERENCE / "growth_path_2.csv", index_col="period").loc[
        1:200, ours.columns
    ]
    assert ours.to_numpy() == pytest.approx(dynare.to_numpy(), abs=1e-8)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_encodings_and_line_ends(tmp_path, encoding):
    text = (
        "// Gal\xed\r\nvar y ${\\pi'}$ (long_name='Pr\xe9cis; 5%');\r\nmodel;\r\ny = 1;\r\nend;\r\n"
    )
    (tmp_path / "m.mod").write_bytes(text.encode(encoding))
    assert load_modfile(tmp_path / "m.mod", {}).model.labels == {"y": "Pr\xe9cis; 5%"}


def test_a_steady_state_program_is_refused(tmp_path):
    shutil.copy(REFERENCE / "growth.mod", tmp_path)
    (tmp_path / "growth_steadystate.m").write_text("function ys = f()")
    with pytest.raises(DeskError, match="steady_state_model"):
        load_modfile(tmp_path / "growth.mod", {})


def test_each_kind_of_data_file_gives_the_same_series(tmp_path):
    y = [1.25, np.nan, -3.0]
    (tmp_path / "a.csv").write_text(",x,y\n1990Q1,0,1.25\n1990Q2,0,NaN\n1990Q3,0,-3\n")
    (tmp_path / "b.m").write_text("% data\nd = [0 1.25\n0 NaN\n0 -3\n];\ny = d(:, 2);\n")
    savemat(tmp_path / "c.mat", {"y": np.array(y)})
    pd.DataFrame({"x": 0, "y": y}).to_excel(tmp_path / "d.xlsx", index=False)
    for name in "abcd":
        assert observations(tmp_path, {"datafile": name}, ["y"])["y"].tolist() == pytest.approx(
            y, nan_ok=True
        )
    (tmp_path / "a.csv").write_text("y\n1\n\n2\n")
    with pytest.raises(ModelError, match=r"a\.csv: line 3 is empty"):
        observations(tmp_path, {"datafile": "a"}, ["y"])


def test_an_interrupted_estimation_resumes_to_the_same_result(desk, tmp_path, monkeypatch):
    (tmp_path / "m.mod").write_text(SMALL)
    (tmp_path / "d.csv").write_text("y\n1\n0.8\n0.2\n-0.5\n")
    whole = estimating.run_estimation_job(desk, tmp_path / "m.mod", {}, None)

    def interrupt(message, *values):
        if values[:1] == (50,):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(NameError):
        patch.delattr(estimating, "sample")  # so that it stops after the mode
        estimating.run_estimation_job(desk, tmp_path / "m.mod", {}, None)
    monkeypatch.delattr(estimating, "find_mode")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(estimating.progress, "info", interrupt)
        estimating.run_estimation_job(desk, tmp_path / "m.mod", {}, None)
    resumed = estimating.run_estimation_job(desk, tmp_path / "m.mod", {}, None)
    assert (resumed / "posterior.csv").read_text() == (whole / "posterior.csv").read_text()
    assert not list((desk.folder / "chains").iterdir())
    figure = json.loads((whole / "estimation.json").read_text())["log_marginal_laplace"]
    assert f"{-figure:.2f} by Laplace" in pdf_pages(whole / "estimation.pdf")[0]


def test_each_new_result_has_a_table_and_a_plot(tmp_path):
    def solved(name):
        case = next(case for case in WRITTEN if case.name == name)
        (tmp_path / "m.mod").write_text(case.text + smoother * (name == "commitment"))
        return load_model(tmp_path / "m.mod").solve()

    smoother = "varobs y; calib_smoother(datafile=d);"
    (tmp_path / "d.csv").write_text("y\n1\n0.8\n0.2\n-0.5\n")
    plan = solved("commitment")
    assert plan.smoothed["y"].tolist() == pytest.approx([1, 0.8, 0.2, -0.5])
    bars = plan.plot_welfare().axes[0].patches
    assert [bar.get_width() for bar in bars] == plan.welfare.tolist()
    assert {"welfare.csv", "smoothed.csv"} < {p.name for p in plan.save(tmp_path / "a").iterdir()}

    risky = solved("second_order")
    (bar,) = risky.plot_moments("k").axes[1].patches
    assert bar.get_width() == risky.moments["mean"]["k"] - risky.steady["k"] > 0.01
    with pytest.raises(DeskError, match="occbin_solver"):
        _ = risky.binding

    bounded = solved("two_constraints")
    assert bounded.binding.any().all() and bounded.unconstrained["i"].min() < -0.5
    assert bounded.frame["i"][bounded.binding["zlb"]].to_numpy() == pytest.approx(-0.5)
    assert [len(line.get_ydata()) for line in bounded.plot("i").axes[0].lines] == [25, 25]


def test_charts_bear_long_names_and_leave_out_what_does_not_move(tmp_path):
    (tmp_path / "m.mod").write_text(
        "var still y (long_name='Output in $'); varexo e; model; still = 0; y = 0.5*y(-1) + e; end;"
        "shocks; var e = 1; end; stoch_simul(irf=4);"
    )
    solution = load_model(tmp_path / "m.mod").solve()
    figure = solution.plot()
    assert [axes.get_title("left") for axes in figure.axes] == ["y: Output in $"]
    assert "1 of 2 variables" in " ".join(figure.texts[-1].get_text().split())
    assert solution.plot("still").axes[0].get_yticks().tolist() == [0]


def test_a_long_search_reports_and_an_interrupt_ends_it(monkeypatch):
    heard, ended = [], threading.Event()
    monkeypatch.setattr(watching, "_SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(watching.progress, "info", heard.append)

    def endless(report):
        try:
            report("begun")
            time.sleep(0.3)
            interrupt_main()
            while True:
                time.sleep(0.01)
                report("still going")
        finally:
            ended.set()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        watching.watched(endless)
    signal.signal(signal.SIGINT, previous)
    assert ended.wait(10) and heard[0] == "begun"


@pytest.mark.parametrize("table", ["#N/A,1\n2,3\n", "1,,2\n3,,4\n", "1 2\n3\n"])
def test_a_saved_table_with_a_cell_that_is_no_number_is_refused(table, tmp_path):
    (tmp_path / "t.txt").write_text(table)
    with pytest.raises(ModelError, match=r"t\.txt: line \d"):
        saved_values(tmp_path / "t.txt")
