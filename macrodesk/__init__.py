"""Forecasts, policy scenarios and briefings for a central bank desk.

A desk is a folder with one team's settings, data and past forecasts. `init_desk`, `load_model`
and `load_round` lead to objects that compute in your own process. The other functions do what the
commands do, and keep their results in the desk. `USER_ERRORS` is the tuple of exceptions that bad
input raises, for `except`.

These names are the whole public API. Heavy libraries load when a function first needs them.

Example:
    >>> desk = macrodesk.init_desk("desk")
    >>> forecast = macrodesk.load_model("dargahi").forecast(desk)
    >>> forecast.scenario("disinflation").effects["inflation"]
"""

from pathlib import Path as _Path

# A wheel has the four packages inside this folder. A checkout has them beside it.
if not (_Path(__file__).parent / "pipelines").is_dir():
    __path__.append(str(_Path(__file__).parents[1]))

from macrodesk.pipelines.api import (
    backtest,
    estimate,
    import_files,
    replicate,
    run_cge,
    run_round,
    run_scenarios,
    series,
    serve,
    solve,
)
from macrodesk.pipelines.errors import USER_ERRORS
from macrodesk.pipelines.objects import init_desk, load_model, load_round

__all__ = [
    "USER_ERRORS",
    "backtest",
    "estimate",
    "import_files",
    "init_desk",
    "load_model",
    "load_round",
    "replicate",
    "run_cge",
    "run_round",
    "run_scenarios",
    "series",
    "serve",
    "solve",
]
