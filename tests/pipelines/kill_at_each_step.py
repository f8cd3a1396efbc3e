"""Start a round again and again, and kill it one step later each time. Prints each step."""

import os
import signal
import sys
from itertools import count
from pathlib import Path

import great_expectations  # noqa: F401  (loaded once, before forking)

from macrodesk.pipelines import results
from macrodesk.pipelines.desk import open_desk
from macrodesk.pipelines.requests import RoundRequest
from macrodesk.pipelines.round.job import conduct_round
from macrodesk.pipelines.running.steps import Runner
from macrodesk.reports.render import check_renderer


def die_at(number):
    steps, write = count(), results.write_whole

    def before(name):
        if next(steps) < number:
            return
        print(name, flush=True)
        if name == "Archive":
            results.write_whole = lambda *file: (write(*file), os.kill(os.getpid(), signal.SIGKILL))
        else:
            os.kill(os.getpid(), signal.SIGKILL)

    conduct_round(open_desk(Path(sys.argv[1])), RoundRequest(), Runner(before))


check_renderer()
for number in count():
    if (child := os.fork()) == 0:
        die_at(number)
        os._exit(0)
    if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
        sys.exit(status)
