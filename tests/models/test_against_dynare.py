"""Comparisons with a live Dynare, where Debian's is installed."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.dynare import INSTALLED, Run, run_all, run_dynare
from macrodesk.models.dynare.solving import solve_file
from macrodesk.models.evaluation.published import published_baseline
from macrodesk.models.forecasting.state_space import state_space
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.pipelines.dynare.files import load_modfile
from macrodesk.pipelines.errors import USER_ERRORS
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.model_loading import read_model
from macrodesk.pipelines.scenario.files import named_scenario

EXAMPLES = Path("/usr/share/doc/dynare/examples")
pytestmark = pytest.mark.skipif(
    not (INSTALLED and EXAMPLES.is_dir()), reason="Debian's dynare and dynare-doc are absent"
)


@pytest.mark.parametrize("name", ["agtrend", "bkk", "example1", "example2", "Gali_2015"])
def test_first_order_examples(name, tmp_path):
    text = (EXAMPLES / f"{name}.mod").read_text(encoding="latin-1")
    command = re.search(r"^stoch_simul.*", text, re.MULTILINE)
    options = "order=1, irf=12, noprint" + ", hp_filter=1600" * ("hp_filter" in command[0])
    # Dynare's usual steady state is good to five digits only.
    text = f"{text[: command.start()]}steady(tolf=1e-13); stoch_simul({options});"
    (tmp_path / "m.mod").write_text(text)
    ours = solve_file(load_modfile(tmp_path / "m.mod", {}))
    dynare = run_dynare(
        text, "out = oo_.irfs; out.steady = oo_.dr.ys; out.variance = diag(oo_.var)"
    )
    assert list(ours.steady.values()) == pytest.approx(
        dynare["steady"][: len(ours.steady)], abs=1e-8
    )
    assert ours.moments.variance.to_numpy() == pytest.approx(
        dynare["variance"], rel=1e-6, abs=1e-12, nan_ok=True
    )
    assert ours.responses
    for shock, table in ours.responses.items():
        for variable, values in table.items():
            assert values.to_numpy() == pytest.approx(dynare[f"{variable}_{shock}"], abs=1e-8)


def test_the_perfect_foresight_example():
    text = (EXAMPLES / "ramst.mod").read_text().replace("rplot", "//")
    text = text.replace("perfect_foresight_solver;", "perfect_foresight_solver(tolf=1e-11);")
    dynare = run_dynare(text, "out.paths = oo_.endo_simul")["paths"].T[1:-1, :2]
    ours = solve_file(load_modfile(EXAMPLES / "ramst.mod", {})).paths
    assert np.abs(ours.to_numpy() - dynare).max() < 1e-7


@pytest.mark.parametrize(
    ("name", "feature"),
    [
        ("example3", "external functions"),
        ("fs2000", "macrodesk estimate"),
        ("NK_baseline", "steady-state file"),
        ("Ramsey_steady_file", "steady-state file"),
    ],
)
def test_other_examples_are_refused_by_name(name, feature):
    with pytest.raises(USER_ERRORS, match=feature):
        solve_file(load_modfile(EXAMPLES / f"{name}.mod", {}))


def test_dynare_runs_the_quarterly_model_and_agrees():
    spec = read_model("qpm", [LIBRARY / "qpm"]).spec
    dynare = run_dynare((LIBRARY / "qpm" / "qpm.mod").read_text("utf-8"), "out = oo_.irfs")
    as_in_a_round = state_space(spec, [], {}, spec.parameters, 0).solve().responses(20)
    for responses in (solve_file(spec.modfile).responses, as_in_a_round):
        assert len(responses) == len(spec.shocks)
        for shock, table in responses.items():
            # The file is linearised in levels around initval, and a round in logs.
            in_logs = spec.model.log_variables if responses is as_in_a_round else ()
            for name, values in table.items():
                scale = spec.calibration.guess[name] if name in in_logs else 1
                theirs = dynare.get(f"{name}_{shock}", np.zeros(20))
                assert scale * values.to_numpy() == pytest.approx(theirs, abs=1e-7), (name, shock)


def test_dynare_agrees_on_a_scenario_of_the_core_model(core, starter_desk):
    spec, baseline = core.spec, published_baseline(core.spec)
    scenario = named_scenario(starter_desk, "dargahi", "oil_fall_monetised")
    paths = run_scenario(spec, baseline, "oil", scenario).paths.loc[1:80]
    ends = "".join(
        f"{name} = {float(paths[name][80])!r};\n"
        for name in (*spec.model.declared, *spec.model.exogenous)
    )
    inputs = "".join(
        f"var {name}; periods {year}; values ({value!r});\n"
        for name in spec.model.exogenous
        for year, value in paths[name].items()
        if value != paths[name][80]
    )
    values = "".join(f"{name} = {value!r};\n" for name, value in baseline.parameters.items())
    text = core.texts["dargahi.mod"].partition("\nresid;")[0].replace(
        "\nmodel;", f"\n{values}model(bytecode);"
    ) + (
        f"endval;\n{ends}end;\nshocks;\n{inputs}end;\n"
        "perfect_foresight_setup(periods=80);\nperfect_foresight_solver(tolf=1e-11, tolx=1e-11);"
    )
    names = list(spec.model.declared)
    dynare = run_dynare(text, "out.paths = oo_.endo_simul(:, M_.maximum_lag + (1:80))")["paths"]
    theirs = pd.DataFrame(dynare[: len(names)].T, paths.index, names)
    assert paths["cpi"][1] > 1.02
    assert (paths[names] - theirs).loc[:40].abs().to_numpy().max() < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("name", ["NK_baseline", "example3", "Ramsey_steady_file"])
def test_the_steps_of_the_refusal_bring_a_matlab_steady_state_in(name, tmp_path):
    text = (EXAMPLES / f"{name}.mod").read_text(encoding="latin-1")
    text = re.sub(
        r"^write_latex.*", "", text[: re.search(r"^stoch_simul", text, re.M).start()], flags=re.M
    )
    command = "stoch_simul(order=1, irf=0);"
    programs = {
        file.name.replace(f"{name}_steadystate", "m0_steadystate"): file.read_bytes()
        for file in EXAMPLES.glob("*steady*.m")
    }
    saving = "steady; save_params_and_steady_state('values.txt');"
    then = "out.values = fileread('values.txt'); out.variance = diag(oo_.var)"
    (dynare,) = run_all([Run(text + saving + command, then, files=programs)])
    (tmp_path / "values.txt").write_text(dynare["values"])
    text = re.sub(r"^steady_state_model;.*?^end;|^steady;", "", text, flags=re.M | re.S)
    (tmp_path / "m.mod").write_text(
        f"{text}load_params_and_steady_state('values.txt'); steady;{command}"
    )
    ours = solve_file(load_modfile(tmp_path / "m.mod", {})).moments.variance
    assert ours[: len(dynare["variance"])].to_numpy() == pytest.approx(
        dynare["variance"], rel=1e-4, abs=1e-10
    )
