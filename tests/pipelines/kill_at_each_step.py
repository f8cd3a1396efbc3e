"""Start a round again and again, and kill it at a later step each time. Prints each such step."""

import os
import signal
import sys
from pathlib import Path

import great_expectations  # noqa: F401  (loaded once, before forking)

from macrodesk.pipelines import results
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.job import run_round_job
from macrodesk.pipelines.running.steps import Runner
from macrodesk.reports.render import check_renderer

# The steps between these only compute, and each kill costs a whole round up to that point.
STEPS = ("Ingest", "Validate", "Forecast", "Brief", "Archive")


def die_at(step):
    write = results.write_whole

    def before(name):
        if name != step:
            return
        print(name, flush=True)
        if name == "Archive":
            results.write_whole = lambda *file: (write(*file), os.kill(os.getpid(), signal.SIGKILL))
        else:
            os.kill(os.getpid(), signal.SIGKILL)

    run_round_job(open_desk(Path(sys.argv[1])), RoundRequest(), Runner(before))


check_renderer()
for step in (*STEPS, None):
    if (child := os.fork()) == 0:
        die_at(step)
        os._exit(0)
    if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
        sys.exit(status)
