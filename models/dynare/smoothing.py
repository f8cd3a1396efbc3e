"""`calib_smoother`: the history that a calibrated model reads from data."""

from macrodesk.models.bayesian.observing import read_filter
from macrodesk.models.bayesian.posterior import Posterior
from macrodesk.models.dynare.diagnosis import steady_state_notices
from macrodesk.models.dynare.setup import Setup
from macrodesk.models.dynare.solved import SolvedFile
from macrodesk.models.errors import ModelError


def smoothed_history(setup: Setup) -> SolvedFile:
    """The Kalman smoother's variables and shocks at the calibrated parameters, with decompositions."""
    folder, calibration = setup.modfile.folder, setup.calibration
    if setup.options.text("parameter_set", "calibration") != "calibration":
        raise ModelError("this parameter_set needs 'macrodesk estimate'.")
    if folder is None:
        raise ModelError("no data file can be read for this model.")
    posterior = Posterior(
        calibration, (), read_filter(setup, folder.series), setup.options.is_on("loglinear")
    )
    parameters, steady = calibration.steady()
    setup.notices += steady_state_notices(calibration, parameters, steady)
    smoothed, data = posterior.smooth(posterior.start), posterior.filter.data
    setup.notices += smoothed.warnings
    return SolvedFile(
        f"Smoothed {len(data)} periods of {', '.join(data.columns)}.",
        steady,
        smoothed=smoothed.variables.join(smoothed.shocks),
        decomposition={name: smoothed.decomposition(name) for name in data.columns},
    )
