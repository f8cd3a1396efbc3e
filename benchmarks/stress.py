"""Try to damage a desk: `python -m benchmarks.stress [--small-disk FOLDER]`. For Linux.

It kills imports, rounds and the service at random moments, runs 20 jobs at once, and fills a disk.
After each blow it checks that nothing is lost, half written or stuck, and exits with 1 if anything is.
The disk must be a small one of its own: `mount -t tmpfs -o size=40m tmpfs FOLDER`.
"""

import argparse
import json
import os
import random
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from multiprocessing import get_context
from pathlib import Path
from threading import Thread

import httpx
import psutil

from macrodesk.pipelines import cli
from macrodesk.pipelines.desk import existing_desk, open_desk
from macrodesk.pipelines.files import write_whole
from macrodesk.pipelines.round.archive import list_rounds
from macrodesk.pipelines.running.servers import own_server

KILLS = {"import": 70, "round": 22, "service": 8}
AT_ONCE = {"import": 10, "scenario": 7, "round": 3}
# What is left free on the small disk, in KB, for one import and one round each.
ROOM = (0, 100, 700)
SERIES, YEARS = 50, range(1971, 2021)
_PATIENCE, _LARGEST_DISK = 1200, 256 * 2**20
# Commands start from a process that has loaded these, so that kills fall in the work itself.
_FORKS = get_context("forkserver")
_LOADED = [
    "__main__",
    "macrodesk.pipelines.round.job",
    "macrodesk.pipelines.running.flows",
    "great_expectations",
    "weasyprint",
]
_NUMBERS = count(1)


class Harm(Exception):
    """Something was lost, half written or stuck."""


def require(holds: object, harm: str) -> None:
    if not holds:
        raise Harm(harm)


def _command(arguments: list[str], log: Path) -> None:
    output = os.open(log, os.O_WRONLY | os.O_CREAT)
    for stream in (1, 2):
        os.dup2(output, stream)
    sys.argv = ["macrodesk", *arguments]
    cli.main()


class Job:
    """A running command, and the processes that it has started."""

    def __init__(self, kind: str, arguments: list[str], log: Path) -> None:
        self.kind, self.log = kind, log
        self.status: Callable[[], int | None]
        if kind == "service":
            with log.open("w") as output:
                line = [sys.executable, "-m", "macrodesk", *arguments]
                started = subprocess.Popen(line, stdout=output, stderr=output)
            pid, self.status = started.pid, started.poll
        else:
            forked = _FORKS.Process(target=_command, args=(arguments, log))
            forked.start()
            pid, self.status = forked.pid, lambda: forked.exitcode
        self.main = psutil.Process(pid)
        self.used, self._listed = {self.main: 0.0}, 0.0

    def cpu(self) -> float:
        """Moments are measured in CPU time, so that a busy machine does not shift them."""
        if time.monotonic() > self._listed + 0.3:
            self._list_family()
        for process in self.used:
            with suppress(psutil.Error):
                self.used[process] = sum(process.cpu_times()[:2])
        return sum(self.used.values())

    def _list_family(self) -> None:
        self._listed = time.monotonic()
        with suppress(psutil.Error):
            self.used = dict.fromkeys(self.main.children(recursive=True), 0.0) | self.used

    def wait(self, done: Callable[[], object] = lambda: False) -> None:
        deadline = time.monotonic() + _PATIENCE
        while self.status() is None and not done():
            require(time.monotonic() < deadline, f"a {self.kind} is stuck: {self.log}")
            self.cpu()
            time.sleep(0.02)

    def kill(self, everything: bool) -> None:
        """`everything` is as near to a power cut as a program can come."""
        self._list_family()
        for process in self.used if everything else [self.main]:
            with suppress(psutil.Error):
                process.kill()
        self.wait()

    def require_none_left(self) -> None:
        def lives(process: psutil.Process) -> bool:
            with suppress(psutil.Error):
                return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
            return False

        deadline = time.monotonic() + 60
        while any(map(lives, self.used)):
            require(time.monotonic() < deadline, f"a process outlives its {self.kind}: {self.log}")
            time.sleep(0.1)


