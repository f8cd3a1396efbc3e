"""The result of a Dynare file's own experiment, as a Python object."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from io import BytesIO
from itertools import cycle
from textwrap import shorten, wrap
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from macrodesk.models.dynare.solved import SolvedFile
from macrodesk.pipelines.dynare.tables import results_csv, solution_tables
from macrodesk.pipelines.errors import DeskError, require_known
from macrodesk.pipelines.objects.result import Names, Result, chosen, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Part = TypeVar("Part")
_MOST_CHARTS, _SHOCKS_A_PAGE, _MOST_SHOCKS = 12, 4, 16
# A variable that moves by less than this does so only by rounding errors.
_STILL = 1e-12
_DASHES = ("-", "--", "-.", ":")


class Solution(Result):
    """What `macrodesk solve` finds. A file has no calendar, so periods are counted from 1.

    `warnings` says what was skipped, and where Dynare's result would differ.
    """

    def __init__(self, solved: SolvedFile) -> None:
        self.title, self.warnings, self._solved = solved.finding, solved.notices, solved

    @property
    def steady(self) -> pd.Series:
        """The steady state."""
        return pd.Series(self._solved.steady, dtype=float)

    @property
    def frame(self) -> pd.DataFrame:
        """The first that there is of the paths, the responses, the smoothed history and the steady state."""
        solved = self._solved
        if solved.paths is not None:
            return solved.paths.rename_axis("period")
        if solved.responses:
            return self.responses
        return self.steady.to_frame("steady") if solved.smoothed is None else self.smoothed

    @property
    def responses(self) -> pd.DataFrame:
        """The impulse responses, by shock and variable."""
        found = _given(self._solved.responses or None, "responses", "stoch_simul")
        return pd.concat(found, axis=1, names=["shock", "variable"]).rename_axis("period")

    @property
    def moments(self) -> pd.DataFrame:
        """Each variable's variance, first autocorrelation and mean."""
        return _given(
            solution_tables(self._solved).get("moments.csv"), "moments", "stoch_simul"
        ).set_index("variable")

    @property
    def variance_decomposition(self) -> pd.DataFrame:
        """The per cent of each variable's variance that each shock causes."""
        return _given(self._solved.moments, "moments", "stoch_simul").shares.copy()

    @property
    def rule(self) -> pd.Series:
        """The coefficients of the best simple rule."""
        return pd.Series(_given(self._solved.rule, "rule", "osr").coefficients)

    @property
    def welfare(self) -> pd.Series:
        """The planner's discounted objective: in the long run, and from period 1 with and without past promises."""
        return pd.Series(
            asdict(_given(self._solved.welfare, "welfare", "evaluate_planner_objective"))
        )

    @property
    def binding(self) -> pd.DataFrame:
        """Whether each constraint binds, by period."""
        return _given(self._solved.binding, "regimes", "occbin_solver").rename_axis("period")

    @property
    def unconstrained(self) -> pd.DataFrame:
        """What the paths would be if no constraint ever bound."""
        return _given(self._solved.unconstrained, "regimes", "occbin_solver").rename_axis("period")

    @property
    def smoothed(self) -> pd.DataFrame:
        """The variables and shocks that the model reads from the data."""
        return _given(self._solved.smoothed, "history", "calib_smoother").rename_axis("period")

    def plot(self, names: Names = None, *, shock: Names = None) -> "Figure":
        """Draw what `frame` holds. Periods in which a constraint binds are shaded.

        Args:
            names: The variables to draw. By default the first twelve that the file lists, or else
                the first twelve that move.
            shock: Draw the responses to this shock, or these, alone.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` writes.

        Example:
            >>> macrodesk.load_model("rbc.mod").solve().plot(["y", "c"])
        """
        solved = self._solved
        if shock is None and solved.paths is not None:
            lines = {"path": solved.paths}
            if solved.unconstrained is not None:
                lines = {"with constraints": solved.paths, "without": solved.unconstrained}
            return self._lines(lines, names, "Levels, by period", solved.binding)
        if shock is None and not solved.responses:
            if solved.smoothed is None:
                raise DeskError(
                    "the file asks for no path and no responses, so there is nothing to plot."
                )
            return self.plot_smoothed(names)
        shocks = solved.responses if shock is None else [shock] if isinstance(shock, str) else shock
        lines = {e: solved.responses[require_known(e, solved.responses, "shock")] for e in shocks}
        return self._lines(lines, names, "Responses to shocks, as deviations, by period", origin=0)

    def plot_smoothed(self, names: Names = None) -> "Figure":
        """Draw the smoothed history of the variables or shocks in `names`."""
        return self._lines({"path": self.smoothed}, names, "Smoothed history, by period")

    def plot_moments(self, names: Names = None) -> "Figure":
        """Draw each variable's standard deviation, and how far risk moves its mean from the steady state."""
        table = self.moments
        table = table.loc[
            chosen(names, (self._solved.shown or list(table.index))[:_MOST_CHARTS], table.index)
        ]
        bars = {
            "Standard deviation": table["variance"] ** 0.5,
            "Mean, less the steady state": table["mean"] - self.steady[table.index],
        }
        figure, charts = panels(list(bars))
        for axes, values in zip(charts, bars.values(), strict=True):
            _bars(axes, values)
        return figure

    def plot_welfare(self) -> "Figure":
        """Draw the three measures of `welfare`."""
        figure, (axes,) = panels(["The planner's discounted objective"])
        _bars(axes, self.welfare.rename(lambda name: name.replace("_", " ")))
        return figure

    def pdf(self) -> bytes:
        """The content of `solution.pdf`: the paths, the responses and the smoothed history."""
        from matplotlib.backends.backend_pdf import PdfPages

        content = BytesIO()
        with PdfPages(content, metadata={"CreationDate": None}) as pages:
            for figure in self._pages():
                pages.savefig(figure)
        return content.getvalue()

    def _pages(self) -> Iterator["Figure"]:
        solved, shocks = self._solved, list(self._solved.responses)[:_MOST_SHOCKS]
        if solved.paths is not None:
            yield self.plot()
        for first in range(0, len(shocks), _SHOCKS_A_PAGE):
            yield self.plot(shock=shocks[first : first + _SHOCKS_A_PAGE])
        if solved.smoothed is not None:
            yield self.plot_smoothed()

    def _labelled(self, name: str, width: int) -> str:
        label = self._solved.labels.get(name, name)
        return name if label == name else f"{name}: {shorten(label, width, placeholder='…')}"

    def _lines(
        self,
        lines: Mapping[str, pd.DataFrame],
        names: Names,
        title: str,
        binding: pd.DataFrame | None = None,
        origin: float | None = None,
    ) -> "Figure":
        """A chart for each variable, with a line for each table. `origin` is marked on each."""
        known = next(iter(lines.values())).columns
        values = np.concatenate([table.to_numpy() for table in lines.values()])
        moves = np.ptp(values, axis=0) + (0 if origin is None else abs(values[0] - origin))
        is_flat = pd.Series(moves <= _STILL * np.abs(values[0]).clip(1), known)
        moving = list(known[~is_flat]) or list(known)
        drawn = chosen(names, (self._solved.shown or moving)[:_MOST_CHARTS], known)
        figure, charts = panels([self._labelled(name, 45) for name in drawn])
        for axes, name in zip(charts, drawn, strict=True):
            for (label, table), dashes in zip(lines.items(), cycle(_DASHES)):
                axes.plot(
                    table.index, table[name].to_numpy(), dashes, label=self._labelled(label, 24)
                )
            if origin is not None:
                axes.axhline(origin, color="black", linewidth=0.6, zorder=1.8)
            if binding is not None:
                _shade(axes, binding)
            axes.locator_params(axis="x", nbins=6, integer=True, steps=[1, 2, 5, 10])
            axes.locator_params(axis="y", nbins=4, min_n_ticks=3)
            axes.yaxis.set_offset_position("right")  # away from the title
            if is_flat[name]:  # or rounding errors would fill the chart
                level = round(float(values[0, known.get_loc(name)]), 10) + 0.0
                axes.set(ylim=(level - 1 - abs(level), level + 1 + abs(level)), yticks=[level])
        note = self.title
        if names is None and len(drawn) < len(known):
            note += f" The charts show {len(drawn)} of {len(known):,} variables."
        _frame(figure, title, note, charts[0] if "path" not in lines else None)
        return figure

    def _tables(self) -> Mapping[str, pd.DataFrame]:
        results = pd.read_csv(BytesIO(results_csv(self._solved)), dtype=str, keep_default_na=False)
        return {"results.csv": results, **solution_tables(self._solved)}


