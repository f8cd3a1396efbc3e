"""What every result can do: show itself, draw itself and save its tables."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from macrodesk.periods import Calendar
from macrodesk.pipelines.errors import DeskError, require_known
from macrodesk.pipelines.files import write_whole
from macrodesk.pipelines.tables import to_csv

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Names = str | Sequence[str] | None
_ROWS_SHOWN, _COLUMNS_SHOWN, _CHARTS_A_ROW = 12, 10, 2


class Result(ABC):
    """The base of forecasts, scenarios, estimates and solutions. `title` says which this is."""

    title: str

    @property
    @abstractmethod
    def frame(self) -> pd.DataFrame:
        """The result's main numbers."""

    @abstractmethod
    def _tables(self) -> Mapping[str, pd.DataFrame]:
        """The files that the matching command writes."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that `save` would write.

        Returns:
            Each table as a frame, by the name of its file.

        Example:
            >>> forecast.tables()["forecast.csv"]
        """
        return {name: table.copy() for name, table in self._tables().items()}

    def save(self, folder: str | Path) -> Path:
        """Write the result's tables as CSV files, in the formats of the matching command.

        Args:
            folder: Where to put them. It is made if need be, and files of the same names are replaced.

        Returns:
            The folder.

        Example:
            >>> forecast.save("results")
        """
        folder = Path(folder)
        around = (folder.resolve(), *folder.resolve().parents)
        if any(p.name == "rounds" and (p.parent / "desk.toml").exists() for p in around):
            raise DeskError(
                f"{folder} is in a desk's archive, which must not change. Give another folder."
            )
        for name, content in {
            name: to_csv(table) for name, table in self._tables().items()
        }.items():
            write_whole(folder / name, content)
        return folder

    def _shown(self) -> pd.DataFrame:
        return self.frame.iloc[:_ROWS_SHOWN, :_COLUMNS_SHOWN]

    def __repr__(self) -> str:
        return f"{self.title}\n{self._shown().to_string(float_format=_figure, na_rep='')}"

    def _repr_html_(self) -> str:
        table = self._shown().to_html(float_format=_figure, na_rep="")
        return f"<p><b>{escape(self.title)}</b></p>{table}"


def _figure(value: float) -> str:
    return (
        f"{value:,.0f}"
        if abs(value) >= 1000
        else f"{value:.2f}"
        if abs(value) >= 0.1
        else f"{value:.2g}"
    )


def on_calendar(frame: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """A frame by period, on a `PeriodIndex`. A fiscal year has the year in which it starts."""
    if not calendar.dated:
        return frame.rename_axis("period")
    labels = [calendar.label(period) for period in frame.index]
    index = pd.PeriodIndex(labels, freq="Q" if calendar.quarterly else "Y", name="period")
    return frame.set_axis(index)


def chosen(names: Names, default: Iterable[str], known: Iterable[str]) -> list[str]:
    """The variables that a caller asked for, or else the default ones."""
    known = list(known)
    wanted = default if names is None else [names] if isinstance(names, str) else names
    return [require_known(name, known, "variable") for name in wanted]


def panels(titles: Sequence[str]) -> "tuple[Figure, list[Axes]]":
    """A figure with a titled chart for each. It needs no window, and a notebook shows it."""
    from matplotlib.figure import Figure

    if not titles:
        raise DeskError("there is nothing to plot. Name at least one variable.")
    across = min(len(titles), _CHARTS_A_ROW)
    down = -(-len(titles) // across)
    figure = Figure(figsize=(4.8 * across, 2.9 * down), layout="constrained")

    def png() -> bytes:
        content = BytesIO()
        figure.savefig(content, format="png")
        return content.getvalue()

    # Without pyplot, a notebook has no other way to know how a figure looks.
    shown: Any = figure
    shown._repr_png_ = png
    charts = [figure.add_subplot(down, across, number + 1) for number in range(len(titles))]
    for axes, title in zip(charts, titles, strict=True):
        axes.set_title(title, loc="left", fontsize=10, parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", linewidth=0.4)
    return figure, charts


def date_axis(axes: "Axes", calendar: Calendar) -> None:
    """Name the periods along the bottom of a chart that was drawn against their numbers."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    axes.xaxis.set_major_locator(
        MaxNLocator(
            6, integer=True, steps=[1, 2, 4, 8, 10] if calendar.quarterly else [1, 2, 5, 10]
        )
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: str(calendar.key(int(x)))))
