"""Charts as SVG. Lines differ in dash and weight as well as colour, so they survive grey print."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from itertools import cycle
from pathlib import Path
from threading import RLock
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from macrodesk.periods import ANNUAL, Calendar
from macrodesk.reports.language import Language
from macrodesk.status import Status

FONTS = Path(__file__).parent / "fonts"
INK, ACCENT, SHADE, RULE = "#12304f", "#c2571a", "#eef2f6", "#d5dbe1"
_COLOURS = (ACCENT, "#1f7a8c", "#7b4fa3", "#5a7d2a", "#8c6d1f", "#b23a62", "#59636e")
_DASHES = ((4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (None, None))
_FILLS = (INK, "#e8a87c", "#1f7a8c", "#c9d1d9", "#a34715", "#8fb8c4")
# For parts that are no cause: the trend, other models, and what is unexplained.
_GREYS = ("#c9d1d9", "#8d99a6", "#fbe9b7")
_CAUSE_FILLS = (
    INK,
    "#d9772f",
    "#5a7d2a",
    "#63b3c2",
    "#7b4fa3",
    "#e39bb4",
    "#8c6d1f",
    "#1f7a8c",
    "#b23a62",
)
_MARKERS = "os^Dv"
_SIZE, _LOW = (3.35, 1.9), (3.35, 1.65)
# Matplotlib's settings are global, and flows may run in threads.
_DRAWING = RLock()


@cache
def _font_family() -> str:
    for font in FONTS.glob("*.ttf"):
        font_manager.fontManager.addfont(font)
    return "Vazirmatn"


@contextmanager
def canvas(size: tuple[float, float] = _SIZE) -> Iterator[Axes]:
    """Axes in the house style. Call `finish` before leaving the block."""
    style: dict[Any, Any] = {
        "font.family": _font_family(),
        "font.size": 7.5,
        "text.parse_math": False,
        "svg.fonttype": "path",
        "svg.hashsalt": "macrodesk",
    }
    bottom = min(0.245 / size[1], 0.2) if size[1] < _SIZE[1] else 0.125
    with _DRAWING, matplotlib.rc_context(style):
        axes = Figure(figsize=size).add_axes((0.12, bottom, 0.86, 0.97 - bottom))
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="y", color=RULE, linewidth=0.5)
        axes.set_axisbelow(True)
        yield axes


def finish(axes: Axes, language: Language) -> bytes:
    """Label the vertical axis, and return the SVG."""
    low, high = axes.get_ylim()
    if low < 0 < high:
        axes.axhline(0, color="#7b8794", linewidth=0.6, zorder=1)
    ticks = [
        tick
        for tick in MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high)
        if low <= tick <= high
    ]
    decimals = next((d for d in range(6) if np.allclose(np.round(ticks, d), ticks, atol=1e-9)), 6)
    labels = [language.number(tick, decimals) for tick in ticks]
    axes.set_yticks(ticks, labels)
    left = 0.03 + 0.018 * max(3, *map(len, labels))
    _, bottom, _, height = axes.get_position().bounds
    axes.set_position((left, bottom, 0.97 - left, height))
    return to_svg(axes)


def to_svg(axes: Axes) -> bytes:
    svg = BytesIO()
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(svg, format="svg", metadata={"Date": None}, transparent=True)
    return svg.getvalue()


def year_axis(
    axes: Axes, first: int, origin: int, last: int, language: Language, calendar: Calendar = ANNUAL
) -> None:
    """Periods along the bottom, named in the middle of their years, with the forecast shaded."""
    axes.set_xlim(first - 0.5, last + 0.5)
    years, present = (
        range(calendar.year_of(first), calendar.year_of(last) + 1),
        calendar.year_of(origin),
    )
    step = 5 if len(years) > 13 else 2
    middles = {year: float(np.mean(calendar.periods_in(year))) for year in years}
    named = [y for y in years if (y - present) % step == 0 and first <= middles[y] <= last]
    axes.set_xticks([middles[year] for year in named], [language.year(year) for year in named])
    if first > origin:
        return
    axes.axvspan(origin + 0.5, last + 0.5, color=SHADE, zorder=0, linewidth=0)
    axes.margins(y=0.14)
    axes.text(
        0.985,
        0.975,
        language.say("Forecast"),
        transform=axes.transAxes,
        ha="right",
        va="top",
        color="#52606d",
        size=6.5,
    )


def history_and_forecast(
    values: pd.Series,
    status: pd.Series,
    origin: int,
    language: Language,
    calendar: Calendar = ANNUAL,
) -> bytes:
    """A line chart: solid history, dashed forecast, and hollow marks on values not observed."""
    with canvas() as axes:
        past, future = values.loc[:origin], values.loc[origin:]
        axes.plot(past.index, past, color=INK, linewidth=1.4)
        axes.plot(future.index, future, color=ACCENT, linewidth=1.6, dashes=(3, 1.2))
        for kind, marker in ((Status.PROXY, "s"), (Status.ASSUMED, "^"), (Status.IMPLIED, "o")):
            marked = past[status.loc[past.index] == kind]
            axes.plot(
                marked.index,
                marked,
                marker,
                color=INK,
                markerfacecolor="white",
                markersize=1.8 if calendar.quarterly else 3,
                markeredgewidth=0.4 if calendar.quarterly else 0.7,
            )
        year_axis(axes, int(values.index[0]), origin, int(values.index[-1]), language, calendar)
        return finish(axes, language)


def fan(
    values: pd.Series,
    bands: Sequence[tuple[pd.Series, pd.Series]],
    origin: int,
    language: Language,
    calendar: Calendar = ANNUAL,
    recent: tuple[pd.Series, str] | None = None,
) -> bytes:
    """A fan chart: history and the central path, inside nested bands.

    `recent` has finer data by their place among the periods, and a label for the last of them.
    """
    with canvas(_LOW) as axes:
        for edges in bands:
            low, high = (pd.concat([values.loc[[origin]], edge]) for edge in edges)
            axes.fill_between(low.index, low, high, color=ACCENT, alpha=0.17, linewidth=0)
        axes.plot(values.loc[:origin], color=INK, linewidth=1.4)
        axes.plot(values.loc[origin:], color=ACCENT, linewidth=1.6, dashes=(3, 1.2))
        if recent:
            _with_last_point(axes, recent[0].loc[values.index[0] - 0.5 :], recent[1])
        year_axis(axes, int(values.index[0]), origin, int(values.index[-1]), language, calendar)
        return finish(axes, language)


def _with_last_point(axes: Axes, values: pd.Series, label: str) -> None:
    axes.plot(values, color=_COLOURS[1], linewidth=0.8, marker="o", markersize=3, markevery=[-1])
    axes.annotate(
        label,
        (values.index[-1], values.iloc[-1]),
        (-4, 2 if values.iloc[-1] >= values.mean() else -8),
        textcoords="offset points",
        ha="right",
        color=_COLOURS[1],
        size=6.8,
        weight="bold",
        bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.6},
    )


def months(
    observed: pd.Series, expected: pd.Series, names: Mapping[int, str], language: Language
) -> bytes:
    """A chart of the observed months beside those that were expected. `names` label some of them."""
    with canvas(_LOW) as axes:
        axes.plot(observed, color=INK, linewidth=1.4, marker="o", markersize=3, markevery=[-1])
        axes.plot(expected, **line_style(1))
        axes.set_xticks(list(names), list(names.values()))
        axes.margins(x=0.1)
        return finish(axes, language)


def fills(parts: Sequence[str], greys: Mapping[str, int]) -> list[str]:
    """A colour for each part. Those in `greys` take the muted one of that number."""
    bright = cycle(_CAUSE_FILLS)
    return [_GREYS[greys[part]] if part in greys else next(bright) for part in parts]


def parts_and_total(
    parts: pd.DataFrame, colours: Sequence[str], origin: int, language: Language
) -> bytes:
    """Yearly parts as bars, and their sum as a line. `fill_swatch` draws their key."""
    with canvas() as axes:
        _bars(axes, parts, parts.sum(axis=1), colours, dense=False)
        year_axis(axes, int(parts.index[0]), origin, int(parts.index[-1]), language)
        return finish(axes, language)


def fill_swatch(colour: str) -> bytes:
    box = f'<rect width="34" height="10" fill="{colour}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 34 10">{box}</svg>'.encode()


def _bars(
    axes: Axes, parts: pd.DataFrame, total: pd.Series, colours: Sequence[str], dense: bool
) -> None:
    above, below = np.zeros((2, len(parts)))
    for number, (name, values) in enumerate(parts.fillna(0).items()):
        bottom = np.where(values >= 0, above, below)
        style: dict[str, Any] = {"color": colours[number % len(colours)], "label": name}
        if dense:
            axes.fill_between(
                parts.index, bottom, bottom + values, step="mid", linewidth=0, **style
            )
        else:
            axes.bar(parts.index, values, 0.7, bottom, edgecolor="white", linewidth=0.3, **style)
        above, below = above + values.clip(lower=0), below + values.clip(upper=0)
    line, width = ("-", 0.5) if dense else ("o-", 0.9)
    axes.plot(total, line, color="black", linewidth=width, markersize=2.8, markerfacecolor="white")
    axes.use_sticky_edges = False


def stack(axes: Axes, parts: pd.DataFrame, total: pd.Series, dense: bool = False) -> None:
    """Draw parts as stacked bars above and below zero, with their total as a line and a key above."""
    _bars(axes, parts, total, _FILLS, dense)
    axes.set_position((0.12, 0.11, 0.86, 0.63))
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(-0.02, 1),
        ncols=2,
        fontsize=6.2,
        frameon=False,
        handlelength=1,
        labelspacing=0.15,
        borderpad=0,
        borderaxespad=0.3,
    )


def stacked_bars(
    parts: pd.DataFrame,
    total: pd.Series,
    origin: int,
    language: Language,
    calendar: Calendar = ANNUAL,
) -> bytes:
    """A chart of contributions and their total, with the forecast shaded."""
    with canvas() as axes:
        stack(axes, parts, total, calendar.quarterly)
        year_axis(axes, int(parts.index[0]), origin, int(parts.index[-1]), language, calendar)
        return finish(axes, language)


def line_style(number: int) -> dict[str, Any]:
    """The colour, dashes and marker of a chart's line of this number. Line 0 is the baseline."""
    if number == 0:
        return {"color": INK, "linewidth": 1.7}
    k = number - 1
    return {
        "color": _COLOURS[k % len(_COLOURS)],
        "linewidth": 1.1,
        "dashes": _DASHES[k % len(_DASHES)],
        "marker": _MARKERS[k % len(_MARKERS)],
        "markersize": 2.8,
    }


