"""What is refused or warned of, and the table that decides it."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from macrodesk.models.errors import ModelError
from macrodesk.models.language.commands import COMMANDS, FIRST_LINE, KEYWORDS
from macrodesk.models.language.derivatives import derivative
from macrodesk.models.language.expressions import Symbol, scalar
from macrodesk.models.language.grammar import parse_expression
from tests.differential.results import from_macrodesk
from tests.differential.written_cases import (
    AB,
    AR,
    AT_START,
    FLOOR,
    GROWTH,
    HISTORY,
    PATH,
    PHILLIPS,
    PRIORS,
    SIZES,
    TAX_STEADY,
    TAXES,
    case,
    hard_case,
    mat,
)

MANUAL = Path("/usr/share/doc/dynare/dynare-manual.html/_sources")
ESTIMATE = f"estimation({AT_START});\n"
CONDITIONS = "conditional_forecast_paths; var a; periods 1; values 1; end;\n"
CONDITIONAL = CONDITIONS + "conditional_forecast(controlled_varexo=(e), periods=2);"


def classed(rule):
    return f"{rule.obeyed} {rule.harmless} {rule.omitted} {rule.refused}".split()


@pytest.mark.skipif(not MANUAL.is_dir(), reason="Debian's dynare-doc is absent")
def test_the_table_has_every_command_and_option_of_the_manual():
    text, rule, missing = (MANUAL / "the-model-file.rst.txt").read_text(), None, []
    for kind, name in re.findall(r"^\s*\.\. (command|block|option) ?:: (\w+)", text, re.M):
        if kind != "option":
            command, rule = name, COMMANDS.get(name)
            missing += [name] * (name not in KEYWORDS and name != "set_dynare_seed")
        elif rule and rule.role == "obeyed" and name.islower() and name not in classed(rule):
            missing.append(f"{command}({name})")
    flags = re.findall(
        r"\.\. option:: (-[DI]|\w+)", (MANUAL / "running-dynare.rst.txt").read_text()
    )
    assert missing + [flag for flag in flags if flag not in classed(FIRST_LINE)] == []


def test_no_option_is_in_two_classes():
    for rule in COMMANDS.values():
        lists = [
            set(words.split()) for words in (rule.obeyed, rule.harmless, rule.omitted, rule.refused)
        ]
        assert sum(map(len, lists)) == len(set(classed(rule)))


@pytest.mark.parametrize(
    ("refused", "message"),
    [
        (hard_case("irf_restriction"), "line 6: irf_calibration restricts the prior"),
        (hard_case("not_linear"), "these are not: equation '1' (line 2), equation '2' (line 2)"),
        (hard_case("shock_values"), "line 3: 2 value(s) for 1 period(s)"),
        (AR + "steady(new_option);", "line 3: the option new_option of steady"),
        (AR + "stoch_simul(partial_information);", "line 3: the option partial_information"),
        (AR.replace("model;", "model(new_option);"), "line 2: the option new_option of model"),
        ("// --+ options: exclude_eqs=x +--\n" + AR, "line 1: the option exclude_eqs"),
        (AR + "options_.simul.endval_steady = 1;", "line 3: options_.simul.endval_steady is not"),
        (AR + "options_.irf = 2.5;\nstoch_simul;", "line 3: give irf=N"),
        (AR + "shocks; var e = 1; var e; stderr 2; end;", "gives a size to e twice"),
        (AR + SIZES + "shocks; var e, u = 2; end; stoch_simul;", "correlations are impossible"),
        (AR + "histval; y(0) = 1; end; endval; e = 1; end;" + PATH, "histval and endval"),
        (AR + "endval; e = 1; end;\ninitval; e = 2; end;", "line 4: initval cannot follow"),
        (AR + PRIORS.replace(" ra", " a") + "identification;\nstoch_simul;", "line 4: in Dynare identification"),
        (case("rows", AR + "histval_file(datafile='h.csv', nobs=3);", HISTORY), "exactly 2 row(s)"),
        (AR + "perfect_foresight_setup(periods=3);\noo_.endo_simul(:, 1) = 0;", "initial values in histval"),
        (AR + "load absent;\na = rho;", "there is no file"),
        (AR + "x = fsolve(@f, 1);\na = x;", "save_params_and_steady_state('values.txt')"),
        (case("function", AR + "x = f(1);", {"f.m": b"function x = f(k)\nset_param_value('a', k);"}), "line 3: 'x = f(1)' is MATLAB"),
        (case("state", AR + "load r", {"r.mat": mat(M_={"params": 1.0})}), "replaces Dynare's M_"),
        (case("moved", AR + "cd ..\nload r\na = x;", {"r.mat": mat(x=1.0)}), "No file is read after cd"),
        (AB + PRIORS + PRIORS + ESTIMATE, "line 5: Dynare 5.3 reads only the last"),
        (AB + PRIORS + ESTIMATE + "rb = 0;\n" + CONDITIONAL, "changed between the estimation and this (line 6)"),
        (AB + PRIORS + ESTIMATE + "set_param_value('rb', 0);\n" + CONDITIONAL, "changed between the estimation"),
        (AB + PRIORS + ESTIMATE + "shock_decomposition(parameter_set=posterior_mean);", "needs draws"),
        (AB + PRIORS.replace("beta_pdf, 0.7, 0.1", "normal_pdf, 0.7, 0.1, 0, 1") + ESTIMATE, "Dynare ignores such a limit"),
        (AB.replace("a = 0;", "a = 0; ra = 0.5;") + PRIORS + ESTIMATE, "steady_state_model overwrites"),
        (AB.replace("ra*a(-1)", "ra*abs(a(-1))") + PRIORS + ESTIMATE, "on a kink"),
        (case("restricted", AB + PRIORS + ESTIMATE, {"ab.csv": b"a,b\n1,2\n", "m_prior_restrictions.m": b""}), "restricts the prior in MATLAB"),
        (PHILLIPS + "discretionary_policy(instruments=(i, y));", "room for 1 instrument"),
        (PHILLIPS.replace("p^2", "(p - 1)^2") + "discretionary_policy(instruments=(i));", "no linear term"),
        (PHILLIPS.replace("p^2", "p(-1)^2") + "ramsey_policy;", "line 9: this may hold no lead"),
        (TAXES + TAX_STEADY.replace("0.2", "0.9") + "ramsey_policy(planner_discount=0.9);", "instruments=(...)"),
        (FLOOR.replace("[name='rate', bind='zlb']", "[name='rate', bind='zlb', relax='cap']"), "0 versions for when zlb, cap binds"),
        (FLOOR.replace("-0.5", "0.5") + "occbin_setup; occbin_solver;", "zlb binds in the steady state"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else value.name,
)  # fmt: skip
def test_what_cannot_be_followed_is_refused(refused, message, tmp_path):
    with pytest.raises(ModelError, match=re.escape(message)):
        from_macrodesk(case("", refused) if isinstance(refused, str) else refused, tmp_path)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (hard_case("kink").text, "on a kink of equation '1' (line 2)"),
        (hard_case("diffuse_with_drift").text, "leaves that constant out"),
        (AR + "homotopy_setup; e, 3; end; steady;", "no effect without steady(homotopy_mode=1)"),
        (AR + SIZES + "stoch_simul(spectral_density);", "Not carried out: spectral_density"),
        (AR + SIZES + "periods 500; stoch_simul;", "The moments are theoretical"),
        (AR.replace("b = 0.2", "b = 0.5") + "initval; y = 1; end; steady;", "one of many"),
        (AR + SIZES + "stoch_simul;\nvarobs y; calib_smoother(datafile=absent);", "not run, because of line 5"),
        (AB + PRIORS + ESTIMATE + "forecast;", "forecast (line 6) is not run"),
        (AB + PRIORS + f"estimation({AT_START}, bayesian_irf);", "Not carried out: bayesian_irf"),
        (PHILLIPS.replace("i^2", "i^2 + 0.1*i*y") + "discretionary_policy(instruments=(i), planner_discount=0.9);", "drops that term"),
        (PHILLIPS + "ramsey_model; stoch_simul; kappa = 1; evaluate_planner_objective;", "a parameter has changed"),
        (AR.replace("model;", "model(linear);").replace("+ e", "+ e*z") + PATH, "solved as written"),
        (AB.replace("rb = 0.3", "rb = 1").replace("varobs a b", "varobs a") + PRIORS + f"estimation({AT_START}, diffuse_filter);", "do not fix the level"),
        (PHILLIPS + "ramsey_policy;", "planner_discount is not below 1"),
    ],
    ids=lambda value: value[-25:],
)  # fmt: skip
def test_doubts_and_differences_are_told(text, notice, tmp_path):
    assert notice in " ".join(from_macrodesk(case("", text), tmp_path)[1])


def test_a_bounded_variable_that_is_at_times_undetermined_is_put_on_its_bound(tmp_path):
    text = """var y i slack; varexo e on;
    model; y = 0.5*y(+1) - on*i + e; [mcp='i > 0'] slack = 0; slack = -y; end; initval; i = 1; end;
    shocks; var e; periods 1:2 3; values -1 0.5; var on; periods 1:3; values 1; end;
    perfect_foresight_setup(periods=5); perfect_foresight_solver(lmmcp);"""
    found, notices = from_macrodesk(case("", text), tmp_path)
    assert found["path"]["y"].tolist() == pytest.approx([-1.5, -1, 0, 0, 0], abs=1e-9)
    assert found["path"]["i"].tolist() == pytest.approx([0, 0, 0.5, 0, 0], abs=1e-9)
    assert "put on its bound" in notices[-1]


def test_a_conditional_forecast_takes_its_parameter_set(tmp_path):
    found, _ = from_macrodesk(hard_case("parameter_set"), tmp_path)
    assert found["conditional"]["a"].tolist() == pytest.approx([10, 9, 8.1, 7.29])


def test_a_search_finds_the_ramsey_steady_state_of_the_closed_form(tmp_path):
    command = "ramsey_policy(planner_discount=0.95, instruments=(tax), order=1, irf=0);"
    starts = TAX_STEADY, "initval; n = 0.9; c = 0.7; g = 0.1; tax = 0.3; end;"
    given, sought = (from_macrodesk(case("", TAXES + s + command), tmp_path)[0] for s in starts)
    assert sought["steady"] == pytest.approx(given["steady"], abs=1e-8)


def test_a_unit_root_leaves_other_second_order_moments_alone(tmp_path):
    prices = GROWTH.replace("welfare;", "welfare p;", 1).replace("a = 0;", "a = 0; p = 1;")
    prices = prices.replace("end;", "p = p(-1)*exp(a); end;", 1)
    (plain, _), (more, notices) = (
        from_macrodesk(case("", text + "stoch_simul(pruning);"), tmp_path)
        for text in (GROWTH, prices)
    )
    for moment in ("mean", "variance", "autocorrelation"):
        assert more[moment].tolist() == pytest.approx([*plain[moment], np.nan], nan_ok=True)
    assert "singular system" in notices[-1]


def test_conditional_welfare_adds_the_discounted_path_to_the_cost_of_risk(tmp_path):
    plan = "ramsey_model(planner_discount=0.9);\n"
    start = "histval; p(0) = 1; push(0) = -0.4; end; shocks; var d; periods 1; values 0.7; end;\n"
    risk, both, path = (
        from_macrodesk(case("", PHILLIPS + plan + text + "evaluate_planner_objective;"), tmp_path)[
            0
        ]["welfare"][2]
        for text in (
            "stoch_simul(irf=0);",
            start + "stoch_simul(irf=0);",
            start + "simul(periods=200);",
        )
    )
    assert both == pytest.approx(risk + path, rel=1e-9)


FORMULAS = st.recursive(
    st.sampled_from(["x", "x(-1)", "0.7"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map(lambda p: f"({' '.join(p)})"),
        st.tuples(st.sampled_from(["sin", "cos", "atan", "tanh", "erf", "-"]), inner).map(lambda p: f"{p[0]}({p[1]})"),
        st.tuples(st.sampled_from(["log", "sqrt", "cbrt", "1/", "log10", "abs", "exp(x)^sin"]), inner).map(lambda p: f"({p[0]}(2 + sin({p[1]})))"),
    ),
    max_leaves=6,
)  # fmt: skip


@settings(max_examples=60, derandomize=True)
@given(FORMULAS)
def test_derivatives_agree_with_differences(text):
    expression = parse_expression(text.replace("x(-1)", "w"))
    slope = scalar(derivative(expression, Symbol("x")), {"x": 0.3, "w": 1.1})
    ends = [scalar(expression, {"x": 0.3 + step, "w": 1.1}) for step in (-1e-6, 1e-6)]
    assert slope == pytest.approx(np.diff(ends)[0] / 2e-6, abs=1e-6, rel=1e-6)
