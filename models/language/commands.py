"""The table of Dynare's commands and options, and what is done with each.

It follows the manual of Dynare 5.3. A command or option that is not in it is refused.
"""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class CommandRule:
    """What is done with a command, and with each of its options. The lists are words.

    Attributes:
        role: An `obeyed` command is carried out. A `reporting` one only prints, plots or saves,
            and is skipped with a notice. A `refused` one stops the file at its line.
        obeyed: Options that have the effect that they have in Dynare.
        harmless: Options that change only how Dynare reaches its answer, or how it shows it.
        omitted: Options for work that is not done here. A notice names them, and every number
            that we give is the same without them.
        refused: Options that would change the answer.
        persists: Whether its options stay in force for later commands, as Dynare's `options_`.
        block: Whether statements follow it, up to `end;`.
    """

    role: Literal["obeyed", "reporting", "refused"] = "obeyed"
    obeyed: str = ""
    harmless: str = ""
    omitted: str = ""
    refused: str = ""
    persists: bool = False
    block: bool = False


def _each(names: str, rule: CommandRule) -> dict[str, CommandRule]:
    return dict.fromkeys(names.split(), rule)


_DISPLAY = " nograph graph nodisplay graph_format noprint print tex colormap "
_SOLVERS = """ qz_zero_threshold aim_solver k_order_solver dr dr_algo dr_cycle_reduction_tol
    dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter sylvester sylvester_fixed_point_tol
    lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol lyapunov_complex_threshold schur_vec_tol """
_SEARCH = " opt_algo optim maxit tolf huge_number silent_optimizer "


def _perturbation(obeyed: str = "", harmless: str = "") -> CommandRule:
    return CommandRule(
        obeyed="""order pruning irf irf_shocks relative_irf loglinear qz_criterium periods hp_filter
            bandpass_filter one_sided_hp_filter filtered_theoretical_moments_grid hp_ngrid solve_algo """
        + obeyed,
        # Draws are not made here. A notice says so wherever Dynare's result rests on them.
        harmless="""drop replic simul_replic simul simul_seed simul_algo linear nocorr nomoments
            nodecomposition nofunctions irf_plot_threshold dr_display_tol ar """
        + _DISPLAY
        + _SOLVERS
        + harmless,
        omitted="conditional_variance_decomposition contemporaneous_correlation spectral_density",
        refused="partial_information",
        persists=True,
    )


