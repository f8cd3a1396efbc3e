"""A quick way to a path that ends in a steady state.

The stacked Jacobian is replaced by the one that repeats the last period's derivatives in every
period. All its blocks are equal, so cyclic reduction factorises it in log(periods) steps, and one
factorisation serves every shock. Anderson's acceleration makes up for the approximation.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from macrodesk.models.aliases import Array, Indices
from macrodesk.models.model import Model, Parameters
from macrodesk.models.solvers.compiled import CompiledExpressions
from macrodesk.models.solvers.stacked import Problem

# Relative to the size of an equation's terms, a smaller residual is rounding error.
ROUNDING = 4e-15
_FEWEST_PERIODS, _MOST_CARRIED = 8, 4000
_MAX_ITERATIONS, _MEMORY = 80, 12
# The search gives way to Newton's method unless this many steps halve the residual.
_PATIENCE = 8
_factorised: "WeakKeyDictionary[CompiledExpressions, tuple[bytes, int, RepeatedJacobian]]" = (
    WeakKeyDictionary()
)


@dataclass(frozen=True)
class _Span:
    """A run of periods, as a map from what enters it to what leaves it.

    Lags s enter at its start and leads f at its end: s_out = a s + b f, and f_out = c s + d f.
    """

    a: Array
    b: Array
    c: Array
    d: Array


class _Join:
    """Two spans in a row. The lags between them are `from_lags` s + `from_leads` f."""

    def __init__(self, first: _Span, second: _Span) -> None:
        self.first, self.second = first, second
        self.echo = np.linalg.inv(np.eye(len(first.a)) - first.b @ second.c)
        self.from_lags, self.from_leads = self.echo @ first.a, self.echo @ (first.b @ second.d)

    @cached_property
    def span(self) -> _Span:
        first, second = self.first, self.second
        return _Span(
            second.a @ self.from_lags,
            second.b + second.a @ self.from_leads,
            first.c + first.d @ (second.c @ self.from_lags),
            first.d @ (second.d + second.c @ self.from_leads),
        )


class _Chain:
    """`count` spans that are all `common` but for the last. They are joined in pairs, and so on."""

    def __init__(self, common: _Span, last: _Span, count: int) -> None:
        self.count, even = count, count - count % 2
        odd_pair = count == even and last is not common
        alike = even - 2 * odd_pair
        self.joins: list[tuple[_Join, int, int]] = []
        if alike:
            self.joins.append((_Join(common, common), 0, alike))
        if odd_pair:
            self.joins.append((_Join(common, last), alike, even))
        self.shorter = None
        if count > 2:
            new_last = last if count % 2 else self.joins[-1][0].span
            self.shorter = _Chain(self.joins[0][0].span, new_last, (count + 1) // 2)

    def entering(self, u: Array, v: Array) -> tuple[Array, Array]:
        """The lags and leads that enter each span, given what each adds to those that leave it."""
        # An odd span at the end is carried over as it is.
        joined_u, joined_v, between = u[::2].copy(), v[::2].copy(), []
        for join, start, stop in self.joins:
            left, right = slice(start, stop, 2), slice(start + 1, stop, 2)
            between.append(w := (u[left] + v[right] @ join.first.b.T) @ join.echo.T)
            pairs = slice(start // 2, stop // 2)
            joined_u[pairs] = u[right] + w @ join.second.a.T
            joined_v[pairs] += (v[right] + w @ join.second.c.T) @ join.first.d.T
        outer_s, outer_f = (
            self.shorter.entering(joined_u, joined_v) if self.shorter else (0 * u[:1], 0 * v[:1])
        )
        s, f = (np.repeat(outer, 2, axis=0)[: self.count] for outer in (outer_s, outer_f))
        for (join, start, stop), w in zip(self.joins, between, strict=True):
            left, right = slice(start, stop, 2), slice(start + 1, stop, 2)
            s[right] = w + s[left] @ join.from_lags.T + f[right] @ join.from_leads.T
            f[left] = v[right] + s[right] @ join.second.c.T + f[right] @ join.second.d.T
        return s, f


class _Carried:
    """The lags (`side` -1) or leads (1) that pass from one period to the next."""

    def __init__(self, model: Model, entries: Array, side: int) -> None:
        compiled, count = model.compiled, len(model.endogenous)
        columns = compiled.columns[compiled.entry_inputs]
        distances = side * compiled.shifts[compiled.entry_inputs]
        mine = (distances > 0) & (columns < count)
        reach = np.zeros(count, dtype=np.intp)
        np.maximum.at(reach, columns[mine], distances[mine])
        starts, self.size = np.cumsum(reach) - reach, int(reach.sum())
        self.variables: Indices = np.flatnonzero(reach)
        self.nearest: Indices = starts[self.variables]
        places = compiled.entry_rows[mine], starts[columns[mine]] + distances[mine] - 1
        self.slopes = sparse.csr_array((entries[mine], places), shape=(count, self.size))

    def of(self, values: Array) -> Array:
        """What each row of the period's own values adds."""
        carried = np.zeros((len(values), self.size))
        carried[:, self.nearest] = values[:, self.variables]
        return carried

    def ageing(self) -> Array:
        matrix = np.eye(self.size, k=-1)
        matrix[self.nearest] = 0
        return matrix


