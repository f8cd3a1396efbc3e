"""The general equilibrium command."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pipelines import api
from pipelines.cli.options import DESK, DeskOption, OutOption

app = typer.Typer()


@app.command()
def cge(
    sam: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SAM]", help="CSV or Excel. By default, an illustrative one for Iran."
        ),
    ] = None,
    accounts: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_FILE", help="The mapping of the matrix's accounts."),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME_OR_FILE", help="By default, the benchmark alone.")
    ] = None,
    balance: Annotated[bool, typer.Option("--balance", help="Remove small imbalances.")] = False,
    pdf: Annotated[
        bool, typer.Option(help="Write the briefing, with its sensitivity runs.")
    ] = True,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The matrix's sheet.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as windows-1256.")
    ] = None,
    separator: Annotated[
        str | None, typer.Option(metavar="CHAR", help="A character, or 'tab'.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal sign.")
    ] = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Show which sectors and balance sheets a policy hits."""
    from pipelines.cge import named_files

    folder = api.run_cge(
        sam,
        desk,
        accounts=accounts,
        scenario=scenario,
        balance=balance,
        pdf=pdf,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        out=out,
    )
    print((folder / "summary.txt").read_text(encoding="utf-8"))
    if scenario is None:
        print(f"Give --scenario a file, or one of: {', '.join(named_files(desk, 'scenarios'))}.\n")
    print(f"Results: {out or folder}")