_PATHS = CommandRule(
    obeyed="periods lmmcp stack_solve_algo solve_algo endval_steady",
    harmless="""maxit tolf tolx noprint print markowitz robust_lin_solve no_homotopy cutoff
        minimal_solving_periods endogenous_terminal_period steady_solve_algo
        homotopy_initial_step_size homotopy_min_step_size""",
    refused="datafile linear_approximation",
    persists=True,
)
_SAMPLE = " datafile xls_sheet first_obs nobs prefilter loglinear diffuse_filter "
_FILTER_OUTPUT = " filtered_vars filter_step_ahead filter_covariance filter_decomposition "
_ESTIMATION = CommandRule(
    obeyed="""presample logdata lik_init kalman_algo order qz_criterium prior_trunc mode_compute
        mode_file mh_replic mh_nblocks mh_drop mh_conf_sig forecast solve_algo"""
    + _SAMPLE,
    harmless="""dirname plot_priors posterior_nograph posterior_graph lik_algo conf_sig sub_draws
        no_init_estimation_check_first_obs posterior_max_subsample_draws mh_jscale mh_init_scale
        mh_tune_jscale mh_tune_guess mh_recover mcmc_jumping_covariance posterior_sampling_method
        posterior_sampler_options mode_check_neighbourhood_size mode_check_symmetric_plots
        mode_check_number_of_points nodiagnostic no_posterior_kernel_density smoother smoother_redux
        fast_kalman_filter kalman_tol diffuse_kalman_tol selected_variables_only cova_compute irf
        irf_shocks relative_irf irf_plot_threshold ar use_penalized_objective_for_hessian
        analytic_derivation use_univariate_filters_if_singularity_is_detected taper_steps
        keep_kalman_algo_if_singularity_is_detected rescale_prediction_error_covariance
        geweke_interval raftery_lewis_qrs consider_all_endogenous consider_only_observed
        consider_all_endogenous_and_auxiliary"""
    + _DISPLAY
    + _SOLVERS
    + _SEARCH,
    omitted="""bayesian_irf moments_varendo conditional_variance_decomposition mode_check load_mh_file
        contemporaneous_correlation smoothed_state_uncertainty raftery_lewis_diagnostics"""
    + _FILTER_OUTPUT,
    refused="""xls_range mh_posterior_mode_estimation load_results_after_load_mh dsge_var dsge_varlag
        mh_initialize_from_previous_mcmc mh_initialize_from_previous_mcmc_directory
        mh_initialize_from_previous_mcmc_record mh_initialize_from_previous_mcmc_prior
        heteroskedastic_filter endogenous_prior number_of_particles resampling resampling_threshold
        resampling_method filter_algorithm proposal_approximation distribution_approximation
        cpf_weights nonlinear_filter_initialization particle_filter_options""",
    persists=True,
)
_REGIMES = CommandRule(
    obeyed="simul_periods simul_check_ahead_periods",
    # The options for filters matter only to estimation, which is refused for such a model.
    harmless="""simul_maxit simul_curb_retrench simul_periodic_solution simul_debug smoother_periods
        smoother_maxit smoother_check_ahead_periods smoother_curb_retrench smoother_debug
        smoother_periodic_solution smoother_inversion_filter smoother_piecewise_kalman_filter
        likelihood_periods likelihood_maxit likelihood_check_ahead_periods likelihood_curb_retrench
        likelihood_periodic_solution likelihood_inversion_filter likelihood_piecewise_kalman_filter
        likelihood_max_kalman_iterations filter_use_relaxation""",
    persists=True,
)
_PLANNER = "planner_discount instruments"

