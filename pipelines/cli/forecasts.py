"""Commands that forecast, run scenarios and score the models."""

from pathlib import Path
from typing import Annotated

import typer

from macrodesk.pipelines import api
from macrodesk.pipelines.cli.options import (
    DESK,
    AsOfOption,
    DeskOption,
    LangOption,
    ModelOption,
    OutOption,
    PdfOption,
    year,
)
from macrodesk.pipelines.cli.output import print_results

app = typer.Typer()


@app.command("round")
def round_command(
    origin: Annotated[
        int | None,
        typer.Option(parser=year, metavar="YEAR", help="The last year treated as known."),
    ] = None,
    as_of: AsOfOption = None,
    pull: Annotated[bool, typer.Option("--pull", help="Refresh the data first.")] = False,
    model: ModelOption = None,
    lang: LangOption = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Run a forecast round, from the data to a briefing."""
    folder = api.run_round(
        desk, origin=origin, as_of=as_of, pull=pull, model=model, lang=lang, out=out
    )
    print_results(folder, out)


@app.command()
def scenario(
    scenarios: Annotated[list[str] | None, typer.Argument(metavar="[NAME_OR_FILE...]")] = None,
    round_id: Annotated[
        str | None, typer.Option("--round", metavar="ID", help="A round other than the latest.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="This model's latest round, or a DSGE model.")
    ] = None,
    years: Annotated[
        int, typer.Option(metavar="N", help="How many years to put in scenario.csv.")
    ] = 40,
    draws: Annotated[int | None, typer.Option(metavar="N", help="Add bands from N draws.")] = None,
    pdf: PdfOption = True,
    lang: LangOption = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Run scenarios against a round. With none given, list them."""
    if not scenarios:
        from macrodesk.pipelines.desk import open_desk
        from macrodesk.pipelines.scenario.job import scenario_titles

        for name, title in scenario_titles(open_desk(desk), model, round_id).items():
            print(f"{name:30}{title}")
        return
    folder = api.run_scenarios(
        scenarios,
        desk,
        round_id=round_id,
        model=model,
        years=years,
        draws=draws,
        pdf=pdf,
        lang=lang,
        out=out,
    )
    print_results(folder, out)


@app.command()
def backtest(
    first: Annotated[
        int | None, typer.Option("--from", parser=year, metavar="YEAR", help="The first origin.")
    ] = None,
    last: Annotated[
        int | None, typer.Option("--to", parser=year, metavar="YEAR", help="The last origin.")
    ] = None,
    rival: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A rival's past forecasts.")
    ] = None,
    model: ModelOption = None,
    lang: LangOption = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Score past forecasts against simple models and rivals."""
    folder = api.backtest(
        desk, first=first, last=last, rivals=rival or (), model=model, lang=lang, out=out
    )
    print_results(folder, out)


@app.command()
def replicate(
    model: Annotated[str | None, typer.Argument(metavar="[MODEL]")] = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Set a paper's stated results beside the model's. With no model, every paper's."""
    folder = api.replicate(model, desk, out=out)
    print_results(folder, out)
