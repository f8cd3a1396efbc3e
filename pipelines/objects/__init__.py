"""The way in to the Python objects: models, forecasts and their results.

They run in the caller's process, with no Prefect server, and write only where they are told to.
Libraries load on first use, so that importing is quick.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from macrodesk.pipelines.objects.forecast import Forecast
    from macrodesk.pipelines.objects.model import Model


def load_model(
    model: str | Path,
    desk: str | Path | None = None,
    *,
    defines: Mapping[str, float | str] | None = None,
) -> Model:
    """Load a model of the library, a model of a desk, or a Dynare file.

    Args:
        model: A model's name, or the path of a `.mod` file. A file needs its settings beside it
            to forecast, and none to be solved or estimated.
        desk: The desk whose models are searched, and whose data the model uses unless it is given
            another. By default `./desk`.
        defines: Macro variables of a Dynare file, as with `-D`.

    Returns:
        The model, with the methods `forecast`, `estimate` and `solve`.

    Example:
        >>> forecast = macrodesk.load_model("dargahi").forecast("desk")
        >>> forecast.frame["inflation"]
    """
    from macrodesk.pipelines.objects.model import Model

    return Model(model, desk, defines or {})


def load_round(
    desk: str | Path = "desk", round_id: str | None = None, *, model: str | None = None
) -> Forecast:
    """Load the forecast of an archived round, without computing it again.

    Args:
        desk: The desk's folder.
        round_id: A round as `macrodesk rounds` lists it. By default the latest.
        model: Take this model's latest round.

    Returns:
        The forecast, on which scenarios give the numbers of `macrodesk scenario`.

    Example:
        >>> macrodesk.load_round("desk").scenario("devaluation").effects
    """
    from macrodesk.pipelines.desk import existing_desk
    from macrodesk.pipelines.objects.forecast import archived_forecast
    from macrodesk.pipelines.round.archive import find_round

    opened = existing_desk(desk)
    return archived_forecast(opened, find_round(opened, round_id, model))


def init_desk(desk: str | Path) -> Path:
    """Make a desk with the starter data, as `macrodesk init` does. One that exists is left alone.

    Args:
        desk: The folder for it.

    Returns:
        The desk's folder.

    Example:
        >>> macrodesk.init_desk("desk")
    """
    from macrodesk.pipelines.desk import open_desk

    return open_desk(Path(desk)).folder
