"""Commands that bring data in, and show what is stored."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from macrodesk.pipelines import api
from macrodesk.pipelines.cli.options import DESK, AsOfOption, DeskOption, ModelOption, asking
from macrodesk.pipelines.cli.output import print_csv
from macrodesk.pipelines.requests import ImportRequest

app = typer.Typer()
HoldArgument = Annotated[
    int, typer.Argument(metavar="NUMBER", help="As 'macrodesk held' lists it.")
]


def _words(text: str) -> str:
    if not text.strip():
        raise typer.BadParameter("give it in words.")
    return text


ReasonOption = Annotated[
    str, typer.Option(parser=_words, metavar="TEXT", help="Kept with the decision.")
]


@app.command("import")
@asking(ImportRequest)
def import_command(request: ImportRequest, desk: DeskOption = DESK) -> None:
    """Store the series in files or folders as a new vintage."""
    from macrodesk.pipelines.data.importing import run_import
    from macrodesk.pipelines.data.summaries import import_results

    print(import_results(run_import(request, desk), request.dry_run))


@app.command()
def pull(model: ModelOption = None, desk: DeskOption = DESK) -> None:
    """Fetch series from the providers and the desk's feeds."""
    from macrodesk.pipelines.data import pulling, summaries
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.running.orchestration import run_job

    opened = open_desk(desk)
    imported = run_job(
        opened, "data-refresh", lambda step: pulling.pull(opened, model, step), recorded=True
    )
    print(summaries.import_results(imported))
    print(summaries.still_to_supply(opened, model))
    raise typer.Exit(1 if imported.failures else 0)


@app.command("series")
def series_command(
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="[SOURCE:][COUNTRY/]CODE, or model:VARIABLE."),
    ] = None,
    as_of: AsOfOption = None,
    projections: Annotated[
        bool, typer.Option("--projections", help="Show stored projections too.")
    ] = False,
    model: ModelOption = None,
    desk: DeskOption = DESK,
) -> None:
    """Print the catalogue, or one series, as CSV."""
    print_csv(api.series(name, desk, as_of=as_of, projections=projections, model=model))


@app.command()
def vintages(desk: DeskOption = DESK) -> None:
    """List the vintages, as CSV."""
    from macrodesk.pipelines.desk import open_desk

    print_csv(open_desk(desk).store.vintages())


@app.command()
def diff(
    before: Annotated[str, typer.Argument(metavar="BEFORE", help="A vintage's number, or a date.")],
    after: Annotated[
        str | None, typer.Argument(metavar="AFTER", help="The same; by default the latest.")
    ] = None,
    desk: DeskOption = DESK,
) -> None:
    """Print what changed between two vintages, as CSV."""
    from macrodesk.pipelines.data.lookup import changes_between
    from macrodesk.pipelines.desk import open_desk

    print_csv(changes_between(open_desk(desk), before, after))


@app.command()
def held(desk: DeskOption = DESK) -> None:
    """List the values held back, and decisions on them, as CSV."""
    from macrodesk.pipelines.desk import open_desk

    print_csv(open_desk(desk).store.holds())


def _decide(number: int, accepted: bool, reason: str, desk: Path) -> None:
    from macrodesk.pipelines.desk import open_desk

    open_desk(desk).store.decide(number, accepted, reason, date.today())
    print(f"Hold {number} is {'accepted' if accepted else 'rejected'}.")


@app.command()
def accept(number: HoldArgument, reason: ReasonOption, desk: DeskOption = DESK) -> None:
    """Let held values into the store."""
    _decide(number, True, reason, desk)


@app.command()
def reject(number: HoldArgument, reason: ReasonOption, desk: DeskOption = DESK) -> None:
    """Keep held values out, and stop warning about them."""
    _decide(number, False, reason, desk)


@app.command()
def withdraw(
    vintage: Annotated[int, typer.Argument(metavar="VINTAGE", help="Its number.")],
    reason: ReasonOption,
    desk: DeskOption = DESK,
) -> None:
    """Take a mistaken import back. Its values are kept as rejected holds."""
    from macrodesk.pipelines.desk import open_desk

    holds = open_desk(desk).store.withdraw(vintage, reason, date.today())
    print(
        f"Vintage {vintage} is withdrawn: {len(holds)} series, held from number {holds[0]}. "
        "'macrodesk accept' brings one back."
    )
