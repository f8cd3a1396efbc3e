"""Commands that set up, check and serve a desk."""

from typing import Annotated

import typer

from macrodesk.pipelines import api
from macrodesk.pipelines.cli.options import DESK, DeskOption, ModelOption

app = typer.Typer()


@app.command()
def init(
    copy: Annotated[
        str | None,
        typer.Option(metavar="MODEL", help="Put a library model's files in the desk, to edit."),
    ] = None,
    desk: DeskOption = DESK,
) -> None:
    """Make a desk with the starter data. Any other command does so too."""
    from macrodesk.pipelines.desk import open_desk

    opened = open_desk(desk)
    print(f"The desk is ready. Its settings are in {opened.folder / 'desk.toml'}")
    if copy:
        from macrodesk.pipelines.library import copy_model

        print(f"The model's files are in {copy_model(opened.folder, copy)}")


@app.command()
def doctor(model: ModelOption = None, desk: DeskOption = DESK) -> None:
    """Check that this machine and desk can run a round."""
    from macrodesk.pipelines.doctor import examine

    healthy = True
    for diagnosis in examine(desk, model):
        print(f"{'ok  ' if diagnosis.healthy else 'FAIL'} {diagnosis.subject}: {diagnosis.detail}")
        healthy &= diagnosis.healthy
    raise typer.Exit(0 if healthy else 1)


@app.command()
def serve(
    host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="By default 127.0.0.1.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=65535, help="By default 4200.")
    ] = None,
    desk: DeskOption = DESK,
) -> None:
    """Run scheduled rounds and on-demand flows until stopped."""
    api.serve(desk, host=host, port=port)


@app.command()
def explore(
    host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="By default 127.0.0.1. Any other needs a password."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="By default 4280; 0 for any free one."),
    ] = None,
    desk: DeskOption = DESK,
) -> None:
    """Build and compare scenarios in a browser, until stopped."""
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.explorer import server

    server.explore(open_desk(desk), host, port)
