"""Checking that a model's settings fit its equations."""

from collections.abc import Collection, Iterable

from macrodesk.models.errors import ModelError, about, require
from macrodesk.models.language.expressions import symbols
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.language.modfile import ModFile
from macrodesk.models.model import EquationSystem
from macrodesk.models.settings import ModelSettings, NearTermSettings
from macrodesk.periods import yearly_name

_YEARLY_RULES = ("mean", "sum", "last")
_FEWEST_QUARTERS_SOLVED = 240
_ADDED_PARTS = ("trend", "unexplained", "other_models", "judgement")
_DATA_OPTIONS = ("prefilter", "loglinear", "logdata")
# Tables that need every variable observed.
_FOR_ADD_FACTORS = ("add_factors", "trends", "tracking", "second_round")


def check_names(model: EquationSystem, settings: ModelSettings) -> None:
    """Require that each name in the settings is in the model, and of the kind that its table needs."""
    quantities = [*model.variables, *settings.transforms]
    _require("solver", "variable", settings.solver.log_variables, model.variables)
    _require("solver", "variable", settings.solver.terminal, model.endogenous)
    for table in ("calibration", "assumed"):
        _require(table, "parameter", getattr(settings, table), model.parameters)
    for table in ("policy", "trends", "processes", "add_factors"):
        _require(table, "exogenous variable", getattr(settings, table), model.exogenous)
    matched = [factor.matches for factor in settings.add_factors.values()]
    _require("add_factors", "variable", matched, model.endogenous)
    if twice := sorted({name for name in matched if matched.count(name) > 1}):
        raise ModelError(f"[add_factors]: two add-factors match {twice[0]}. Keep one.")
    _require("equations", "equation", settings.equations, (e.name for e in model.equations))
    for name, equation in settings.equations.items():
        held = model.equation(name).names
        coefficients = [equation.constant, *equation.coefficients]
        _require(f"equations.{name}", "parameter", coefficients, held & set(model.parameters))
        _require(f"equations.{name}", "variable", equation.given, model.exogenous)
    for name, transform in settings.transforms.items():
        if name in model.variables:
            raise ModelError(f"[transforms]: '{name}' is already a variable. Rename the transform.")
        with about(f"[transforms.{name}]"):
            used = [symbol.name for symbol in symbols(parse_expression(transform.expression))]
        _require(f"transforms.{name}", "name", used, [*model.variables, *model.parameters])
    _require("yearly", "variable", settings.yearly, quantities)
    for name, rule in settings.yearly.items():
        if rule not in _YEARLY_RULES:
            with about(f"[yearly], {name}"):
                terms = list(symbols(parse_expression(rule)))
                if any(symbol.shift > 0 for symbol in terms):
                    raise ModelError("a yearly value cannot look ahead.")
            names = [*quantities, *model.parameters, *_YEARLY_RULES]
            _require("yearly", "rule or name", (symbol.name for symbol in terms), names)
    for names in settings.units.values():
        _require("units", "variable", names, quantities)
    for _, names in settings.report:
        _require("report", "variable", names, quantities)
    in_logs = [*settings.solver.log_variables, *(n for n, p in settings.processes.items() if p.log)]
    checked = (name for response in settings.responses for name in (response.of, response.to))
    _require("responses", "variable in logs", checked, in_logs)
    _require("instruments", "variable", settings.instruments, quantities)
    _require("instruments", "exogenous variable", settings.instruments.values(), model.exogenous)
    for name, regime in settings.regimes.items():
        touched = [*regime.set, *regime.reference, *filter(None, [regime.takes_value])]
        _require(f"regimes.{name}", "exogenous variable", touched, model.exogenous)
    near_term = settings.near_term
    levels = [*near_term.tracked, *(target.level for target in near_term.targets.values())]
    _require("near_term", "variable matched by an add-factor", levels, matched)
    indicators = (name for target in near_term.targets.values() for name in target.indicators)
    _require(
        "near_term", "variable", [*near_term.targets, *near_term.system, *indicators], quantities
    )
    _require(
        "near_term",
        "add-factor",
        filter(None, (t.add_factor for t in near_term.targets.values())),
        settings.add_factors,
    )
    trends = filter(None, (target.trend for target in near_term.targets.values()))
    _require("near_term", "trend", trends, settings.trends)
    levels = [target.level for target in settings.headline_targets.values()]
    for name, target in settings.headline_targets.items():
        table = f"headline.targets.{name}"
        _require(table, "variable", [name], quantities)
        _require(table, "variable matched by an add-factor", [target.level], matched)
        _require(table, "target's level", filter(None, [target.follows]), levels)
        _require(table, "add-factor", filter(None, [target.add_factor]), settings.add_factors)
        _require(table, "trend", filter(None, [target.trend]), settings.trends)
    deflators = (process.indicator_deflator for process in settings.processes.values())
    _require("processes", "process", filter(None, deflators), settings.processes)
    _require(
        "topics",
        "variable",
        (name for topic in settings.topics for name in topic.charts),
        quantities,
    )
    _require(
        "topics",
        "table of contributions",
        filter(None, (t.contributions for t in settings.topics)),
        settings.contributions,
    )
    _require(
        "contributions",
        "variable",
        (table.total for table in settings.contributions.values()),
        quantities,
    )
    grouped = [name for names in settings.causes.values() for name in names]
    _require("causes", "shock or exogenous variable", grouped, model.exogenous)
    if twice := sorted({name for name in grouped if grouped.count(name) > 1}):
        raise ModelError(f"[causes]: {twice[0]} is listed twice. Keep it under one cause.")
    for part in (part for part in _ADDED_PARTS if part in settings.causes):
        raise ModelError(
            f"[causes]: '{part}' is a part that the briefing adds. Remove or rename it."
        )
    _require("second_round", "cause", settings.second_round, settings.causes)
    _require("mandate", "variable", filter(None, dict(settings.mandate).values()), quantities)
    _require("shock_sizes", "shock", settings.shock_sizes.deviations, model.exogenous)
    _require("events", "variable", (event.variable for event in settings.events), quantities)
    subjects = (name for caution in settings.cautions for name in caution.about)
    _require("cautions", "variable or regime", subjects, [*quantities, *settings.regimes])
    if settings.loss:
        _require("loss", "variable", (term.variable for term in settings.loss.terms), quantities)


