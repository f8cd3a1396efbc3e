"""Commands that run a job. Their options come from the job's request."""

from pathlib import Path

import typer

from macrodesk.pipelines import requests
from macrodesk.pipelines.cli.options import DESK, DeskOption, OutOption, asking
from macrodesk.pipelines.cli.output import print_results

app = typer.Typer()


def _run(request: requests.Request, desk: Path, out: Path | None, hint: str = "") -> None:
    from macrodesk.pipelines.jobs import run_request

    print_results(run_request(request, desk, out), out, hint)


@app.command("round")
@asking(requests.RoundRequest)
def round_command(
    request: requests.RoundRequest, desk: DeskOption = DESK, out: OutOption = None
) -> None:
    """Run a forecast round, from the data to a briefing."""
    _run(request, desk, out)


@app.command()
@asking(requests.ScenarioRequest)
def scenario(
    request: requests.ScenarioRequest, desk: DeskOption = DESK, out: OutOption = None
) -> None:
    """Run scenarios against a round. With none given, list them."""
    if request.scenarios:
        _run(request, desk, out)
        return
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.scenario.job import scenario_titles

    for name, title in scenario_titles(open_desk(desk), request.model, request.round_id).items():
        print(f"{name:30}{title}")


@app.command()
@asking(requests.BacktestRequest)
def backtest(
    request: requests.BacktestRequest, desk: DeskOption = DESK, out: OutOption = None
) -> None:
    """Score past forecasts against simple models and rivals."""
    _run(request, desk, out)


@app.command()
@asking(requests.ReplicationRequest)
def replicate(
    request: requests.ReplicationRequest, desk: DeskOption = DESK, out: OutOption = None
) -> None:
    """Set a paper's stated results beside the model's. With no model, every paper's."""
    _run(request, desk, out)


@app.command()
@asking(requests.SolveRequest)
def solve(request: requests.SolveRequest, desk: DeskOption = DESK, out: OutOption = None) -> None:
    """Run a Dynare file's first solving command."""
    _run(request, desk, out)


@app.command()
@asking(requests.EstimationRequest)
def estimate(
    request: requests.EstimationRequest, desk: DeskOption = DESK, out: OutOption = None
) -> None:
    """Estimate a model by Bayesian methods. Run it again to resume after an interruption."""
    _run(request, desk, out)


@app.command()
@asking(requests.CgeRequest)
def cge(request: requests.CgeRequest, desk: DeskOption = DESK, out: OutOption = None) -> None:
    """Show which sectors and balance sheets a policy hits."""
    from macrodesk.pipelines.cge import cge_files
    from macrodesk.pipelines.desk import desk_folder

    names = cge_files(desk_folder(desk), "scenarios")
    choices = f"Give --scenario a file, or one of: {', '.join(names)}."
    _run(request, desk, out, "" if request.scenario else choices)
