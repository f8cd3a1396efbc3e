"""Dynare's statements, by what is done with each."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = _words(
    "var varexo varexo_det parameters predetermined_variables model_local_variable"
)
BLOCKS = _words("""
    model initval endval histval shocks mshocks steady_state_model estimated_params
    estimated_params_init estimated_params_bounds optim_weights osr_params_bounds
    conditional_forecast_paths verbatim shock_groups moment_calibration irf_calibration epilogue
    matched_moments svar_identification generate_irfs init2shocks observation_trends
    deterministic_trends homotopy_setup ramsey_constraints occbin_constraints filter_initial_state
    heteroskedastic_shocks model_replace perfect_foresight_controlled_paths
""")
SOLVING = _words("stoch_simul simul perfect_foresight_solver osr")
OBEYED = SOLVING | _words("""
    initval endval histval shocks mshocks steady_state_model steady check perfect_foresight_setup
    homotopy_setup load_params_and_steady_state
    periods varobs estimated_params estimated_params_init estimated_params_bounds estimation
    osr_params optim_weights osr_params_bounds conditional_forecast_paths conditional_forecast
""")
# These only print, plot or save.
REPORTING = _words("""
    resid model_diagnostics model_info rplot dynatype dynasave save_params_and_steady_state
    write_latex_dynamic_model write_latex_static_model write_latex_original_model
    write_latex_steady_state_model write_latex_definitions write_latex_parameter_table
    write_latex_prior_table collect_latex_files print_bytecode_dynamic_model
    print_bytecode_static_model shock_decomposition realtime_shock_decomposition
    plot_shock_decomposition initial_condition_decomposition squeeze_shock_decomposition
    plot_conditional_forecast forecast identification prior_function posterior_function
    model_comparison shock_groups moment_calibration irf_calibration epilogue matched_moments
    generate_irfs init2shocks set_time unit_root_vars
""")
UNSUPPORTED = (BLOCKS - OBEYED - REPORTING - {"model", "verbatim"}) | _words("""
    trend_var log_trend_var change_type external_function planner_objective ramsey_model
    ramsey_policy discretionary_policy evaluate_planner_objective occbin_setup occbin_solver
    occbin_graph occbin_write_regimes initval_file histval_file
    smoother2histval extended_path calib_smoother method_of_moments dynare_sensitivity bvar_density
    bvar_forecast sbvar markov_switching svar ms_estimation var_model trend_component_model
    var_expectation_model pac_model model_remove var_remove model_options varexobs dsample
    perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver
""")
KEYWORDS = DECLARATIONS | BLOCKS | OBEYED | REPORTING | UNSUPPORTED
