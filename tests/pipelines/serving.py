"""A service to test against, and a look into a desk's history of runs."""

import os
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from typing import get_args

import httpx
import psutil
import pytest

from macrodesk.data_ingest.providers.feeds import BuiltIn

NO_PROVIDERS = "".join(f"providers.{name}.enabled = false\n" for name in get_args(BuiltIn))
LOGIN = ("desk", "test-password")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def until(condition, seconds=400):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if result := condition():
                return result
        time.sleep(1)
    pytest.fail("the service did not get there in time")


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE


def recorded(folder, table, columns):
    with closing(sqlite3.connect(folder / ".prefect" / "prefect.db")) as history:
        return history.execute(f"SELECT {columns} FROM {table} ORDER BY created").fetchall()


class Service:
    def __init__(self, desk, port, log, **variables):
        self.log = log
        self.environment = os.environ | {"PREFECT_SERVER_API_AUTH_STRING": ":".join(LOGIN)}
        self.environment.pop("PREFECT_HOME", None)
        with log.open("a") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "macrodesk", "serve", "--desk", desk.folder],
                env=self.environment | variables,
                stdout=output,
                stderr=output,
            )
        url = f"http://127.0.0.1:{port}/api"
        self.api = httpx.Client(base_url=url, auth=LOGIN, timeout=60, trust_env=False)

    def _get(self, path):
        assert self.process.poll() is None, self.log.read_text()[-3000:]
        return self.api.get(path).json()

    def deployment(self, flow):
        return until(lambda: self._get(f"/deployments/name/{flow}/desk").get("id"))

    def start(self, flow, **parameters):
        path = f"/deployments/{self.deployment(flow)}/create_flow_run"
        reply = self.api.post(path, json={"parameters": parameters})
        assert reply.is_success, reply.text
        return reply.json()["id"]

    def ended(self, run):
        state = self._get(f"/flow_runs/{run}")["state"]
        return state["type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") and state

    def stop(self):
        self.process.terminate()
        status = self.process.wait(120)
        print(self.log.read_text()[-3000:])
        return status
