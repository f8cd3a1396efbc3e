"""Steps as Prefect tasks: their graph, retries and cache, and the history that a desk keeps."""

import asyncio
import json
import os
import shutil
import subprocess
import sys
import urllib.request
from functools import partial
from types import SimpleNamespace

import httpx
import pandas as pd
import pytest

from macrodesk.pipelines.backtest import run_backtest
from macrodesk.pipelines.data.pulling import pull
from macrodesk.pipelines.data.snapshot import take_snapshot
from macrodesk.pipelines.environment import variables_set
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.model_loading import desk_model
from macrodesk.pipelines.requests import BacktestRequest
from macrodesk.pipelines.running import digests, orchestration, server_process
from macrodesk.pipelines.running.digests import digest
from macrodesk.pipelines.running.proxies import bypassing_proxy
from macrodesk.pipelines.running.servers import own_server
from tests.helpers import configured
from tests.pipelines.serving import NO_PROVIDERS, recorded


@pytest.fixture(scope="module")
def kept(tmp_path_factory, empty_history):
    """A desk with a history, and one server for all the jobs here."""
    desk = configured(tmp_path_factory.mktemp("kept"), history=True)
    shutil.copytree(empty_history, desk.folder / ".prefect")
    with own_server(desk) as server:
        server.wait()
        yield desk, server


@pytest.fixture
def run(kept, monkeypatch):
    """Runs a job as a flow. Returns its result or error, and its tasks by name."""
    desk, server = kept
    monkeypatch.setattr(orchestration, "configured_server", lambda _: server)

    def run(job):
        before = len(recorded(desk.folder, "task_run", "id"))
        try:
            result = orchestration.run_job(desk, "test", job)
        except DeskError as error:
            result = error
        rows = recorded(desk.folder, "task_run", "id, name, state_name, run_count, task_inputs")
        names = {row[0]: row[1] for row in rows}
        return result, {
            name: (state, tries, {names[up["id"]] for up in json.loads(inputs).get("wait_for", [])})
            for _, name, state, tries, inputs in rows[before:]
        }

    return run


def scaled(factor, table):
    if factor < 0:
        raise DeskError("it is negative.")
    return factor * table


def test_the_graph_follows_the_data(run):
    def job(step):
        given = pd.DataFrame({"a": [1.0]})
        first, apart = step("First", scaled, 2, given), step("Apart", scaled, 3, given)
        parts = step.each("Each", partial(scaled, table=first), {"x": 5, "y": 7})
        return step("Join", pd.concat, [*parts, apart])

    result, tasks = run(job)
    assert list(result["a"]) == [10, 14, 3]
    assert {name: upstream for name, (_, _, upstream) in tasks.items()} == {
        "First": set(),
        "Apart": set(),
        "Each: x": {"First"},
        "Each: y": {"First"},
        "Join": {"Each: x", "Each: y", "Apart"},
    }


def test_a_failed_job_raises_its_own_error_and_is_recorded(run, kept):
    error, tasks = run(lambda step: step("Fail", scaled, -1, None))
    assert (str(error), tasks["Fail"][0]) == ("it is negative.", "Failed")
    assert recorded(kept[0].folder, "flow_run", "state_type")[-1] == ("FAILED",)


def test_a_backtest_resumes_from_the_origins_that_it_has(run, kept, monkeypatch):
    desk = kept[0]
    monkeypatch.setattr("macrodesk.pipelines.trials.DRAWS", 20)

    def backtest(first):
        request = BacktestRequest(first=first, last=2016)
        result, tasks = run(partial(run_backtest, desk, desk_model(desk), request))
        states = {name[-4:]: tasks[name][0] for name in tasks if "origin" in name}
        return result.by_year.forecasts.query("origin == 2016").reset_index(drop=True), states

    alone, states = backtest(2016)
    # The two origins before the first have cut-offs from which its year is forecast.
    assert states == dict.fromkeys(["2014", "2015", "2016"], "Completed")
    resumed, states = backtest(2015)
    assert (states["2013"], states["2016"]) == ("Completed", "Cached")
    pd.testing.assert_frame_equal(resumed, alone)


def test_a_torn_result_is_computed_again(run, kept):
    def job(step):
        return step.cached("Scale", scaled, 11, 3)

    cache = kept[0].folder / ".prefect" / "cache"
    before = set(cache.glob("*"))
    assert [run(job)[1]["Scale"][0] for _ in range(2)] == ["Completed", "Cached"]
    (path,) = set(cache.glob("*")) - before
    path.write_bytes(path.read_bytes()[:-20])
    assert run(job) == (33, {"Scale": ("Completed", 1, set())})


def test_a_digest_changes_with_data_model_and_code_but_not_with_the_process(
    starter_desk, core, monkeypatch, tmp_path
):
    snapshot = take_snapshot(starter_desk, core.recipes)
    key = digest(core.spec, snapshot)
    code = (
        "from tests.pipelines.test_tasks import *; from macrodesk.pipelines.desk import existing_desk;"
        "d = existing_desk(sys.argv[1]); m = desk_model(d); s = take_snapshot(d, m.recipes);"
        "s.information, m.spec.parameters; print(digest(m.spec, s))"
    )
    other = subprocess.run(
        [sys.executable, "-c", code, starter_desk.folder], capture_output=True, text=True
    )
    assert other.stdout.strip() == key, other.stderr

    revised = take_snapshot(starter_desk, core.recipes)
    revised.rows.loc[7, "value"] *= 1 + 1e-15
    assert digest(core.spec, revised) != key
    desk = configured(tmp_path)
    (folder := tmp_path / "models" / core.name).mkdir(parents=True)
    text = core.texts[f"{core.name}.mod"]
    (folder / f"{core.name}.mod").write_text(text)
    same = digest(desk_model(desk).spec)
    (folder / f"{core.name}.mod").write_text(text.replace("(-1)", "(-2)", 1))
    assert digest(desk_model(desk).spec) != same
    monkeypatch.setattr(digests, "code_digest", lambda: "another version")
    assert digest(core.spec, snapshot) != key
    with pytest.raises(TypeError, match="hide inputs"):
        digest(partial(lambda: snapshot))


