"""Which function carries out each request. A job's modules load only when it is asked for."""

from pathlib import Path

from macrodesk.pipelines import requests
from macrodesk.pipelines.desk import Desk, open_desk
from macrodesk.pipelines.library import bayesian_models
from macrodesk.pipelines.results import check_destination, deliver
from macrodesk.pipelines.running import orchestration
from macrodesk.pipelines.running.steps import Runner


def carry_out(desk: Desk, request: requests.Request, step: Runner) -> Path:
    """Do the job that a request asks for. Returns the folder of its results."""
    match request:
        case requests.RoundRequest():
            from macrodesk.pipelines.round.job import conduct_round

            return conduct_round(desk, request, step).folder
        case requests.ScenarioRequest():
            from macrodesk.pipelines.scenario.job import conduct_scenarios

            return conduct_scenarios(desk, request, step)
        case requests.BacktestRequest():
            from macrodesk.pipelines.backtest import conduct_backtest

            return conduct_backtest(desk, request, step)
        case requests.ReplicationRequest():
            from macrodesk.pipelines.replication import conduct_replication

            return conduct_replication(desk, request.model, step)
        case requests.SolveRequest():
            from macrodesk.pipelines.dynare.solving import conduct_solving

            return conduct_solving(desk, request.file, request.defines, request.first_order, step)
        case requests.EstimationRequest():
            from macrodesk.pipelines.dynare.estimating import conduct_estimation

            return conduct_estimation(desk, request.model, request.defines, request.draws, step)
        case requests.CgeRequest():
            from macrodesk.pipelines.cge import conduct_cge

            return conduct_cge(desk, request, step)
    raise TypeError(f"no job takes a {type(request).__name__}")


def run_request(request: requests.Request, folder: Path, out: Path | None) -> Path:
    """Run a job for a command or a program, and copy its results to `out`."""
    desk = open_desk(folder)
    if out is not None:
        check_destination(desk, out)
    if isinstance(request, requests.RoundRequest):
        results = _run_round(desk, request)
    else:
        on_desk_data = isinstance(request, requests.EstimationRequest) and (
            request.model in bayesian_models(desk.folder)
        )
        results = orchestration.run_job(
            desk, request.job, lambda step: carry_out(desk, request, step), on_desk_data
        )
    if out is not None:
        deliver(desk, results, out)
    return results


def _run_round(desk: Desk, request: requests.RoundRequest) -> Path:
    from macrodesk.pipelines.model_loading import desk_model
    from macrodesk.pipelines.round.choices import check_choices
    from macrodesk.pipelines.service.notifying import notify_failure

    try:
        # Prefect takes many seconds to start, which a slip in a file should not cost.
        check_choices(desk, desk_model(desk, request.model))
        return orchestration.run_job(
            desk, request.job, lambda step: carry_out(desk, request, step), True
        )
    except Exception as error:
        notify_failure(desk, str(error))
        raise
