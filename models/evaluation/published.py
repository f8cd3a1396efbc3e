"""A library model as its paper has it, and the effects of the paper's experiments on it."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import pandas as pd

from macrodesk.models.dsge.economy import SolvedEconomy
from macrodesk.models.dsge.losses import LossBook
from macrodesk.models.dynare.setup import experiment
from macrodesk.models.errors import require
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Scenario
from macrodesk.models.solvers.newton import solve
from macrodesk.models.spec import ModelSpec

RESPONSE_PERIODS = 40


def published_baseline(spec: ModelSpec) -> Baseline:
    """The path that the model file itself describes, at the file's parameter values."""
    problem, parameters = experiment(spec.modfile), spec.modfile.parameters
    paths = solve(spec.model, parameters, problem).paths
    return Baseline(parameters, 0, problem.last, paths, paths.iloc[:0], {})


class PublishedModel:
    """A model at its paper's parameters, which runs experiments and keeps their solutions.

    An experiment is a scenario on the model file's own baseline, or one standard deviation of a
    shock under the standing `policy`, to first order. Losses leave out the shocks in `without`.
    """

    def __init__(
        self,
        spec: ModelSpec,
        scenarios: Mapping[str, Scenario],
        policy: str | None = None,
        without: Sequence[str] = (),
    ) -> None:
        self.spec, self.scenarios, self.policy, self.without = spec, scenarios, policy, without
        self._paths: dict[str, pd.DataFrame] = {}

    @cached_property
    def baseline(self) -> Baseline:
        return published_baseline(self.spec)

    @cached_property
    def book(self) -> LossBook:
        economy = SolvedEconomy.of(self.spec)
        return LossBook(economy.at({f"stderr {shock}": 0 for shock in self.without}))

    def is_shock(self, name: str) -> bool:
        """Whether an experiment is a shock and not a scenario. An unknown name is refused."""
        require(name, [*self.scenarios, *self.spec.model.exogenous], "scenario or shock")
        return name not in self.scenarios

    def title(self, name: str) -> str:
        return self.spec.quantity(name).label if self.is_shock(name) else self.scenarios[name].title

    def responses(self, shock: str, variables: Sequence[str], policy: str | None) -> pd.DataFrame:
        economy = self.book.under(policy) if policy else self.book.economy
        return economy.responses(shock, variables, RESPONSE_PERIODS)

    def effect(self, name: str, variable: str, policy: str | None = None) -> pd.Series:
        """An experiment's effect on a variable, by period from 1: per cent for a level, else
        points.
        """
        if self.is_shock(name):
            return self.responses(name, [variable], policy or self.policy)[variable]
        spec, baseline = self.spec, self.baseline
        if name not in self._paths:
            self._paths[name] = run_scenario(spec, baseline, name, self.scenarios[name]).paths
        before, after = (
            spec.report(paths, baseline.parameters, [variable])[[variable]]
            for paths in (baseline.paths, self._paths[name])
        )
        return spec.effects(before, after)[variable].loc[1 : baseline.last]
