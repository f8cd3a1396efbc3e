"""Commands that run a Dynare model file."""

from pathlib import Path
from typing import Annotated

import typer

from macrodesk.pipelines import api
from macrodesk.pipelines.cli.options import DESK, DeskOption, OutOption
from macrodesk.pipelines.cli.output import print_results

app = typer.Typer()
DefineOption = Annotated[
    list[str] | None, typer.Option("-D", metavar="NAME=VALUE", help="Define a macro variable.")
]


def _defines(given: list[str] | None) -> dict[str, float | str]:
    pairs = (text.partition("=") for text in given or ())
    return {name.strip(): value or "1" for name, _, value in pairs}


@app.command()
def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE.mod")],
    define: DefineOption = None,
    first_order: Annotated[
        bool, typer.Option("--first-order", help="Even where the file asks for a higher order.")
    ] = False,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Run a Dynare file's first solving command."""
    folder = api.solve(file, desk, defines=_defines(define), first_order=first_order, out=out)
    print_results(folder, out)


@app.command()
def estimate(
    model: Annotated[str, typer.Argument(metavar="FILE.mod_OR_MODEL")],
    define: DefineOption = None,
    draws: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Draws in each chain; 0 for the mode alone."),
    ] = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Estimate a model by Bayesian methods. Run it again to resume after an interruption."""
    folder = api.estimate(model, desk, defines=_defines(define), draws=draws, out=out)
    print_results(folder, out)
