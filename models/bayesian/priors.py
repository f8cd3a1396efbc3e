"""Dynare's priors, which are given by their means and standard deviations."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.optimize import brentq

from macrodesk.models.errors import ModelError, unknown_name

SHAPES = ("beta", "gamma", "normal", "uniform", "inv_gamma", "inv_gamma1", "inv_gamma2", "weibull")
FLAT = "flat"


@dataclass(frozen=True)
class Prior:
    """A prior density, which is zero outside `low` to `high`. `a` and `b` are its own parameters.

    With x = value - `low`, the densities are proportional to:

        normal      exp(-((value - a) / b)² / 2)
        beta        x^(a - 1) (high - value)^(b - 1)
        gamma       x^(a - 1) exp(-x / b)
        inv_gamma1  x^(-b - 1) exp(-a / (2 x²))
        inv_gamma2  x^(-b/2 - 1) exp(-a / (2 x))
        weibull     x^(a - 1) exp(-(x / b)^a)
    """

    shape: str
    mean: float = math.nan
    deviation: float = math.nan
    a: float = 0.0
    b: float = 0.0
    low: float = -math.inf
    high: float = math.inf

    def log_density(self, value: float) -> float:
        """The log of the density, with its normalising constant."""
        if not self.low < value < self.high:
            on_edge = self.shape == "uniform" and value in (self.low, self.high)
            return -math.log(self.high - self.low) if on_edge else -math.inf
        a, b, x, log, lgamma = self.a, self.b, value - self.low, math.log, math.lgamma
        match self.shape:
            case "normal":
                return -(((value - a) / b) ** 2) / 2 - log(b * math.sqrt(2 * math.pi))
            case "uniform":
                return -log(self.high - self.low)
            case "beta":
                constant = (
                    lgamma(a + b) - lgamma(a) - lgamma(b) - (a + b - 1) * log(self.high - self.low)
                )
                return constant + (a - 1) * log(x) + (b - 1) * log(self.high - value)
            case "gamma":
                return (a - 1) * log(x) - x / b - lgamma(a) - a * log(b)
            case "inv_gamma1":
                return (
                    log(2) - lgamma(b / 2) + b / 2 * log(a / 2) - (b + 1) * log(x) - a / 2 / x / x
                )
            case "inv_gamma2":
                return -lgamma(b / 2) + b / 2 * log(a / 2) - (b / 2 + 1) * log(x) - a / 2 / x
            case "weibull":
                return log(a / b) + (a - 1) * log(x / b) - math.exp(min(a * log(x / b), 700))
        return 0.0

    def central(self, tail: float) -> tuple[float, float]:
        """The range that leaves out the probability `tail` on each side."""
        a, b, shares, width = self.a, self.b, np.array([tail, 1 - tail]), self.high - self.low
        match self.shape:
            case "normal":
                ends = a + b * special.ndtri(shares)
            case "uniform":
                ends = self.low + width * shares
            case "beta":
                ends = self.low + width * special.betaincinv(a, b, shares)
            case "gamma":
                ends = self.low + b * special.gammaincinv(a, shares)
            case "inv_gamma1" | "inv_gamma2":
                power = 0.5 if self.shape == "inv_gamma1" else 1.0
                ends = self.low + (a / 2 / special.gammainccinv(b / 2, shares)) ** power
            case "weibull":
                ends = self.low + b * (-np.log1p(-shares)) ** (1 / a)
            case _:
                ends = np.array([self.low, self.high])
        return float(ends[0]), float(ends[1])

    @property
    def mode(self) -> float:
        """Where the density is highest. For a uniform prior it is the middle."""
        a, b = self.a, self.b
        match self.shape:
            case "beta" if a + b > 2:
                return self.low + (self.high - self.low) * min(max((a - 1) / (a + b - 2), 0), 1)
            case "beta":
                return self.mean if a == b == 1 else self.high if a >= 1 else self.low
            case "gamma":
                return self.low + max(a - 1, 0) * b
            case "inv_gamma1":
                return self.low + math.sqrt(a / (b + 1))
            case "inv_gamma2":
                return self.low + a / (b + 2)
            case "weibull":
                return self.low + b * max(1 - 1 / a, 0) ** (1 / a)
        return self.mean


def prior(
    shape: str, mean: float, deviation: float, low: float = math.nan, high: float = math.nan
) -> Prior:
    """The prior of a shape that has a given mean and standard deviation.

    `low` and `high` are Dynare's third and fourth parameters; `nan` stands for an empty field.
    """
    if shape not in SHAPES:
        raise ModelError(unknown_name("prior", f"{shape}_pdf", [f"{s}_pdf" for s in SHAPES]))
    if shape == "uniform":
        if math.isnan(low) or math.isnan(high):
            low, high = mean - math.sqrt(3) * deviation, mean + math.sqrt(3) * deviation
        if not -math.inf < low < high < math.inf:
            raise ModelError("a uniform prior needs two bounds, or a mean and a deviation.")
        return Prior(shape, (low + high) / 2, (high - low) / math.sqrt(12), low=low, high=high)
    usual = (-math.inf if shape == "normal" else 0.0), (1.0 if shape == "beta" else math.inf)
    # Dynare reads an upper limit only for a beta prior, and no lower one for a normal prior.
    if (shape != "beta" and math.isfinite(high)) or (shape == "normal" and math.isfinite(low)):
        raise ModelError(
            f"Dynare ignores such a limit on a {shape} prior. Write bounds before the shape: "
            "NAME, START, LOWER, UPPER, SHAPE, MEAN, DEVIATION."
        )
    low, high = (
        d if math.isnan(given) else given for given, d in zip((low, high), usual, strict=True)
    )
    shape = "inv_gamma1" if shape == "inv_gamma" else shape
    try:
        a, b = _parameters(shape, mean if shape == "normal" else mean - low, deviation, high - low)
    except (ValueError, ArithmeticError):
        a = b = math.nan
    if not (
        low < mean < high and 0 < b < math.inf and deviation > 0 and (a > 0 or shape == "normal")
    ):
        raise ModelError(f"no {shape} prior has the mean {mean:g} and the deviation {deviation:g}.")
    return Prior(shape, mean, deviation, a, b, low, high)


def _parameters(shape: str, mean: float, deviation: float, width: float) -> tuple[float, float]:
    """The `a` and `b` of `Prior` that match the mean, measured from `low`, and the deviation."""
    if shape == "normal":
        return mean, deviation
    spread, lgamma = (deviation / mean) ** 2, math.lgamma
    if shape == "beta":
        share = mean / width
        a = (1 - share) / spread - share
        return a, a * (1 / share - 1)
    if shape == "gamma":
        return 1 / spread, mean * spread
    if shape == "inv_gamma2":
        return mean * (2 + 2 / spread), 4 + 2 / spread
    if shape == "weibull":
        k = brentq(
            lambda k: lgamma(1 + 2 / k) - 2 * lgamma(1 + 1 / k) - math.log1p(spread), 0.02, 1e4
        )
        return k, mean / math.gamma(1 + 1 / k)

    def log_ratio(nu: float) -> float:
        return lgamma(nu / 2) - lgamma((nu - 1) / 2)

    nu = 2.0
    if math.isfinite(spread):
        excess = brentq(
            lambda t: 2 * log_ratio(2 + math.exp(t)) + math.log(2) - t - math.log1p(spread),
            -60,
            14,
            xtol=1e-14,
        )
        nu += math.exp(excess)
    return 2 * (mean * math.exp(log_ratio(nu))) ** 2, nu
