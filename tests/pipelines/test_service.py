import asyncio
import shutil
from pathlib import Path
from threading import Event

import httpx
import psutil
import pytest

from macrodesk.pipelines.round.archive import list_rounds
from macrodesk.pipelines.running.busy_database import RetryingWhenBusy
from tests.helpers import configured, macrodesk, pdf_pages
from tests.pipelines.serving import LOGIN, NO_PROVIDERS, Service, free_port, is_alive, until


@pytest.mark.parametrize(("refusals", "status"), [(2, 200), (3, 503)])
def test_a_request_that_met_a_busy_database_is_tried_again(refusals, status):
    tries = []

    async def app(scope, receive, send):
        tries.append((await receive())["body"])
        busy = len(tries) <= refusals
        await send({"type": "http.response.start", "status": 503 if busy else 200})
        await send({"type": "http.response.body"})
        if busy:
            raise OSError("database is locked")

    transport = httpx.ASGITransport(RetryingWhenBusy(app, (0, 0)), raise_app_exceptions=False)
    order = httpx.AsyncClient(transport=transport).post("http://localhost", content=b"order")
    assert asyncio.run(order).status_code == status
    assert tries == [b"order"] * 3


def test_the_service(tmp_path, starter_desk, starter_round, server, empty_history):
    port = free_port()
    settings = f"""scenarios = []
    service = {{round_schedule = "* * * * *", time_zone = "Asia/Tehran", port = {port}, webhook = "{server.url}/hook"}}"""
    desk = configured(shutil.copytree(starter_desk.folder, tmp_path / "desk"), settings, draws=0)
    shutil.copytree(empty_history, desk.folder / ".prefect", dirs_exist_ok=True)
    service = Service(desk, port, tmp_path / "log")
    api, environment = service.api, service.environment
    deployment, start, ended = service.deployment, service.start, service.ended
    try:
        rounds = deployment("forecast-round")
        assert deployment("data-refresh") and deployment("backtest")
        assert httpx.get(f"http://127.0.0.1:{port}/api/deployments/{rounds}").status_code == 401
        schedule = api.get(f"/deployments/{rounds}").json()["schedules"][0]
        assert schedule["schedule"]["timezone"] == "Asia/Tehran"

        # The schedule fires a round.
        def scheduled():
            runs = api.post(
                "/flow_runs/filter", json={"deployments": {"id": {"any_": [rounds]}}}
            ).json()
            return [
                run
                for run in runs
                if run["auto_scheduled"] and run["state_type"] in ("RUNNING", "COMPLETED")
            ]

        run = until(scheduled)[0]["id"]
        api.patch(f"/deployments/{rounds}/schedules/{schedule['id']}", json={"active": False})
        assert until(lambda: ended(run))["type"] == "COMPLETED"
        assert len(list_rounds(desk)) >= 2

        # A scenario by deployment name shows its table and where its PDF is; a path is no name.
        (tmp_path / "outside.toml").write_text('title = "outside"')
        good = start("scenario", names="devaluation", toml='title = "Submitted text"')
        bad = start("scenario", names=str(tmp_path / "outside.toml"))
        assert until(lambda: ended(good))["type"] == "COMPLETED"
        artifacts = {
            a["type"]: a["data"]
            for a in api.post(
                "/artifacts/filter", json={"flow_runs": {"id": {"any_": [good]}}}
            ).json()
        }
        pdf = Path(artifacts["markdown"].split("`")[1])
        assert pdf.is_relative_to(desk.folder)
        assert "Submitted text" in pdf_pages(pdf)[0]
        assert "inflation" in str(artifacts["table"])
        assert "unknown scenario" in until(lambda: ended(bad))["message"]

        # The other models' flows take names, and no paths, as well.
        dsge = start("scenario", names="oil_fall", model="faraji_afshari")
        assert until(lambda: ended(dsge))["type"] == "COMPLETED"
        runs = start("cge", scenario="cheap_loans"), start("estimation", model=str(tmp_path))
        assert until(lambda: ended(runs[0]))["type"] == "COMPLETED"
        assert "unknown DSGE model" in until(lambda: ended(runs[1]))["message"]

        # A failed round tells the webhook.
        start("forecast-round", origin=2090)
        assert "the origin 2090 is after the data" in until(lambda: server.requests)[0]["text"]

        # With a server configured, a command runs as a flow on it.
        joined = environment | {
            "PREFECT_API_URL": str(api.base_url),
            "PREFECT_API_AUTH_STRING": ":".join(LOGIN),
            "PREFECT_HOME": str(tmp_path / "home"),
        }
        assert (
            macrodesk(
                "scenario", "money_rise", "--no-pdf", "--desk", desk.folder, env=joined
            ).returncode
            == 0
        )
        runs = api.post(
            "/flow_runs/filter", json={"flows": {"name": {"any_": ["scenario"]}}}
        ).json()
        assert [run["state_type"] for run in runs if run["deployment_id"] is None] == ["COMPLETED"]
    finally:
        status = service.stop()
    assert status == 0
    assert "Traceback" not in (tmp_path / "log").read_text()
    with pytest.raises(httpx.ConnectError):
        api.get("/hello")


