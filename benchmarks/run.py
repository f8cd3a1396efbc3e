"""Time the product against its targets: `python -m benchmarks.run [FOLDER_OF_SERIES]`.

With no folder the desk holds the starter data. Exits with 1 if a target is missed.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

# isort: split
import numpy as np
import pandas as pd
import psutil


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    target: float

    @property
    def missed(self) -> bool:
        return bool(self.value > self.target)


def command(
    desk: Path, *arguments: str | Path, checkout: Path | None = None
) -> tuple[float, float]:
    """Seconds, and the peak in GB of the memory of the command and all its processes."""
    line = [sys.executable, "-m", "macrodesk", *map(str, arguments), "--desk", str(desk)]
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=log, cwd=checkout)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return time.perf_counter() - start, peak / 1e9


def seconds(work: Callable[[], object], times: int = 1) -> float:
    taken = []
    for _ in range(times):
        start = time.perf_counter()
        work()
        taken.append(time.perf_counter() - start)
    return median(taken)


def commands(desk: Path, series: list[str]) -> Iterator[Figure]:
    yield Figure("`--help`", command(desk, "round", "--help")[0], "s", 1)
    if series:
        command(desk, "import", *series)
    taken, memory = command(desk, "round")
    yield Figure("First round, with bands and standard scenarios", taken, "s", 60)
    yield Figure("Its memory", memory, "GB", 1.5)
    yield Figure("Second round, which explains the revision", command(desk, "round")[0], "s", 90)
    taken, _ = command(desk, "scenario", "unification", "--no-pdf")
    yield Figure("Scenario without its PDF", taken, "s", 4)
    yield Figure("Backtest, 20 origins and their cut-offs", command(desk, "backtest")[0], "s", 300)


def steps(folder: Path) -> Iterator[Figure]:
    from benchmarks.cge import paper_size_seconds
    from macrodesk.models.forecasting.starts import solve_baseline
    from macrodesk.pipelines.data.snapshot import take_snapshot
    from macrodesk.pipelines.desk import open_desk
    from macrodesk.pipelines.model_loading import desk_model
    from macrodesk.pipelines.requests import RoundRequest
    from macrodesk.pipelines.round.forecasting import Choices, make_forecast
    from macrodesk.pipelines.round.job import run_round_job
    from macrodesk.pipelines.running.steps import Runner

    desk = open_desk(folder)
    model = desk_model(desk, None)
    made = make_forecast(model.spec, take_snapshot(desk, model.recipes).information, Choices())
    taken = seconds(
        lambda: solve_baseline(model.spec, made.data, made.projections, made.core.parameters), 9
    )
    yield Figure("One solve of the baseline, 80 years", taken, "s", 0.2)

    starts: dict[str, float] = {}
    # With one worker nothing runs in the background, so that each step's time is its own.
    alone = replace(desk, settings=desk.settings.model_copy(update={"workers": 1}))
    run_round_job(alone, RoundRequest(), Runner(lambda n: starts.update({n: time.perf_counter()})))
    times = dict(zip(starts, np.diff(list(starts.values())), strict=False))
    yield Figure("1,000 ten-year draws, on one core", times["Draw bands"], "s", 20)
    briefing = times["Brief"] + times["Print the PDF"]
    yield Figure("Briefing and the round's other files", briefing, "s", 12)
    yield Figure("CGE scenario: 47 activities, 112 commodities", paper_size_seconds(), "s", 5)


def imports(scratch: Path) -> Iterator[Figure]:
    """Seeded random walks, 100 years each, in a long CSV file."""
    costs = []
    for count in (1_000, 10_000):
        walks = np.random.default_rng(0).normal(0.02, 0.02, (count, 100)).cumsum(axis=1)
        rows = pd.MultiIndex.from_product(
            [[f"series_{n}" for n in range(count)], range(1921, 2021)], names=["series", "period"]
        )
        file, desk = scratch / f"{count}.csv", scratch / f"import-{count}"
        pd.DataFrame({"value": np.exp(walks).ravel()}, rows).to_csv(file)
        command(desk, "init")
        costs.append(command(desk, "import", file))
    (small_time, small_memory), (large_time, large_memory) = costs
    yield Figure("Import of a million observations", large_time, "s", 15)
    yield Figure("Its time over that of 100,000", large_time / small_time, "times", 10)
    yield Figure("Its memory over that of 100,000", large_memory / small_memory, "times", 10)


def main() -> None:
    missed = False
    print("| What | Measured | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        desk = Path(name) / "desk"
        for group in (imports(Path(name)), commands(desk, sys.argv[1:]), steps(desk)):
            for figure in group:
                verdict = ", missed" if figure.missed else ""
                print(
                    f"| {figure.name} | {figure.value:.3g} {figure.unit} "
                    f"| {figure.target}{verdict} |",
                    flush=True,
                )
                missed |= figure.missed
    sys.exit(missed)


if __name__ == "__main__":
    main()