def lines(
    paths: Sequence[pd.Series], origin: int, language: Language, calendar: Calendar = ANNUAL
) -> bytes:
    """A baseline and its alternatives. `legend_swatch` draws their key."""
    with canvas() as axes:
        for number, path in enumerate(paths):
            axes.plot(
                path if number == 0 else path.loc[origin:],
                markevery=calendar.per_year,
                **line_style(number),
            )
        year_axis(axes, int(paths[0].index[0]), origin, int(paths[0].index[-1]), language, calendar)
        return finish(axes, language)


@cache
def legend_swatch(number: int) -> bytes:
    """A sample of the line of this number, for a chart's key."""
    with canvas((0.34, 0.1)) as axes:
        axes.set_position((0, 0, 1, 1))
        axes.plot([0, 1, 2], [0, 0, 0], markevery=[1], **line_style(number))
        axes.set_axis_off()
        return to_svg(axes)


def scatter(points: Sequence[tuple[float, float, str]], across: str, language: Language) -> bytes:
    """Labelled points joined in order."""
    with canvas() as axes:
        axes.set_position((0.12, 0.25, 0.86, 0.72))
        xs, ys, labels = zip(*points, strict=True)
        axes.plot(xs, ys, "o-", color=INK, markersize=3.5, linewidth=1)
        axes.margins(0.16)
        # Where points crowd together, only the first is named.
        width, height = np.ptp(xs) or 1, np.ptp(ys) or 1
        named: list[tuple[float, float]] = []
        for x, y, label in zip(xs, ys, labels, strict=True):
            if all(abs(x - a) > 0.15 * width or abs(y - b) > 0.1 * height for a, b in named):
                axes.annotate(label, (x, y), (4, 3), textcoords="offset points", size=6.5)
                named.append((x, y))
        axes.xaxis.set_major_locator(MaxNLocator(5))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: language.number(x, 2)))
        axes.set_xlabel(across, size=7, labelpad=1)
        return finish(axes, language)


def chart_key(language: Language) -> str:
    return language.say(
        "Solid lines are history and dashed lines forecasts. Hollow marks are not observations: "
        "squares are proxies, triangles assumed, circles model-implied."
    )
