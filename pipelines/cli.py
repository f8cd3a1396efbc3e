"""The `macrodesk` command. Results go to standard output; progress and errors to standard error."""

import logging
import os
import sys
import time
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from pipelines import api
from pipelines.errors import USER_ERRORS

app = typer.Typer(
    help="Forecasts, policy scenarios and briefings for a central bank desk.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"write '{text}' as YYYY-MM-DD.") from None


DeskOption = Annotated[Path, typer.Option(metavar="DIR", help="The desk's folder.")]
OutOption = Annotated[Path | None, typer.Option(metavar="DIR", help="Also put the results here.")]
AsOfOption = Annotated[
    date | None, typer.Option(parser=_day, metavar="DATE", help="Use the data known on this day.")
]
DESK = Path("desk")


@app.command("round")
def round_command(
    origin: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The last year treated as known.")
    ] = None,
    as_of: AsOfOption = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="A model other than the desk's.")
    ] = None,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Run a forecast round: ingest, validate, estimate, forecast and brief."""
    logging.getLogger("macrodesk").info("Start Prefect")
    folder = api.run_round(desk, origin=origin, as_of=as_of, model=model, out=out)
    print(f"Round {folder.name}: {(out or folder) / 'briefing.pdf'}")


@app.command()
def scenario(
    scenarios: Annotated[list[str] | None, typer.Argument(metavar="NAME_OR_FILE...")] = None,
    round_id: Annotated[
        str | None, typer.Option("--round", metavar="ID", help="A round other than the latest.")
    ] = None,
    years: Annotated[
        int, typer.Option(metavar="N", help="How many years to put in scenario.csv.")
    ] = 40,
    draws: Annotated[
        int | None, typer.Option(metavar="N", min=20, max=100_000, help="Add bands from N draws.")
    ] = None,
    pdf: Annotated[bool, typer.Option(help="Write the briefing.")] = True,
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Run scenarios against a round's baseline. With none given, list those that have a name."""
    from pipelines import summaries

    if not scenarios:
        print(summaries.named_scenarios(desk))
        return
    folder = api.run_scenarios(
        scenarios, desk, round_id=round_id, years=years, draws=draws, pdf=pdf, out=out
    )
    print(f"{summaries.scenario_results(folder)}\n\nResults: {out or folder}")


@app.command()
def replicate(
    model: Annotated[str, typer.Argument(metavar="MODEL")] = "dargahi",
    desk: DeskOption = DESK,
    out: OutOption = None,
) -> None:
    """Run a paper's experiments at its coefficients, and set the results beside its own."""
    from pipelines import summaries

    folder = api.replicate(model, desk, out=out)
    print(f"{summaries.replication_results(folder)}\n\nResults: {out or folder}")


@app.command("import")
def import_command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")], desk: DeskOption = DESK
) -> None:
    """Store the series in files, or in folders of files, as a new vintage."""
    print(api.import_files(files, desk).to_string(index=False))


@app.command("series")
def series_command(
    name: Annotated[
        str | None, typer.Argument(help="[SOURCE:][COUNTRY/]CODE, or model:VARIABLE.")
    ] = None,
    as_of: AsOfOption = None,
    desk: DeskOption = DESK,
) -> None:
    """Print the catalogue, or one series, as CSV."""
    api.series(name, desk, as_of=as_of).to_csv(sys.stdout, index=False, lineterminator="\n")


@app.command()
def doctor(desk: DeskOption = DESK) -> None:
    """Check that this machine and desk can run a round."""
    from pipelines.doctor import examine

    healthy = True
    for diagnosis in examine(desk):
        print(f"{'ok  ' if diagnosis.healthy else 'FAIL'} {diagnosis.subject}: {diagnosis.detail}")
        healthy &= diagnosis.healthy
    raise typer.Exit(0 if healthy else 1)


class _Progress(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.start = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        print(f"[{time.monotonic() - self.start:4.0f} s] {record.getMessage()}", file=sys.stderr)


def main() -> None:
    progress = logging.getLogger("macrodesk")
    progress.handlers, progress.propagate = [_Progress()], False
    progress.setLevel(logging.INFO)
    try:
        app(prog_name="macrodesk")
    except USER_ERRORS as error:
        sys.exit(f"Error: {error}")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        sys.exit(f"Error: {error.filename or 'the desk'}: {error.strerror or error}.")