def _given(part: Part | None, what: str, command: str) -> Part:
    if part is None:
        raise DeskError(f"the file's commands give no {what}. Use {command}.")
    return part


def _bars(axes: "Axes", values: pd.Series) -> None:
    axes.barh(list(values.index), values.to_numpy())
    axes.invert_yaxis()
    axes.grid(visible=False)


def _shade(axes: "Axes", binding: pd.DataFrame) -> None:
    """Shade the periods in which constraints bind. Each has its own strip, so colours do not mix."""
    height = 1 / binding.shape[1]
    for number, (constraint, binds) in enumerate(binding.items()):
        edges = np.flatnonzero(np.diff(np.pad(binds.to_numpy(int), 1))) + 0.5
        axes.broken_barh(
            list(zip(edges[::2], edges[1::2] - edges[::2], strict=True)),
            (1 - (number + 1) * height, height),
            transform=axes.get_xaxis_transform(),
            color=f"C{number + 2}",
            alpha=0.15,
            linewidth=0,
            label=f"{constraint} binds",
        )


def _frame(figure: "Figure", title: str, note: str, keyed: "Axes | None") -> None:
    """Add a title, a note and a key. Places are fixed in inches: fitting them doubles the time to draw."""
    width, height = figure.get_size_inches()
    handles, labels = keyed.get_legend_handles_labels() if keyed else ([], [])
    across = max(int((width - 1) / (0.6 + 0.075 * max(map(len, labels), default=0))), 1)
    notes = wrap(note, int(14 * (width - 1.1)))
    above_key = 0.5 + 0.16 * len(notes)
    top = above_key + 0.22 * math.ceil(len(labels) / across) + 0.45
    height = 0.7 * height + top
    figure.set_size_inches(width, height)
    figure.set_layout_engine(None)
    figure.subplots_adjust(0.9 / width, 0.4 / height, 1 - 0.2 / width, 1 - top / height, 0.25, 0.45)
    figure.suptitle(title, x=0.9 / width, y=1 - 0.2 / height, ha="left")
    figure.text(0.9 / width, 1 - 0.47 / height, "\n".join(notes), va="top", size=9, color="0.35")
    for axes in figure.axes:
        axes.set_title(axes.get_title("left"), loc="left", y=1, fontsize=10)
    if labels:
        corner = (0.8 / width, 1 - above_key / height)
        key = figure.legend(
            handles,
            labels,
            loc="upper left",
            bbox_to_anchor=corner,
            ncols=across,
            frameon=False,
            fontsize=9,
        )
        for text in key.get_texts():
            text.set_parse_math(False)
