"""A quarterly model's forecast, given the quarter of which some months are observed."""

from collections.abc import Mapping
from dataclasses import replace

from macrodesk.models.dataset import Dataset
from macrodesk.models.estimation.results import Projection
from macrodesk.models.forecasting.baseline import Baseline
from macrodesk.models.forecasting.conditions import Imposed, impose, outcomes
from macrodesk.models.forecasting.observed import Observed, open_share
from macrodesk.models.forecasting.starts import solve_baseline
from macrodesk.models.information_set import InformationSet
from macrodesk.models.spec import ModelSpec

_MONTHS = 3


def given_begun_quarter(
    spec: ModelSpec,
    information: InformationSet,
    data: Dataset,
    projections: Mapping[str, Projection],
    core: Baseline,
) -> tuple[Baseline, tuple[Imposed, ...]]:
    """Condition a quarterly forecast on the partly observed quarter after the origin.

    A smoother takes the quarter as one more observation. Other models meet it by add-factors.

    Returns:
        The new baseline, and the values imposed on it.
    """
    period, filtered = core.origin + 1, spec.settings.start == "smoother"
    imposed, observed = {} if filtered else outcomes(spec, information, core), {}
    for name, value, open_months in information.begun[
        ["variable", "value", "open_months"]
    ].to_numpy():
        if filtered or name in (*spec.add_factor_of, *projections):
            seen, share = _MONTHS - open_months, open_share(open_months, _MONTHS)
            # The open months may bring their share of the largest move that a quarter has seen.
            past = data.values[name]
            if name in spec.model.log_variables:
                ratios = past / past.shift()
                reach = max(ratios.max(), 1 / ratios.min()) ** share
                low, high = value / reach, value * reach
            else:
                reach = share * past.diff().abs().max()
                low, high = value - reach, value + reach
            observed[name, period] = Observed(name, period, seen, share, float(low), float(high))
            if name not in projections:
                basis = Imposed(name, period, value, "months" if open_months else "outcome", seen)
                imposed.setdefault((name, period), basis)
    for key in imposed.keys() - observed.keys():
        observed[key] = Observed(*key, _MONTHS, 0.0)
    if not observed:
        return core, ()
    if filtered:
        longer = information.with_begun(data, projections)
        solved = solve_baseline(spec, longer, projections, core.parameters, core.last - period)
        baseline = replace(solved, origin=core.origin)
    else:
        baseline = impose(spec, core, imposed.values(), {})
    ordered = tuple(observed[key] for key in sorted(observed))
    return replace(baseline, observed=ordered), tuple(imposed.values())
