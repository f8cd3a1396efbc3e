"""What a `.mod` file asks to have estimated, and what it asks of the estimate afterwards."""

from dataclasses import dataclass, replace
from pathlib import PurePath

from macrodesk.models.bayesian.chains import Sampling
from macrodesk.models.bayesian.estimated import read_estimated
from macrodesk.models.bayesian.forecast import Conditions
from macrodesk.models.bayesian.kalman import Filter
from macrodesk.models.bayesian.observing import Observe, read_filter
from macrodesk.models.bayesian.posterior import Posterior
from macrodesk.models.bayesian.priors import FLAT
from macrodesk.models.dynare.diagnosis import steady_state_notices, without_kinks
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.errors import ModelError, NoSolutionError, require
from macrodesk.models.language.commands import COMMANDS
from macrodesk.models.language.lines import Line, LineError, at_line, in_file, listed
from macrodesk.models.language.modfile import ASSIGNMENT, Command, ModFile
from macrodesk.models.language.options import Options
from macrodesk.models.language.shocks import known_values
from macrodesk.models.solvers.calibration import Calibration

PARAMETER_SETS = (
    *("posterior_mode", "mle_mode", "posterior_mean", "posterior_median"),
    *("prior_mean", "prior_mode"),
)
_AFTERWARDS = ("shock_decomposition", "conditional_forecast")
_USUAL_HORIZON = 12


@dataclass(frozen=True)
class Use:
    """The parameters and data of a command after the estimation.

    With no `parameter_set` it takes the posterior mean, or the mode if there are no draws. With no
    `filter` it takes the estimation's.
    """

    parameter_set: str = "posterior_mode"
    filter: Filter | None = None


@dataclass(frozen=True)
class EstimationSettings:
    """`shown` are the variables whose history is decomposed, and `horizon` is that of the plain forecast."""

    posterior: Posterior
    search: bool
    sampling: Sampling
    conditions: Conditions
    shown: tuple[str, ...]
    notices: tuple[str, ...]
    horizon: int = _USUAL_HORIZON
    decomposition: Use = Use()
    conditional: Use = Use()


def read_request(modfile: ModFile, observe: Observe, stands_in: bool = False) -> EstimationSettings:
    """A file with priors and no estimation command is estimated with the defaults.

    If `observe` only `stands_in`, the caller will bring its own data and growth path. Then the
    file's steady state is not examined, and later commands cannot choose other data.
    """
    with in_file(modfile.name):
        setup = Setup(modfile)
        command = setup.run_to(["estimation"])
        if command is None:
            command = Command("estimation", Line(1, ""))
            setup.options.set({"order": "1"}, command.line)
        with at_line(command.line):
            request = _estimation(setup, observe)
            if not stands_in:
                _check_start(setup, request.posterior)
        request = _with_later_commands(setup, request, None if stands_in else observe)
    notices = (
        *listed(setup.workspace.skipped, "Skipped, as MATLAB or reporting"),
        *listed([c.line for c in setup.remaining], "Not run, after the estimation"),
        *dict.fromkeys(setup.notices),
    )
    return replace(request, notices=notices)


def _estimation(setup: Setup, observe: Observe) -> EstimationSettings:
    options = setup.options
    search = options.text("mode_compute") != "0"
    _refuse_what_is_not_followed(setup, search)
    estimated, calibration = read_estimated(setup), setup.calibration
    # Once a shock's size is estimated, Dynare returns to the correlations as stated. So for errors.
    exogenous = setup.model.exogenous
    sized = {
        item.name.split()[1].split(",")[0] in exogenous for item in estimated if " " in item.name
    }
    stated = {
        k: v for k, v in setup.shocks.stated_correlations.items() if (min(k) in exogenous) in sized
    }
    calibration = replace(calibration, correlations={**calibration.correlations, **stated})
    posterior = Posterior(
        calibration, estimated, read_filter(setup, observe), options.is_on("loglinear")
    )
    has_priors = any(item.prior.shape != FLAT for item in estimated)
    sampling = Sampling(
        options.whole("mh_replic", 20_000, 0, 10_000_000) if has_priors else 0,
        options.whole("mh_nblocks", 2, 1, 64),
        options.number("mh_drop", 0.5, 0, 0.9),
        interval=options.number("mh_conf_sig", 0.9, 0.01, 0.999),
    )
    horizon = options.whole("forecast", 0, 0, 1000) or _USUAL_HORIZON
    shown = tuple(posterior.filter.data.columns)
    return EstimationSettings(posterior, search, sampling, Conditions(horizon), shown, (), horizon)


def _refuse_what_is_not_followed(setup: Setup, search: bool) -> None:
    options, modfile = setup.options, setup.modfile
    if options.text("mode_file"):
        if not search:
            raise ModelError(
                "mode_file is not read. Remove mode_compute=0, so that the mode is found."
            )
        setup.notices.append("mode_file is not read: the search starts from estimated_params.")
    if "load_mh_file" in options and options.text("mh_replic") == "0":
        raise ModelError(
            "Dynare's earlier draws are not read. Remove load_mh_file, and give mh_replic."
        )
    if paths := setup.shocks.paths:
        setup.notices.append(
            f"The forecast leaves out the known path of {paths[0].variable} ({paths[0].line.place}). "
            "Dynare would use it if that is a varexo_det."
        )
    if options.whole("order", 1) != 1:
        raise ModelError("estimation above order=1 is not supported.")
    if "dsge_prior_weight" in modfile.model.parameters:
        raise ModelError("dsge_prior_weight asks for a DSGE-VAR, which is not supported.")
    if restrictions := setup.blocks("irf_calibration") + setup.blocks("moment_calibration"):
        block = restrictions[0]
        raise LineError(
            block.line,
            f"{block.name} restricts the prior, which is not supported. Bound the parameters in "
            "estimated_params.",
        )
    program = f"{PurePath(modfile.name).stem}_prior_restrictions.m"
    if modfile.folder and modfile.folder.has(program):
        raise ModelError(f"{program} restricts the prior in MATLAB, which is not supported.")


