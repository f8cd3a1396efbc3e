"""A model joined with what is observed of it, as the Kalman filter needs it.

Two kinds of equation are added to the model's own. Each ARIMA process becomes one, so that people
in the past expect of it what its fit would have. And each observed transform or yearly value gets a
variable that equals it, which is how data of mixed frequency enter.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.estimation.results import Law, Projection
from macrodesk.models.history import History
from macrodesk.models.language.expressions import Call, Expression, Number, Symbol
from macrodesk.models.model import Equation, EquationSystem, Parameters, evaluate
from macrodesk.models.solvers.balanced import balanced_path
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.first_order import FirstOrder, first_order
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import yearly_name
from macrodesk.status import Status


@dataclass(frozen=True)
class StateSpace(Calibration):
    """A calibration whose first-order solution is the state-space form for the Kalman filter.

    `measured` is the model with its processes and measurement equations added. Its solution is in
    the solver's units.
    """

    measured: EquationSystem = field(kw_only=True)

    @cached_property
    def linearisation(self) -> tuple[dict[str, float], dict[str, float], dict[str, float]]:
        """Every parameter, and each variable's level and growth on the balanced path."""
        parameters, values, model = dict(self.parameters), dict(self.guess), self.model
        plain = not (model.compiled.is_linear or self.measured.log_variables)
        if self.closed_form or model.steady_values or plain:
            with suppress(NoSolutionError):
                parameters, values = replace(self, checks_closed_form=False).steady()
        self.measured.compiled.require(parameters)
        guess = {name: values.get(name, 0.0) for name in self.measured.variables}
        for name in self.measured.log_variables:
            guess[name] = math.log(guess[name]) if guess[name] > 0 else 0.0
        return parameters, *balanced_path(self.measured, parameters, guess)

    def solve(self, stable_up_to: float | None = None) -> FirstOrder:
        parameters, level, growth = self.linearisation
        covariance = self.covariance(self.measured.exogenous)
        limit = stable_up_to or self.stable_up_to
        return first_order(self.measured, parameters, level, covariance, limit, growth)


def state_space(
    spec: ModelSpec,
    observed: Iterable[str],
    projections: Mapping[str, Projection],
    parameters: Parameters,
    origin: int,
) -> StateSpace:
    """Add to a model the equations of its ARIMA processes and of the `observed` formulas."""
    model, calibration = spec.model, spec.calibration.at(parameters)
    laws = {name: p.law for name, p in projections.items() if p.law and p.law.deviation}
    measures = {name: measure(spec, name) for name in observed if name not in model.variables}
    shocks = {name: f"{name} innovation" for name in laws}
    added = [
        *(
            _process(name, shocks[name], law, name in model.log_variables)
            for name, law in laws.items()
        ),
        *(Equation(name, Symbol(name), formula, 0) for name, formula in measures.items()),
    ]
    names = tuple(equation.name for equation in added)
    measured = replace(
        model,
        endogenous=model.endogenous + names,
        exogenous=(*(name for name in model.exogenous if name not in laws), *shocks.values()),
        equations=(*model.equations, *added),
        # Like past expectations, the added variables are none of the author's.
        past_expectations=model.past_expectations + names,
    )
    guess = {name: float(projection.series[origin]) for name, projection in projections.items()}
    for name, setting in spec.settings.policy.items():
        guess[name] = setting.value if setting.history is None else setting.history
    given = {*projections, *spec.settings.policy}
    deviations = {n: size for n, size in calibration.deviations.items() if n not in given}
    changed = replace(
        calibration,
        guess={**calibration.guess, **guess},
        deviations=deviations | {shocks[name]: law.deviation for name, law in laws.items()},
    )
    return StateSpace(
        **{f.name: getattr(changed, f.name) for f in fields(changed)}, measured=measured
    )


def measure(spec: ModelSpec, name: str) -> Expression:
    """The measurement equation's formula for a column of data, in logs where the level is."""
    formula = spec.observable[name]
    return Call("log", (formula,)) if _seen_in_logs(spec, name) else formula


def _seen_in_logs(spec: ModelSpec, name: str) -> bool:
    """Whether the filter takes a column of data in logs.

    A level that grows in proportion is a straight line only in logs. So is its yearly value.
    """
    return any(name in (level, yearly_name(level)) for level in spec.model.log_variables)


def _process(name: str, shock: str, law: Law, in_logs: bool) -> Equation:
    def value(lag: int) -> Expression:
        return Call("log", (Symbol(name, -lag),)) if in_logs else Symbol(name, -lag)

    terms: list[Expression] = [
        Number(law.constant),
        *(Call("*", (Number(weight), value(lag))) for lag, weight in enumerate(law.ar, 1)),
        *(Call("*", (Number(w), Symbol(shock, -lag))) for lag, w in enumerate((1.0, *law.ma))),
    ]
    return Equation(name, value(0), reduce(lambda a, b: Call("+", (a, b)), terms), 0)


def observations(
    spec: ModelSpec,
    data: Dataset,
    projections: Mapping[str, Projection],
    history: History,
    weakest: Status = Status.IMPLIED,
) -> pd.DataFrame:
    """The table that the filter observes, in the solver's units, from the first period with data.

    A yearly value or a transform is left out where the other data already give it, and so is a
    process that has never moved.

    Values with a status weaker than `weakest` count as missing.
    """
    still = {name for name, p in projections.items() if p.law and not p.law.deviation}
    columns = [name for name in map(str, data.values) if name in spec.observable.keys() - still]
    table = data.values[columns].where(data.status[columns] <= weakest)
    for name in columns:
        if _seen_in_logs(spec, name):
            if (table[name] <= 0).any():
                when = spec.calendar.label(table.index[table[name] <= 0][0])
                raise ModelError(f"{name} must be positive, and is not in {when}.")
            table[name] = np.log(table[name])
        elif name not in spec.model.variables:
            known = evaluate(spec.observable[name], history.data.values, history.parameters)
            table[name] = table[name].where(known.isna())
    for name in (name for name in columns if yearly_name(name) in columns):
        whole = table[name].notna().rolling(spec.calendar.per_year).min() == 1
        table[yearly_name(name)] = table[yearly_name(name)].mask(whole)
    table = table.dropna(axis=1, how="all")
    # A yearly value also speaks of the quarters before the one in which it stands.
    reach = {name: spec.calendar.per_year - 1 for name in table if name not in spec.quantities}
    firsts = (table[name].dropna().index[0] - reach.get(name, 0) for name in table)
    table = table.reindex(pd.RangeIndex(min(firsts, default=data.origin), data.origin + 1))
    if len(table) <= spec.model.look_back:
        raise ModelError(
            f"the data cover {len(table)} {spec.calendar.noun}s, and the model's lags need more than "
            f"{spec.model.look_back}. Import longer series."
        )
    return table
