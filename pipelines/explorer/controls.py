"""The choices that the page offers, all taken from a model's own settings."""

from typing import Any

from macrodesk.models.policy.levers import Lever, levers
from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.spec import ModelSpec
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.explorer.sources import as_tables
from macrodesk.pipelines.scenario.basis import Basis
from macrodesk.pipelines.scenario.files import read_any, scenario_paths
from macrodesk.reports.language import Language


def controls(desk: Desk, basis: Basis, language: Language) -> dict[str, Any]:
    """The variables, instruments, regimes and scenarios that the page offers for a forecast."""
    spec, baseline, calendar = basis.spec, basis.baseline, basis.spec.calendar
    quarters = baseline.periods if calendar.quarterly and calendar.dated else ()

    def marked(label: str, last_period: int) -> str:
        begun = last_period < baseline.first_open
        return language.say("{date} (has begun)", date=label) if begun else label

    return {
        "quantities": {
            name: _quantity(spec, lever, language) for name, lever in levers(spec, baseline).items()
        },
        "regimes": {
            name: {"label": language.translate(regime.label), "takes_value": regime.takes_value}
            for name, regime in spec.settings.regimes.items()
        },
        "years": [
            (int(year), marked(language.year(year), calendar.periods_in(year)[-1]))
            for year in baseline.years
        ],
        "quarters": [(calendar.key(q), marked(language.period(q, calendar), q)) for q in quarters],
        "standard": _standard_scenarios(desk, basis.model, language),
    }


def _quantity(spec: ModelSpec, lever: Lever, language: Language) -> dict[str, Any]:
    quantity = lever.quantity
    if quantity.name in spec.shocks:
        group = "shocks"
    elif quantity.name in spec.reported:
        group = "reported"
    else:
        group = "switches" if lever.switch else "others"
    return {
        "label": language.translate(quantity.label),
        "unit": language.translate(quantity.unit),
        "is_level": quantity.is_level,
        "group": group,
        "units": lever.units,
        "exogenous": lever.exogenous,
        "instrument": lever.instrument,
    }


def _standard_scenarios(desk: Desk, model: str, language: Language) -> dict[str, dict[str, Any]]:
    """The scenarios that have names. A faulty file does not hide the others."""
    offered: dict[str, dict[str, Any]] = {}
    for name, path in scenario_paths(desk.folder, model).items():
        try:
            scenario = read_any(path)
        except DeskError as error:
            offered[name] = {"label": name, "error": str(error)}
            continue
        if isinstance(scenario, Scenario):
            tables = as_tables(scenario)
            tables["title"] = scenario.title or name[:120]
            # Neither changes the paths, and both take long.
            tables.pop("uncertainty", None)
            tables.get("optimise", {}).pop("trade_off", None)
            offered[name] = {
                "label": language.translate(tables["title"]),
                "description": language.translate(scenario.description),
                "scenario": tables,
            }
    return offered
