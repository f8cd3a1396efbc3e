"""The steady state of a stationary model."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from models.errors import NoSolutionError
from models.language.expressions import Expression, Symbol, rewrite
from models.model import Model, Parameters
from models.solvers.newton import solve
from models.solvers.stacked import Problem


def steady_state(
    model: Model, parameters: Parameters, guess: Mapping[str, float]
) -> dict[str, float]:
    """Solve the equations without their leads and lags, at the exogenous values of `guess`."""

    def timeless(node: Expression) -> Expression:
        return Symbol(node.name) if isinstance(node, Symbol) else node

    equations = tuple(
        replace(e, left=rewrite(e.left, timeless), right=rewrite(e.right, timeless))
        for e in model.equations
    )
    static = replace(model, equations=equations, terminal={})
    try:
        solution = solve(static, parameters, Problem(pd.DataFrame([dict(guess)]), 0, 0))
    except NoSolutionError as error:
        raise NoSolutionError(f"steady state: {error}".replace(" in period 0", "")) from None
    return {name: float(solution.paths[name].iloc[0]) for name in model.variables}
