"""A model's responses to surprises, beside those that local projections find in the data."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError, about
from macrodesk.models.estimation.local_projections import local_projection
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.language.expressions import Symbol
from macrodesk.models.policy.plan import Goal, Plan
from macrodesk.models.policy.planning import default_instrument
from macrodesk.models.policy.simulation import simulate
from macrodesk.models.settings import Response
from macrodesk.models.solvers.stacked import Instrument, Target
from macrodesk.models.spec import ModelSpec
from macrodesk.status import Status

# Responses are to a surprise of so many log points, over so many years.
SURPRISE, YEARS = 10, 3
_FEWEST_LAGS = 2


@dataclass(frozen=True, eq=False)
class CheckedResponse:
    """The response `of` one variable `to` a surprise in another, in the model and in the data.

    `table` has `model`, `estimate`, `low`, `high` and `n`, by periods after the surprise.
    """

    of: str
    to: str
    table: pd.DataFrame

    @property
    def inside(self) -> int:
        """In how many periods the model's response lies within the data's band."""
        return int(self.table["model"].between(self.table["low"], self.table["high"]).sum())


def checked_responses(
    spec: ModelSpec, data: Dataset, projections: Mapping[str, Projection], baseline: Baseline
) -> tuple[CheckedResponse, ...]:
    """Set the model's responses beside local projections, for each pair that the settings name.

    A pair with too few measured data is left out.
    """
    count, checked = spec.calendar.per_year, []
    for pair in spec.settings.responses:
        impulse, outcome = (_measured(spec, data, name, pair) for name in (pair.to, pair.of))
        table = local_projection(impulse, outcome, YEARS * count, max(count, _FEWEST_LAGS))
        if table is not None:
            with about(f"responses, {pair.of} to {pair.to}"):
                path = model_response(spec, projections, baseline, pair.to)[pair.of]
            table.insert(0, "model", path)
            table[["model", "estimate", "low", "high"]] *= SURPRISE
            checked.append(CheckedResponse(pair.of, pair.to, table))
    return tuple(checked)


def _measured(spec: ModelSpec, data: Dataset, name: str, pair: Response) -> pd.Series:
    values, status = (frame.reindex(columns=[name])[name] for frame in (data.values, data.status))
    first = spec.calendar.periods_in(pair.first_year)[0]
    return pd.Series(np.log(values.where(status <= Status.PROXY))).loc[first:]


def model_response(
    spec: ModelSpec, projections: Mapping[str, Projection], baseline: Baseline, variable: str
) -> pd.DataFrame:
    """The model's impulse responses to a surprise in `variable`, as elasticities.

    Each column is a level's log change for each log point of the surprise, from period 0.

    The surprise is in the variable's usual instrument, which then decays as it usually does.
    """
    first, size = baseline.origin + 1, 0.01
    name = variable if variable in projections else default_instrument(spec, variable)
    if name is None:
        raise ModelError(f"nothing moves {variable}. Name its shock under [instruments].")
    periods = range(first, int(baseline.paths.index[-1]) + 1)
    decay: tuple[float, ...] = (1.0,)
    if name in projections:
        decay = projections[name].responses
    elif factor := spec.settings.add_factors.get(name):
        decay = tuple(factor.persistence**ahead for ahead in range(len(periods)))
    before = float(baseline.paths[variable][first])
    target = Target(variable, Symbol(variable), first, before * np.exp(size))
    goal = Goal(target, Instrument(name, dict(zip(periods, decay, strict=False))), before, first)
    paths = simulate(spec.model, baseline, Plan(goals=(goal,))).paths
    ratios = (paths / baseline.paths).loc[first:, sorted(spec.model.log_variables)]
    return pd.DataFrame(np.log(ratios) / size).reset_index(drop=True)
