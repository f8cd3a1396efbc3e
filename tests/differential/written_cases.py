"""Cases written by hand: for each feature, and for each way in which a setting can be lost."""

import re
from io import BytesIO
from pathlib import Path

from scipy.io import savemat

from tests.differential.results import HERE, Case

MODELS = HERE / "models"
EXAMPLES = Path("/usr/share/doc/dynare/examples")
GROWTH, PHILLIPS, TAXES, FLOOR = (
    (MODELS / f"{name}.inc").read_text() for name in ("growth", "phillips", "taxes", "floor")
)
DATA = {path.name: path.read_bytes() for path in MODELS.glob("*.csv")}
AR = "var y z; varexo e u; parameters a b; a = 0.5; b = 0.2;\nmodel; y = a*y(-1) + b*y(-2) + e; z = 0.5*z(+1) + y + u(-1); end;\n"
SIZES = "shocks; var e = 1; var u = 2; end;\n"
AB = """var a b; varexo e u; parameters ra rb m; ra = 0.6; rb = 0.3; m = 9;
model; a = ra*a(-1) + e; b = m + rb*(b(-1) - m) + u; end; steady_state_model; a = 0; b = m; end;
shocks; var e = 4; var u = 2; end; varobs a b; options_.riccati_tol = 0;\n"""
PRIORS = "estimated_params; ra, beta_pdf, 0.7, 0.1; end;\n"
AT_START = "datafile='ab.csv', mode_compute=0, mh_replic=0, smoother, plot_priors=0"
TAX_STEADY = (
    "steady_state_model; a = 0; n = 1; c = 1 - tax; g = tax; end; initval; tax = 0.2; end;\n"
)
QUICK = "irf=5, replic=1, drop=1"
PATH = "perfect_foresight_setup(periods=12); perfect_foresight_solver(tolf=1e-12, tolx=1e-12);"
HISTORY = {"h.csv": b"y,z,e,u\n1,0,0,10\n2,0,0,20\n3,0,0,30\n4,0,0,40\n"}


def mat(**values):
    """A `.mat` file, without the time at which it was written."""
    content = BytesIO()
    savemat(content, values)
    return b"MATLAB 5.0 MAT-file".ljust(116) + content.getvalue()[116:]


def case(name, text, files=None):
    return Case(
        name, text + "\n", files or {key: value for key, value in DATA.items() if key in text}
    )


def hard_case(name):
    return case(name, (MODELS / f"{name}.mod").read_text())


