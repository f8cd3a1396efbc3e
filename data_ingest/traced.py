"""Series of years or quarters in which every value remembers its sources and how far it is from an observation.

These are the operations that recipes may call. A value computed from others takes the weakest
of their statuses.
"""

from collections.abc import Callable, Iterable
from math import exp, isfinite, log
from typing import NamedTuple

from macrodesk.status import Status


class Value(NamedTuple):
    """A number, with its status and the stored series from which it comes."""

    number: float
    status: Status
    sources: frozenset[str]


Traced = dict[int, Value]
Operand = Traced | float


def derived(number: float, parts: Iterable[Value], at_best: Status = Status.OBSERVED) -> Value:
    """A number computed from `parts`, with their weakest status and all their sources."""
    parts = list(parts)
    return Value(
        number,
        max([at_best, *(part.status for part in parts)]),
        frozenset().union(*(part.sources for part in parts)),
    )


def combine(operation: Callable[..., float], *operands: Operand) -> Operand:
    """Apply an operation in the years that all its series share."""
    series = [operand for operand in operands if isinstance(operand, dict)]
    if not series:
        return operation(*operands)
    result: Traced = {}
    for year in set(series[0]).intersection(*series[1:]):
        try:
            number = operation(*(o[year].number if isinstance(o, dict) else o for o in operands))
        except (ZeroDivisionError, OverflowError, ValueError):
            number = float("nan")
        # A value that cannot be computed stays, so that validation can name its year.
        result[year] = derived(number, (s[year] for s in series))
    return result


def splice(best: Traced, *others: Traced) -> Traced:
    """Extend the best series by the growth rates of each other one, from the nearest shared year."""
    result = dict(best)
    for other in others:
        shared = sorted(year for year in result.keys() & other.keys() if other[year].number)
        if not result:
            result = dict(other)
        elif shared:
            for year in other.keys() - result.keys():
                link = min(shared, key=lambda candidate: abs(candidate - year))
                number = other[year].number * result[link].number / other[link].number
                status = max(Status.SPLICED, result[link].status)
                result[year] = derived(number, (other[year], other[link]), status)
    return result


def overlaid(best: Traced, rest: Traced) -> Traced:
    """`splice(best, rest)`, or the rest alone if no shared period can link the two."""
    return splice(best, rest) if best.keys() & rest.keys() or not rest else rest


def follow(series: Traced, guide: Traced) -> Traced:
    """Extend a series by the growth of a related one, as a proxy. An empty series stays empty."""
    return splice(series, proxy(guide)) if series else {}


def follow_changes(series: Traced, guide: Traced) -> Traced:
    """Carry a balance or a rate forward by the changes in a related one, as a proxy."""
    result = dict(series)
    year = max(result, default=0)
    while year in result and year in guide and year + 1 in guide:
        number = result[year].number + guide[year + 1].number - guide[year].number
        result[year + 1] = derived(number, [result[year], guide[year + 1]], Status.PROXY)
        year += 1
    return result


def first_of(*choices: Traced) -> Traced:
    """In each year, the first series that has a value. Nothing is rescaled."""
    return {year: value for choice in reversed(choices) for year, value in choice.items()}


def either(*choices: Traced) -> Traced:
    """The first series that has any value, alone."""
    return next((choice for choice in choices if choice), {})


def rebase(series: Traced, level: Traced) -> Traced:
    """Scale a series so that it equals `level` in the last year that they share."""
    shared = [year for year in series.keys() & level.keys() if series[year].number]
    if not shared:
        return {}
    scale = level[max(shared)].number / series[max(shared)].number
    return {year: value._replace(number=value.number * scale) for year, value in series.items()}


def extend(levels: Traced, growth: Traced) -> Traced:
    """Carry a series forward by growth rates in per cent, as far as they run without a gap."""
    result = dict(levels)
    year = max(result, default=0) + 1
    while year in growth:
        number = result[year - 1].number * (1 + growth[year].number / 100)
        result[year] = derived(number, [growth[year]], max(Status.SPLICED, result[year - 1].status))
        year += 1
    return result


def from_growth(growth: Traced) -> Traced:
    """An index from the last unbroken run of growth rates in per cent."""
    result: Traced = {}
    year, level = max(growth, default=0), 1.0
    while year in growth:
        result[year] = growth[year]._replace(number=level)
        level /= 1 + growth[year].number / 100
        year -= 1
    return result


def accumulate(flow: Traced, depreciation: float, early_growth: float) -> Traced:
    """A perpetual inventory, started as if the first flow had long grown at `early_growth`."""
    result: Traced = {}
    for year in sorted(flow):
        if year - 1 in result:
            stock = (1 - depreciation) * result[year - 1].number + flow[year].number
        else:
            stock = flow[year].number * (1 + early_growth) / (depreciation + early_growth)
        result[year] = derived(stock, [flow[year]], Status.PROXY)
    return result


def hold(series: Traced, through: Traced) -> Traced:
    """Assume that the last value lasts for as long as `through` has values."""
    if not series:
        return {}
    last = max(series)
    held = derived(series[last].number, [series[last]], Status.ASSUMED)
    return {**series, **{year: held for year in through if year > last}}


def constant(number: float, years_of: Traced) -> Traced:
    """Assume one value in every year that `years_of` has."""
    return dict.fromkeys(years_of, Value(number, Status.ASSUMED, frozenset()))


def between(series: Traced, first: float, last: float) -> Traced:
    return {year: value for year, value in series.items() if first <= year <= last}


def lag(series: Traced) -> Traced:
    return {year + 1: value for year, value in series.items()}


def lead(series: Traced) -> Traced:
    return {period - 1: value for period, value in series.items()}


def diff(series: Traced) -> Operand:
    """The change from the period before."""
    return combine(lambda now, before: now - before, series, lag(series))


def logarithm(operand: Operand) -> Operand:
    return combine(log, operand)


def exponential(operand: Operand) -> Operand:
    return combine(exp, operand)


def without(series: Traced, *spans: range) -> Traced:
    """Leave some periods out."""
    return {k: value for k, value in series.items() if not any(k in span for span in spans)}


def proxy(series: Traced) -> Traced:
    """Mark a series as standing in for something else."""
    return {year: derived(v.number, [v], Status.PROXY) for year, v in series.items()}


def assumed(series: Traced) -> Traced:
    """Mark a series as resting on an assumption. Nothing is estimated on it."""
    return {year: derived(v.number, [v], Status.ASSUMED) for year, v in series.items()}


def larger(one: Operand, other: Operand) -> Operand:
    return combine(lambda a, b: max(a, b) if isfinite(a + b) else a + b, one, other)


_JOINING = (splice, overlaid, follow, follow_changes, first_of, either, rebase, extend, from_growth)
_OTHERS = (accumulate, hold, constant, lag, lead, diff, proxy, assumed, larger)
FUNCTIONS: dict[str, Callable[..., Operand]] = {f.__name__: f for f in (*_JOINING, *_OTHERS)}
FUNCTIONS |= {"log": logarithm, "exp": exponential}
