import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter

from macrodesk.models.dynare.setup import calibration
from macrodesk.models.dynare.solving import solve_file
from macrodesk.models.errors import ModelError
from macrodesk.models.language.modfile import parse_modfile
from tests.helpers import REFERENCE

AR1 = (
    "var y; varexo e; parameters r; r = 0.9; model; y = r*y(-1) + e; end; shocks; var e = 4; end;\n"
)


def solved(text, **options):
    return solve_file(parse_modfile(text, "m.mod"), **options)


def reference(name, *index):
    return pd.read_csv(REFERENCE / f"open_nk_{name}.csv", index_col=list(index))


def assert_matches(ours, theirs, tolerance=1e-8):
    assert (ours.loc[theirs.index, theirs.columns] - theirs).abs().to_numpy().max() < tolerance


def test_responses_and_moments_match_dynare():
    ours = solved((REFERENCE / "open_nk.mod").read_text())
    assert ours.steady == pytest.approx(reference("steady", "variable")["value"].to_dict())
    assert_matches(pd.concat(ours.responses), reference("irf", "shock", "period"))
    found = {"variance": ours.moments.variance, "autocorr1": ours.moments.autocorrelation}
    assert_matches(pd.DataFrame(found), reference("variance", "variable"))
    assert_matches(ours.moments.shares, reference("variance_decomposition", "variable"), 1e-6)


def test_a_unit_root_has_responses_and_leaves_other_moments_alone():
    ours = solved(
        "var p dp; varexo e; model(linear); dp = 0.5*dp(-1) + e; diff(p) = dp; end;"
        "shocks; var e; stderr 3; end; stoch_simul(irf=60);"
    )
    assert ours.responses["e"]["p"].iloc[-1] == pytest.approx(6)
    assert ours.moments.variance["dp"] == pytest.approx(12)
    assert np.isnan(ours.moments.variance["p"])


def test_correlated_and_lagged_shocks():
    ours = solved(
        "var x y; varexo e u; model; x = e(-2) + u(+1); y = u; end;"
        "shocks; var e; stderr 2; var u = 9; corr e, u = 0.5; end; stoch_simul(irf=4);"
    ).responses
    assert ours["e"]["x"].tolist() == pytest.approx([0, 0, 2, 0])
    assert ours["e"]["y"][1] == pytest.approx(1.5)
    assert ours["u"]["y"][1] == pytest.approx(3 * 0.75**0.5)


def test_the_growth_model_with_full_depreciation_matches_its_closed_form():
    ours = solved("""
        var c k share; varexo e; parameters a b; predetermined_variables k; a = 0.3; b = 0.9;
        model;
          c + k(+1) = exp(e)*k^a;
          1/c = b*a*exp(e(+1))*k(+1)^(a - 1)/c(+1);
          share = c/STEADY_STATE(c);
        end;
        initval; k = 0.2; c = 0.3; end;
        shocks; var e; stderr 0.01; end;
        stoch_simul(order=1, irf=3, loglinear);""")
    assert ours.steady["k"] == pytest.approx(np.log(0.27) / 0.7)
    for name in ("k", "c", "share"):
        assert ours.responses["e"][name].tolist() == pytest.approx([0.01, 0.003, 0.0009])


def test_filtered_moments_match_a_filtered_simulation():
    ours = solved(AR1 + "stoch_simul(hp_filter=1600);").moments.variance["y"]
    shocks = 2 * np.random.default_rng(0).standard_normal((100_000, 1))
    path = calibration(parse_modfile(AR1, "m")).solve().simulate(shocks)[:, 0]
    assert ours == pytest.approx(hpfilter(path, 1600)[0].var(), rel=0.03)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ("y = 2*y(+1) + e; z = y;", "many stable solutions"),
        ("y = 2*y(-1) + e; z = y;", "no stable solution"),
        ("y + z = e; 2*y + 2*z = 2*e;", "do not determine"),
        ("y = 1 + y(-1) + e; z = y;", r"steady state: equation '1' \(line 1\) is off by"),
    ],
)
def test_a_model_with_no_unique_solution_is_told_why(equations, message):
    with pytest.raises(ModelError, match=message):
        solved(f"var y z; varexo e; model; {equations} end; stoch_simul(order=1);")


def test_a_higher_order_is_refused_unless_the_user_waives_it():
    text = AR1.replace("+ e;", "+ e + e^2;") + "stoch_simul(order=3);"
    with pytest.raises(ModelError, match="line 2: order=3 is not supported"):
        solved(text)
    assert "first order" in solved(text, force_first_order=True).notices[-1]


def test_the_optimal_simple_rule_matches_the_riccati_equation():
    ours = solved("""
        var y i; varexo e; parameters f; f = 0.2;
        model(linear); y = 0.9*y(-1) - i(-1) + e; i = f*y; end;
        shocks; var e = 1; end;
        optim_weights; y 1; i 2; end; osr_params f; osr;""")
    value = 1.0
    for _ in range(200):
        value = 1 + 0.81 * value - 0.81 * value**2 / (2 + value)
    assert ours.rule.coefficients["f"] == pytest.approx(0.9 * value / (2 + value), abs=1e-5)
    assert ours.rule.loss == pytest.approx(value)


@pytest.mark.parametrize("tagged", ["[mcp='i > -0.5'] i = rule;", "i = max(-0.5, rule);"])
def test_a_lower_bound_holds_as_a_complementarity_condition(tagged):
    paths = solved(f"""
        var y i rule; varexo r;
        model; y = 0.8*y(+1) - 0.2*(i - r); rule = 3*y; {tagged} end;
        shocks; var r; periods 1:4; values -1.2; end;
        simul(periods=20, lmmcp);""").paths
    expected = 0.0
    for period in range(4, 0, -1):
        free = (0.8 * expected - 0.24) / 1.6
        expected = free if 3 * free > -0.5 else 0.8 * expected - 0.14
        assert paths["y"][period] == pytest.approx(expected, abs=1e-9)
    assert paths["i"][1] == pytest.approx(-0.5) and paths["i"][4] > -0.5
