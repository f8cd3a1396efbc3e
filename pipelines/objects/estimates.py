"""A model's estimated parameters, as a Python object."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from macrodesk.pipelines.objects.result import Result, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Estimate(Result):
    """A model's estimated parameters.

    `Model.estimate` makes one, and `Model.forecast` takes it as its `parameters`.

    Attributes:
        title: What was estimated.
        values: Each parameter's estimate, by name.
        errors: Each one's standard error, or its posterior standard deviation.
        warnings: What to doubt, such as an equation that had too few data.

    Example:
        >>> estimate = macrodesk.load_model("dargahi").estimate("desk")
        >>> estimate.values / estimate.errors
    """

    def __init__(
        self,
        title: str,
        file: str,
        table: pd.DataFrame,
        values: pd.Series,
        errors: pd.Series,
        warnings: tuple[str, ...] = (),
    ) -> None:
        self.title, self.values, self.errors, self.warnings = title, values, errors, warnings
        self._file, self._table = file, table

    @property
    def frame(self) -> pd.DataFrame:
        """The estimates in full.

        Returns:
            The table of `estimates.csv` or, for a Bayesian estimate, of `posterior.csv`.

        Example:
            >>> estimate.frame.head()
        """
        return self._table.copy()

    def plot(self) -> "Figure":
        """Draw each estimate with two standard errors on either side.

        Returns:
            A Matplotlib figure, which a notebook shows and `savefig` writes.

        Example:
            >>> macrodesk.load_model("dargahi").estimate().plot()
        """
        figure, (axes,) = panels([self.title])
        figure.set_size_inches(6, 1.2 + 0.2 * len(self.values))
        errors = 2 * self.errors.astype(float).fillna(0)
        axes.errorbar(self.values, list(self.values.index), xerr=errors, fmt="o", markersize=3)
        axes.invert_yaxis()
        return figure

    def _shown(self) -> pd.DataFrame:
        return self._table.dropna(axis=1, how="all")

    def _tables(self) -> Mapping[str, pd.DataFrame]:
        return {self._file: self._table}