class StressedDesk:
    """A desk, and what must still be in it."""

    def __init__(self, folder: Path, scratch: Path, port: int) -> None:
        self.folder, self.scratch = folder, scratch
        self.api = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False)
        self.tried: dict[str, Job] = {}
        self.stored: set[str] = set()
        self.rounds: set[str] = set()
        self.forecast: bytes | None = None

    def start(self, kind: str) -> Job:
        name = f"{kind}{next(_NUMBERS)}"
        words = {"scenario": ["scenario", "none", "--no-pdf"], "service": ["serve"]}
        arguments = words.get(kind, [kind])
        if kind == "import":
            rows = (f"{name}_{n},{year},{year + n}\n" for n in range(SERIES) for year in YEARS)
            (file := self.scratch / f"{name}.csv").write_text(
                f"series,period,value\n{''.join(rows)}"
            )
            arguments = ["import", str(file), "--source", name]
        job = Job(kind, [*arguments, "--desk", str(self.folder)], self.scratch / f"{name}.log")
        self.tried[name] = job
        return job

    def finish(self, kind: str) -> float:
        """Run a job to its end, which must be good. Returns its CPU time."""
        job, before = self.start(kind), len(self.rounds)
        if kind == "service":
            self.order_round(job)
            job.wait(lambda: not self.is_busy())
            require(job.status() is None, f"the service has stopped: {job.log}")
            job.main.terminate()
        job.wait()
        require(job.status() == 0, f"a {kind} fails: {job.log}")
        job.require_none_left()
        self.check()
        require(kind == "import" or len(self.rounds) > before, f"no round was made: {job.log}")
        return job.cpu()

    def order_round(self, job: Job, give_up: Callable[[], bool] = lambda: False) -> None:
        job.wait(lambda: give_up() or "Serving" in job.log.read_text())
        if job.status() is None and not give_up() and not self.history("SCHEDULED"):
            deployment = self.api.get("/deployments/name/forecast-round/desk", timeout=120).json()
            self.api.post(f"/deployments/{deployment['id']}/create_flow_run", json={}, timeout=120)

    def history(self, *states: str) -> list[str]:
        """The runs in these states, but for those that a schedule has made ahead."""
        with closing(sqlite3.connect(self.folder / ".prefect" / "prefect.db", 60)) as database:
            runs = database.execute(
                "SELECT name, state_type FROM flow_run WHERE NOT auto_scheduled"
            )
            return [name for name, state in runs if state in states]

    def is_busy(self) -> bool:
        time.sleep(0.1)
        return bool(self.history("SCHEDULED", "PENDING", "RUNNING", "CANCELLING"))

    def check(self) -> None:
        desk = existing_desk(self.folder)
        sizes = desk.store.catalogue().groupby("source")["observations"].sum()
        stored = {name for name in self.tried if name in sizes}
        require(all(sizes[name] == SERIES * len(YEARS) for name in stored), "half an import")
        said = {n for n, job in self.tried.items() if job.kind == "import" and job.status() == 0}
        require(stored >= self.stored | said, "an import is lost")
        self.stored = stored

        rounds = list_rounds(desk)
        names = {archived.folder.name for archived in rounds}
        require(names == {path.name for path in self.folder.glob("rounds/[!.]*")}, "half a round")
        require(names >= self.rounds, "a round is lost")
        self.rounds = names
        for archived in rounds:
            files = {name: archived.read(name) for name in archived.manifest.files}  # by checksum
            self.forecast = self.forecast or files["forecast.csv"]
            require(files["forecast.csv"] == self.forecast, "a forecast has changed")
        tables = {
            (path / "scenario.csv").read_bytes() for path in self.folder.glob("results/[!.]*")
        }
        require(len(tables) <= 1, "half a scenario")


def kills(
    trial: StressedDesk, chance: random.Random, told: list[str], share: float
) -> Iterator[str]:
    with own_server(existing_desk(trial.folder)) as server:
        server.wait()  # makes the database of runs, which would lengthen the first round
    lengths = {kind: trial.finish(kind) for kind in KILLS}
    wanted = [kind for kind, times in KILLS.items() for _ in range(round(times * share))]
    chance.shuffle(wanted)
    for number, kind in enumerate(wanted, 1):
        while not _kill(trial, kind, chance.uniform(0, lengths[kind]), chance.random() < 0.5):
            pass
        print(f"kill {number}: {kind}", file=sys.stderr)
    trial.finish("service")
    require(not list(trial.folder.glob("rounds/.staging/*/")), "half a round is left aside")
    crashed = trial.history("CRASHED")
    unheard = [name for name in crashed if not any(name in text for text in told)]
    require(not unheard, f"the webhook did not hear of {unheard}")
    counts = ", ".join(f"{times} of {kind}" for kind, times in Counter(wanted).items())
    yield f"{len(wanted)} kills ({counts}): {len(crashed)} runs marked as crashed, and each reported"


def _kill(trial: StressedDesk, kind: str, moment: float, everything: bool) -> bool:
    """False if the job ended before its moment came."""
    job = trial.start(kind)

    def is_due() -> bool:
        return job.cpu() >= moment

    if kind == "service":
        trial.order_round(job, is_due)
    # A service does not end by itself, and one that is idle uses little CPU time.
    job.wait(lambda: is_due() or (kind == "service" and not trial.is_busy()))
    require(job.status() in (None, 0), f"a {kind} fails after a kill: {job.log}")
    job.kill(everything)
    job.require_none_left()
    trial.check()
    return job.status() != 0


