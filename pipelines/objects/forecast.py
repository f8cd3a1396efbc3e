"""A model's baseline forecast, as a Python object."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from macrodesk.models.forecasting import outlook
from macrodesk.models.forecasting.baseline import FORECAST_YEARS
from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.scenario import Scenario, Uncertainty
from macrodesk.models.uncertainty.bands import Bands
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import checked, read_toml
from macrodesk.pipelines.library import chosen_file
from macrodesk.pipelines.objects.quantities import chart_titles, percentile_frame, shade_bands
from macrodesk.pipelines.objects.result import Names, Result, chosen, date_axis, on_calendar, panels
from macrodesk.pipelines.objects.scenario import ScenarioResult
from macrodesk.pipelines.round.archive import ArchivedRound
from macrodesk.pipelines.scenario.basis import Basis, compare, round_basis
from macrodesk.pipelines.scenario.files import scenario_paths
from macrodesk.pipelines.tables import forecast_tables, long_form, with_dates
from macrodesk.pipelines.threads import one_thread

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Tables = Callable[[], Mapping[str, pd.DataFrame]]
_YEARS_OF_HISTORY = 10
_FORECAST_FILES = (
    "forecast",
    "history",
    "estimates",
    "smoothed",
    "bands",
    "nowcast",
    "combination",
)


class Forecast(Result):
    """A model's baseline: its forecast under unchanged policy.

    `Model.forecast` and `macrodesk.load_round` make one. Its frames have a column for each
    reported quantity, in the units of `forecast.csv`, so inflation of 30% is 30.

    Attributes:
        title: The model, and the last period of its data.
        warnings: What the checks doubted in the data or the estimates.

    Example:
        >>> forecast = macrodesk.load_model("dargahi").forecast("desk")
        >>> forecast.frame["inflation"]
    """

    def __init__(
        self, basis: Basis, folder: Path, tables: Tables, warnings: tuple[str, ...] = ()
    ) -> None:
        self.title, self.warnings = basis.description, warnings
        self._basis, self._folder, self._files = basis, folder, cache(tables)
        self._spec, self._baseline = basis.spec, basis.baseline

    @property
    def basis(self) -> Basis:
        """The model and baseline behind the frames. It is internal, and may change."""
        return self._basis

    @cached_property
    def _values(self) -> pd.DataFrame:
        return self._spec.report(self._baseline.paths, self._baseline.parameters)

    @property
    def frame(self) -> pd.DataFrame:
        """The forecast by the model's own periods, to the end of the tenth year.

        Returns:
            A frame on a `PeriodIndex` of years or quarters, with a column for each quantity.

        Example:
            >>> forecast.frame[["growth", "inflation"]].head()
        """
        return on_calendar(self._values.loc[list(self._baseline.periods)], self._spec.calendar)

    @property
    def yearly(self) -> pd.DataFrame:
        """The forecast by fiscal year. For an annual model it equals `frame`.

        Returns:
            A frame whose rows are labelled with the year in which each fiscal year starts.

        Example:
            >>> forecast.yearly.loc["2023", "inflation"]
        """
        values = self._spec.yearly_report(self._baseline.paths, self._baseline.parameters)
        return on_calendar(values.loc[list(self._baseline.years)], self._spec.calendar.annual)

    @property
    def history(self) -> pd.DataFrame:
        """The reported quantities in the past, up to the forecast's origin.

        Returns:
            A frame like `frame`. `status` says which of its values were observed.

        Example:
            >>> forecast.history["inflation"].tail()
        """
        return self._past("value")

    @property
    def status(self) -> pd.DataFrame:
        """How far each value of `history` is from an observation.

        Returns:
            A frame like `history`, of the words observed, spliced, proxy, assumed and implied.

        Example:
            >>> forecast.history.where(forecast.status == "observed")
        """
        return self._past("status")

    @property
    def variables(self) -> pd.DataFrame:
        """Every variable and shock of the model, over the history and the forecast.

        Returns:
            A frame in the equations' own units, in which a rate of 5% may be 0.05.

        Example:
            >>> forecast.variables["cpi"].tail()
        """
        model, baseline = self._spec.model, self._baseline
        paths = baseline.paths.loc[: baseline.periods[-1], [*model.declared, *model.exogenous]]
        return on_calendar(paths, self._spec.calendar)

    @property
    def parameters(self) -> pd.Series:
        """The parameters with which the forecast was made.

        Returns:
            Their values, by the names that the model's file gives them.

        Example:
            >>> forecast.parameters.sort_index()
        """
        return pd.Series(self._baseline.parameters)

    @one_thread()
    def bands(self, draws: int = 1000, seed: int = 0) -> pd.DataFrame:
        """Percentiles of the forecast, by stochastic simulation.

        Args:
            draws: How many paths to draw.
            seed: The same seed gives the same draws.

        Returns:
            A frame like `frame`, whose columns are pairs of a quantity and a percentile.

        Example:
            >>> forecast.bands()["inflation"][[10, 90]]
        """
        return percentile_frame(self._drawn(draws, seed), self._spec)

    @one_thread()
    def scenario(
        self,
        scenario: Mapping[str, Any] | str | Path,
        *,
        years: int = FORECAST_YEARS,
        draws: int | None = None,
    ) -> ScenarioResult:
        """Solve a scenario against this forecast.

        Args:
            scenario: The tables of a scenario file as a dict, such a file, or a scenario's name.
            years: How many years the result has. Fewer than five also shorten `gain_and_cost`.
            draws: Add bands from this many stochastic draws.

        Returns:
            The scenario's paths beside the baseline.

        Example:
            >>> dearer = {"variable": "oil_price", "unit": "percent", "value": 20}
            >>> forecast.scenario({"change": [dearer]}).effects
        """
        if isinstance(scenario, Mapping):
            name, read = "scenario", checked(dict(scenario), Scenario, "the scenario")
        else:
            named = scenario_paths(self._folder, self._basis.model)
            path = (
                scenario if isinstance(scenario, Path) else chosen_file(scenario, named, "scenario")
            )
            name, read = path.stem, read_toml(path, Scenario)
        return ScenarioResult(compare(self._basis, {name: read}, years, draws))

    @one_thread()
    def plot(self, names: Names = None, *, draws: int | None = None) -> "Figure":
        """Draw the recent history and the forecast.

        Args:
            names: The quantities to draw. By default those of the model's headline.
            draws: Add the 50% and 80% bands of this many stochastic draws.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` writes.

        Example:
            >>> forecast.plot("inflation", draws=500).savefig("inflation.png")
        """
        spec, origin = self._spec, self._baseline.origin
        names = chosen(names, spec.settings.report.headline, spec.quantities)
        values = spec.report(self._baseline.paths, self._baseline.parameters, names)
        bands = self._drawn(draws, 0) if draws else None
        figure, charts = panels(chart_titles(spec, names))
        for axes, name in zip(charts, names, strict=True):
            past = values[name].loc[origin - _YEARS_OF_HISTORY * spec.calendar.per_year : origin]
            axes.plot(past, color="C0", label="History")
            axes.plot(
                values[name].loc[origin : self._baseline.periods[-1]], "C1--", label="Forecast"
            )
            self._mark_unobserved(axes, name, past)
            shade_bands(axes, bands, name)
            date_axis(axes, spec.calendar)
            axes.legend(frameon=False, fontsize=8)
        return figure

    def _mark_unobserved(self, axes: "Axes", name: str, past: pd.Series) -> None:
        if self._spec.settings.start != "steady_state" and name in (status := self.status):
            weak = status[name].isin(["proxy", "assumed", "implied"])
            periods = [self._spec.calendar.from_key(str(period)) for period in status.index[weak]]
            if len(marked := past[past.index.isin(periods)]):
                axes.plot(
                    marked, "C0o", markerfacecolor="white", markersize=3, label="Not observed"
                )

    def _drawn(self, draws: int, seed: int) -> Bands:
        return self._basis.bands(
            checked({"draws": draws, "seed": seed}, Uncertainty, "bands"), None
        )

    def _past(self, column: str) -> pd.DataFrame:
        calendar = self._spec.calendar
        table = self._files().get("history_quarterly.csv" if calendar.quarterly else "history.csv")
        if table is None:
            raise DeskError(
                f"{self._basis.model} starts from its steady state, and has no history."
            )
        wide = table.pivot(index="period", columns="variable", values=column)
        wide = wide.reindex(columns=list(self._spec.reported)).rename(index=calendar.from_key)
        return on_calendar(wide, calendar).rename_axis(columns=None)

    def _tables(self) -> Mapping[str, pd.DataFrame]:
        return self._files()


def computed_forecast(
    desk: Desk, name: str, forecast: outlook.RoundForecast, warnings: tuple[str, ...]
) -> Forecast:
    """The object for a forecast that was just made."""
    from macrodesk.pipelines.round.forecasting import past_errors

    spec, baseline = forecast.spec, forecast.baseline
    title = f"The forecast of {name}, with data to {spec.calendar.label(baseline.origin)}"
    basis = Basis(name, spec, baseline, cache(lambda: past_errors(forecast)[1]), title)
    return Forecast(basis, desk.folder, lambda: forecast_tables(forecast), warnings)


def archived_forecast(desk: Desk, archived: ArchivedRound) -> Forecast:
    """The object for an archived round's forecast, with the round's own tables."""
    names = [
        n for n in archived.manifest.files if n.startswith(_FORECAST_FILES) and n.endswith(".csv")
    ]
    return Forecast(
        round_basis(archived),
        desk.folder,
        lambda: {name: archived.table(name) for name in names},
        tuple(archived.manifest.warnings),
    )


def steady_forecast(basis: Basis, folder: Path) -> Forecast:
    """The object for a model that stays in its steady state."""

    def tables() -> dict[str, pd.DataFrame]:
        calendar, flat = basis.spec.calendar, Comparison(basis.spec, basis.baseline, ())
        found = {"forecast.csv": long_form(flat.before.loc[flat.years])}
        if calendar.quarterly:
            by_quarter = long_form(flat.before_by_period.loc[flat.periods])
            found["forecast_quarterly.csv"] = with_dates(by_quarter, calendar)
        return found

    return Forecast(basis, folder, tables)
