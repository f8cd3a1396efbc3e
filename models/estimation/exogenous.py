"""Fitting and projecting every exogenous variable of a model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from macrodesk.models.dataset import Dataset
from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.models.estimation.arima import fit_arima
from macrodesk.models.estimation.results import Projection
from macrodesk.models.estimation.trend import fit_trend
from macrodesk.models.information_set import InformationSet
from macrodesk.models.language.expressions import Expression, Symbol
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.model import evaluate
from macrodesk.models.spec import ModelSpec
from macrodesk.status import Status


def project_exogenous(
    spec: ModelSpec, information: InformationSet
) -> tuple[Dataset, Mapping[str, Projection]]:
    """Fit and project the exogenous variables: trends first, then ARIMA processes.

    Returns:
        The data, with those variables filled in up to the origin, and each variable's projection.
    """
    data = information.data
    # The check of the horizon solves over twice the usual one.
    last = data.origin + 2 * spec.settings.solver.horizon + spec.model.max_lead
    projections: dict[str, Projection] = {}

    def store(name: str, status: pd.Series) -> Dataset:
        values = projections[name].series.to_frame(name)
        return data.with_columns(values, status.fillna(Status.IMPLIED).to_frame(name))

    for name, trend in spec.settings.trends.items():
        if trend.fitted_to not in data.values:
            raise ModelError(
                f"[trends]: {unknown_name('variable', trend.fitted_to, data.values.columns)}"
            )
        series = data.values[trend.fitted_to]
        projections[name] = fit_trend(
            name, spec.model.label(name), series, trend, last, spec.calendar
        )
        data = store(name, pd.Series(float(Status.PROXY), data.values.index))
    for name, process in spec.settings.processes.items():
        source: Expression = parse_expression(process.history) if process.history else Symbol(name)
        series, status = evaluate(source, data.values, {}), data.status_of([source])
        label = spec.model.label(name)
        projections[name] = fit_arima(
            name, label, series, status <= Status.PROXY, process, last, spec.calendar
        )
        data = store(name, status)

    unprojected = set(spec.model.exogenous).intersection(data.values.columns) - set(projections)
    if unprojected:
        raise ModelError(f"give {', '.join(sorted(unprojected))} a table under [processes].")
    for name in spec.settings.processes:
        projections[name] = with_news(spec, name, projections, information)
    return data, projections


def with_news(
    spec: ModelSpec, name: str, projections: Mapping[str, Projection], information: InformationSet
) -> Projection:
    """Update a projection with what is already known of the periods after the origin.

    Known values enter as innovations. With none, a monthly indicator gives the first year, with its
    remaining months held at the last one observed.
    """
    projection, process, origin = (
        projections[name],
        spec.settings.processes[name],
        information.data.origin,
    )
    at_origin = projection.series[origin]
    known = information.outcomes_ahead(name, at_origin, projection.in_logs)
    begun = information.begun[information.begun["variable"] == name]
    known = known or dict(zip(begun["period"], begun["value"], strict=True))
    if not known and process.indicator and (indicator := information.indicator(process.indicator)):
        known[origin + 1] = at_origin * np.exp(indicator.carry_over(origin + 1))
        if process.indicator_deflator:
            prices = projections[process.indicator_deflator].series
            known[origin + 1] *= prices[origin] / prices[origin + 1]
    for year, value in known.items():
        expected = projection.series[year]
        projection = projection.shocked(
            year, np.log(value / expected) if projection.in_logs else value - expected
        )
    return projection
