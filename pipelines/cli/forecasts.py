"""Commands that forecast, and that look after the archive of rounds."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines import api
from pipelines.cli.options import DESK, AsOfOption, DeskOption, LangOption, OutOption, year

app = typer.Typer()
RoundArgument = Annotated[str, typer.Argument(metavar="ID")]


@app.command("round")
def round_command(
    origin: Annotated[
        int | None,
        typer.Option(parser=year, metavar="YEAR", help="The last year treated as known."),
    ] = None,
    as_of: AsOfOption = None,
    pull: Annotated[bool, typer.Option("--pull", help="Refresh the data first.")] = False,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="A model other than the desk's.")
    ] = None,
    lang: LangOption = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Run a forecast round, from the data to a briefing."""
    folder = api.run_round(
        desk, origin=origin, as_of=as_of, pull=pull, model=model, lang=lang, out=out
    )
    from pipelines import summaries

    print(
        f"{summaries.round_results(folder)}\n\nRound {folder.name}: {(out or folder) / 'briefing.pdf'}"
    )


@app.command()
def scenario(
    scenarios: Annotated[list[str] | None, typer.Argument(metavar="NAME_OR_FILE...")] = None,
    round_id: Annotated[
        str | None, typer.Option("--round", metavar="ID", help="A round other than the latest.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="This model's latest round, or a DSGE model.")
    ] = None,
    years: Annotated[
        int, typer.Option(metavar="N", help="How many years to put in scenario.csv.")
    ] = 40,
    draws: Annotated[
        int | None, typer.Option(metavar="N", min=20, max=100_000, help="Add bands from N draws.")
    ] = None,
    pdf: Annotated[bool, typer.Option(help="Write the briefing.")] = True,
    lang: LangOption = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Run scenarios against a round. With none given, list them."""
    from pipelines import summaries

    if not scenarios:
        print(summaries.named_scenarios(desk, model))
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
    print(f"{summaries.scenario_results(folder)}\n\nResults: {out or folder}")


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
    lang: LangOption = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Score past forecasts against simple models and rivals."""
    from pipelines import summaries

    folder = api.backtest(desk, first=first, last=last, rivals=rival or (), lang=lang, out=out)
    print(f"{summaries.backtest_results(folder)}\n\nResults: {out or folder}")


@app.command()
def replicate(
    model: Annotated[str | None, typer.Argument(metavar="MODEL")] = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Set a paper's stated results beside the model's. With no model, every paper's."""
    from pipelines import summaries

    folder = api.replicate(model, desk, out=out)
    print(f"{summaries.replication_results(folder)}\n\nResults: {out or folder}")


@app.command()
def rounds(desk: DeskOption = DESK) -> None:
    """List the rounds."""
    from pipelines import summaries

    print(summaries.round_list(desk))


@app.command()
def publish(round_id: RoundArgument, desk: DeskOption = DESK) -> None:
    """Mark a round as published. It then cannot change."""
    from pipelines.desk import open_desk
    from pipelines.round import publishing
    from pipelines.round.archive import PUBLISHED, find_round

    archived = find_round(open_desk(desk), round_id)
    publishing.publish(archived)
    print(f"Published: {archived.folder / PUBLISHED / 'briefing.pdf'}")


@app.command()
def replay(round_id: RoundArgument, desk: DeskOption = DESK) -> None:
    """Compute a round again from its archive, and compare."""
    from pipelines.desk import open_desk
    from pipelines.round import recomputing
    from pipelines.round.archive import find_round
    from pipelines.running.orchestration import run_job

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
