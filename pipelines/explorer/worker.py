"""A process that answers questions one at a time, and is killed if one takes too long.

A thread would not do: it cannot be stopped, and the solver's and the briefing's libraries are not
safe to share between threads. The process ends when its input closes, so it never outlives the
server.
"""

import asyncio
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from macrodesk.pipelines.explorer.questions import Question
from macrodesk.pipelines.threads import one_thread_for_this_process

_PREPARE_SECONDS = 180
_MAX_WAITING = 40


class Refusal(Exception):
    """A question gets no answer. `status` is HTTP's code, and the message is for the user."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status, self.message = status, message


class Worker:
    """The server's handle on the process that answers.

    The process starts with the first question, and again after a kill.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._waiting = folder, 0
        self._turns = ThreadPoolExecutor(1)
        self._process: subprocess.Popen[bytes] | None = None

    async def ask(self, question: Question, seconds: float) -> Any:
        """The answer, after those to the questions that came before. Raises `Refusal`."""
        if self._waiting >= _MAX_WAITING:
            raise Refusal(503, "too many questions are waiting. Try again in a moment.")
        self._waiting += 1
        try:
            return await asyncio.wrap_future(self._turns.submit(self._turn, question, seconds))
        finally:
            self._waiting -= 1

    def close(self) -> None:
        self._turns.shutdown(wait=False, cancel_futures=True)
        if process := self._process:
            process.kill()
            process.wait()

    def _turn(self, question: Question, seconds: float) -> Any:
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__], stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
        _call(self._process, ("prepare", self._folder, question), _PREPARE_SECONDS)
        return _call(self._process, ("answer", self._folder, question), seconds)


def _call(
    process: subprocess.Popen[bytes], call: tuple[str, Path, Question], seconds: float
) -> Any:
    assert process.stdin and process.stdout
    sent, deadline = pickle.dumps(call), time.monotonic() + seconds
    timer = threading.Timer(seconds, process.kill)
    timer.start()
    try:
        process.stdin.write(sent)
        process.stdin.flush()
        status, reply = pickle.load(process.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        process.kill()
        process.wait()
        if time.monotonic() < deadline:
            raise Refusal(500, "the explorer's worker stopped. Try again.") from None
        raise Refusal(
            422,
            f"this took more than {seconds:g} s, and was stopped. Simplify the scenario, or put "
            "it in a file and run 'macrodesk scenario'.",
        ) from None
    finally:
        timer.cancel()
    if status != 200:
        raise Refusal(status, reply)
    return reply


def _work() -> None:
    one_thread_for_this_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to handle
    # Whatever a library prints must not get among the replies.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    from macrodesk.pipelines.errors import USER_ERRORS
    from macrodesk.pipelines.explorer import answers

    with suppress(EOFError, BrokenPipeError):
        while True:
            function, folder, question = pickle.load(sys.stdin.buffer)
            try:
                reply = 200, getattr(answers, function)(folder, question)
            except USER_ERRORS as error:
                reply = 422, str(error)
            except OSError as error:
                reply = 500, f"{error.filename or 'the desk'}: {error.strerror or error}."
            except Exception:
                traceback.print_exc()
                reply = 500, "this is a fault in macrodesk. The explorer's console has the details."
            pickle.dump(reply, replies)
            replies.flush()


if __name__ == "__main__":
    _work()
