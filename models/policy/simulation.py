"""Playing a plan out. Each time that news arrives, the model is solved again from that period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from macrodesk.models.aliases import Array, Indices, Mask
from macrodesk.models.errors import ModelError, NoSolutionError
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.model import EquationSystem, evaluate
from macrodesk.models.policy.plan import Goal, Limit, Plan, Setting
from macrodesk.models.solvers.binding import guess_and_verify
from macrodesk.models.solvers.newton import PathSolution, solve
from macrodesk.models.solvers.stacked import Instrument, Problem, StackedSystem, Target
from macrodesk.periods import Calendar

# A policy that has been kept for this long is believed.
DOUBT_YEARS = 10
_FAINT_BELIEF = 0.1
_NO_EFFECT = 1e-10
_SLACK = 1e-9


@dataclass(frozen=True)
class Simulation:
    """The paths that a plan leads to.

    `binding` lists, for each limited quantity, the periods in which its limit binds.
    """

    paths: pd.DataFrame
    binding: dict[str, list[int]]


def simulate(model: EquationSystem, baseline: Baseline, plan: Plan) -> Simulation:
    """Solve the model under a plan, and again in each period in which news arrives.

    Under doubt, a far goal can be out of reach, because people hardly expect its instrument to be in
    use by then. The plan is then played again, and people disregard such goals until they draw near.
    """
    try:
        return _Player(model, baseline, plan).play()
    except ModelError:
        if not (plan.abandon_probability and plan.goals):
            raise
    return _Player(model, baseline, plan, _FAINT_BELIEF).play()


def first_problem(model: EquationSystem, baseline: Baseline, plan: Plan) -> Problem:
    """The perfect-foresight problem that people face in the first forecast period, without limits."""
    return _Player(model, baseline, plan).problem(baseline.origin + 1)[0]


class _Player:
    """Simulates a plan as a sequence of perfect-foresight solutions, one for each date of news.

    A goal is disregarded while people give it a chance below `least_belief`.
    """

    def __init__(
        self, model: EquationSystem, baseline: Baseline, plan: Plan, least_belief: float = 0.0
    ) -> None:
        self.model, self.baseline, self.plan = model, baseline, plan
        self.least_belief = least_belief
        self.paths, self.calendar = baseline.paths, baseline.calendar
        self.doubt_periods = DOUBT_YEARS * self.calendar.per_year
        # Each goal's instrument as last solved. It stays so once the goal is past.
        self.solved: dict[int, float] = {}
        self.binding: list[tuple[Limit, int]] = []

    def play(self) -> Simulation:
        _refuse_shared_instruments(self.plan, self.calendar)
        dates, trusted = set(self.plan.dates), None
        if self.plan.abandon_probability and dates:
            trusted = min(dates) + self.doubt_periods
            dates |= set(range(min(dates), trusted + 1))
        for date in sorted(dates):
            problem, open_goals = self.problem(date)
            near = self.paths.loc[problem.paths.index]
            # Starting with these in place keeps the homotopy away from meaningless regimes.
            for setting in self.plan.settings:
                if setting.neutral and setting.known == date:
                    near.loc[setting.values.index, setting.variable] = setting.values
            if open_goals and date == trusted:
                # Far instruments have no effect until their regime is believed, so that comes first.
                near = self._solve(replace(problem, targets=(), instruments=()), near).paths
            if open_goals:
                self._require_effects(problem, near)
            solution = self._solve_within_limits(problem, near)
            self.solved.update(zip(open_goals, solution.instrument_values, strict=False))
            self.paths = pd.concat([self.paths.loc[: date - 1], solution.paths.loc[date:]])
        binding: dict[str, list[int]] = {limit.name: [] for limit in self.plan.limits}
        for limit, period in self.binding:
            binding[limit.name].append(period)
        return Simulation(self.paths, {name: sorted(periods) for name, periods in binding.items()})

    def _belief(self, doubted: bool, periods: Sequence[int] | Indices, date: int) -> np.ndarray:
        """The chance, as seen at `date`, that a part of the plan is still in force in each period.

        For a doubted part it is (1 - abandon_probability)^(years ahead), and otherwise 1.
        """
        doubted = doubted and date < self.plan.dates[0] + self.doubt_periods
        survival = 1 - self.plan.abandon_probability if doubted else 1.0
        return survival ** ((np.asarray(periods) - date) / self.calendar.per_year)

    def problem(self, date: int) -> tuple[Problem, list[int]]:
        """The problem as it is known at `date`, and the indices of the goals that are still open."""
        # Doubt poses a problem for each of many dates, and arrays are far quicker than a frame.
        frame = self.paths.loc[date - self.model.look_back :]
        first, cells = int(frame.index[0]), frame.to_numpy(float, copy=True)
        columns = dict(zip(frame.columns, cells.T, strict=True))
        exogenous = list(self.model.exogenous)
        given = self.baseline.paths.loc[date:, exogenous].to_numpy(float)
        cells[date - first :, frame.columns.get_indexer(pd.Index(exogenous))] = given
        for setting in self.plan.settings:
            if setting.known <= date:
                self._set(columns[setting.variable], first, setting, date)

        targets, instruments, open_goals = [], [], []
        for number, goal in enumerate(self.plan.goals):
            instrument = self._remaining(goal, date)
            if goal.known > date or not instrument.weights:
                continue
            if goal.target.period < date:
                size = self.solved.get(number, 0.0)
                self._apply(columns[instrument.variable], first, instrument, size)
                continue
            if self._belief(goal.doubted, [min(instrument.weights)], date)[0] < self.least_belief:
                continue
            belief = self._belief(goal.doubted, [goal.target.period], date)[0]
            value = goal.target.value - (1 - belief) * (goal.target.value - goal.baseline)
            targets.append(replace(goal.target, value=value))
            instruments.append(instrument)
            open_goals.append(number)
        paths = pd.DataFrame(cells, frame.index, frame.columns)
        return Problem(
            paths, date, self.baseline.last, tuple(targets), tuple(instruments)
        ), open_goals

    def _set(self, path: Array, first: int, setting: Setting, date: int) -> None:
        """Change a path that begins in the period `first`, as far as the setting is believed."""
        periods = setting.values.index.to_numpy()
        values, periods = setting.values.to_numpy(float)[periods >= date], periods[periods >= date]
        old = path[periods - first]
        new = {"set": values, "add": old + values, "multiply": old * values}[setting.operation]
        if setting.variable in self.model.log_variables and (new <= 0).any():
            when = self.calendar.label(int(periods[np.nanargmin(new)]))
            raise ModelError(f"{setting.variable} must stay above zero, and does not in {when}.")
        belief = self._belief(setting.doubted, periods, date)
        path[periods - first] = new - (1 - belief) * (new - old)

    def _remaining(self, goal: Goal, date: int) -> Instrument:
        """A goal's instrument from `date` on, weighted by belief if it spans several periods."""
        periods = [period for period in goal.instrument.weights if period >= date]
        beliefs = (
            self._belief(goal.doubted, periods, date) if len(periods) > 1 else np.ones(len(periods))
        )
        weights = {y: goal.instrument.weights[y] * b for y, b in zip(periods, beliefs, strict=True)}
        return Instrument(goal.instrument.variable, weights)

    def _apply(self, path: Array, first: int, instrument: Instrument, size: float) -> None:
        rows = np.array(list(instrument.weights)) - first
        shifts = size * np.array(list(instrument.weights.values()))
        in_logs = instrument.variable in self.model.log_variables
        path[rows] = path[rows] * np.exp(shifts) if in_logs else path[rows] + shifts

    def _responses(
        self, problem: Problem, outputs: Sequence[Target], levers: Sequence[Instrument]
    ) -> np.ndarray:
        system = StackedSystem(self.model, self.baseline.parameters, problem)
        try:
            responses = system.responses(outputs, levers)
        except RuntimeError:
            raise NoSolutionError(
                "under these regimes the equations do not determine every variable."
            ) from None
        return responses / np.maximum(1, np.abs([output.value for output in outputs]))[:, None]

    def _require_effects(self, problem: Problem, near: pd.DataFrame) -> None:
        """Refuse targets that their instruments cannot move, or cannot move separately."""
        decided = problem.paths.columns.isin(self.model.endogenous)
        cells = np.where(decided, near[problem.paths.columns], problem.paths)
        paths = pd.DataFrame(cells, problem.paths.index, problem.paths.columns)
        free = replace(problem, paths=paths, targets=(), instruments=())
        responses = self._responses(free, problem.targets, problem.instruments)
        for k, (target, lever) in enumerate(zip(problem.targets, problem.instruments, strict=True)):
            if min(np.abs(responses[k]).max(), np.abs(responses[:, k]).max()) < _NO_EFFECT:
                raise _no_effect(lever.variable, target, self.calendar)
        if np.linalg.matrix_rank(responses, rtol=1e-12) < len(responses):
            levers = ", ".join(dict.fromkeys(lever.variable for lever in problem.instruments))
            names = ", ".join(dict.fromkeys(target.name for target in problem.targets))
            raise ModelError(
                f"{levers} cannot move the targets for {names} separately. Drop a condition."
            )

    def _solve(self, problem: Problem, near: pd.DataFrame) -> PathSolution:
        try:
            return solve(self.model, self.baseline.parameters, problem, near)
        except NoSolutionError as error:
            if not problem.targets:
                raise
            pairs = zip(problem.targets, problem.instruments, strict=True)
            wanted = ", ".join(dict.fromkeys(f"{t.name} by {i.variable}" for t, i in pairs))
            raise NoSolutionError(f"the conditions ({wanted}) are out of reach; {error}") from None

    def _solve_within_limits(self, problem: Problem, near: pd.DataFrame) -> PathSolution:
        """Guess in which periods the limits bind, solve, and mend the guess until it holds."""
        date = problem.first
        solution = self._solve(problem, near)
        spots = [
            (m, y) for m in self.plan.limits if m.known <= date for y in m.periods if y >= date
        ]
        if not spots:
            return solution
        targets = [Target(m.name, m.expression, period, m.value) for m, period in spots]
        levers = [Instrument(m.instrument, {period: 1.0}) for m, period in spots]
        own = np.diag(self._responses(replace(problem, paths=solution.paths), targets, levers))
        if (idle := np.flatnonzero(np.abs(own) < _NO_EFFECT)).size:
            raise _no_effect(levers[idle[0]].variable, targets[idle[0]], self.calendar)
        sides = np.array([limit.side for limit, _ in spots])

        unbounded = solution

        def wrong_under(binds: Mask) -> Mask:
            nonlocal solution
            chosen = np.flatnonzero(binds)
            bounded = replace(
                problem,
                targets=(*problem.targets, *(targets[k] for k in chosen)),
                instruments=(*problem.instruments, *(levers[k] for k in chosen)),
            )
            if chosen.size or solution is not unbounded:
                solution = self._solve(bounded, solution.paths)
            levels = {
                m.name: evaluate(m.expression, solution.paths, self.baseline.parameters)
                for m in self.plan.limits
            }
            room = sides * np.array([levels[t.name][t.period] - t.value for t in targets])
            push = np.zeros(len(spots))
            push[binds] = solution.instrument_values[len(problem.instruments) :]
            return np.where(binds, push * sides * own, room) < -_SLACK

        if (binds := guess_and_verify(np.zeros(len(spots), dtype=bool), wrong_under)) is not None:
            self.binding = [spot for spot in self.binding if spot[1] < date]
            self.binding += [spots[k] for k in np.flatnonzero(binds)]
            return solution
        names = ", ".join(dict.fromkeys(f"{m.name} by {m.instrument}" for m, _ in spots))
        raise NoSolutionError(
            f"no path keeps the bounds ({names}). Loosen one, or use another instrument."
        )


def _no_effect(instrument: str, target: Target, calendar: Calendar) -> ModelError:
    return ModelError(
        f"the instrument {instrument} has no effect on {target.name} in "
        f"{calendar.label(target.period)}. Choose another, free it earlier, or switch on the regime that uses it."
    )


def _refuse_shared_instruments(plan: Plan, calendar: Calendar) -> None:
    """Refuse two targets for one instrument in the same periods, unless they form a corridor."""
    claims = [
        (g.instrument.variable, tuple(g.instrument.weights), g.target.name) for g in plan.goals
    ]
    claims += [(m.instrument, (period,), m.name) for m in plan.limits for period in m.periods]
    owners: dict[tuple[str, tuple[int, ...]], int] = {}
    for number, (instrument, periods, name) in enumerate(claims):
        first = owners.setdefault((instrument, periods), number)
        corridor = first >= len(plan.goals) and claims[first][2] == name
        if first != number and not corridor:
            raise ModelError(
                f"two targets, {claims[first][2]} and {name}, have one instrument, {instrument}, "
                f"in {calendar.label(periods[0])}. Give each its own."
            )
