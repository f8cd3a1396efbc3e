"""Time a desk's second round beside an earlier release's, on the same data and in one run.

    python -m benchmarks.against_release CHECKOUT DESK

DESK has had one round of the release in CHECKOUT. It is copied, and left as it is.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.run import command
from macrodesk.pipelines.desk import existing_desk
from macrodesk.pipelines.running.servers import own_server

RATIO, MEMORY = 0.7, 1.5


def main(checkout: Path, desk: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        old, new = (shutil.copytree(desk, Path(scratch) / name) for name in ("old", "new"))
        with own_server(existing_desk(new)) as server:
            server.wait()  # makes the database of runs, as our first round does
        then, now = command(old, "round", checkout=checkout), command(new, "round")
    print(f"The earlier release: {then[0]:.1f} s, {then[1]:.2f} GB")
    print(f"This one: {now[0]:.1f} s, {now[1]:.2f} GB (at most {MEMORY})")
    print(f"Ratio: {now[0] / then[0]:.2f} (at most {RATIO})")
    sys.exit(now[0] > RATIO * then[0] or now[1] > MEMORY)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
