"""The stacked Jacobian that has the same derivatives in every period.

All its blocks are equal, so cyclic reduction factorises it in log(periods) steps, and one
factorisation serves every shock.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from macrodesk.models.aliases import Array
from macrodesk.models.model import EquationSystem

_MOST_CARRIED = 4000
# A model that carries more values than this from period to period is factorised in single precision.
_LARGE = 120


def _flushed(matrix: Array) -> Array:
    """Single-precision products of such small numbers would underflow, which is very slow."""
    if matrix.dtype == np.float32:
        matrix *= np.abs(matrix) > 1e-15
    return matrix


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
        loop = np.eye(len(first.a), dtype=first.a.dtype) - first.b @ second.c
        # Numpy would invert in double precision.
        invert: Any = linalg.inv if loop.dtype == np.float32 else np.linalg.inv
        self.echo = _flushed(invert(_flushed(loop)))
        self.from_lags = _flushed(self.echo @ first.a)
        self.from_leads = _flushed(self.echo @ _flushed(first.b @ second.d))

    @cached_property
    def span(self) -> _Span:
        """Both spans as one, with the values between them eliminated (Redheffer's star product)."""
        first, second = self.first, self.second
        return _Span(
            _flushed(second.a @ self.from_lags),
            _flushed(second.b + second.a @ self.from_leads),
            _flushed(first.c + first.d @ _flushed(second.c @ self.from_lags)),
            _flushed(first.d @ _flushed(second.d + second.c @ self.from_leads)),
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
            between.append(
                w := _flushed(_flushed(u[left] + v[right] @ join.first.b.T) @ join.echo.T)
            )
            pairs = slice(start // 2, stop // 2)
            joined_u[pairs] = _flushed(u[right] + w @ join.second.a.T)
            joined_v[pairs] += _flushed(_flushed(v[right] + w @ join.second.c.T) @ join.first.d.T)
        outer_s, outer_f = (
            self.shorter.entering(joined_u, joined_v) if self.shorter else (0 * u[:1], 0 * v[:1])
        )
        s, f = (np.repeat(outer, 2, axis=0)[: self.count] for outer in (outer_s, outer_f))
        for (join, start, stop), w in zip(self.joins, between, strict=True):
            left, right = slice(start, stop, 2), slice(start + 1, stop, 2)
            s[right] = _flushed(w + s[left] @ join.from_lags.T + f[right] @ join.from_leads.T)
            f[left] = _flushed(v[right] + s[right] @ join.second.c.T + f[right] @ join.second.d.T)
        return s, f


class _Carried:
    """What passes from one period to the next, through lags (`side` -1) or leads (1).

    `gather` takes it from a period's values, and `slopes` puts it into the next one's equations.
    It is the variables that are lagged, or else each equation's sum of lagged terms.
    """

    def __init__(self, model: EquationSystem, entries: Array, side: int, by_equation: bool) -> None:
        compiled, count = model.compiled, len(model.endogenous)
        rows, columns = compiled.entry_rows, compiled.columns[compiled.entry_inputs]
        distances = side * compiled.shifts[compiled.entry_inputs]
        mine = (distances > 0) & (columns < count)
        owners, others = (rows[mine], columns[mine]) if by_equation else (columns[mine], rows[mine])
        reach = np.zeros(count, dtype=np.intp)
        np.maximum.at(reach, owners, distances[mine])
        starts, self.size = np.cumsum(reach) - reach, int(reach.sum())
        held, shape = np.flatnonzero(reach), (count, self.size)
        places = others, starts[owners] + distances[mine] - 1
        weighted = sparse.csr_array((entries[mine], places), shape=shape)
        picked = sparse.csr_array((np.ones(len(held)), (held, starts[held])), shape=shape)
        self.gather: Any
        self.slopes, self.gather = (picked, weighted.T) if by_equation else (weighted, picked.T)
        self._nearest, self._by_equation = starts[held], by_equation

    def ageing(self) -> Array:
        """The matrix that moves each value of a long lag or lead on by one period."""
        matrix = np.eye(self.size, k=-1)
        matrix[self._nearest] = 0
        return matrix.T if self._by_equation else matrix


class RepeatedJacobian:
    """The factors of a stacked Jacobian J whose blocks are the same `entries` in every period.

    Raises:
        RuntimeError, LinAlgError: If some run of periods does not determine its own values.
    """

    def __init__(self, model: EquationSystem, entries: Array, periods: int) -> None:
        compiled, count = model.compiled, len(model.endogenous)
        sides = [_Carried(model, entries, side, False) for side in (-1, 1)]
        self.is_large = sides[0].size + sides[1].size > _LARGE
        if self.is_large:
            others = (_Carried(model, entries, side, True) for side in (-1, 1))
            sides = [
                min(pair, key=lambda side: side.size) for pair in zip(sides, others, strict=True)
            ]
        self.lags, self.leads = lags, leads = sides
        if lags.size + leads.size > _MOST_CARRIED:
            raise RuntimeError("too large for dense blocks")
        columns = compiled.columns[compiled.entry_inputs]
        now = (compiled.shifts[compiled.entry_inputs] == 0) & (columns < count)
        places = compiled.entry_rows[now], columns[now]
        self.own = splu(sparse.csc_array((entries[now], places), shape=(count, count)))
        by_lags, by_leads = (-self.own.solve(side.slopes.toarray()) for side in sides)
        period = _Span(
            self._rounded(lags.ageing() + lags.gather @ by_lags),
            self._rounded(lags.gather @ by_leads),
            self._rounded(leads.gather @ by_lags),
            self._rounded(leads.ageing() + leads.gather @ by_leads),
        )
        with warnings.catch_warnings(action="ignore", category=linalg.LinAlgWarning):
            self.chain = _Chain(period, period, periods)

    def solve(self, right: Array) -> Array:
        """The x for which J x = `right`. Both have a row for each period."""
        alone: Array = self.own.solve(right.T)
        # Single precision has a narrow range, so it works on values near one.
        scale = float(np.abs(alone).max() or 1) if self.is_large else 1.0
        u, v = (self._rounded((side.gather @ alone).T / scale) for side in (self.lags, self.leads))
        s, f = self.chain.entering(u, v)
        carried = np.asarray(self.lags.slopes @ s.T) + np.asarray(self.leads.slopes @ f.T)
        return (alone - scale * self.own.solve(carried)).T

    def _rounded(self, matrix: Array) -> Array:
        return _flushed(np.ascontiguousarray(matrix, np.float32 if self.is_large else float))
