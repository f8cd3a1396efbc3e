"""Signs that a model is ill posed, where a solver would still give an answer."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from macrodesk.models.errors import ModelError
from macrodesk.models.language.commands import PERTURBATION
from macrodesk.models.language.expressions import Call, Expression, Number, rewrite, scalar, symbols
from macrodesk.models.language.modfile import ModFile
from macrodesk.models.model import Equation, EquationSystem, Parameters
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.models.solvers.steady import StaticSystem, factors_unless_singular

_KINKED = ("max", "min", "abs", "sign", "<", "<=", ">", ">=", "==", "!=")
_MOST_NAMED = 6


def _named(equations: list[Equation]) -> str:
    more = len(equations) - _MOST_NAMED
    return ", ".join(map(str, equations[:_MOST_NAMED])) + f" and {more} more" * (more > 0)


def check_linear(modfile: ModFile) -> list[str]:
    """Refuse a model that is wrongly declared linear. A path can still be solved as written, with a notice."""
    model = modfile.model
    bent = [model.equations[row] for row in model.compiled.nonlinear]
    fault = f"model block: it is declared linear, but these are not: {_named(bent)}."
    if bent and modfile.named(
        *PERTURBATION, "estimation", "calib_smoother", "check", "occbin_solver"
    ):
        raise ModelError(f"{fault} Mend them, or remove the option linear.")
    return [
        f"Warning: {fault} They are solved as written, where Dynare may linearise them."
    ] * bool(bent)


def steady_state_notices(
    calibration: Calibration, parameters: Parameters, steady: Mapping[str, float]
) -> list[str]:
    """Of equations that the steady state does not meet, and of a steady state that is one of many."""
    model, notices = calibration.model, []
    values = np.array([steady[name] for name in model.variables])
    inputs = values[model.compiled.columns][None]
    residuals = np.nan_to_num(model.compiled.values(inputs, parameters)[0], nan=np.inf)
    unmet = np.flatnonzero(np.abs(residuals) > 1e-8 * (1 + np.abs(values).max()))
    if len(unmet):
        notices.append(
            f"The steady state does not meet {_named([model.equations[row] for row in unmet])}: it is "
            f"off by up to {np.abs(residuals).max():.3g}. As in Dynare, an approximation around it "
            "leaves that constant out. If it is a drift, state it in observation_trends."
        )
    moved = any(abs(steady[name] - calibration.guess[name]) > 1e-6 for name in model.declared)
    if moved and not calibration.closed_form and not calibration.planner:
        system = StaticSystem(model, parameters, steady)
        if not factors_unless_singular(system.jacobian(system.start)):
            notices.append(
                "The steady state is one of many, as under a unit root, and Dynare may find "
                "another. Choose one in steady_state_model."
            )
    return notices


def without_kinks(
    model: EquationSystem, parameters: Parameters, steady: Mapping[str, float]
) -> tuple[EquationSystem, str]:
    """Where the steady state lies on a kink, keep the side that Dynare differentiates.

    Returns the model, and the names of the equations with such a kink.
    """
    values, variables = {**parameters, **steady}, set(model.variables)
    tied: list[Expression] = []

    def rule(node: Expression) -> Expression:
        if not isinstance(node, Call) or node.function not in _KINKED:
            return node
        a, b, *_ = (*(scalar(argument, values) for argument in node.arguments), 0.0)
        moves = any(symbol.name in variables for symbol in symbols(node))
        if not (moves and abs(a - b) <= 1e-10 * max(1, abs(a))):
            return node
        tied.append(node)
        return (
            node.arguments[1] if node.function in ("max", "min") else Number(scalar(node, values))
        )

    equations, kinked = list(model.equations), []
    for row, equation in enumerate(() if model.compiled.is_linear else model.equations):
        tied.clear()
        left, right = rewrite(equation.left, rule), rewrite(equation.right, rule)
        if tied:
            equations[row] = replace(equation, left=left, right=right)
            kinked.append(equation)
    return (replace(model, equations=tuple(equations)) if kinked else model), _named(kinked)
