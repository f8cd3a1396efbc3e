"""A forecasting model: a `.mod` file joined with its settings."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from models.errors import ModelError, unknown_name
from models.language.expressions import Expression, Symbol, rewrite, symbols
from models.language.grammar import parse_expression
from models.language.modfile import ModFile
from models.model import Model, Parameters, TerminalCondition, evaluate
from models.settings import ModelSettings


@dataclass(frozen=True)
class Quantity:
    """A variable or a transform as people see it. `scale` turns a fraction into per cent."""

    name: str
    expression: Expression
    label: str
    unit: str
    with_article: bool = False

    @property
    def scale(self) -> float:
        return 100.0 if self.unit.startswith("%") else 1.0


@dataclass(frozen=True, eq=False)
class ModelSpec:
    modfile: ModFile
    settings: ModelSettings

    def __post_init__(self) -> None:
        _check_names(self.modfile.model, self.settings)

    @cached_property
    def model(self) -> Model:
        plain, solver = self.modfile.model, self.settings.solver
        # A process is held in the form in which it is estimated, so that its shocks add.
        processes = self.settings.processes
        in_logs = {name for name in solver.log_variables if name not in processes}
        in_logs |= {*self.settings.trends, *(name for name in processes if processes[name].log)}
        terminal: dict[str, TerminalCondition] = {
            name: "constant_growth" if name in in_logs else "constant_level"
            for name in plain.endogenous
        }
        return replace(
            plain,
            log_variables=frozenset(in_logs),
            terminal=terminal | solver.terminal,
        )

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        units = {name: unit for unit, names in self.settings.units.items() for name in names}
        found = {
            name: Quantity(name, Symbol(name), self.model.label(name), units.get(name, ""))
            for name in self.model.variables
        }
        for name, transform in self.settings.transforms.items():
            expression = parse_expression(transform.expression)
            found[name] = Quantity(name, expression, transform.label, units.get(name, ""))
        for name, factor in self.settings.add_factors.items():
            label = self.model.labels.get(name, f"Adjustment: {self.model.label(factor.matches)}")
            found[name] = replace(found[name], label=label)
        for name in self.settings.report.with_article:
            found[name] = replace(found[name], with_article=True)
        return found

    @cached_property
    def reported(self) -> tuple[str, ...]:
        report = self.settings.report
        topics = (topic.charts for topic in self.settings.topics)
        groups = (
            report.headline,
            report.table,
            report.key,
            report.charts,
            *topics,
            report.assumptions,
            report.other,
        )
        return tuple(dict.fromkeys(name for group in groups for name in group))

    def quantity(self, name: str) -> Quantity:
        if name not in self.quantities:
            raise ModelError(unknown_name("variable", name, self.quantities))
        return self.quantities[name]

    def shapes_history(self, equation: str) -> bool:
        """Whether an equation's coefficients also stand in a definition, and so change the data."""
        coefficients = self.settings.equations[equation].coefficients
        others = (e for e in self.model.equations if e.name != equation)
        held = ({symbol.name for symbol in symbols(e.residual)} for e in others)
        return any(
            n.intersection(coefficients) and n.isdisjoint(self.settings.add_factors) for n in held
        )

    def expression(self, text: str, also: Collection[str] = ()) -> Expression:
        """Parse an expression of variables, parameters and transforms, in the model's units.

        The names in `also` are left for the caller to supply.
        """

        def written_out(node: Expression) -> Expression:
            if not isinstance(node, Symbol) or node.name in (*self.model.parameters, *also):
                return node
            return rewrite(self.quantity(node.name).expression, partial(self._later, node.shift))

        return rewrite(parse_expression(text), written_out)

    def _later(self, shift: int, node: Expression) -> Expression:
        if isinstance(node, Symbol) and node.name not in self.model.parameters:
            return Symbol(node.name, node.shift + shift)
        return node

    def report(
        self, paths: pd.DataFrame, parameters: Parameters, also: Iterable[str] = ()
    ) -> pd.DataFrame:
        """The reported quantities along a path, in the units that people use."""
        chosen = (self.quantity(name) for name in (*self.reported, *also))
        return pd.DataFrame(
            {q.name: q.scale * evaluate(q.expression, paths, parameters) for q in chosen}
        )


def _check_names(model: Model, settings: ModelSettings) -> None:
    def require(table: str, kind: str, names: Iterable[str], known: Iterable[str]) -> None:
        known = set(known)
        for name in names:
            if name not in known:
                raise ModelError(f"[{table}]: {unknown_name(kind, name, known)}")

    quantities = [*model.variables, *settings.transforms]
    require("solver", "variable", settings.solver.log_variables, model.variables)
    require("solver", "variable", settings.solver.terminal, model.endogenous)
    for table in ("calibration", "assumed"):
        require(table, "parameter", getattr(settings, table), model.parameters)
    for table in ("policy", "trends", "processes", "add_factors"):
        require(table, "exogenous variable", getattr(settings, table), model.exogenous)
    matched = [factor.matches for factor in settings.add_factors.values()]
    require("add_factors", "variable", matched, model.endogenous)
    if twice := sorted({name for name in matched if matched.count(name) > 1}):
        raise ModelError(f"[add_factors]: two add-factors match {twice[0]}. Keep one.")
    require("equations", "equation", settings.equations, (e.name for e in model.equations))
    for name, equation in settings.equations.items():
        held = {symbol.name for symbol in symbols(model.equation(name).residual)}
        coefficients = [equation.constant, *equation.coefficients]
        require(f"equations.{name}", "parameter", coefficients, held & set(model.parameters))
        require(f"equations.{name}", "variable", equation.given, model.exogenous)
    for name, transform in settings.transforms.items():
        if name in model.variables:
            raise ModelError(f"[transforms]: '{name}' is already a variable. Rename the transform.")
        used = (symbol.name for symbol in symbols(parse_expression(transform.expression)))
        require(f"transforms.{name}", "name", used, [*model.variables, *model.parameters])
    for names in settings.units.values():
        require("units", "variable", names, quantities)
    for _, names in settings.report:
        require("report", "variable", names, quantities)
    require("instruments", "variable", settings.instruments, quantities)
    require("instruments", "exogenous variable", settings.instruments.values(), model.exogenous)
    for name, regime in settings.regimes.items():
        touched = [*regime.set, *regime.reference, *filter(None, [regime.takes_value])]
        require(f"regimes.{name}", "exogenous variable", touched, model.exogenous)
    near_term = settings.near_term
    levels = [*near_term.tracked, *(target.level for target in near_term.targets.values())]
    require("near_term", "variable matched by an add-factor", levels, matched)
    require("near_term", "variable", near_term.targets, quantities)
    require(
        "near_term",
        "add-factor",
        filter(None, (t.add_factor for t in near_term.targets.values())),
        settings.add_factors,
    )
    deflators = (process.indicator_deflator for process in settings.processes.values())
    require("processes", "process", filter(None, deflators), settings.processes)
    require(
        "topics",
        "variable",
        (name for topic in settings.topics for name in topic.charts),
        quantities,
    )
    require(
        "topics",
        "table of contributions",
        filter(None, (t.contributions for t in settings.topics)),
        settings.contributions,
    )
    require(
        "contributions",
        "variable",
        (table.total for table in settings.contributions.values()),
        quantities,
    )
    require("events", "variable", (event.variable for event in settings.events), quantities)
    if settings.loss:
        require("loss", "variable", (term.variable for term in settings.loss.terms), quantities)
