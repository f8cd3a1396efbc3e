import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx
import pytest

from macrodesk.pipelines.round.archive import list_rounds
from tests.helpers import configured, macrodesk, pdf_pages

LOGIN = ("desk", "test-password")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def until(condition, seconds=400):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if result := condition():
                return result
        except httpx.TransportError:
            pass
        time.sleep(1)
    pytest.fail("the service did not get there in time")


def test_the_service(tmp_path, starter_desk, starter_round, server):
    port = free_port()
    settings = f"""scenarios = []
    service = {{round_schedule = "* * * * *", time_zone = "Asia/Tehran", port = {port}, webhook = "{server.url}/hook"}}"""
    desk = configured(shutil.copytree(starter_desk.folder, tmp_path / "desk"), settings, draws=0)
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_HOME"}
    environment["PREFECT_SERVER_API_AUTH_STRING"] = ":".join(LOGIN)
    log = (tmp_path / "log").open("w")
    service = subprocess.Popen(
        [sys.executable, "-m", "macrodesk", "serve", "--desk", desk.folder],
        env=environment,
        stdout=log,
        stderr=log,
    )
    api = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", auth=LOGIN, timeout=60)

    def deployment(flow):
        return until(lambda: api.get(f"/deployments/name/{flow}/desk").json().get("id"))

    def start(flow, **parameters):
        return api.post(
            f"/deployments/{deployment(flow)}/create_flow_run", json={"parameters": parameters}
        ).json()["id"]

    def ended(run):
        state = api.get(f"/flow_runs/{run}").json()["state"]
        return state["type"] in ("COMPLETED", "FAILED", "CRASHED") and state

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
        service.send_signal(signal.SIGTERM)
        status = service.wait(120)
        print((tmp_path / "log").read_text()[-3000:])
    assert status == 0
    assert "Traceback" not in (tmp_path / "log").read_text()
    with pytest.raises(httpx.ConnectError):
        api.get("/hello")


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
