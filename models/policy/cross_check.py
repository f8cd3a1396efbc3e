"""One scenario in several models, in the same units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd
from pydantic import Field

from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.settings import StrictSettings
from macrodesk.models.spec import ModelSpec

_NAME = "cross-check"


class Compared(StrictSettings):
    """A quantity that the models are compared on, and the unit of its effects."""

    label: str
    unit: Literal["per cent", "points"]


class Channel(StrictSettings):
    """How the scenario reaches a variable in one model, and a quantity that shows it at work."""

    text: str
    through: str


class CrossCheckSettings(StrictSettings):
    """The file that sets up a cross-check: one scenario, the models, and what to compare.

    `country` is the one that the `models` describe. Rounds for others have no cross-check.
    """

    format: Literal[1] = 1
    country: str
    models: list[str]
    years: int = Field(5, ge=1, le=10)
    variables: dict[str, Compared] = Field(min_length=1)
    scenario: Scenario
    # By model, then variable.
    channels: dict[str, dict[str, Channel]] = {}


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """Effects by model, for years counted from 1, and why any model has none.

    A model's effects include those on the quantities that show its channels.
    """

    settings: CrossCheckSettings
    specs: Mapping[str, ModelSpec]
    effects: Mapping[str, pd.DataFrame]
    failures: Mapping[str, str]

    def title(self, model: str) -> str:
        settings = self.specs[model].settings
        return settings.source or settings.title


def yearly_effects(
    model: str, spec: ModelSpec, baseline: Baseline, check: CrossCheckSettings
) -> pd.DataFrame:
    """The scenario's effects in one model, for years counted from 1."""
    # A desk's variant of a model may lack the quantity that shows a channel.
    shown = [
        c.through for c in check.channels.get(model, {}).values() if c.through in spec.quantities
    ]
    names = list(dict.fromkeys([*_in_the_same_units(spec, check), *shown]))
    paths = run_scenario(spec, baseline, _NAME, check.scenario).paths
    before, after = (
        spec.yearly_report(p, baseline.parameters, names)[names] for p in (baseline.paths, paths)
    )
    found = spec.effects(before, after)
    return found.set_axis(found.index - baseline.origin_year).loc[1 : check.years]


def _in_the_same_units(spec: ModelSpec, check: CrossCheckSettings) -> list[str]:
    for name, compared in check.variables.items():
        if spec.quantity(name).is_level != (compared.unit == "per cent"):
            raise ModelError(f"its {name} does not change in {compared.unit}.")
    return list(check.variables)
