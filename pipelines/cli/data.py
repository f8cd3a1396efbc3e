"""Commands that bring data in, and show what is stored."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from macrodesk.pipelines import api
from macrodesk.pipelines.cli.options import (
    DESK,
    AsOfOption,
    DecimalOption,
    DeskOption,
    EncodingOption,
    ModelOption,
    SeparatorOption,
    SheetOption,
    day,
    year,
)
from macrodesk.pipelines.cli.output import print_csv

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
def import_command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, Excel or Parquet.")],
    series: Annotated[
        str | None, typer.Option(metavar="NAME", help="Name a file's one series, or pick one.")
    ] = None,
    country: Annotated[
        str | None, typer.Option(metavar="CODE", help="Name the country, or pick one.")
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="The source to store under.")
    ] = None,
    sheet: SheetOption = None,
    encoding: EncodingOption = None,
    separator: SeparatorOption = None,
    decimal: DecimalOption = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="How to read 01/02/2024.")
    ] = None,
    frequency: Annotated[
        Literal["annual", "quarterly", "monthly", "daily"] | None,
        typer.Option(help="What dates stand for."),
    ] = None,
    last_actual: Annotated[
        int | None, typer.Option(parser=year, metavar="YEAR", help="Later years are projections.")
    ] = None,
    scale: Annotated[
        float, typer.Option(metavar="X", help="Multiply every value: 10 turns tomans into rials.")
    ] = 1.0,
    known_on: Annotated[
        date | None,
        typer.Option(parser=day, metavar="DATE", help="Date the vintage earlier than today."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files are read, and store nothing.")
    ] = False,
    desk: DeskOption = DESK,
) -> None:
    """Store the series in files or folders as a new vintage."""
    given = dict(locals())
    from macrodesk.data_ingest.reading.options import ReadOptions
    from macrodesk.pipelines.data.summaries import import_results

    options = {name: given[name] for name in ReadOptions.model_fields}
    print(import_results(api.run_import(files, desk, known_on, dry_run, options), dry_run))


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