WRITTEN = [
    *map(hard_case, ("prefilter", "fixed_covariance", "parameter_set", "first_line_define")),
    *map(hard_case, ("kalman_algo_diffuse", "diffuse_with_drift", "kink")),
    # Second order
    case("second_order", GROWTH + f"stoch_simul({QUICK});"),
    case("pruned", GROWTH + f"stoch_simul(pruning, {QUICK});"),
    case(
        "second_order_unit_root",
        GROWTH.replace("welfare;", "welfare level;", 1).replace(
            "end;", "level = level(-1) + a; end;", 1
        )
        + f"stoch_simul({QUICK});",
    ),
    case(
        "filtered_unit_root",
        AR.replace("b = 0.2", "b = 0.5")
        + SIZES
        + "stoch_simul(irf=3, hp_filter=1600, filtered_theoretical_moments_grid=64);",
    ),
    # Optimal policy
    case("commitment", PHILLIPS + "ramsey_policy(planner_discount=beta, irf=6);"),
    case(
        "commitment_first_order", PHILLIPS + "ramsey_policy(planner_discount=beta, order=1, irf=6);"
    ),
    case(
        "commitment_history_and_shock",
        PHILLIPS
        + "histval; p(0) = 1; push(0) = -0.4; end; shocks; var d; periods 1; values 0.7; end;\nramsey_model(planner_discount=0.9); stoch_simul(irf=0); evaluate_planner_objective;",
    ),
    case(
        "commitment_history",
        PHILLIPS
        + "histval; p(0) = 1; push(0) = -0.4; end;\nramsey_model(planner_discount=0.9); stoch_simul(irf=0); evaluate_planner_objective;",
    ),
    case(
        "discretion",
        PHILLIPS
        + "discretionary_policy(planner_discount=beta, instruments=(i), irf=6, discretionary_tol=1e-13);",
    ),
    case(
        "discretion_undiscounted",
        PHILLIPS.replace("0.1*i^2", "0*i^2")
        + "discretionary_policy(planner_discount=0.5, instruments=(i), irf=6, discretionary_tol=1e-13);",
    ),
    case(
        "ramsey_closed_form",
        TAXES
        + TAX_STEADY
        + f"options_.solve_tolf = 1e-9;\nramsey_model(planner_discount=0.95, instruments=(tax)); stoch_simul({QUICK}); evaluate_planner_objective;",
    ),
    case(
        "ramsey_path",
        TAXES
        + TAX_STEADY
        + f"options_.solve_tolf = 1e-9;\nramsey_model(planner_discount=0.95, instruments=(tax)); steady;\nshocks; var e; periods 2; values -0.2; end; {PATH} evaluate_planner_objective;",
    ),
    case(
        "ramsey_floor",
        PHILLIPS.replace("(linear)", "")
        + "ramsey_model(planner_discount=beta); ramsey_constraints; i > -1; end;\nshocks; var d; periods 1:4; values -3; end;\nperfect_foresight_setup(periods=20); perfect_foresight_solver(lmmcp, tolf=1e-12, tolx=1e-12);",
    ),
    case(
        "ramsey_estimated",
        PHILLIPS.replace("p y i", "a y i")
        .replace("p =", "a =")
        .replace("p(", "a(")
        .replace("p^2", "a^2")
        + f"ramsey_model(planner_discount=beta); varobs a; options_.riccati_tol = 0;\nestimated_params; kappa, gamma_pdf, 0.2, 0.1; end; estimation({AT_START});",
    ),
    # Constraints
    case(
        "two_constraints",
        FLOOR
        + "shocks(surprise); var e; periods 1 4:5 12; values -3 -1 2; end;\noccbin_setup(simul_periods=25); occbin_solver;",
    ),
    case(
        "constraints_after_responses",
        FLOOR
        + "shocks; var e = 1; end; shocks(surprise); var e; periods 2; values -4; end;\noccbin_setup; stoch_simul(order=1, irf=3); occbin_solver(simul_periods=15, simul_check_ahead_periods=3);",
    ),
    # Habits
    case(
        "load_mat",
        AR + SIZES + "load values;\nset_param_value('a', rho); b = second(2);\nstoch_simul(irf=3);",
        {"values.mat": mat(rho=0.3, second=[9, 0.1])},
    ),
    case(
        "load_into_structure",
        AR
        + SIZES
        + "saved = load('values.mat');\nM_.params(2) = saved.par.b;\nstoch_simul(irf=3);",
        {"values.mat": mat(par={"b": -0.3})},
    ),
    case(
        "load_by_name",
        AR
        + SIZES
        + "load values.mat;\nfor k = 1:length(M_.params)\nname = M_.param_names{k};\neval(['M_.params(k) = ' name ';'])\nend\nstoch_simul(irf=3);",
        {"values.mat": mat(a=0.1, b=0.6)},
    ),
    case(
        "load_leaves_parameters",
        AR + SIZES + "load values.mat;\nb = a/2;\nstoch_simul(irf=3);",
        {"values.mat": mat(a=0.1, b=0.6)},
    ),
    case(
        "load_table",
        AR
        + "load path.txt\nshocks; var e; periods 1:3; values (path); end;".replace("path", "news")
        + PATH,
        {"news.txt": b"% a comment\n0.1\n-2e-1\n0.3\n"},
    ),
    case(
        "load_octave_text",
        AR + SIZES + "load values.mat\na = rho(2);\nstoch_simul(irf=3);",
        {
            "values.mat": b"# Created by Octave\n# name: rho\n# type: matrix\n# rows: 1\n# columns: 2\n 0.1 0.25\n\n\n"
        },
    ),
    case(
        "script",
        AR + SIZES + "calibrate;\nstoch_simul(irf=3);",
        {"calibrate.m": b"half = 0.5; % it's plain\nset_param_value('a', half^2);\n"},
    ),
    case(
        "solver_tuning",
        AR
        + SIZES
        + "options_.dynatol.f = 1e-9; options_.steady.maxit = 99;\noptions_.hp_filter = 400; options_.qz_criterium = 1.001;\nstoch_simul(irf=3);",
    ),
    case(
        "history_file",
        AR + "histval_file(datafile='h.csv', first_obs=2, nobs=2);\n" + PATH,
        HISTORY,
    ),
    case(
        "history_file_end",
        AR + "histval_file(datafile='h.csv', first_simulation_period=4, last_obs=3);\n" + PATH,
        HISTORY,
    ),
    case(
        "include_path",
        '// --+ options: -Iparts, nolog +--\n@#include "ar.inc"\n' + SIZES + "stoch_simul(irf=3);",
        {"parts/ar.inc": AR.encode()},
    ),
    case(
        "trends",
        "var k g; trend_var(growth_factor=g) level; var(deflator=level) y c; varexo e;\nmodel; g = 1.02*exp(e); y = level*k^0.3; c = 0.4*c(+1) + 0.3*c(-1) + 0.2*y; k = 0.5*k(-1) + y(-1)/level; end;\ninitval; g = 1.02; k = 2.6; y = 1.3; c = 0.9; end; steady(tolf=1e-13); shocks; var e = 0.01; end;"
        + f" stoch_simul({QUICK});",
    ),
    case(
        "parameters_by_name",
        AR
        + SIZES
        + "set_param_value('a', 0.3);\nold = a + get_param_by_name('b');\n"
        + "M_.params(strmatch('b', M_.param_names, 'exact')) = old/2;\nstoch_simul(irf=3);",
    ),
    case(
        "matrix_functions",
        AR
        + SIZES
        + "m = diag([0.1 0.4]); row = m(2, :); d = diag(m);\nlast = real(row(end)) + rem(-2.1, 1);\n"
        + "least = power(min(d), 2) + max([0.1 NaN]);\na = last; b = least;\n"
        + "options_.Schur_vec_tol = 1e-6;\nstoch_simul(irf=3);",
    ),
    # Settings that are easily lost
    case(
        "resid_sets_parameters",
        AR
        + "steady_state_model; y = 0; z = 0; b = a/5; end;\nresid;\n"
        + "shocks; var e; stderr b; var u = 2; end; stoch_simul(irf=3);",
    ),
    case("homotopy_off", AR + "homotopy_setup; e, 3; end; steady;"),
    case("homotopy_on", AR + "homotopy_setup; e, 3; end; steady(homotopy_mode=1);"),
    case("period_zero", AR + "shocks; var u; periods 0:1; values 1; end;" + PATH),
    case(
        "mshocks_overwrite",
        AR + SIZES + "mshocks(overwrite); var e; periods 1; values 2; end; stoch_simul(irf=3);",
    ),
    case(
        "mcp_needs_lmmcp",
        AR.replace("z = 0.5", "[mcp='z > -0.1'] z = 0.5")
        + "shocks; var e; periods 1; values -1; end;\nperfect_foresight_setup(periods=9); perfect_foresight_solver(solve_algo=10);",
    ),
    case(
        "last_weights",
        AR.replace("b*y(-2)", "b*z(-1)")
        + SIZES
        + "optim_weights; y 9; end; optim_weights; z 1; y, z 0.5; end; osr_params b;\nosr(irf=0, nomoments, opt_algo=8, optim=('TolFun', 1e-14, 'TolX', 1e-10));",
    ),
    case(
        "persistent_loglinear",
        AB.replace("a = ra*a(-1) + e;", "log(a) = ra*log(a(-1)) + e;").replace(
            "a = 0; b", "a = 1; b"
        )
        + PRIORS
        + f"stoch_simul(order=1, loglinear, irf=0);\nclear oo_var;\nestimation({AT_START}, logdata);",
    ),
    case(
        "persistent_sample",
        AB + PRIORS + f"calib_smoother(datafile='ab.csv', first_obs=60);\nestimation({AT_START});",
    ),
    case(
        "correlation_of_estimated",
        AB.replace("var e = 4; var u = 2;", "corr e, u = 0.5;")
        + f"estimated_params; stderr e, 2; stderr u, 7; end; estimation({AT_START});",
    ),
    case(
        "correlation_then_variance",
        AB
        + "shocks; corr e, u = 0.5; end; shocks; var e = 9; end;\n"
        + f"estimated_params; ra, 0.5; stderr a, 0.3; end; estimation({AT_START});",
    ),
    case(
        "observed_unit_root_weights",
        AB.replace("ra*a(-1) + e", "a(-1) + e").replace("m + rb*(b(-1) - m) + u", "m + 3*ra*a + u")
        + PRIORS
        + f"estimation({AT_START}, diffuse_filter, forecast=2);",
    ),
    case(
        "stated_start_wins",
        AB
        + f"estimated_params; ra, 0.2, beta_pdf, 0.7, 0.1; rb, beta_pdf, 0.7, 0.1; end;\nestimated_params_init(use_calibration); end; estimation({AT_START});",
    ),
    case(
        "truncated_prior",
        AB
        + "estimated_params; ra, normal_pdf, 0.1, 0.05; end;\nestimation(datafile='ab.csv', prior_trunc=0.2, mode_compute=8, mh_replic=0, plot_priors=0, cova_compute=0, optim=('TolFun', 1e-12, 'TolX', 1e-10));",
    ),
    case(
        "trend_in_conditions",
        AB
        + PRIORS
        + f"observation_trends; b (ra/10); end; estimation({AT_START}, first_obs=5, forecast=2);\nconditional_forecast_paths; var b; periods 1:2; values 20 ; end;\nconditional_forecast(parameter_set=prior_mode, controlled_varexo=(u), periods=3, replic=2);".replace(
            "controlled_varexo=(u)", "controlled_varexo=(u, e)"
        ).replace("values 20 ;", "values 20; var a; periods 1:2; values 1;"),
    ),
    case(
        "unit_root_vars",
        (MODELS / "diffuse_with_drift.mod")
        .read_text()
        .replace(", diffuse_filter", ", smoother")
        .replace("mode_compute=4", "mode_compute=0")
        .replace("varobs", "unit_root_vars w;\nvarobs"),
    ),
]


