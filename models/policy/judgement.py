"""Building a desk's judgement into a baseline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from macrodesk.models.errors import ModelError, about
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.observed import Observed
from macrodesk.models.language.expressions import symbols
from macrodesk.models.model import evaluate
from macrodesk.models.policy.dates import Dates
from macrodesk.models.policy.outcome import run_from_origin
from macrodesk.models.policy.planning import default_instrument
from macrodesk.models.policy.scenario import PERMANENT, Change, Judgement, Scenario
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import ANNUAL, Calendar

_SLACK = 1e-6


def remaining(judgement: Judgement, origin: int, calendar: Calendar = ANNUAL) -> Judgement | None:
    """What is left of a judgement after the origin; `None` if it is all past."""
    dates, values = Dates(calendar, origin), judgement.path
    if judgement.end is None:
        if dates.end_of_values(judgement.start, len(values)) <= origin:
            return None
    elif judgement.end != PERMANENT and dates.whole(judgement.end)[-1] <= origin:
        return None
    past = max(0, dates.value_number(judgement.start, origin + 1))
    first = max(origin + 1, dates.whole(judgement.start)[0])
    left = {
        "start": calendar.year_of(first)
        if isinstance(judgement.start, int)
        else calendar.key(first),
        "value": None,
        "values": values[min(past, len(values) - 1) :],
    }
    if judgement.instrument_from and dates.whole(judgement.instrument_from)[-1] <= origin:
        left["instrument_from"] = calendar.key(origin + 1)
    return judgement.model_copy(update=left)


def adjusted(
    spec: ModelSpec, baseline: Baseline, name: str, entries: Sequence[Judgement]
) -> Baseline:
    """Apply a desk's judgement to a baseline, and return the baseline that scenarios start from.

    What has been observed stays as it is, but for the open months of a variable that is judged.
    """
    calendar, dates = baseline.calendar, Dates.of(baseline)
    changes = []
    for entry in entries:
        whole = (o.period for o in baseline.observed if not o.open_share and _moves(spec, entry, o))
        if left := remaining(entry, max([baseline.origin, *whole]), calendar):
            changes.append(left)
    if not changes:
        return baseline

    early = [c for c in changes if dates.whole(c.start)[0] < baseline.first_open]
    holds, all_held = _holds(spec, baseline, early)
    # Where some variable cannot be held, people learn of the later entries only once the period ends.
    late = [] if all_held else [change for change in changes if change not in early]
    result = baseline
    if first := [change for change in changes if change not in late]:
        scenario = Scenario.model_construct(change=[*first, *holds])
        result = replace(result, paths=run_from_origin(spec, result, name, scenario).paths)
    if late:
        scenario = Scenario.model_construct(change=[*late])
        result = replace(result, paths=run_from_origin(spec, result.opened, name, scenario).paths)
    with about(name):
        _require_possible(spec, baseline, result)
    return result


def _lever(spec: ModelSpec, name: str) -> str | None:
    return spec.add_factor_of.get(name) or default_instrument(spec, name)


def _moves(spec: ModelSpec, entry: Change, seen: Observed) -> bool:
    """Whether an entry is about an observed quantity, or uses the instrument that would hold it."""
    own, other = (
        {symbol.name for symbol in symbols(spec.quantity(name).expression)}
        for name in (entry.variable, seen.variable)
    )
    instrument = entry.instrument or default_instrument(spec, entry.variable) or entry.variable
    return own <= other or instrument == _lever(spec, seen.variable)


def _value(spec: ModelSpec, baseline: Baseline, seen: Observed) -> float:
    expression = spec.quantity(seen.variable).expression
    return float(evaluate(expression, baseline.paths, baseline.parameters)[seen.period])


def _holds(
    spec: ModelSpec, baseline: Baseline, early: Sequence[Change]
) -> tuple[list[Change], bool]:
    """Conditions that keep the observed quantities where they are, and whether each could have one."""
    dates, holds, all_held = Dates.of(baseline), dict[tuple[str, int], Change](), True
    for seen in baseline.observed:
        under_way = (entry for entry in early if dates.whole(entry.start)[0] <= seen.period)
        if seen.variable in spec.model.exogenous or any(_moves(spec, e, seen) for e in under_way):
            continue
        lever = _lever(spec, seen.variable)
        if lever is None or (lever, seen.period) in holds:
            all_held = False
            continue
        value = spec.quantity(seen.variable).scale * _value(spec, baseline, seen)
        when = {"from": baseline.calendar.key(seen.period)}
        holds[lever, seen.period] = Change.model_validate(
            {"variable": seen.variable, "unit": "level", "value": value, "instrument": lever} | when
        )
    return list(holds.values()), all_held


def _require_possible(spec: ModelSpec, before: Baseline, after: Baseline) -> None:
    """Refuse a judgement that puts a quantity outside the range that its observed months allow."""
    for seen in before.observed:
        usual, value = _value(spec, before, seen), _value(spec, after, seen)
        low, high = (seen.low, seen.high) if seen.open_share else (usual, usual)
        slack = _SLACK * max(1, abs(usual))
        edge = np.clip(value, -np.inf if low is None else low, np.inf if high is None else high)
        if abs(edge - value) > slack:
            scale, when = spec.quantity(seen.variable).scale, before.calendar.label(seen.period)
            raise ModelError(
                f"it puts {seen.variable} at {scale * value:.6g} in {when}, and the {seen.months} "
                f"months observed allow no {'less' if value < edge else 'more'} than "
                f"{scale * edge:.6g}. Change the entry, or start it in "
                f"{before.calendar.label(before.first_open)}."
            )
