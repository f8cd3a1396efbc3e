"""Two-stage least squares with errors that may follow a moving average."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from linearmodels.iv import IV2SLS
from linearmodels.iv.covariance import KernelCovariance

from macrodesk.models.aliases import Array


@dataclass(frozen=True)
class Regression:
    """The data of one instrumental-variables regression.

    `instruments` are the excluded ones: regressors that are not `endogenous` serve as their own.
    Putting an outcome h periods ahead in place of its expectation gives the error a moving average
    of order up to h, the `error_order`.
    """

    outcome: pd.Series
    regressors: pd.DataFrame
    endogenous: tuple[str, ...]
    instruments: pd.DataFrame
    error_order: int = 0

    @property
    def exogenous(self) -> pd.DataFrame:
        return self.regressors.drop(columns=list(self.endogenous))

    @property
    def all_instruments(self) -> Array:
        return np.column_stack([self.exogenous, self.instruments])

    @property
    def fitted_regressors(self) -> Array:
        """The first-stage fitted values, Z (Z'Z)^-1 Z'X."""
        z = self.all_instruments
        return np.asarray(z @ np.linalg.lstsq(z, self.regressors, rcond=None)[0])

    @property
    def bandwidth(self) -> int:
        """The lags in the Newey-West covariance: 4 (n / 100)^(2/9), and at least `error_order`."""
        return max(self.error_order, int(4 * (len(self.outcome) / 100) ** (2 / 9)))


@dataclass(frozen=True)
class IVEstimate:
    """The result of two-stage least squares, before any shrinkage or restriction."""

    coefficients: pd.Series
    covariance: pd.DataFrame
    residuals: pd.Series


def two_stage_least_squares(regression: Regression) -> IVEstimate:
    """Estimate b = (X'PX)^-1 X'Py, where P projects on the instruments.

    The covariance is Newey and West's, corrected for degrees of freedom.

    Raises:
        ValueError: If the terms or the instruments are collinear.
    """
    x, y = regression.regressors.to_numpy(float), regression.outcome.to_numpy(float)[:, None]
    z = regression.all_instruments if regression.endogenous else x
    if any(np.linalg.matrix_rank(data) < data.shape[1] for data in (x, z)):
        raise ValueError("the terms or the instruments are collinear.")
    # IV2SLS.fit also inverts the covariance, which a dummy for a single year makes singular.
    slopes = IV2SLS.estimate_parameters(x, y, z, kappa=1)
    errors = KernelCovariance(x, y, z, slopes, "bartlett", regression.bandwidth, debiased=True)
    terms = regression.regressors.columns
    return IVEstimate(
        pd.Series(slopes[:, 0], terms),
        pd.DataFrame(errors.cov, terms, terms),
        pd.Series((y - x @ slopes)[:, 0], regression.outcome.index),
    )