def examples():
    """Debian's examples, where they are installed, with Dynare's tolerances made tight."""

    def text(name):
        return (
            (EXAMPLES / f"{name}.mod")
            .read_text(encoding="latin-1")
            .encode("ascii", "ignore")
            .decode()
        )

    def tight(name):
        whole = re.sub(r"^(occbin_graph|write_latex).*", "", text(name), flags=re.M)
        whole = whole.replace(",periods=500", "").replace("irf=20", "irf=5")
        return whole.replace("stoch_simul;", f"steady(tolf=1e-13); stoch_simul({QUICK});")

    if not EXAMPLES.is_dir():
        return []
    ramsey = tight("Ramsey_Example").replace(
        "ramsey_model(", "options_.solve_tolf = 1e-10;\nramsey_model("
    )
    return [
        *(
            case(name, tight(name))
            for name in ("example1", "fs2000_nonstationary", "Occbin_example")
        ),
        case("example1_pruned", tight("example1").replace(QUICK, f"pruning, {QUICK}")),
        case("Ramsey_Example", ramsey.replace(") pi_ann log_h R_ann log_C Z r_real;", ");")),
        case(
            "Ramsey_Example_second",
            re.sub(r"stoch_simul\(order=1.*", f"stoch_simul({QUICK});", ramsey),
        ),
        case(
            "Ramsey_Example_rule",
            "@#define Optimal_policy=0\n"
            + re.sub(r"stoch_simul\(order=2.*", f"stoch_simul({QUICK});", ramsey),
        ),
    ]