def check_can_forecast(settings: ModelSettings) -> None:
    """Refuse settings with which a round could not run, such as tables that exclude each other."""
    if settings.frequency == "quarterly" and settings.solver.horizon < _FEWEST_QUARTERS_SOLVED:
        raise ModelError(
            f"[solver]: the horizon counts quarters. Give {_FEWEST_QUARTERS_SOLVED} or more."
        )
    if settings.frequency == "quarterly" and any(p.indicator for p in settings.processes.values()):
        raise ModelError("[processes]: an indicator is for annual models. Remove it.")
    if settings.near_term != NearTermSettings() and (
        settings.frequency == "quarterly" or settings.start == "smoother"
    ):
        raise ModelError("[near_term]: it is for annual models with add-factors. Remove it.")
    if settings.headline and (settings.frequency == "quarterly" or settings.start == "smoother"):
        raise ModelError("[headline]: it is for annual models with add-factors. Remove it.")
    if settings.headline and settings.near_term != NearTermSettings():
        raise ModelError("[near_term]: [headline] takes its place. Remove one of them.")
    if settings.start == "smoother":
        for table in (table for table in _FOR_ADD_FACTORS if getattr(settings, table)):
            raise ModelError(f'[{table}]: it has no use with start = "smoother". Remove it.')
    elif settings.parameters == "bayesian":
        raise ModelError('parameters: a Bayesian estimate needs start = "smoother".')
    elif not settings.add_factors:
        raise ModelError(
            "[add_factors]: there is none, so the forecast could not join the data. Add a shock to "
            "each behavioural equation, and name here the variable that it matches. If some "
            'variables are not observed, write start = "smoother".'
        )
    rates = [name for unit, names in settings.units.items() if unit[:1] == "%" for name in names]
    if levels := [name for name in settings.report.headline if name not in rates]:
        raise ModelError(
            f"[report]: the headline takes rates and shares, and {levels[0]} is none. List it under "
            '[units] as "% a year", or put a transform of it in the headline.'
        )
    for name, transform in settings.transforms.items():
        if any(symbol.shift > 0 for symbol in symbols(parse_expression(transform.expression))):
            raise ModelError(f"[transforms]: {name} looks ahead. Make it a variable of the model.")


def check_observed(modfile: ModFile, observable: Collection[str], given: Collection[str]) -> None:
    """Require that the recipes give what a smoother's model observes, and nothing unknown to it.

    Options of the `.mod` file that would transform the data are refused.
    """
    with about("the recipes"):
        for name in given:
            require(name, observable, "variable")
    for command in modfile.commands:
        for name in command.names if command.name == "varobs" else ():
            if name not in given and yearly_name(name) not in given:
                raise ModelError(f"the recipes give no {name}, which varobs names. Add its recipe.")
        changing = [command.name] if command.name == "observation_trends" else []
        if command.name in ("estimation", "calib_smoother"):
            changing += [key for key in _DATA_OPTIONS if command.options.get(key, "0") != "0"]
        if changing:
            raise ModelError(
                f"{changing[0]} in {modfile.name} changes what the data mean, and a round takes them "
                "from the recipes alone. Remove it, and say the same in a recipe or an equation."
            )


def _require(table: str, kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    choices = set(known)
    with about(f"[{table}]"):
        for name in names:
            require(name, choices, kind)
