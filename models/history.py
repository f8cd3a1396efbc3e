"""Completing the data with what the model's definitions imply."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array
from macrodesk.models.dataset import Dataset, weakest_status
from macrodesk.models.errors import ModelError, about
from macrodesk.models.language.expressions import Call, Expression, Symbol, symbols
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.model import Parameters, evaluate, evaluate_columns
from macrodesk.models.spec import ModelSpec
from macrodesk.status import Status

_EXPECTATION_LAGS = 2


@dataclass(frozen=True)
class History:
    """Every model variable up to the origin, and the parameters that go with it.

    Later outcomes stand in for expectations (McCallum, 1976), so a variable in
    `forward_looking` is missing in the last periods, and so are the add-factors that rest on it.
    """

    data: Dataset
    parameters: Parameters
    forward_looking: frozenset[str]


def complete_history(spec: ModelSpec, data: Dataset, parameters: Parameters) -> History:
    """Calibrate, compute the variables that have no data, then back out the add-factors.

    In a model that a smoother starts, whatever the data and the definitions do not give is missing.
    """
    parameters = {**parameters, **_calibrated(spec, data, parameters)}
    builder = _Builder(spec, data, parameters)
    builder.apply_definitions()
    builder.back_out_add_factors()
    builder.apply_definitions()
    missing = [name for name in spec.model.variables if name not in builder.values]
    if spec.settings.start == "smoother":
        unknown = dict.fromkeys(missing, np.full(len(data.values), np.nan))
        builder.values |= unknown
        builder.status |= unknown
    elif missing:
        raise ModelError(
            f"there are no data for {', '.join(missing)}, and no equation defines them from "
            "variables that have data. Give each a recipe, or write "
            'start = "smoother" in the settings.'
        )
    return History(builder.dataset(), parameters, frozenset(builder.forward_looking))


def scales_only(spec: ModelSpec, parameter: str) -> bool:
    """Whether no equation holds a parameter, so that it can wait for the smoother's history."""
    held = any(parameter in equation.names for equation in spec.model.equations)
    return spec.settings.start == "smoother" and not held


def _calibrated(spec: ModelSpec, data: Dataset, parameters: Parameters) -> dict[str, float]:
    """The parameters that `[calibration]` sets from the data, each at its formula's latest value."""
    values = {}
    for name, text in spec.settings.calibration.items():
        if scales_only(spec, name):
            continue
        with about(f"[calibration], {name}"):
            known = evaluate(parse_expression(text), data.values, parameters).dropna()
        if known.empty:
            raise ModelError(f"[calibration]: {name} = {text} has no value in any period.")
        values[name] = float(known.iloc[-1])
    return values


def _definition(left: Expression, right: Expression) -> tuple[str, Expression] | None:
    """Read `x = ...` or `log(x) = ...` as a formula for x."""
    match left:
        case Symbol(name, 0):
            return name, right
        case Call("log", (Symbol(name, 0),)):
            return name, Call("exp", (right,))
    return None


class _Builder:
    """Fills in the variables that have no data from the equations, and tracks their status."""

    def __init__(self, spec: ModelSpec, data: Dataset, parameters: Parameters) -> None:
        self.spec, self.parameters = spec, parameters
        self.periods = data.values.index
        self.values = {str(name): column.to_numpy(float) for name, column in data.values.items()}
        self.status = {str(name): column.to_numpy(float) for name, column in data.status.items()}
        self.forward_looking: set[str] = set()
        for name in spec.model.exogenous:
            if name not in self.values and name not in spec.shocks:
                setting = spec.settings.policy.get(name)
                past = setting and (setting.value if setting.history is None else setting.history)
                self.values[name] = np.full(len(self.periods), past or 0.0)
                self.status[name] = np.zeros(len(self.periods))

    def dataset(self) -> Dataset:
        return Dataset(
            pd.DataFrame(self.values, self.periods), pd.DataFrame(self.status, self.periods)
        )

    def _evaluate(self, expression: Expression, **given: float) -> Array:
        known = {**self.parameters, **given}
        return evaluate_columns(expression, self.values, len(self.periods), known)

    def apply_definitions(self) -> None:
        """Compute every variable that an equation defines from known ones, until none is left."""
        model = self.spec.model
        definitions = [d for e in model.equations if (d := _definition(e.left, e.right))]
        progress = True
        while progress:
            progress = False
            for name, formula in definitions:
                if name in self.values or not self._computable(formula):
                    continue
                self._add(name, self._evaluate(formula), formula)
                if name in model.past_expectations:
                    self._project(name, formula)
                progress = True

    def back_out_add_factors(self) -> None:
        """Set each add-factor to the value at which its equation holds in the data.

        One that stands in several equations comes from its own, and then helps to give others.
        """
        waiting = list(self.spec.settings.add_factors)
        while found := [name for name in waiting if self._back_out(name)]:
            waiting = [name for name in waiting if name not in found]

    def _back_out(self, name: str) -> bool:
        residual = self.spec.model.equation_with(name, self.spec.settings.add_factors).residual
        if not self._computable(residual, but=name):
            return False
        at_zero, at_one = (self._evaluate(residual, **{name: x}) for x in (0.0, 1.0))
        with np.errstate(all="ignore"):
            self._add(name, at_zero / (at_zero - at_one), residual)
        return True

    def _computable(self, expression: Expression, but: str = "") -> bool:
        known = {*self.values, *self.parameters, but}
        return all(symbol.name in known for symbol in symbols(expression))

    def _add(self, name: str, values: Array, formula: Expression) -> None:
        status = weakest_status([formula], self.status, len(self.periods))
        self.values[name], self.status[name] = values, np.where(np.isnan(values), np.nan, status)
        if any(s.shift > 0 or s.name in self.forward_looking for s in symbols(formula)):
            self.forward_looking.add(name)

    def _project(self, name: str, formula: Expression) -> None:
        """Replace outcomes by their forecast from their own past.

        With outcomes in place of a past expectation, every surprise would be zero.
        """
        outcomes = pd.Series(self.values[name])
        age = max(1, *(symbol.shift for symbol in symbols(formula)))
        past = pd.concat([outcomes.shift(age + k) for k in range(_EXPECTATION_LAGS)], axis=1)
        design = np.column_stack([np.ones(len(past)), past])
        usable = np.isfinite(design).all(axis=1) & outcomes.notna().to_numpy()
        weights = np.linalg.lstsq(design[usable], outcomes[usable], rcond=None)[0]
        self.values[name] = design @ weights
        status = pd.Series(self.status[name]).shift(age).clip(lower=Status.PROXY)
        self.status[name] = status.where(np.isfinite(self.values[name])).to_numpy()