class RepeatedJacobian:
    """Raises `RuntimeError` or `LinAlgError` if some run of periods does not determine its own values."""

    def __init__(self, model: Model, entries: Array, periods: int) -> None:
        compiled, count = model.compiled, len(model.endogenous)
        self.lags, self.leads = lags, leads = [_Carried(model, entries, side) for side in (-1, 1)]
        if lags.size + leads.size > _MOST_CARRIED:
            raise RuntimeError("too large for dense blocks")
        columns = compiled.columns[compiled.entry_inputs]
        now = (compiled.shifts[compiled.entry_inputs] == 0) & (columns < count)
        places = compiled.entry_rows[now], columns[now]
        self.own = splu(sparse.csc_array((entries[now], places), shape=(count, count)))
        by_lags, by_leads = (-self.own.solve(side.slopes.toarray()).T for side in (lags, leads))
        period = _Span(
            lags.ageing() + lags.of(by_lags).T,
            lags.of(by_leads).T,
            leads.of(by_lags).T,
            leads.ageing() + leads.of(by_leads).T,
        )
        self.chain = _Chain(period, period, periods)

    def solve(self, right: Array) -> Array:
        """`right` and the result have a row for each period."""
        alone: Array = self.own.solve(right.T).T
        s, f = self.chain.entering(self.lags.of(alone), self.leads.of(alone))
        carried = np.asarray(self.lags.slopes @ s.T) + np.asarray(self.leads.slopes @ f.T)
        return alone - self.own.solve(carried).T


def path_near_steady_state(
    model: Model,
    parameters: Parameters,
    problem: Problem,
    start: Array,
    goal: Array,
    tolerance: float,
) -> tuple[Array, float, int] | None:
    """The cells, the largest residual and the count of factorisations; `None` where this fails."""
    compiled, count = model.compiled, len(model.endogenous)
    rows = np.arange(problem.first, problem.last + 1) - int(problem.paths.index[0])
    plain = not (problem.targets or problem.instruments or set(model.terminal.values()) - {"given"})
    if not (plain and len(rows) >= _FEWEST_PERIODS):
        return None
    if rows[0] < model.max_lag or rows[-1] + model.max_lead >= len(goal):
        return None
    cells, solved = goal.copy(), np.s_[rows[0] : rows[-1] + 1, :count]
    cells[solved] = start[solved]
    at_end = goal[-1, compiled.columns][None]
    with np.errstate(all="ignore"):
        entries = compiled.derivatives(at_end, parameters)[0]
        if not np.isfinite(entries).all():
            return None
        terms = np.abs(entries * at_end[0, compiled.entry_inputs])
        allowed = tolerance + ROUNDING * np.bincount(compiled.entry_rows, terms, count)
        search, factorisations, sizes = _Anderson(len(rows) * count), 0, list[float]()
        for _ in range(_MAX_ITERATIONS):
            residuals = compiled.values(compiled.inputs(cells, rows), parameters)
            largest = np.abs(residuals).max(axis=0)
            sizes.append(float(largest.max()))
            if (largest < allowed).all():
                return cells, sizes[-1], factorisations
            stalled = len(sizes) > _PATIENCE and sizes[-1] > sizes[-1 - _PATIENCE] / 2
            if stalled or not np.isfinite(sizes[-1]):
                break
            try:
                if _factorised.get(compiled, ())[:2] != (key := (entries.tobytes(), len(rows))):
                    _factorised[compiled] = *key, RepeatedJacobian(model, entries, len(rows))
                    factorisations += 1
                step = -_factorised[compiled][2].solve(residuals).ravel()
                if not np.isfinite(step).all():
                    break
                cells[solved] += search.improved(step).reshape(len(rows), count)
            except (RuntimeError, np.linalg.LinAlgError):
                break
    return None


class _Anderson:
    """Mixes the last steps so that their changes best cancel the present one."""

    def __init__(self, size: int) -> None:
        self.changes, self.moves = np.empty((2, _MEMORY, size))
        self.products = np.zeros((_MEMORY, _MEMORY))
        self.count = 0
        self.last: tuple[Array, Array] | None = None

    def improved(self, step: Array) -> Array:
        move = step
        if self.last:
            slot, known = self.count % _MEMORY, min(self.count + 1, _MEMORY)
            change = step - self.last[0]
            size = np.linalg.norm(change) or 1.0
            self.changes[slot], self.moves[slot] = change / size, (self.last[1] + change) / size
            changes = self.changes[:known]
            self.products[slot, :known] = self.products[:known, slot] = changes @ changes[slot]
            square = self.products[:known, :known] + 1e-10 * np.eye(known)
            move = step - np.linalg.solve(square, changes @ step) @ self.moves[:known]
            self.count += 1
        self.last = step, move
        return move
