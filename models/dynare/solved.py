"""What solving a `.mod` file gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from macrodesk.models.dynare.simple_rules import SimpleRule
from macrodesk.models.solvers.moments import Moments
from macrodesk.models.solvers.welfare import Welfare


@dataclass(frozen=True)
class SolvedFile:
    """The results of a file's commands. Those that it does not ask for are empty.

    Attributes:
        finding: What was solved, in a line.
        steady: The last steady state found.
        paths: Levels from period 1, under perfect foresight or occasionally binding constraints.
        responses: For each shock, deviations from period 1.
        moments: Means, variances and each shock's share of them.
        rule: The coefficients that `osr` finds.
        notices: What was skipped, and where Dynare's result would differ.
        welfare: The planner's expected discounted objective.
        unconstrained: What `paths` would be if no constraint ever bound.
        binding: Whether each constraint binds, by period.
        smoothed: The variables and shocks that `calib_smoother` finds.
        decomposition: For some variables, each shock's part in their smoothed history.
        shown: The variables that the file lists for its charts.
        labels: The `long_name` of each variable or shock that has one.
    """

    finding: str = ""
    steady: Mapping[str, float] = field(default_factory=dict)
    paths: pd.DataFrame | None = None
    responses: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    moments: Moments | None = None
    rule: SimpleRule | None = None
    notices: tuple[str, ...] = ()
    welfare: Welfare | None = None
    unconstrained: pd.DataFrame | None = None
    binding: pd.DataFrame | None = None
    smoothed: pd.DataFrame | None = None
    decomposition: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    shown: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
