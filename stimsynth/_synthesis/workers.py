"""Runs searches in child processes, which can be stopped at any moment.

A child is a new interpreter that runs this module, so the caller needs no `__main__` guard.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Generator, Sequence
from typing import IO

from stimsynth._errors import InputError
from stimsynth._problem.problem import Problem
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.whole import News, search

_FINISHED = "finished", None
_POLL_SECONDS = 0.25


def race_processes(
    problem: Problem, entrants: Sequence[Options], deadline: float | None
) -> Generator[News, None, None]:
    """The news of all searches until one finishes. Raises TimeoutError at the deadline."""
    messages: queue.SimpleQueue[object] = queue.SimpleQueue()
    with contextlib.ExitStack() as children:
        for options in entrants:
            _start(children, pickle.dumps((problem, options)), messages)
        alive = len(entrants)
        while True:
            left = _POLL_SECONDS if deadline is None else deadline - time.monotonic()
            if left <= 0 and messages.empty():
                raise TimeoutError
            try:
                message = messages.get(timeout=max(0, min(left, _POLL_SECONDS)))
            except queue.Empty:
                message = None
            if message == _FINISHED:
                return
            if isinstance(message, EOFError):
                if not (alive := alive - 1):
                    raise MemoryError("the solver's process was killed, perhaps for lack of memory")
            elif isinstance(message, Exception):
                raise message
            else:
                yield message  # type: ignore[misc]


def _start(children: contextlib.ExitStack, job: bytes, messages: queue.SimpleQueue[object]) -> None:
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        # Ctrl-C goes to the parent alone, which then stops its children.
        start_new_session=True,
    )
    relay = threading.Thread(target=_relay, args=(child, job, messages), daemon=True)

    def stop() -> None:
        child.kill()
        relay.join()
        with contextlib.suppress(BrokenPipeError), child:
            pass

    relay.start()
    children.callback(stop)


def _relay(child: subprocess.Popen[bytes], job: bytes, messages: queue.SimpleQueue[object]) -> None:
    assert child.stdin and child.stdout
    try:
        child.stdin.write(job)
        child.stdin.flush()
        while True:
            messages.put(pickle.load(child.stdout))
    except (EOFError, OSError, pickle.UnpicklingError):
        messages.put(EOFError())


def _serve(inbox: IO[bytes], outbox: IO[bytes]) -> None:
    def send(message: object) -> None:
        pickle.dump(message, outbox)
        outbox.flush()

    def leave_with_parent() -> None:
        os.read(inbox.fileno(), 1)  # Returns only when the parent's end closes.
        os._exit(0)

    problem, options = pickle.load(inbox)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    try:
        for news in filter(None, search(problem, options)):
            send(news)
        send(_FINISHED)
    except (InputError, MemoryError) as error:
        send(error)
    except Exception:
        send(RuntimeError(f"a worker failed:\n{traceback.format_exc()}"))


if __name__ == "__main__":
    # Whatever a solver prints must not land among the messages.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with contextlib.suppress(BrokenPipeError, EOFError):
        _serve(sys.stdin.buffer, channel)
    os._exit(0)
