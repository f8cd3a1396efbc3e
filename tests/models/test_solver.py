from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.regions import BINDING_BOUND, LARGE_SHOCK
from macrodesk.models.dynare.setup import experiment
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.language.expressions import Symbol
from macrodesk.models.language.modfile import parse_modfile
from macrodesk.models.solvers import stationary
from macrodesk.models.solvers.first_order import count_roots
from macrodesk.models.solvers.newton import solve
from macrodesk.models.solvers.repeated import RepeatedJacobian
from macrodesk.models.solvers.stacked import Instrument, Problem, StackedSystem, Target
from tests.helpers import REFERENCE


def flat(model, periods=30, **values):
    index = range(1 - max(model.max_lag, 1), periods + model.max_lead + 1)
    return pd.DataFrame({name: float(values.get(name, 0)) for name in model.variables}, index)


def model_of(equations, variables="y", exogenous="x"):
    return parse_modfile(
        f"var {variables}; varexo {exogenous};\nmodel;\n{equations}\nend;", "m"
    ).model


@pytest.mark.parametrize(
    ("name", "defines", "result"),
    [
        ("growth", {"SCENARIO": 1}, "growth_path_1"),
        ("growth", {"SCENARIO": 2}, "growth_path_2"),
        ("regions", {"N": 5}, "regions_path_5"),
        ("regions", {"N": 25}, "regions_path_25"),
    ],
)
def test_paths_match_dynare(name, defines, result):
    modfile = parse_modfile((REFERENCE / f"{name}.mod").read_text(), name, defines)
    paths = solve(modfile.model, modfile.parameters, experiment(modfile)).paths
    dynare = pd.read_csv(REFERENCE / f"{result}.csv", index_col="period")
    assert (paths.loc[dynare.index, dynare.columns] - dynare).abs().to_numpy().max() < 1e-8


def test_a_long_lead_and_lag_match_the_closed_form():
    model = model_of("y = 0.5*y(+7) + x(-4);")
    paths = flat(model)
    paths.loc[11, "x"] = 1
    y = solve(model, {}, Problem(paths, 1, 30)).paths["y"]
    assert y[y.abs() > 1e-12].to_dict() == pytest.approx({1: 0.25, 8: 0.5, 15: 1})


def test_a_growth_rate_terminal_condition_gives_cagans_price_level():
    model = model_of("log(x/y) = -2*log(y(+1)/y);")
    model = replace(model, log_variables=frozenset("xy"), terminal={"y": "constant_growth"})
    paths = flat(model, 80, y=1)
    paths["x"] = np.exp(0.3 * paths.index)
    solved = solve(model, {}, Problem(paths, 1, 80)).paths.loc[1:]
    np.testing.assert_allclose(np.log(solved["y"] / solved["x"]), 2 * 0.3, atol=1e-9)


def test_a_level_terminal_condition_finds_the_new_level():
    model = replace(model_of("y = 0.9*y(+1) + x;"), terminal={"y": "constant_level"})
    np.testing.assert_allclose(
        solve(model, {}, Problem(flat(model, 5, x=1), 1, 5)).paths.loc[1:, "y"], 10
    )


def test_homotopy_solves_what_newton_alone_cannot():
    model = model_of("sqrt(y) = x;")
    solution = solve(
        model, {}, Problem(flat(model, 3, x=0.01, y=1), 1, 3), near=flat(model, 3, x=1, y=1)
    )
    assert solution.homotopy_stages > 1
    assert solution.paths.loc[2, "y"] == pytest.approx(1e-4)


def test_one_instrument_with_a_profile_meets_one_target():
    model = model_of("y = 0.5*y(-1) + x;")
    problem = Problem(
        flat(model), 1, 30, (Target("y", Symbol("y"), 2, 3.0),), (Instrument("x", {1: 1, 2: 1}),)
    )
    assert solve(model, {}, problem).instrument_values == pytest.approx([2.0])
    with pytest.raises(ModelError, match=r"1 target value\(s\) \(y\) and 0"):
        solve(model, {}, replace(problem, instruments=()))


@pytest.mark.parametrize("equation", ["y = log(1 + x);", "y^2 = 1 + x;"])
def test_no_solution_names_the_equation_and_period(equation):
    model = model_of(f"[name='prices'] {equation}")
    paths = flat(model, y=1)
    paths.loc[4, "x"] = -3
    with pytest.raises(NoSolutionError, match=r"equation 'prices' \(line 3\) in period 4"):
        solve(model, {}, Problem(paths, 1, 30))


@pytest.mark.parametrize(
    ("equations", "variables", "verdict"),
    [
        ("y = 0.5*y(+1) + x;", "y", "unique"),
        ("y = 2*y(+1) + x;", "y", "many"),
        ("y = 2*y(-1) + x;", "y", "none"),
        ("y = y(-1) + x;", "y", "unique"),
        ("y = 0.3*y(+3) + 0.3*y(-2) + x;", "y", "unique"),
        ("y = 2*y(-1) + x; z = 2*z(+1);", "y z", "none"),
        ("y = y(+1) - (1.5*z - z(+1)); z = 0.99*z(+1) + 0.1*y + x;", "y z", "unique"),
        ("y = y(+1) - (0.8*z - z(+1)); z = 0.99*z(+1) + 0.1*y + x;", "y z", "many"),
    ],
)
def test_blanchard_kahn_verdicts(equations, variables, verdict):
    model = model_of(equations, variables)
    assert count_roots(model, {}, flat(model), 10).verdict == verdict


@pytest.mark.parametrize("periods", [8, 9, 13, 16, 22, 23])
def test_cyclic_reduction_equals_a_sparse_factorisation(periods):
    model = model_of("y = 0.3*y(+3) + 0.2*y(+1) + 0.4*y(-2) + x;")
    paths = flat(model)
    system = StackedSystem(model, {}, Problem(paths, 1, periods))
    cells, right = model.to_solver_units(paths), np.random.default_rng(0).normal(size=periods)
    entries = model.compiled.derivatives(model.compiled.inputs(cells, system.rows[:1]), {})[0]
    expected = system.factorise(system.cell_jacobian(cells)).solve(right)
    assert RepeatedJacobian(model, entries, periods).solve(right[:, None]).ravel() == pytest.approx(
        expected
    )


@pytest.mark.parametrize("bound", [False, True])
def test_a_large_model_finds_the_direct_solution_by_gmres(bound, monkeypatch):
    text = (BINDING_BOUND if bound else LARGE_SHOCK).replace("periods=200", "periods=24")
    modfile = parse_modfile(text, "regions.mod", {"N": 13})
    arguments = modfile.model, modfile.parameters, experiment(modfile)
    monkeypatch.setattr(stationary, "_MAX_ITERATIONS", 1)
    iterated = solve(*arguments)
    monkeypatch.setattr(stationary, "_NEWTON_STEPS", 0)
    direct = solve(*arguments)
    assert iterated.factorisations == 1 < direct.factorisations
    assert (iterated.paths - direct.paths).abs().to_numpy().max() < 1e-8
    assert bound == (direct.paths["r_3"].min() < 1 + 1e-9)
