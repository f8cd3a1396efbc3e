"""Forecasts, policy scenarios and briefings for a central bank desk.

These names are the whole public Python API. Heavy libraries load when a function first needs them.
"""

from pipelines.api import (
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
from pipelines.errors import USER_ERRORS

__all__ = [
    "USER_ERRORS",
    "backtest",
    "estimate",
    "import_files",
    "replicate",
    "run_cge",
    "run_round",
    "run_scenarios",
    "series",
    "serve",
    "solve",
]

if __name__ == "__main__":
    from pipelines.cli import main

    main()
