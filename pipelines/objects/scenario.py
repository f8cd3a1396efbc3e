"""A solved scenario beside its baseline, as a Python object."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from macrodesk.models.policy.comparison import Comparison
from macrodesk.models.policy.gain_and_cost import GainAndCost, gain_and_cost
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.objects.quantities import chart_titles, percentile_frame, shade_bands
from macrodesk.pipelines.objects.result import Names, Result, chosen, date_axis, on_calendar, panels
from macrodesk.pipelines.tables import comparison_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ScenarioResult(Result):
    """A solved scenario beside its baseline.

    `Forecast.scenario` makes one. Its frames run by the model's own periods, in the units of
    `scenario.csv`.

    Attributes:
        title: The scenario's title.

    Example:
        >>> result = forecast.scenario("disinflation")
        >>> result.effects["inflation"]
    """

    def __init__(self, comparison: Comparison) -> None:
        (outcome,) = comparison.outcomes
        self.title, self._name = outcome.title, outcome.name
        self._comparison, self._calendar = comparison, comparison.baseline.calendar

    @property
    def frame(self) -> pd.DataFrame:
        """The paths in the scenario.

        Returns:
            A frame by period, with a column for each reported quantity.

        Example:
            >>> result.frame["inflation"].head()
        """
        return self._ahead(self._comparison.after_by_period[self._name])

    @property
    def baseline(self) -> pd.DataFrame:
        """The paths without the scenario.

        Returns:
            A frame like `frame`.

        Example:
            >>> result.frame["inflation"] - result.baseline["inflation"]
        """
        return self._ahead(self._comparison.before_by_period)

    @property
    def effects(self) -> pd.DataFrame:
        """The scenario's differences from the baseline.

        Returns:
            A frame like `frame`: in per cent for levels, and in points for rates and shares.

        Example:
            >>> result.effects[["gdp", "inflation"]].head()
        """
        return self._ahead(self._comparison.effects_by_period[self._name])

    @property
    def yearly(self) -> pd.DataFrame:
        """The paths in the scenario by fiscal year. For an annual model it equals `frame`.

        Returns:
            A frame whose rows are labelled with the year in which each fiscal year starts.

        Example:
            >>> result.yearly["growth"].head()
        """
        values = self._comparison.after[self._name].loc[self._comparison.years]
        return on_calendar(values, self._calendar.annual)

    @property
    def counterfactual(self) -> bool:
        """Whether the scenario starts in a period that is already partly observed.

        Returns:
            True if so. It then says what would have happened, and may contradict the data.

        Example:
            >>> forecast.scenario("disinflation").counterfactual
        """
        return self._comparison.outcomes[0].counterfactual

    @property
    def loss(self) -> float | None:
        """The scenario's loss: a weighted sum of squared misses of targets. Lower is better.

        Returns:
            The loss that the scenario states, or else the model's; `None` if neither has one.

        Example:
            >>> forecast.scenario("disinflation").loss
        """
        return dict(self._comparison.own_losses).get(self._name)

    @property
    def gain_and_cost(self) -> GainAndCost:
        """The effects on inflation and on output over the first five years that it can change.

        Returns:
            An object with `inflation`, the mean effect in points; `output`, the effects added up
            in per cent of a year's output; and `sacrifice_ratio`.

        Example:
            >>> result.gain_and_cost.sacrifice_ratio
        """
        return gain_and_cost(self._comparison, self._comparison.outcomes[0])

    @property
    def comparison(self) -> Comparison:
        """The solution behind the frames. It is internal, and may change."""
        return self._comparison

    def bands(self) -> pd.DataFrame:
        """Percentiles of the scenario's paths, if it was run with `draws`.

        Returns:
            A frame like `frame`, whose columns are pairs of a quantity and a percentile.

        Example:
            >>> forecast.scenario("disinflation", draws=500).bands()["inflation"][[10, 90]]
        """
        if self._name not in self._comparison.bands:
            raise DeskError("this scenario has no bands. Run it with draws=1000.")
        return percentile_frame(self._comparison.bands[self._name], self._comparison.spec)

    def plot(self, names: Names = None) -> "Figure":
        """Draw the scenario beside the baseline, with its bands if it has any.

        Args:
            names: The quantities to draw. By default those of the model's headline.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` writes.

        Example:
            >>> forecast.scenario("devaluation").plot(["inflation", "real_fx"])
        """
        comparison, spec = self._comparison, self._comparison.spec
        before, after = comparison.before_by_period, comparison.after_by_period[self._name]
        names, origin = (
            chosen(names, spec.settings.report.headline, before.columns),
            comparison.baseline.origin,
        )
        figure, charts = panels(chart_titles(spec, names))
        for axes, name in zip(charts, names, strict=True):
            axes.plot(before[name].loc[origin:], color="C0", label="Baseline")
            axes.plot(after[name].loc[origin:], "C1--", label=self.title.replace("$", r"\$"))
            shade_bands(axes, comparison.bands.get(self._name), name)
            date_axis(axes, self._calendar)
        charts[0].legend(frameon=False, fontsize=8)
        return figure

    def _ahead(self, values: pd.DataFrame) -> pd.DataFrame:
        return on_calendar(values.loc[self._comparison.periods], self._calendar)

    def _tables(self) -> Mapping[str, pd.DataFrame]:
        return comparison_tables(self._comparison)
