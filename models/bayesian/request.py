"""What a `.mod` file asks to have estimated: parameters, priors, data and options."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.bayesian.chains import Sampling
from macrodesk.models.bayesian.estimated import read_estimated
from macrodesk.models.bayesian.forecast import Conditions
from macrodesk.models.bayesian.kalman import Filter, Start
from macrodesk.models.bayesian.posterior import Posterior
from macrodesk.models.dynare.options import refuse_other_options, skipped_notice, whole_option
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.lines import Line, at_line, in_file
from macrodesk.models.language.modfile import Command, ModFile
from macrodesk.models.language.shocks import known_values

# Gives the observed variables, from the options of the estimation command and their names.
Observe = Callable[[Mapping[str, str], Sequence[str]], pd.DataFrame]
_STARTS: dict[int, Start] = {1: "stationary", 2: "wide", 3: "diffuse"}
# Options that we obey, or that change only how Dynare searches or what it shows.
_OPTIONS = """datafile xls_sheet first_obs nobs presample prefilter loglinear logdata lik_init order
    diffuse_filter mode_compute mode_file mh_replic mh_nblocks mh_drop forecast mh_jscale
    mh_init_scale mh_tune_jscale mh_tune_guess mh_recover load_mh_file optim mode_check plot_priors
    mode_check_neighbourhood_size mode_check_symmetric_plots mode_check_number_of_points nograph graph
    nodisplay graph_format tex noprint print nodiagnostic smoother filtered_vars filter_step_ahead
    filter_covariance filter_decomposition smoothed_state_uncertainty moments_varendo bayesian_irf irf
    irf_shocks irf_plot_threshold ar conditional_variance_decomposition contemporaneous_correlation
    consider_all_endogenous consider_only_observed selected_variables_only sub_draws kalman_algo
    kalman_tol diffuse_kalman_tol fast_kalman_filter analytic_derivation silent_optimizer solve_algo
    lyapunov sylvester dr qz_zero_threshold use_univariate_filters_if_singularity_is_detected
    posterior_sampling_method posterior_sampler_options mcmc_jumping_covariance geweke_interval
    taper_steps raftery_lewis_diagnostics posterior_nograph posterior_max_subsample_draws
    no_posterior_kernel_density huge_number prior_trunc conf_sig dirname cova_compute""".split()


@dataclass(frozen=True)
class Request:
    """`shown` are the variables whose history is decomposed."""

    posterior: Posterior
    search: bool
    sampling: Sampling
    conditions: Conditions
    shown: tuple[str, ...]
    notices: tuple[str, ...]


def read_request(modfile: ModFile, observe: Observe) -> Request:
    """A file with priors and no estimation command is estimated with the defaults."""
    with in_file(modfile.name):
        setup = Setup(modfile)
        command = setup.run_to(["estimation"]) or Command("estimation", Line(1, ""))
        later, model = setup.remaining(), modfile.model
        with at_line(command.line):
            refuse_other_options(command, _OPTIONS)
            search = command.options.get("mode_compute") != "0"
            if "mode_file" in command.options and not search:
                raise ModelError(
                    "mode_file is not read. Remove mode_compute=0, so that the mode is found."
                )
            if whole_option(command, "order", 1) != 1:
                raise ModelError("estimation above order=1 is not supported.")
            estimated = read_estimated(setup)
            loglinear = "loglinear" in command.options
            posterior = Posterior(
                setup.calibration, estimated, _filter(setup, command, observe), loglinear
            )
            _require_enough_shocks(posterior)
            burn_in = setup.workspace.number(command.options.get("mh_drop", "0.5"))
            if not 0 <= burn_in <= 0.9:
                raise ModelError("mh_drop must be from 0 to 0.9.")
            draws = whole_option(command, "mh_replic", 20_000, 0, 10_000_000)
            sampling = Sampling(draws, whole_option(command, "mh_nblocks", 2, 1, 64), burn_in)
            conditions = _conditions(setup, command, [*setup.seen, *later])
        asked = [name for c in later if c.name == "shock_decomposition" for name in c.names]
        shown = [name for name in asked if name in model.declared] + list(
            posterior.filter.data.columns
        )
    used = ("shock_decomposition", "conditional_forecast", "conditional_forecast_paths", "forecast")
    notices = (
        *skipped_notice(setup.workspace.skipped, "Skipped, as MATLAB or reporting"),
        *skipped_notice(
            [c.line for c in later if c.name not in used], "Not run, after the estimation"
        ),
    )
    return Request(posterior, search, sampling, conditions, tuple(dict.fromkeys(shown)), notices)


def _filter(setup: Setup, command: Command, observe: Observe) -> Filter:
    options = command.options
    names = [
        require(n, setup.model.declared, "variable")
        for c in setup.blocks("varobs")
        for n in c.names
    ]
    if not names:
        raise ModelError("name the observed variables with varobs.")
    data = observe(options, list(dict.fromkeys(names)))
    first = whole_option(command, "first_obs", 1, 1, len(data))
    count = whole_option(command, "nobs", len(data) - first + 1, 1, len(data) - first + 1)
    data = data.iloc[first - 1 : first - 1 + count]
    if empty := [name for name in data if data[name].isna().all()]:
        raise ModelError(f"{empty[0]} has no observation in the sample.")
    if "loglinear" in options and "logdata" not in options:
        if bad := [name for name in data if (data[name] <= 0).any()]:
            raise ModelError(f"loglinear takes the log of the data, and {bad[0]} is not positive.")
        data = data.apply(np.log)
    demeaned = options.get("prefilter", "0") != "0"
    start = _STARTS[
        whole_option(command, "lik_init", 3 if "diffuse_filter" in options else 1, 1, 3)
    ]
    presample = whole_option(command, "presample", 0, 0, count - 1)
    return Filter(data - data.mean() if demeaned else data, start, presample, demeaned)


def _require_enough_shocks(posterior: Posterior) -> None:
    observed = list(posterior.filter.data.columns)
    start = posterior.at(np.array([item.start for item in posterior.estimated]))
    sources = [n for n in (*start.model.exogenous, *observed) if start.deviations.get(n)]
    if len(sources) < len(observed):
        raise ModelError(
            f"{len(observed)} variables are observed, but only {len(sources)} shocks and measurement "
            "errors have a variance. Observe fewer, or add some."
        )


def _conditions(setup: Setup, estimation: Command, commands: Sequence[Command]) -> Conditions:
    periods = whole_option(estimation, "forecast", 0, 0, 1000) or 12
    values: dict[int, dict[str, float]] = {}
    for command in commands:
        with at_line(command.line):
            if command.name == "conditional_forecast_paths":
                values = {}
                for path in known_values(command, setup.workspace, setup.model.declared):
                    for period, value in enumerate(path.values, path.first):
                        values.setdefault(period, {})[path.variable] = value
            elif command.name == "conditional_forecast":
                if "loglinear" in estimation.options:
                    raise ModelError("conditional_forecast is not supported with loglinear.")
                shocks = re.findall(r"\w+", command.options.get("controlled_varexo", ""))
                controlled = [require(name, setup.model.exogenous, "shock") for name in shocks]
                periods = whole_option(command, "periods", 40, max(values, default=1), 1000)
                return Conditions(periods, values, controlled)
    return Conditions(periods)
