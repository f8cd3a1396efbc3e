"""The perfect-foresight problem that a file's values, history and shocks describe."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from macrodesk.models.errors import ModelError
from macrodesk.models.language.lines import LineError
from macrodesk.models.language.modfile import Command, ModFile
from macrodesk.models.language.options import Options
from macrodesk.models.language.shocks import KnownValues
from macrodesk.models.model import EquationSystem
from macrodesk.models.solvers.stacked import Problem

# Values by period, up to 0, and name.
History = dict[tuple[int, str], float]
_MAX_CELLS = 20_000_000


def require_size(model: EquationSystem, periods: int) -> None:
    if periods * len(model.variables) > _MAX_CELLS:
        raise ModelError(f"periods times variables may be at most {_MAX_CELLS:,}.")


def foresight_problem(
    model: EquationSystem,
    periods: int,
    final: Mapping[str, float],
    initial: Mapping[str, float] | None,
    history: History | None,
    shocks: Sequence[KnownValues],
) -> Problem:
    """Before period 1 the values are `history` or `initial`, if given; all others are `final`."""
    require_size(model, periods)
    before = max(model.max_lag, 1)
    index = pd.RangeIndex(1 - before, periods + max(model.max_lead, 1) + 1)
    cells = np.tile([final[name] for name in model.variables], (len(index), 1))
    column = {name: k for k, name in enumerate(model.variables)}
    if history is not None:
        # Dynare sets what histval omits to zero.
        cells[:before] = 0.0
        for (period, name), value in history.items():
            if period in index:
                cells[period - index[0], column[name]] = value
    elif initial is not None:
        cells[:before] = [initial[name] for name in model.variables]
    for path in shocks:
        dates = path.first + np.arange(len(path.values))
        if dates[-1] > index[-1]:
            raise LineError(path.line, f"the path of {path.variable} runs past period {periods}.")
        cell = dates[dates > 0] - index[0], column[path.variable]
        cells[cell] = np.array(path.values)[dates > 0] * (cells[cell] if path.multiplies else 1)
    return Problem(pd.DataFrame(cells, index, list(model.variables)), 1, periods)


def history_from_file(modfile: ModFile, command: Command) -> History:
    """What `histval_file` reads: one row for each lag, the last of which is period 0."""
    model, options = modfile.model, Options(float).set(command.options, command.line)
    if modfile.folder is None:
        raise ModelError("no file can be read for this model. Write the values into histval.")
    multipliers = modfile.planner.multipliers if modfile.planner else ()
    names = [name for name in (*model.declared, *model.exogenous) if name not in multipliers]
    table = modfile.folder.series(
        {"datafile": options.text("datafile", options.text("filename"))}, names
    )
    lags, rows = max(model.max_lag, 1), len(table)
    # Each option implies the row of period 1. They must agree.
    starts = {options.whole("first_obs", 1, 1, rows) + lags} if "first_obs" in options else set()
    if "first_simulation_period" in options:
        starts.add(options.whole("first_simulation_period", 0, lags + 1, rows + 1))
    if "last_obs" in options:
        starts.add(options.whole("last_obs", 0, lags, rows) + 1)
    start = min(starts, default=lags + 1)
    if len(starts) > 1 or start > rows + 1 or options.whole("nobs", lags) != lags:
        raise ModelError(
            f"the model has {lags} lag(s), so choose exactly {lags} row(s) of the file."
        )
    chosen = table.iloc[start - 1 - lags : start - 1]
    return {
        (period, name): float(value)
        for name in names
        for period, value in enumerate(chosen[name], 1 - lags)
    }