def test_a_killed_service_behind_a_proxy_recovers_and_makes_up_for_missed_rounds(
    tmp_path, starter_desk, server, proxy, empty_history
):
    port, release = free_port(), Event()
    # The first pull hangs, so that the kill falls inside a round.
    proxy.reply = lambda *_: release.wait(300) and b"period,value\n2020,1\n2021,2\n"
    settings = f"""scenarios = []
    service = {{round_schedule = "0 6 1 1 *", pull = true, port = {port}, webhook = "{server.url}/hook"}}
    feeds = [{{url = "http://provider.invalid/rate.csv", series = "rate"}}]
    {NO_PROVIDERS}"""
    desk = configured(shutil.copytree(starter_desk.folder, tmp_path / "desk"), settings, draws=0)
    shutil.copytree(empty_history, desk.folder / ".prefect", dirs_exist_ok=True)
    rounds = len(list_rounds(desk))

    service = Service(desk, port, tmp_path / "log", **proxy.variables)
    try:
        deployment, killed = service.deployment("forecast-round"), service.start("forecast-round")
        until(lambda: proxy.requests or service.ended(killed))
        assert proxy.requests
        # Three new years have passed, as far as the server can tell.
        past = {"start_time": "2020-06-01T00:00:00Z", "end_time": "2023-06-01T00:00:00Z"}
        service.api.post(f"/deployments/{deployment}/schedule", json=past).raise_for_status()
        family = psutil.Process(service.process.pid).children(recursive=True)
    finally:
        service.process.kill()
        service.process.wait()
    until(lambda: not any(map(is_alive, family)), 30)
    release.set()

    service = Service(desk, port, tmp_path / "log", **proxy.variables)
    try:
        assert until(lambda: service.ended(killed))["type"] == "CRASHED"
        due = {"expected_start_time": {"before_": "2024-01-01T00:00:00Z"}}

        def missed():
            runs = service.api.post("/flow_runs/filter", json={"flow_runs": due}).json()
            return all(service.ended(run["id"]) for run in runs) and runs

        until(missed)
        assert sorted(run["state_type"] for run in missed()) == ["CANCELLED"] * 2 + ["COMPLETED"]
    finally:
        assert service.stop() == 0
    assert len(list_rounds(desk)) == rounds + 1
    (told,) = server.requests
    assert told["event"] == "round_failed"
    assert "crashed" in told["text"]
    assert {path for path, _ in proxy.requests} == {"/rate.csv"}
    assert "rate" in set(desk.store.catalogue()["series"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('service.host = "0.0.0.0"', "Set PREFECT_SERVER_API_AUTH_STRING"),
        ('service.time_zone = "Tehran"', "is no time zone"),
        ('service.api_url = "http://127.0.0.1:{port}/api"', "does not answer"),
    ],
)
def test_the_service_refuses_to_start_unsafely_or_in_vain(tmp_path, settings, message, monkeypatch):
    monkeypatch.delenv("PREFECT_SERVER_API_AUTH_STRING", raising=False)
    desk = configured(tmp_path / "desk", settings.format(port=free_port()))
    result = macrodesk("serve", "--desk", desk.folder)
    assert result.returncode == 1
    assert message in result.stderr
