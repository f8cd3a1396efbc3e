"""Local projections (Jordà, 2005): what followed a surprise in the data, with no model behind it."""

import numpy as np
import pandas as pd
from scipy.stats import norm
from statsmodels.regression.linear_model import OLS

COVERAGE = 0.9
# Periods needed beyond one for each regressor.
_SPARE_PERIODS = 15


def local_projection(
    impulse: pd.Series, outcome: pd.Series, horizons: int, lags: int
) -> pd.DataFrame | None:
    """The response of `outcome` to a unit surprise in `impulse`. Both are levels, such as logs.

    For each h, y(t+h) - y(t-1) is regressed on x(t) - x(t-1), a constant, and `lags` earlier changes
    of both. Standard errors are Newey and West's with h + 1 lags.

    Returns:
        `estimate`, `low`, `high` and `n` for h from 0 to `horizons`; `None` if the data are too short.
    """
    changes = pd.DataFrame({"impulse": impulse.diff(), "outcome": outcome.diff()})
    past = [changes.shift(lag).add_suffix(f" {lag}") for lag in range(1, lags + 1)]
    design = pd.concat([changes["impulse"], *past], axis=1).assign(constant=1.0)
    rows = []
    for ahead in range(horizons + 1):
        later = outcome.shift(-ahead) - outcome.shift(1)
        usable = later.notna() & design.notna().all(axis=1)
        regressors = design[usable].to_numpy()
        if usable.sum() < design.shape[1] + _SPARE_PERIODS:
            return None
        if np.linalg.matrix_rank(regressors) < design.shape[1]:
            return None
        fit = OLS(later[usable].to_numpy(), regressors).fit(
            cov_type="HAC", cov_kwds={"maxlags": ahead + 1, "use_correction": True}
        )
        estimate, margin = fit.params[0], norm.ppf(0.5 + COVERAGE / 2) * fit.bse[0]
        rows.append((estimate, estimate - margin, estimate + margin, int(usable.sum())))
    return pd.DataFrame(rows, columns=["estimate", "low", "high", "n"])
