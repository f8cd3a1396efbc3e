"""What the estimators return. This module loads no statistics library."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array

# The name of the fit that holds a Bayesian estimate.
POSTERIOR = "posterior"


@dataclass(frozen=True)
class Diagnostic:
    """A test statistic. One that does not apply has no value, and a note that says why."""

    name: str
    statistic: float | None = None
    p_value: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Coefficient:
    """One coefficient of a fit, beside its published value.

    `estimate` is the value in use; `free` is the one before restrictions and shrinkage.
    """

    name: str
    term: str
    estimate: float
    std_error: float | None = None
    published: float | None = None
    free: float | None = None
    free_std_error: float | None = None
    at_bound: bool = False


@dataclass(frozen=True)
class Fit:
    """One estimated equation, trend or process. With no `sample`, nothing was estimated.

    `narrowing` is the mean share by which the data shrink the standard deviations of the priors.
    """

    name: str
    label: str
    method: str
    coefficients: tuple[Coefficient, ...]
    sample: tuple[int, int] | None = None
    observations: int = 0
    diagnostics: tuple[Diagnostic, ...] = ()
    notes: tuple[str, ...] = ()
    covariance: tuple[tuple[float, ...], ...] = ()
    narrowing: float | None = None


@dataclass(frozen=True)
class Estimates:
    """The values of all a model's parameters, and the fits behind the estimated ones."""

    parameters: Mapping[str, float]
    fits: tuple[Fit, ...]

    def with_values(self, given: Mapping[str, float]) -> "Estimates":
        """A copy with some parameters overridden. A fit that they change loses its standard errors."""
        parameters = {**self.parameters, **given}
        fits = tuple(
            new if any(c.estimate != parameters[c.name] for c in old.coefficients) else old
            for old, new in zip(self.fits, self.in_use(parameters), strict=True)
        )
        return Estimates(parameters, fits)

    def in_use(self, others: Mapping[str, float]) -> tuple[Fit, ...]:
        """The fits as they stand when other values replace the estimates."""

        def replaced(c: Coefficient) -> Coefficient:
            return replace(c, estimate=others[c.name], std_error=None, at_bound=False)

        return tuple(
            replace(fit, coefficients=tuple(map(replaced, fit.coefficients)), covariance=())
            for fit in self.fits
        )


@dataclass(frozen=True)
class StoredPosterior:
    """A desk's earlier estimation: each parameter's posterior mean and standard deviation."""

    id: str
    values: dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Law:
    """An ARIMA process as a difference equation, whose innovation e has the standard `deviation`.

        x = constant + sum of ar[k] x(-k-1) + e + sum of ma[k] e(-k-1)

    `ar` includes any differencing.
    """

    constant: float
    ar: tuple[float, ...]
    ma: tuple[float, ...]
    deviation: float


@dataclass(frozen=True)
class Projection:
    """An exogenous variable's fit, and its values to the end of the longest horizon.

    `responses[h]` is the effect of one innovation after h periods, in logs if `in_logs`.
    """

    fit: Fit
    first: int
    values: Array
    in_logs: bool = False
    innovations: Mapping[int, float] = field(default_factory=dict)
    responses: tuple[float, ...] = ()
    law: Law | None = None

    @property
    def series(self) -> pd.Series:
        return pd.Series(self.values, range(self.first, self.first + len(self.values)))

    def shocked(self, period: int, innovation: float) -> "Projection":
        """The projection after one more innovation, in a given period."""
        effect, start = np.zeros(len(self.values)), period - self.first
        responses = self.responses[: len(effect) - start]
        effect[start : start + len(responses)] = innovation * np.array(responses)
        values = self.values * np.exp(effect) if self.in_logs else self.values + effect
        total = self.innovations.get(period, 0.0) + innovation
        return replace(self, values=values, innovations={**self.innovations, period: total})