DECLARATIONS = frozenset(
    """var varexo varexo_det parameters predetermined_variables model_local_variable trend_var
    log_trend_var""".split()
)
COMMANDS: dict[str, CommandRule] = {
    "model": CommandRule(
        obeyed="linear",
        harmless="""use_dll block bytecode cutoff mfs no_static parallel_local_files
            balanced_growth_test_tol""",
        omitted="differentiate_forward_vars",
        block=True,
    ),
    # Values and shocks
    **_each("initval endval histval", CommandRule(harmless="all_values_required", block=True)),
    "histval_file": CommandRule(
        obeyed="datafile filename first_obs first_simulation_period last_obs nobs", refused="series"
    ),
    "shocks": CommandRule(obeyed="overwrite surprise", block=True),
    "mshocks": CommandRule(obeyed="overwrite", block=True),
    **_each("load_params_and_steady_state periods unit_root_vars", CommandRule()),
    **_each("verbatim steady_state_model homotopy_setup", CommandRule(block=True)),
    # Solving
    "steady": CommandRule(
        obeyed="nocheck homotopy_mode homotopy_steps solve_algo",
        harmless="maxit tolf tolx markowitz noprint homotopy_force_continue",
        persists=True,
    ),
    "check": CommandRule(
        obeyed="solve_algo", harmless="maxit tolf qz_zero_threshold", persists=True
    ),
    **_each("perfect_foresight_setup perfect_foresight_solver simul", _PATHS),
    "stoch_simul": _perturbation(),
    "occbin_constraints": CommandRule(block=True),
    **_each("occbin_setup occbin_solver", _REGIMES),
    # Optimal policy
    "osr": _perturbation(harmless=_SEARCH),
    **_each("osr_params planner_objective evaluate_planner_objective", CommandRule()),
    **_each("optim_weights osr_params_bounds ramsey_constraints", CommandRule(block=True)),
    "ramsey_model": CommandRule(obeyed=_PLANNER, harmless="planner_discount_latex_name"),
    "ramsey_policy": _perturbation(_PLANNER, "planner_discount_latex_name"),
    "discretionary_policy": _perturbation(
        _PLANNER, "planner_discount_latex_name discretionary_tol maxit"
    ),
    # Data
    "varobs": CommandRule(),
    **_each(
        "observation_trends estimated_params estimated_params_bounds conditional_forecast_paths",
        CommandRule(block=True),
    ),
    "estimated_params_init": CommandRule(obeyed="use_calibration", block=True),
    # These restrict the prior. `estimate` refuses them, and they do not touch a solution.
    **_each("irf_calibration moment_calibration", CommandRule(harmless="relative_irf", block=True)),
    "estimation": _ESTIMATION,
    "calib_smoother": CommandRule(
        obeyed="parameter_set kalman_algo" + _SAMPLE,
        harmless="smoother_redux diffuse_kalman_tol",
        omitted="smoothed_state_uncertainty" + _FILTER_OUTPUT,
        refused="xls_range",
        persists=True,
    ),
    "shock_decomposition": CommandRule(
        obeyed="parameter_set init_state" + _SAMPLE,
        harmless="diffuse_kalman_tol" + _DISPLAY,
        omitted="use_shock_groups with_epilogue",
        refused="xls_range",
        persists=True,
    ),
    "forecast": CommandRule(obeyed="periods", harmless="conf_sig" + _DISPLAY, persists=True),
    "conditional_forecast": CommandRule(
        obeyed="parameter_set controlled_varexo periods", harmless="replic conf_sig"
    ),
    **_each(
        """resid model_diagnostics model_info rplot dynatype dynasave dsample set_time
        save_params_and_steady_state compilation_setup write_latex_dynamic_model
        write_latex_static_model write_latex_original_model write_latex_steady_state_model
        write_latex_definitions write_latex_parameter_table write_latex_prior_table
        collect_latex_files print_bytecode_dynamic_model print_bytecode_static_model
        plot_shock_decomposition initial_condition_decomposition squeeze_shock_decomposition
        plot_conditional_forecast identification prior_function posterior_function
        model_comparison occbin_graph occbin_write_regimes""",
        CommandRule("reporting"),
    ),
    "realtime_shock_decomposition": CommandRule(
        "reporting", "parameter_set" + _SAMPLE, persists=True
    ),
    **_each(
        "shock_groups epilogue matched_moments generate_irfs init2shocks",
        CommandRule("reporting", block=True),
    ),
    **_each(
        """change_type external_function initval_file smoother2histval extended_path
        method_of_moments dynare_sensitivity bvar_density bvar_forecast sbvar markov_switching svar
        ms_estimation ms_simulation ms_compute_mdd ms_compute_probabilities ms_irf ms_forecast
        ms_variance_decomposition var_model trend_component_model var_expectation_model pac_model
        model_remove var_remove model_options varexobs
        perfect_foresight_with_expectation_errors_setup
        perfect_foresight_with_expectation_errors_solver""",
        CommandRule("refused"),
    ),
    **_each(
        """svar_identification deterministic_trends filter_initial_state heteroskedastic_shocks
        model_replace perfect_foresight_controlled_paths""",
        CommandRule("refused", block=True),
    ),
}
KEYWORDS = DECLARATIONS | set(COMMANDS)
PERTURBATION = frozenset({"stoch_simul", "osr", "ramsey_policy", "discretionary_policy"})
SOLVING = PERTURBATION | {"simul", "perfect_foresight_solver", "occbin_solver"}
# Dynare leaves the estimated parameters wherever these last put them, such as at the prior mean.
MOVES_PARAMETERS = frozenset({"identification", "realtime_shock_decomposition"})

