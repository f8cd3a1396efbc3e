"""Commands that look after the archive of rounds."""

from typing import Annotated

import typer

from macrodesk.pipelines.cli.options import (
    DESK,
    DeskOption,
)
from macrodesk.pipelines.cli.output import print_csv

app = typer.Typer()


RoundArgument = Annotated[str, typer.Argument(metavar="ID", help="As 'macrodesk rounds' lists it.")]


@app.command()
def rounds(desk: DeskOption = DESK) -> None:
    """List the rounds, as CSV."""
    import pandas as pd

    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.round.archive import list_rounds

    rows = []
    for found in list_rounds(open_desk(desk)):
        m, state = found.manifest, "published" if found.published_at else "draft"
        rows.append(
            (m.id, state, m.model, m.origin_key, m.data_cut_off, f"{m.made_at:%Y-%m-%d %H:%M}")
        )
    columns = ["id", "state", "model", "origin", "data_cut_off", "made_at_utc"]
    print_csv(pd.DataFrame(rows, columns=columns))


@app.command()
def publish(round_id: RoundArgument, desk: DeskOption = DESK) -> None:
    """Mark a round as published. It then cannot change."""
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.round import publishing
    from macrodesk.pipelines.round.archive import PUBLISHED, find_round

    archived = find_round(open_desk(desk), round_id)
    publishing.publish(archived)
    print(f"Published: {archived.folder / PUBLISHED / 'briefing.pdf'}")


@app.command()
def replay(
    round_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="By default the latest.")
    ] = None,
    desk: DeskOption = DESK,
) -> None:
    """Compute a round again from its archive, and compare."""
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.round import recomputing
    from macrodesk.pipelines.round.archive import find_round
    from macrodesk.pipelines.running.orchestration import run_job

    opened = open_desk(desk)
    archived = find_round(opened, round_id)
    result = run_job(opened, "replay", lambda step: recomputing.replay(opened, archived, step))
    for name, difference in result.differences.items():
        print(f"{name:34}largest difference {difference:.1e}")
    for name, (then, now) in result.software_changes.items():
        print(f"{name} was {then}, and is now {now}")
    print(
        f"The replay {'agrees' if result.agrees else 'does NOT agree'} to {recomputing.REPLAY_TOLERANCE:g}."
    )
    raise typer.Exit(0 if result.agrees else 1)
