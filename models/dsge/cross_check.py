"""One scenario in several models, in the same units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd
from pydantic import Field

from macrodesk.models.dsge.economy import Economy
from macrodesk.models.dsge.scenarios import depart
from macrodesk.models.errors import ModelError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.settings import Table
from macrodesk.models.spec import ModelSpec

_NAME = "cross-check"


class Compared(Table):
    label: str
    unit: Literal["per cent", "points"]


class CrossCheckSettings(Table):
    """`country` is the one that the `models` describe. Rounds for others have no cross-check."""

    format: Literal[1] = 1
    country: str
    models: list[str]
    years: int = Field(5, ge=1, le=10)
    variables: dict[str, Compared] = Field(min_length=1)
    scenario: Scenario


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """Effects by model, for years counted from 1, and why any model has none."""

    settings: CrossCheckSettings
    titles: Mapping[str, str]
    effects: Mapping[str, pd.DataFrame]
    failures: Mapping[str, str]


def annual_effects(spec: ModelSpec, baseline: Baseline, check: CrossCheckSettings) -> pd.DataFrame:
    names = _in_the_same_units(spec, check)
    paths = run_scenario(spec, baseline, _NAME, check.scenario).paths
    before, after = (spec.report(p, baseline.parameters, names) for p in (baseline.paths, paths))
    found = spec.effects(before[names], after[names])
    return found.set_axis(found.index - baseline.origin).loc[1 : check.years]


def quarterly_effects(economy: Economy, check: CrossCheckSettings) -> pd.DataFrame:
    names = _in_the_same_units(economy.spec, check)
    if absent := [name for name in names if name not in economy.spec.reported]:
        raise ModelError(f"add {absent[0]} to the model's [report].")
    return depart(economy, _NAME, check.scenario, check.years).yearly_effects[names]


def _in_the_same_units(spec: ModelSpec, check: CrossCheckSettings) -> list[str]:
    for name, compared in check.variables.items():
        if spec.quantity(name).is_level != (compared.unit == "per cent"):
            raise ModelError(f"its {name} does not change in {compared.unit}.")
    return list(check.variables)