# A first line such as `// --+ options: -DN=5 +--`, which stands for Dynare's command line.
FIRST_LINE = CommandRule(
    obeyed="-D -I",
    harmless="""noclearall onlyclearglobals debug notmpterms savemacro linemacro nolinemacro nolog
        noemptylinemacro output params_derivs_order nowarn notime transform_unary_ops json jsonstdout
        jsonderivsimple warn_uninit console nograph nointeractive nopathchange nopreprocessoroutput
        mexext matlabroot parallel conffile parallel_slave_open_mode parallel_use_psexec nostrict
        fast minimal_workspace compute_xrefs stochastic use_dll nocommutativity""",
    refused="onlymacro onlymodel onlyjson language parallel_test exclude_eqs include_eqs",
)

# Assignments such as `options_.irf = 20;`. Each of these fields sets the option beside it.
OBEYED_FIELDS = {
    name: name
    for name in """order pruning irf relative_irf loglinear qz_criterium periods hp_filter
        filtered_theoretical_moments_grid solve_algo stack_solve_algo homotopy_mode homotopy_steps
        first_obs nobs presample prefilter logdata lik_init kalman_algo diffuse_filter prior_trunc
        mode_compute mh_replic mh_drop mh_conf_sig forecast""".split()
} | {
    "mh_nblck": "mh_nblocks",
    "steadystate.nocheck": "nocheck",
    "lmmcp.status": "lmmcp",
    "occbin.simul.periods": "simul_periods",
    "occbin.simul.check_ahead_periods": "simul_check_ahead_periods",
}
# These, and the fields inside them, tune a solver or change what is shown.
HARMLESS_FIELDS = frozenset(
    """noprint nograph no_graph nodisplay nomoments nocorr nofunctions nodecomposition nointeractive
    nodiagnostic TeX debug verbosity console_mode graph_format graph_save_formats graphics figures
    rplottype XTick XTickLabel plot_priors plot_shock_decomp impulse_responses irf_opt ar threads
    timing initial_date initial_period dr_display_tol zero_moments_tolerance ME_plot_tol drop replic
    simul_replic minimal_workspace MaxNumberOfBytes MaximumNumberOfMegaBytes maxit maxit_ dynatol
    solve_tolf solve_tolx slowc markowitz cutoff scalv gstep jacobian_flag no_homotopy
    homotopy_force_continue minimal_solving_periods endogenous_terminal_period steady simul.maxit
    simul.robust_lin_solve ramsey.maxit dp.maxit discretionary_tol qz_zero_threshold schur_vec_tol
    Schur_vec_tol aim_solver k_order_solver dr_cycle_reduction dr_cycle_reduction_tol dr_logarithmic_reduction
    dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter sylvester_fp
    sylvester_fixed_point_tol lyapunov_fp lyapunov_db lyapunov_srs lyapunov_fixed_point_tol
    lyapunov_doubling_tol lyapunov_complex_threshold huge_number osr optim_opt silent_optimizer
    csminwel newrat simplex simpsa cmaes saopt solveopt particleswarm gmhmaxlik gradient_method
    gradient_epsilon hessian mode_check cova_compute analytic_derivation kalman_tol riccati_tol
    diffuse_kalman_tol fast_kalman_filter use_univariate_filters_if_singularity_is_detected
    mh_jscale mh_init_scale mh_tune_jscale convergence smoother conf_sig forecasts.conf_sig
    occbin.simul.maxit occbin.simul.debug occbin.simul.waitbar occbin.simul.curb_retrench
    occbin.simul.periodic_solution conditional_variance_decomposition contemporaneous_correlation
    SpectralDensity""".split()
)
# So does a field with one of these in its name. Files often have misspelt or obsolete ones.
HARMLESS_WORDS = ("noprint", "graph", "plot", "verbos", "debug", "maxit", "tolf", "tolx")
