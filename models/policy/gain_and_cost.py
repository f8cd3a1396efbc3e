"""What a scenario gains and costs, in points of inflation and per cent of a year's output."""

from dataclasses import dataclass

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.outcome import Outcome
from macrodesk.models.spec import ModelSpec, Quantity

YEARS = 5
# A smaller fall in inflation, in points, is no disinflation.
_LEAST_FALL = 0.5
_GAP_UNIT = "% of potential"


@dataclass(frozen=True)
class GainAndCost:
    """A scenario's effects on inflation and output, as differences from the baseline over `years`.

    The figures of output are `None` if the model has no measure of it.

    Attributes:
        inflation: The mean difference in inflation, in points a year.
        inflation_at_end: The difference in the last of the years.
        output: The differences in output added up, in per cent of one year's output.
        output_lost: The same over only the years in which output is lower, as a positive number.
    """

    years: tuple[int, ...]
    inflation: float
    inflation_at_end: float
    output: float | None
    output_lost: float | None

    @property
    def sacrifice_ratio(self) -> float | None:
        """Output lost for each point by which inflation ends lower, if this is a disinflation."""
        if self.output_lost is None or max(self.inflation, self.inflation_at_end) > -_LEAST_FALL:
            return None
        return self.output_lost / -self.inflation_at_end


def inflation_of(spec: ModelSpec) -> Quantity:
    """The quantity that counts as a model's inflation.

    It is the mandate's; or else the one named `inflation`, the loss's first, or the first of the
    headline.
    """
    settings = spec.settings
    terms = [term.variable for term in settings.loss.terms] if settings.loss else []
    names = [settings.mandate.inflation, "inflation", *terms, *settings.report.headline]
    return next(spec.quantities[name] for name in names if name and name in spec.quantities)


def output_of(spec: ModelSpec) -> Quantity | None:
    """The quantity that counts as a model's output, if it has one.

    The mandate's; or else a level named `gdp`, or a quantity in per cent of potential.
    """
    if spec.settings.mandate.output:
        return spec.quantity(spec.settings.mandate.output)
    levels = (q for q in spec.quantities.values() if q.name == "gdp" and q.is_level)
    gaps = (q for q in spec.quantities.values() if q.unit == _GAP_UNIT)
    return next(levels, None) or next(gaps, None)


def gain_and_cost(comparison: Comparison, outcome: Outcome) -> GainAndCost:
    """A scenario's effects on inflation and output over the first five years that it can change.

    Example:
        >>> found = gain_and_cost(comparison, comparison.outcomes[0])
        >>> found.inflation, found.output, found.sacrifice_ratio
        (-9.1, -4.0, 0.3)
    """
    inflation, output = inflation_of(comparison.spec), output_of(comparison.spec)
    years = (comparison.years if outcome.counterfactual else comparison.open_years)[:YEARS]
    names = [inflation.name, *([output.name] if output else [])]
    effects = comparison.effects_on(outcome, names).loc[years]
    prices, produced = effects[inflation.name], effects[names[-1]]
    return GainAndCost(
        tuple(years),
        float(prices.mean()),
        float(prices.iloc[-1]),
        float(produced.sum()) if output else None,
        float(produced.clip(upper=0).abs().sum()) if output else None,
    )
