"""The general equilibrium command."""

from pathlib import Path
from typing import Annotated

import typer

from macrodesk.pipelines import api
from macrodesk.pipelines.cli.options import (
    DESK,
    DecimalOption,
    DeskOption,
    EncodingOption,
    OutOption,
    PdfOption,
    SeparatorOption,
    SheetOption,
)
from macrodesk.pipelines.cli.output import print_results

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
    pdf: PdfOption = True,
    sheet: SheetOption = None,
    encoding: EncodingOption = None,
    separator: SeparatorOption = None,
    decimal: DecimalOption = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Show which sectors and balance sheets a policy hits."""
    from macrodesk.pipelines.cge import cge_files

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
    choices = f"Give --scenario a file, or one of: {', '.join(cge_files(desk, 'scenarios'))}."
    print_results(folder, out, "" if scenario else choices)
