"""A forecasting model: a `.mod` file joined with its settings."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import pandas as pd

from macrodesk.models.errors import require
from macrodesk.models.language.expressions import Expression, Symbol, rewrite, symbols
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.language.modfile import ModFile
from macrodesk.models.model import Model, Parameters, TerminalCondition, evaluate
from macrodesk.models.settings import ModelSettings
from macrodesk.models.settings_check import check_names


@dataclass(frozen=True)
class Quantity:
    """A variable or a transform as people see it. `scale` turns a fraction into per cent."""

    name: str
    expression: Expression
    label: str
    unit: str
    with_article: bool = False
    in_logs: bool = False

    @property
    def scale(self) -> float:
        return 100.0 if self.unit.startswith("%") else 1.0

    @property
    def is_level(self) -> bool:
        """A level changes in per cent, and anything else in points."""
        return self.scale == 1 and bool(self.unit or self.in_logs)


@dataclass(frozen=True, eq=False)
class ModelSpec:
    modfile: ModFile
    settings: ModelSettings

    def __post_init__(self) -> None:
        check_names(self.modfile.model, self.settings)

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
        transforms = (parse_expression(t.expression) for t in self.settings.transforms.values())
        lags = [-symbol.shift for expression in transforms for symbol in symbols(expression)]
        return replace(
            plain,
            # A loss may be on a transform's change, which looks one period further back.
            reported_lag=max([0, *lags]) + 1,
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
        for name in self.model.log_variables:
            found[name] = replace(found[name], in_logs=True)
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
            [table.total for table in self.settings.contributions.values()],
        )
        return tuple(dict.fromkeys(name for group in groups for name in group))

    def quantity(self, name: str) -> Quantity:
        return self.quantities[require(name, self.quantities, "variable")]

    @cached_property
    def add_factor_of(self) -> Mapping[str, str]:
        """For a variable, the add-factor that makes it match its data."""
        return {factor.matches: name for name, factor in self.settings.add_factors.items()}

    def shapes_history(self, equation: str) -> bool:
        """Whether an equation's coefficients also stand in a definition, and so change the data."""
        coefficients = self.settings.equations[equation].coefficients
        held = (e.names for e in self.model.equations if e.name != equation)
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

    def effects(self, before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
        """Differences between two reports: per cent for levels, and otherwise points."""
        return pd.DataFrame(
            {
                name: 100 * (after[name] / before[name] - 1)
                if self.quantity(name).is_level
                else after[name] - before[name]
                for name in after.columns
            }
        )