@pytest.mark.parametrize(("failures", "state"), [(2, "Completed"), (99, "Failed")])
def test_a_provider_is_one_task_that_retries_what_it_lacks(run, tmp_path, server, failures, state):
    def reply(path, _):
        busy = path == "/b.csv" and server.requests.count((path, {})) <= failures
        return 503 if busy else b"2020,1\n2021,2\n"

    server.reply = reply
    feeds = ", ".join(f'{{url = "{server.url}/{name}.csv", series = "{name}"}}' for name in "ab")
    settings = f"feeds = [{feeds}]\nproviders.url = {{retries = 1, wait = 0.01}}\n{NO_PROVIDERS}"
    desk = configured(tmp_path, settings)
    imported, tasks = run(partial(pull, desk, None))
    assert tasks["Pull: url"][:2] == (state, 2)
    assert [path for path, _ in server.requests].count("/a.csv") == 1
    assert len(imported.failures) == (state == "Failed")
    assert imported.recorded.counts["series"].sum() == 2 - len(imported.failures)


def test_a_killed_command_is_marked_as_crashed_by_the_next(run, kept):
    desk, server = kept
    code = (
        "import os, sys; from macrodesk.pipelines.desk import existing_desk;"
        "from macrodesk.pipelines.running.orchestration import run_job;"
        "run_job(existing_desk(sys.argv[1]), 'killed', lambda step: os._exit(9))"
    )
    joined = os.environ | {"PREFECT_API_URL": server.url, "PREFECT_API_AUTH_STRING": server.login}
    assert subprocess.run([sys.executable, "-c", code, desk.folder], env=joined).returncode == 9
    assert recorded(desk.folder, "flow_run", "state_type")[-1] == ("RUNNING",)
    run(lambda step: None)
    assert recorded(desk.folder, "flow_run", "state_type")[-2:] == [("CRASHED",), ("COMPLETED",)]


def test_a_schedule_is_made_up_for_even_if_no_run_was_made_ahead(kept):
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.client.schemas.actions import DeploymentScheduleCreate

    from macrodesk.pipelines.service import restarting

    server = kept[1]
    with SyncPrefectClient(server.url, auth_string=server.login) as client:
        yearly = DeploymentScheduleCreate(schedule={"cron": "0 6 1 1 *"})
        made = client.create_deployment(
            client.create_flow_from_name("yearly"), "d", schedules=[yearly]
        )

        def due(years_down):
            deployment = client.read_deployment(made)
            deployment.schedules[0].created -= pd.Timedelta(days=366 * years_down)
            restarting.schedule_missed(client, deployment)
            restarting.cancel_overdue(client, made, "yearly", keep_one=True)
            runs = client.read_flow_runs()
            return [run for run in runs if run.deployment_id == made and run.state.is_scheduled()]

        assert due(0) == []
        (missed,) = due(3)
        assert due(3) == [missed]
        for state in ("PENDING", "RUNNING", "COMPLETED"):
            client.request(
                "POST",
                "/flow_runs/{id}/set_state",
                path_params={"id": missed.id},
                json={"state": {"type": state}},
            )
        assert due(2) == []


@pytest.mark.parametrize("program", [shutil.which("false"), "no-such-program"])
def test_a_job_outlives_a_history_that_cannot_start(tmp_path, monkeypatch, program):
    desk, said = configured(tmp_path, history=True), []
    monkeypatch.setattr(orchestration.progress, "warning", lambda text, *_: said.append(text))
    monkeypatch.setattr(sys, "executable", program)
    assert orchestration.run_job(desk, "test", lambda step: step("One", int, "1"), True) == 1
    assert "missing from the history" in said[0]


@pytest.mark.parametrize("unfinished", [False, True])
def test_a_damaged_history_is_set_aside_and_a_half_made_one_dropped(
    tmp_path, monkeypatch, unfinished
):
    async def create_db():
        assert not (tmp_path / "prefect.db").exists()

    interface = SimpleNamespace(create_db=create_db)
    monkeypatch.setitem(
        sys.modules,
        "prefect.server.database",
        SimpleNamespace(provide_database_interface=lambda: interface),
    )
    (tmp_path / "prefect.db").write_bytes(b"torn" * 2000)
    if unfinished:
        (tmp_path / "prefect.db.unfinished").touch()
    asyncio.run(server_process._prepare_database(tmp_path))
    assert len(list(tmp_path.glob("damaged-*-prefect.db"))) == (not unfinished)
    assert not (tmp_path / "prefect.db.unfinished").exists()


def test_only_the_server_bypasses_a_proxy_that_the_system_names(monkeypatch, server, proxy):
    # As on Windows and macOS, where the system's proxy counts only if the environment has no word of one.
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)

    def system():
        return urllib.request.getproxies_environment() or {"http": proxy.url}

    monkeypatch.setattr(urllib.request, "getproxies", system)
    monkeypatch.setattr("httpx._utils.getproxies", system)
    server.reply = proxy.reply = lambda *_: b""
    with variables_set(bypassing_proxy(f"{server.url}/api")):
        httpx.get(f"{server.url}/api")
        httpx.get("http://provider.invalid/data")
    assert (server.requests, proxy.requests) == ([("/api", {})], [("/data", {})])
    assert "no_proxy" not in os.environ