def _check_start(setup: Setup, posterior: Posterior) -> None:
    """Refuse a likelihood that is ill posed at the starting values."""
    observed, start = list(posterior.filter.data.columns), posterior.at(posterior.start)
    sources = [n for n in (*start.model.exogenous, *observed) if start.deviations.get(n)]
    if len(sources) < len(observed):
        raise ModelError(
            f"{len(observed)} variables are observed, but only {len(sources)} shocks and measurement "
            "errors have a variance. Observe fewer, or add some."
        )
    try:
        parameters, steady = start.steady()
    except NoSolutionError:
        return  # the search for the mode says so
    setup.notices += steady_state_notices(start, parameters, steady)
    if kinked := without_kinks(start.model, parameters, steady)[1]:
        raise ModelError(
            f"the steady state is on a kink of {kinked}, where there is no derivative."
        )
    for item in posterior.estimated:
        if parameters.get(item.name, item.start) != item.start:
            raise ModelError(f"{item.name} is estimated, but steady_state_model overwrites it.")


def _with_later_commands(
    setup: Setup, request: EstimationSettings, observe: Observe | None
) -> EstimationSettings:
    """Follow the file as far as its first shock decomposition and conditional forecast."""
    before, sample = setup.calibration, _sample_options(setup.options)
    wanted, changes = list(_AFTERWARDS), setup.workspace.parameter_changes
    asked = (name for c in setup.remaining if c.name == "shock_decomposition" for name in c.names)
    shown = [name for name in asked if name in setup.model.declared]
    while _comes_before_next_estimation(setup, wanted):
        passed = list(setup.remaining)
        command = setup.run_to(wanted)
        if command is None:
            break
        with at_line(command.line):
            _require_same_model(
                setup, before, changes, passed[: len(passed) - len(setup.remaining)]
            )
            is_same = _sample_options(setup.options) == sample
            data = read_filter(setup, observe) if observe and not is_same else None
            if setup.options.is_on("loglinear") != request.posterior.loglinear:
                raise ModelError("loglinear must be as in the estimation.")
            if command.name == "conditional_forecast":
                request = _with_conditions(setup, request, command, data)
            else:
                if setup.options.is_on("init_state"):
                    raise ModelError("init_state=1 is not supported.")
                request = replace(request, decomposition=_use(setup.options, "", data))
        wanted.remove(command.name)
    for command in setup.modfile.named("forecast"):
        setup.notices.append(
            f"forecast ({command.line.place}) is not run: Dynare starts it from the steady state or "
            "histval. The forecast here is that of estimation(forecast=N), from the end of the data."
        )
    return replace(request, shown=tuple(dict.fromkeys([*shown, *request.shown])))


def _comes_before_next_estimation(setup: Setup, names: list[str]) -> bool:
    ahead = (c.name for c in setup.remaining if c.name in (*names, "estimation"))
    return next(ahead, "") in names


def _sample_options(options: Options) -> list[str]:
    names = (*COMMANDS["calib_smoother"].obeyed.split(), "lik_init", "logdata")
    return [
        f"{name}={options.text(name)}"
        for name in names
        if name in options and name != "parameter_set"
    ]


def _require_same_model(
    setup: Setup, before: Calibration, changes: int, passed: list[Command]
) -> None:
    """A later command uses the model as it was estimated, so nothing between may change it."""
    changing = (ASSIGNMENT, "shocks", "estimated_params", "observation_trends")
    lines = [c.line.place for c in passed if c.name in changing]
    if (
        lines
        or setup.workspace.parameter_changes > changes
        or any(setup.values[name] != before.guess[name] for name in setup.model.exogenous)
    ):
        where = f" ({lines[0]})" if lines else ""
        raise ModelError(
            f"the model is changed between the estimation and this{where}, which is not supported. "
            "Move the change above the estimation, or remove it."
        )


def _use(options: Options, default: str, data: Filter | None) -> Use:
    name = options.text("parameter_set", default)
    return Use(name and require(name, PARAMETER_SETS, "parameter_set after an estimation"), data)


def _with_conditions(
    setup: Setup, request: EstimationSettings, command: Command, data: Filter | None
) -> EstimationSettings:
    options, model = Options(float).set(command.options, command.line), setup.model
    if request.posterior.loglinear:
        raise ModelError("conditional_forecast is not supported with loglinear.")
    values: dict[int, dict[str, float]] = {}
    for block in setup.blocks("conditional_forecast_paths")[-1:]:
        for path in known_values(block, setup.workspace, model.declared):
            for period, value in enumerate(path.values, path.first):
                values.setdefault(period, {})[path.variable] = value
    if min(values, default=0) < 1:
        raise ModelError("give conditional_forecast_paths before this, from period 1 on.")
    controlled = [
        require(name, model.exogenous, "shock") for name in options.names("controlled_varexo")
    ]
    periods = options.whole("periods", 40, max(values), 1000)
    if len(values) < periods:
        setup.notices.append(
            "In periods with no condition, the conditional forecast's deviation counts every shock. "
            "Dynare's bands leave the controlled ones out."
        )
    return replace(
        request,
        conditions=Conditions(periods, values, controlled),
        horizon=request.horizon if "forecast" in setup.options else periods,
        conditional=_use(options, "posterior_mode", data),
    )
