"""A DSGE model's observables, from the desk's quarterly series."""

from datetime import date

import pandas as pd

from macrodesk.data_ingest.annual import editions, matching
from macrodesk.models.dsge.observables import observe, series_in
from macrodesk.models.errors import unknown_name
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.dsge.library import QuarterlyRecipes
from macrodesk.pipelines.errors import DeskError


def desk_observables(
    desk: Desk, recipes: QuarterlyRecipes, as_of: date | None = None
) -> pd.DataFrame:
    """Rows are quarters. An optional observable that the desk lacks is a column of gaps."""
    rows = desk.store.known({wanted.code for wanted in recipes.series.values()}, as_of)
    found = {}
    for name, wanted in recipes.series.items():
        own = matching(rows, wanted.model_copy(update={"frequency": "quarterly"}), recipes.country)
        if not own.empty:
            # Editions differ in base, so only the best one is used.
            best = editions(own)[0]
            found[name] = pd.Series(
                best["value"].to_numpy(), pd.PeriodIndex(best["period"], freq="Q")
            )
    lacking = set()
    for key, observable in recipes.observables.items():
        for name in series_in(observable):
            if name not in recipes.series:
                raise DeskError(
                    f"[observables.{key}]: {unknown_name('series', name, recipes.series)}"
                )
            if name not in found and not observable.optional:
                lacking.add(recipes.series[name].code)
    if lacking or not found:
        codes = ", ".join(sorted(lacking or {wanted.code for wanted in recipes.series.values()}))
        raise DeskError(
            f"the desk has no quarterly series named {codes}. Import them with 'macrodesk import', "
            "or name the desk's own in a copy of the model's quarterly.toml."
        )
    table = pd.DataFrame(found).reindex(columns=list(recipes.series))
    quarters = pd.period_range(table.index.min(), table.index.max(), freq="Q")
    return observe(table.reindex(quarters), recipes.observables, recipes.sample)
