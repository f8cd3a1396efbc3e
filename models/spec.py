"""A dynamic model: a `.mod` file joined with its settings and its calendar."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from macrodesk.messages import Message
from macrodesk.models.dynare.setup import calibration
from macrodesk.models.errors import ModelError, require
from macrodesk.models.language.expressions import Call, Expression, Number, Symbol, rewrite, symbols
from macrodesk.models.language.grammar import parse_expression
from macrodesk.models.language.modfile import ModFile
from macrodesk.models.model import EquationSystem, Parameters, TerminalCondition, evaluate_columns
from macrodesk.models.settings import ModelSettings
from macrodesk.models.settings_check import check_names
from macrodesk.models.solvers.calibration import Calibration
from macrodesk.periods import ANNUAL, Calendar, yearly_name


@dataclass(frozen=True)
class Quantity:
    """Anything that can be reported: a variable or a transform, with its label and unit.

    `point` is the size of one percentage point in the equations: 0.01 or 1.
    """

    name: str
    expression: Expression
    label: str
    unit: str
    with_article: bool = False
    in_logs: bool = False
    point: float = 0.01

    @property
    def is_rate(self) -> bool:
        """Whether it is a rate or a share, which is shown in per cent."""
        return self.unit.startswith("%")

    @property
    def scale(self) -> float:
        """What turns the equations' value into the one shown."""
        return 1 / self.point if self.is_rate else 1.0

    @property
    def is_level(self) -> bool:
        """Whether it is a level, whose changes are in per cent and not in points."""
        return not self.is_rate and bool(self.unit or self.in_logs)


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """A model as the rest of the package uses it: its `.mod` file, settings and calendar.

    Creating one checks that the names in the settings fit the equations.
    """

    modfile: ModFile
    settings: ModelSettings
    calendar: Calendar = ANNUAL

    def __post_init__(self) -> None:
        check_names(self.modfile.model, self.settings)

    @cached_property
    def model(self) -> EquationSystem:
        """The file's equations, with the logs and terminal conditions that the settings give."""
        plain, solver = self.modfile.model, self.settings.solver
        # Where a filter finds the trends, any variable may have one.
        filtered = self.settings.start == "smoother"
        terminal: dict[str, TerminalCondition] = {
            name: "constant_growth" if filtered or name in self._in_logs else "constant_level"
            for name in plain.endogenous
        }
        shown = (self.yearly_expression(name) for name in self.quantities)
        lags = [-symbol.shift for expression in shown for symbol in symbols(expression)]
        return replace(
            plain,
            # A loss may be on a transform's change, which looks one period further back.
            reported_lag=max([0, *lags]) + 1,
            log_variables=self._in_logs,
            terminal=terminal | solver.terminal,
            calendar=self.calendar,
        )

    @cached_property
    def _in_logs(self) -> frozenset[str]:
        # A process is held in the form in which it is estimated, so that its shocks add.
        processes = self.settings.processes
        names = {name for name in self.settings.solver.log_variables if name not in processes}
        return frozenset(
            {*names, *self.settings.trends, *(n for n in processes if processes[n].log)}
        )

    @cached_property
    def calibration(self) -> Calibration:
        """The file's parameters, steady state and shock variances."""
        return calibration(self.modfile)

    @cached_property
    def parameters(self) -> Parameters:
        """The values that the file gives."""
        if self.settings.start == "add_factors":
            return self.modfile.parameters
        return self.calibration.parameters

    @property
    def lacks_departures(self) -> bool:
        """Whether the `.mod` file is older than its settings, and so runs without their departures."""
        departures = self.settings.departures
        return departures is not None and departures.need not in self.modfile.model.parameters

    @cached_property
    def shocks(self) -> tuple[str, ...]:
        """The exogenous variables that stand for what the equations do not explain."""
        settings = self.settings
        if settings.start == "add_factors":
            return tuple(settings.add_factors)
        given = {*settings.processes, *settings.policy}
        return tuple(name for name in self.modfile.model.exogenous if name not in given)

    @cached_property
    def quantities(self) -> Mapping[str, Quantity]:
        """Every variable and transform, by name."""
        plain, settings = self.modfile.model, self.settings
        units = {name: unit for unit, names in settings.units.items() for name in names}
        defined = {name: (Symbol(name), plain.label(name)) for name in plain.variables} | {
            name: (parse_expression(transform.expression), transform.label)
            for name, transform in settings.transforms.items()
        }
        for name, factor in settings.add_factors.items():
            label = Message("Adjustment: {label}", label=Message(plain.label(factor.matches)))
            defined[name] = Symbol(name), plain.labels.get(name, label)
        for name in self.shocks if settings.start == "smoother" else ():
            moved = [e.left for e in plain.equations if name in e.names]
            if name not in plain.labels and len(moved) == 1 and isinstance(moved[0], Symbol):
                label = Message("Shock: {label}", label=Message(plain.label(moved[0].name)))
                defined[name] = Symbol(name), label
        return {
            name: Quantity(
                name,
                expression,
                label,
                units.get(name, ""),
                name in settings.report.with_article,
                name in self._in_logs,
                self.point,
            )
            for name, (expression, label) in defined.items()
        }

    @property
    def point(self) -> float:
        """One percentage point of a rate, in the model's own units."""
        return 1.0 if self.settings.rates == "percent" else 0.01

    @cached_property
    def observable(self) -> Mapping[str, Expression]:
        """What each column that recipes may fill stands for."""
        found = {name: quantity.expression for name, quantity in self.quantities.items()}
        if self.calendar.quarterly:
            found |= {yearly_name(name): self.yearly_expression(name) for name in self.quantities}
        return found

    def yearly_expression(self, name: str, within: tuple[str, ...] = ()) -> Expression:
        """A quantity's value for the year that ends with the current period."""
        expression, count = self.quantity(name).expression, self.calendar.per_year
        rule = self.settings.yearly.get(name, "mean")
        if count == 1 or rule == "last":
            return expression
        if rule in ("mean", "sum"):
            parts = [self._shifted(expression, -lag) for lag in range(count)]
            total = reduce(lambda a, b: Call("+", (a, b)), parts)
            return Call("/", (total, Number(count))) if rule == "mean" else total
        if name in within:
            raise ModelError(f"[yearly]: {name} is defined by itself.")

        def by_year(node: Expression) -> Expression:
            if not isinstance(node, Symbol) or node.name in self.modfile.model.parameters:
                return node
            yearly = self.yearly_expression(node.name, (*within, name))
            return self._shifted(yearly, count * node.shift)

        return rewrite(parse_expression(rule), by_year)

    @cached_property
    def reported(self) -> tuple[str, ...]:
        """The names of all the quantities that a briefing shows."""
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
            report.explained,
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
        return any(n.intersection(coefficients) and n.isdisjoint(self.shocks) for n in held)

    def expression(self, text: str, also: Collection[str] = ()) -> Expression:
        """Parse an expression of variables, parameters and transforms, in the model's units.

        The names in `also` are left for the caller to supply.
        """

        def written_out(node: Expression) -> Expression:
            if not isinstance(node, Symbol) or node.name in (*self.model.parameters, *also):
                return node
            return self._shifted(self.quantity(node.name).expression, node.shift)

        return rewrite(parse_expression(text), written_out)

    def _shifted(self, expression: Expression, shift: int) -> Expression:
        def later(node: Expression) -> Expression:
            if isinstance(node, Symbol) and node.name not in self.modfile.model.parameters:
                return Symbol(node.name, node.shift + shift)
            return node

        return rewrite(expression, later)

    def report(
        self, paths: pd.DataFrame, parameters: Parameters, also: Iterable[str] = ()
    ) -> pd.DataFrame:
        """The reported quantities along a path, by period, in the units that people use."""
        chosen = (self.quantity(name) for name in (*self.reported, *also))
        return _scaled([(q, q.expression) for q in chosen], paths, parameters)

    def yearly_report(
        self, paths: pd.DataFrame, parameters: Parameters, also: Iterable[str] = ()
    ) -> pd.DataFrame:
        """The reported quantities, and any in `also`, by fiscal year."""
        return self.yearly_values(paths, parameters, (*self.reported, *also))

    def yearly_values(
        self, paths: pd.DataFrame, parameters: Parameters, names: Iterable[str]
    ) -> pd.DataFrame:
        """The named quantities along a path, by fiscal year and in their reported units."""
        shown = [(self.quantity(name), self.yearly_expression(name)) for name in names]
        return self.at_year_ends(_scaled(shown, paths, parameters))

    def at_year_ends(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The row of each fiscal year's last period, under the number of that year."""
        calendar = self.calendar
        if not calendar.quarterly:
            return frame
        ends = [p for p in frame.index if calendar.last_whole_year(p) == calendar.year_of(p)]
        return frame.loc[ends].rename(index=calendar.year_of)

    def effects(self, before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
        """Differences between two reports: per cent for levels, and otherwise points."""
        before, after = before[after.columns].align(after)
        old, new = before.to_numpy(float), after.to_numpy(float)
        is_level = [self.quantity(name).is_level for name in after.columns]
        with np.errstate(all="ignore"):
            differences = np.where(is_level, 100 * (new / old - 1), new - old)
        return pd.DataFrame(differences, after.index, list(after.columns))


def _scaled(
    shown: Sequence[tuple[Quantity, Expression]], paths: pd.DataFrame, parameters: Parameters
) -> pd.DataFrame:
    """An expression of each quantity along a path, in the units that people use."""
    columns = dict(zip(paths.columns, paths.to_numpy(float).T, strict=True))
    values = {
        quantity.name: quantity.scale * evaluate_columns(one, columns, len(paths), parameters)
        for quantity, one in shown
    }
    return pd.DataFrame(values, paths.index)
