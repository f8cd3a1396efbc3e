"""Building a desk's judgement into a baseline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.policy.dates import calendar_year
from macrodesk.models.policy.outcome import run_scenario
from macrodesk.models.policy.scenario import Change, Judgement, Scenario
from macrodesk.models.spec import ModelSpec


def remaining(judgement: Judgement, origin: int) -> Judgement | None:
    """What is left of a judgement after the origin; `None` if it is all past."""
    start = calendar_year(judgement.start, origin)
    values = judgement.path
    if isinstance(judgement.end, int):
        end: float = calendar_year(judgement.end, origin)
    else:
        end = np.inf if judgement.end else start + len(values) - 1
    if end <= origin:
        return None
    past = max(0, origin + 1 - start)
    left = {"start": start + past, "value": None, "values": values[min(past, len(values) - 1) :]}
    if judgement.instrument_from and calendar_year(judgement.instrument_from, origin) <= origin:
        left["instrument_from"] = origin + 1
    return judgement.model_copy(update=left)


def adjusted(spec: ModelSpec, baseline: Baseline, name: str, changes: Sequence[Change]) -> Baseline:
    """A baseline with changes built in, so that scenarios can start from it."""
    scenario = Scenario.model_construct(change=list(changes))
    return replace(baseline, paths=run_scenario(spec, baseline, name, scenario).paths)
