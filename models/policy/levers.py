"""What a scenario may move in a model, for a program that offers the choice."""

from dataclasses import dataclass

import pandas as pd

from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.planning import default_instrument
from macrodesk.models.policy.scenario import Unit
from macrodesk.models.spec import ModelSpec, Quantity


@dataclass(frozen=True)
class Lever:
    """A quantity that a scenario may change, and the ways in which it can.

    `units` are those in which it can be changed, the usual one first. An `exogenous` quantity can
    be set directly, or be an instrument. Any other is moved by its usual `instrument`, if it has
    one. A `switch` is a setting that regimes turn, and that is seldom set by itself.
    """

    quantity: Quantity
    units: tuple[Unit, ...]
    exogenous: bool
    instrument: str | None
    switch: bool


def levers(spec: ModelSpec, baseline: Baseline) -> dict[str, Lever]:
    """The lever for every variable and transform of a model, the reported ones first."""
    values = spec.report(baseline.paths, baseline.parameters, spec.quantities)
    values = values.loc[list(baseline.periods)]
    regimes = spec.settings.regimes.values()
    switches = {name for regime in regimes for name in (*regime.set, *regime.reference)}
    switches -= {*spec.shocks, *(regime.takes_value for regime in regimes)}
    return {
        name: Lever(
            spec.quantity(name),
            _units(spec, spec.quantity(name), values[name]),
            name in spec.model.exogenous,
            None if name in spec.model.exogenous else default_instrument(spec, name),
            name in switches,
        )
        for name in values.columns
        if name not in spec.model.past_expectations
    }


def _units(spec: ModelSpec, quantity: Quantity, on_baseline: pd.Series) -> tuple[Unit, ...]:
    possible: dict[Unit, bool] = {
        "points": not quantity.is_level,
        # "10% more" of a rate is too easily read as ten points.
        "percent": not quantity.is_rate and bool(on_baseline.any()),
        "level": True,
        "share_of_gdp": quantity.unit in spec.settings.gdp_by_unit,
    }
    return tuple(unit for unit, allowed in possible.items() if allowed)
