"""The `macrodesk` command. Results go to standard output; progress and errors to standard error.

Each command imports what it needs when it runs, so that `--help` answers at once.
"""

import gc
import io
import logging
import os
import sys
import time
from typing import Annotated

import typer

from macrodesk.pipelines.cli import archive, data, jobs, operation
from macrodesk.pipelines.dynare.watching import leave_any_search
from macrodesk.pipelines.errors import USER_ERRORS
from macrodesk.pipelines.threads import collect_garbage_seldom, one_thread_for_this_process

app = typer.Typer(
    help="Forecasts, policy scenarios and briefings for a central bank desk.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for group in (jobs, archive, data, operation):
    app.add_typer(group.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"macrodesk {version('macrodesk')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


class _Progress(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.start = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        print(f"[{time.monotonic() - self.start:4.0f} s] {record.getMessage()}", file=sys.stderr)


def main() -> None:
    one_thread_for_this_process()
    collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Persian names on an ASCII terminal
    progress = logging.getLogger("macrodesk")
    progress.handlers, progress.propagate = [_Progress()], False
    progress.setLevel(logging.INFO)
    try:
        app(prog_name="macrodesk")
    except USER_ERRORS as error:
        sys.exit(f"Error: {error}")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        sys.exit(f"Error: {error.filename or 'the desk'}: {error.strerror or error}.")
    finally:
        leave_any_search()
        gc.freeze()  # or Python spends a second collecting garbage as it ends
