"""Which function carries out each request. A job's modules load only when it is asked for."""

from importlib import import_module
from pathlib import Path

from macrodesk.pipelines import requests
from macrodesk.pipelines.desk import Desk, open_desk
from macrodesk.pipelines.results import check_destination, deliver
from macrodesk.pipelines.running import orchestration
from macrodesk.pipelines.running.notifying import notify_failure
from macrodesk.pipelines.running.steps import Runner

# The jobs that are long enough to be worth a Prefect server, with the slow imports that they make
# while it starts.
_RECORDED: dict[type[requests.Request], tuple[str, ...]] = {
    requests.RoundRequest: ("macrodesk.pipelines.round.job", "great_expectations"),
    requests.BacktestRequest: ("macrodesk.pipelines.backtest",),
    requests.EstimationRequest: ("macrodesk.pipelines.dynare.estimating",),
}


def carry_out(desk: Desk, request: requests.Request, step: Runner) -> Path:
    """Do the job that a request asks for. Returns the folder of its results."""
    match request:
        case requests.RoundRequest():
            from macrodesk.pipelines.round.job import run_round_job

            return run_round_job(desk, request, step).folder
        case requests.ScenarioRequest():
            from macrodesk.pipelines.scenario.job import run_scenario_job

            return run_scenario_job(desk, request, step)
        case requests.BacktestRequest():
            from macrodesk.pipelines.backtest import run_backtest_job

            return run_backtest_job(desk, request, step)
        case requests.ReplicationRequest():
            from macrodesk.pipelines.replication import run_replication_job

            return run_replication_job(desk, request.model, step, request.lang)
        case requests.SolveRequest():
            from macrodesk.pipelines.dynare.solving import run_solve_job

            return run_solve_job(desk, request.file, request.defines, request.first_order, step)
        case requests.EstimationRequest():
            from macrodesk.pipelines.dynare.estimating import run_estimation_job

            return run_estimation_job(
                desk, request.model, request.defines, request.draws, step, request.lang
            )
        case requests.CgeRequest():
            from macrodesk.pipelines.cge import run_cge_job

            return run_cge_job(desk, request, step)
    raise TypeError(f"no job takes a {type(request).__name__}")


def run_request(request: requests.Request, folder: Path, out: Path | None) -> Path:
    """Run a job for a command or a program, and copy its results to `out`."""
    desk = open_desk(folder)
    if out is not None:
        check_destination(desk, out)
    try:
        results = orchestration.run_job(
            desk,
            request.job,
            lambda step: carry_out(desk, request, step),
            type(request) in _RECORDED,
            lambda: _prepare(desk, request),
            request.model_dump(exclude_defaults=True),
        )
    except Exception as error:
        if isinstance(request, requests.RoundRequest):
            notify_failure(desk, str(error))
        raise
    if out is not None:
        deliver(desk, results, out)
    return results


def _prepare(desk: Desk, request: requests.Request) -> None:
    """Check a round's files and make the slow imports while the server starts."""
    if isinstance(request, requests.RoundRequest):
        from macrodesk.pipelines.model_loading import desk_model
        from macrodesk.pipelines.round.choices import check_choices

        check_choices(desk, desk_model(desk, request.model))
    for module in _RECORDED.get(type(request), ()):
        import_module(module)
