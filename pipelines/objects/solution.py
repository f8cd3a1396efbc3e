"""The result of a Dynare file's own experiment, as a Python object."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from macrodesk.models.dynare.solving import Solved
from macrodesk.pipelines.dynare.solving import solution_tables
from macrodesk.pipelines.errors import DeskError, require_known
from macrodesk.pipelines.objects.result import Names, Result, chosen, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CHARTS = 12


class Solution(Result):
    """What `macrodesk solve` finds. A file has no calendar, so periods are counted from 1."""

    def __init__(self, solved: Solved) -> None:
        self.title, self.warnings, self._solved = solved.finding, solved.notices, solved

    @property
    def steady(self) -> pd.Series:
        """The steady state."""
        return pd.Series(self._solved.steady, dtype=float)

    @property
    def frame(self) -> pd.DataFrame:
        """The paths; or the impulse responses, by shock and variable; or else the steady state."""
        solved = self._solved
        if solved.paths is not None:
            return solved.paths.rename_axis("period")
        if solved.responses:
            table = pd.concat(solved.responses, axis=1, names=["shock", "variable"])
            return table.rename_axis("period")
        return self.steady.to_frame("steady")

    @property
    def moments(self) -> pd.DataFrame:
        """The table of `moments.csv`, by variable."""
        if "moments.csv" not in (tables := self._tables()):
            raise DeskError("the file's command gives no moments. Use stoch_simul.")
        return tables["moments.csv"].set_index("variable")

    def plot(self, names: Names = None, *, shock: str | None = None) -> "Figure":
        """Draw the paths, or the impulse responses.

        Args:
            names: The variables to draw. By default the first twelve.
            shock: Draw the responses to this shock alone.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` writes.

        Example:
            >>> macrodesk.load_model("rbc.mod").solve().plot(["y", "c"])
        """
        solved = self._solved
        lines = dict(solved.responses) if solved.paths is None else {"path": solved.paths}
        if shock is not None:
            lines = {shock: lines[require_known(shock, solved.responses, "shock")]}
        if not lines:
            raise DeskError(
                "the file asks for no path and no responses, so there is nothing to plot."
            )
        known = list(map(str, next(iter(lines.values()))))
        names = chosen(names, known[:_MOST_CHARTS], known)
        figure, charts = panels(names)
        for axes, name in zip(charts, names, strict=True):
            for label, table in lines.items():
                axes.plot(table[name], label=label)
        if solved.paths is None:
            charts[0].legend(frameon=False, fontsize=8)
        return figure

    def _tables(self) -> Mapping[str, pd.DataFrame]:
        return solution_tables(self._solved)
