"""Fitting and projecting every exogenous variable of a model."""

from collections.abc import Mapping

import pandas as pd

from models.dataset import Dataset, Status
from models.errors import ModelError, unknown_name
from models.estimation.arima import fit_arima
from models.estimation.results import Projection
from models.estimation.trend import fit_trend
from models.language.expressions import Expression, Symbol
from models.language.grammar import parse_expression
from models.model import evaluate
from models.spec import ModelSpec


def project_exogenous(spec: ModelSpec, data: Dataset) -> tuple[Dataset, Mapping[str, Projection]]:
    """Fit trends, then ARIMA processes. The data come back with their ragged ends filled."""
    # The check of the horizon solves over twice the usual one.
    last_year = data.origin + 2 * spec.settings.solver.horizon + spec.model.max_lead
    projections: dict[str, Projection] = {}

    def store(name: str, status: pd.Series) -> Dataset:
        projection = projections[name]
        years = range(projection.first_year, projection.first_year + len(projection.values))
        return data.with_columns(
            pd.DataFrame({name: projection.values}, years),
            status.fillna(Status.IMPLIED).to_frame(name),
        )

    for name, trend in spec.settings.trends.items():
        if trend.fitted_to not in data.values:
            raise ModelError(
                f"[trends]: {unknown_name('variable', trend.fitted_to, data.values.columns)}"
            )
        series = data.values[trend.fitted_to]
        projections[name] = fit_trend(name, spec.model.label(name), series, trend, last_year)
        data = store(name, pd.Series(float(Status.PROXY), data.values.index))
    for name, process in spec.settings.processes.items():
        source: Expression = parse_expression(process.history) if process.history else Symbol(name)
        series, status = evaluate(source, data.values, {}), data.status_of([source])
        label = spec.model.label(name)
        projections[name] = fit_arima(
            name, label, series, status <= Status.PROXY, process, last_year
        )
        data = store(name, status)

    unprojected = set(spec.model.exogenous).intersection(data.values.columns) - set(projections)
    if unprojected:
        raise ModelError(f"give {', '.join(sorted(unprojected))} a table under [processes].")
    return data, projections