def crowd(trial: StressedDesk) -> Iterator[str]:
    before = len(trial.rounds), len(trial.history("COMPLETED"))
    jobs = [trial.start(kind) for kind, times in AT_ONCE.items() for _ in range(times)]
    for job in jobs:
        job.wait()
        require(job.status() == 0, f"a {job.kind} fails among others: {job.log}")
    trial.check()
    after = len(trial.rounds), len(trial.history("COMPLETED"))
    require(
        after == tuple(n + AT_ONCE["round"] for n in before), "a round or its record is missing"
    )
    results = list(trial.folder.glob("results/[!.]*"))
    require(len(results) == AT_ONCE["scenario"], "a scenario is missing")
    yield f"{len(jobs)} jobs at once: all ended well"


def full_disk(trial: StressedDesk, disk: Path) -> Iterator[str]:
    for archived in sorted(trial.rounds)[1:]:  # to fit
        shutil.rmtree(trial.folder / "rounds" / archived)
        trial.rounds.remove(archived)
    trial.folder, filler = shutil.copytree(trial.folder, disk / "desk"), disk / "filler"
    outcomes = Counter[bool]()
    try:
        for room in ROOM:
            for kind in ("import", "round", *["service"] * (room == 0)):
                filler.write_bytes(bytes(max(shutil.disk_usage(disk).free - 1024 * room, 0)))
                job = trial.start(kind)
                job.wait()
                filler.unlink()
                job.require_none_left()
                said = job.log.read_text()
                is_clear = "Traceback" not in said and (job.status() == 0 or "Error: " in said)
                require(is_clear, f"no clear error on a full disk: {job.log}")
                outcomes[job.status() == 0] += 1
                trial.check()
        require(outcomes[False], "the disk was never full")
        for kind in ("import", "service"):
            trial.finish(kind)
    finally:
        filler.unlink(missing_ok=True)
        shutil.rmtree(disk / "desk")
    yield (
        f"A full disk: {outcomes[False]} jobs stopped with a clear error and {outcomes[True]} ended "
        "well; with room again, all worked"
    )


def webhook(told: list[str]) -> str:
    class Listener(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            told.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
            self.send_response_only(200)
            self.end_headers()

    server = ThreadingHTTPServer(("127.0.0.1", 0), Listener)
    Thread(target=server.serve_forever, daemon=True).start()
    return f"http://127.0.0.1:{server.server_port}"


def new_trial(scratch: Path, told: list[str]) -> StressedDesk:
    """The tutorial's smallest model. A distant schedule gives rounds a slot, in which they can stick."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    folder = open_desk(scratch / "desk").folder
    (folder / "desk.toml").write_text(
        'model = "inertia"\ndraws = 0\nworkers = 1\nscenarios = []\n'
        f'service = {{round_schedule = "0 6 29 2 *", port = {port}, webhook = "{webhook(told)}"}}'
    )
    tutorial = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")
    for name, text in re.findall(r" desk/(models/inertia/\S+)\n(.*?)```", tutorial, re.S):
        write_whole(folder / name, text.encode())
    write_whole(folder / "models/inertia/scenarios/none.toml", b'title = "No change"')
    # Every import then runs the suite for incoming data.
    (folder / "expectations.toml").write_text(
        '[[incoming_data]]\ntype = "expect_column_values_to_not_be_null"'
    )
    return StressedDesk(folder, scratch, port)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small-disk", type=Path, help="Without it, no disk is filled.")
    parser.add_argument("--kills", type=int, default=sum(KILLS.values()))
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if given.small_disk and shutil.disk_usage(given.small_disk).total > _LARGEST_DISK:
        sys.exit(f"{given.small_disk} is on a disk of over 256 MB, which is not to be filled.")
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    os.environ |= {
        "PREFECT_LOGGING_LEVEL": "CRITICAL",
        "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    }
    _FORKS.set_forkserver_preload(_LOADED)
    scratch, told = Path(tempfile.mkdtemp(prefix="macrodesk-stress-")), list[str]()
    trial = new_trial(scratch, told)
    parts = [kills(trial, random.Random(given.seed), told, given.kills / sum(KILLS.values()))]
    parts += [crowd(trial), *([full_disk(trial, given.small_disk)] if given.small_disk else [])]
    try:
        for part in parts:
            print(*part, flush=True)
    except Harm as harm:
        sys.exit(f"Harm: {harm}. The desk and the logs are in {scratch}")
    finally:
        for job in trial.tried.values():
            if job.status() is None:
                job.kill(everything=True)
    shutil.rmtree(scratch)
    print("Nothing was lost, half written or stuck.")


if __name__ == "__main__":
    main()
