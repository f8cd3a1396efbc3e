"""Building a desk's judgement into a baseline."""

from collections.abc import Sequence
from dataclasses import replace

from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.dates import Dates
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import PERMANENT, Change, Judgement, Scenario
from macrodesk.models.spec import ModelSpec
from macrodesk.periods import ANNUAL, Calendar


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


def adjusted(spec: ModelSpec, baseline: Baseline, name: str, changes: Sequence[Change]) -> Baseline:
    """A baseline with changes built in, so that scenarios can start from it."""
    scenario = Scenario.model_construct(change=list(changes))
    return replace(baseline, paths=run_scenario(spec, baseline, name, scenario).paths)
