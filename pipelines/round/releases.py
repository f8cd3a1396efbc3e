"""The releases of data between two rounds."""

from dataclasses import replace

import pandas as pd

from macrodesk.data_ingest.recipes import series_behind
from macrodesk.models.evaluation.revision import Release
from macrodesk.models.information_set import InformationSet
from macrodesk.models.spec import ModelSpec
from macrodesk.pipelines.data.snapshot import Snapshot

# Each release costs one more forecast. Any further ones are taken together.
_MOST_RELEASES = 6
OTHERS = "other series"
_KEY = ["country", "series", "frequency"]


def releases_between(
    spec: ModelSpec, then: Snapshot, now: Snapshot
) -> tuple[InformationSet, list[tuple[Release, InformationSet]]]:
    """The data on the way from one round to the next, one release at a time.

    The first result has today's values of only those periods that were known then. The second has
    each later release, with the data up to and including it.

    A release is the new periods of one monthly, daily or quarterly series, or of all the annual
    series of one source. Those that the nowcast reads come first.
    """
    rows = now.seen_rows
    reached = then.seen_rows.groupby(_KEY)["period"].max().rename("reached")
    is_new = rows["period"] > rows.join(reached, on=_KEY)["reached"].fillna("")
    if not is_new.any():
        return now.information, []
    revised, new = Snapshot(now.book, rows[~is_new], None, now.others), rows[is_new]
    annual = new.groupby("series")["frequency"].transform("max") == "annual"
    names = new.groupby("series")["source"].transform("last").where(annual, new["series"])
    order = _in_order(spec, now, new, names)
    if len(order) > _MOST_RELEASES:
        order = order[: _MOST_RELEASES - 1]
        names, order = names.where(names.isin(order), OTHERS), [*order, OTHERS]

    whole, found = replace(now, rows=rows, chosen_origin=None) if now.chosen_origin else now, []
    for count, name in enumerate(order, 1):
        periods = new["period"][names == name]
        codes = set(new["series"][names.isin(order[:count])])
        stage = now if count == len(order) else revised.updated(whole, codes)
        found.append((Release(name, periods.min(), periods.max()), stage.information))
    return revised.information, found


def _in_order(spec: ModelSpec, now: Snapshot, new: pd.DataFrame, names: pd.Series) -> list[str]:
    targets = spec.settings.headline_targets.values()
    wanted = [
        *(target.quarters or target.level for target in targets),
        *(name for target in targets for name in (*target.indicators, *target.elasticities)),
        *filter(None, (process.indicator for process in spec.settings.processes.values())),
    ]
    first = [code for name in wanted for code in sorted(series_behind(now.book, f"months({name})"))]
    ordered = [name for code in first for name in names[new["series"] == code].unique()]
    return list(dict.fromkeys([*ordered, *sorted(names.unique())]))
