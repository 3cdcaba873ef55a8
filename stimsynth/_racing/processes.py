"""Runs searches in child processes, which can be stopped at any moment.

A child is a new interpreter that runs this module, so the caller needs no `__main__` guard. The
standard library's pools do, and their solvers outlive a killed caller; docs/architecture.md has the
measurement.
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
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import IO, Any, TypeVar

from stimsynth._errors import InputError
from stimsynth._racing.orphans import end_with_parent

T = TypeVar("T")
# A search that can be pickled. It yields its news, or None where it has none.
Job = Callable[[], Iterator[T | None]]

_FINISHED = "finished", None
_KILLED = "the solver's process was killed, perhaps for lack of memory"
_POLL_SECONDS = 0.25
# A worker has one core, on which threads for small matrix products only wait for each other.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


def race_processes(
    jobs: Sequence[Job[T]], deadline: float | None
) -> Generator[T | None, None, None]:
    """The news of all searches until one finishes. Raises TimeoutError at the deadline.

    None comes whenever no more news is waiting.
    """
    messages: queue.SimpleQueue[object] = queue.SimpleQueue()
    with contextlib.ExitStack() as children:
        for job in jobs:
            children.enter_context(contextlib.closing(_Child(messages))).submit(job)
        alive = len(jobs)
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
                    raise MemoryError(_KILLED)
            elif isinstance(message, Exception):
                raise message
            else:
                yield message  # type: ignore[misc]
                if message is not None and messages.empty():
                    yield None


class Background:
    """A process that runs one job after another, and so imports only once."""

    def __init__(self) -> None:
        self._child: _Child | None = None
        self._jobs = 0

    @property
    def is_busy(self) -> bool:
        return self._jobs > 0

    def submit(self, job: Job[Any]) -> None:
        self._child = self._child or _Child(queue.SimpleQueue())
        self._child.submit(job)
        self._jobs += 1

    def news(self) -> Iterator[Any]:
        """What has come since the last look. It raises what a job raised."""
        while self._child and not self._child.messages.empty():
            if isinstance(message := self._child.messages.get(), Exception):
                self.close()
                raise MemoryError(_KILLED) if isinstance(message, EOFError) else message
            if message == _FINISHED:
                self._jobs -= 1
            else:
                yield message

    def close(self) -> None:
        """Drops its jobs. A later one starts a new process."""
        if self._child:
            self._child.close()
        self._child, self._jobs = None, 0


class _Child:
    def __init__(self, messages: queue.SimpleQueue[object]) -> None:
        self.messages, self._jobs = messages, queue.SimpleQueue[bytes]()
        path = os.pathsep.join(filter(None, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ONE_THREAD, **os.environ, "PYTHONPATH": path},
            **_apart_from_ctrl_c(),
        )
        self._threads = [threading.Thread(target=f, daemon=True) for f in (self._feed, self._relay)]
        for thread in self._threads:
            thread.start()

    def submit(self, job: Job[Any]) -> None:
        self._jobs.put(pickle.dumps(job))

    def close(self) -> None:
        self._process.kill()
        self._jobs.put(b"")
        for thread in self._threads:
            thread.join()
        with contextlib.suppress(OSError), self._process:  # A broken pipe, or Windows' EINVAL.
            pass

    def _feed(self) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):
            while job := self._jobs.get():
                pickle.dump(job, self._process.stdin)
                self._process.stdin.flush()

    def _relay(self) -> None:
        assert self._process.stdout
        try:
            while True:
                self.messages.put(pickle.load(self._process.stdout))
        except (EOFError, OSError, pickle.UnpicklingError):
            self.messages.put(EOFError())


def _apart_from_ctrl_c() -> dict[str, Any]:
    """Ctrl-C goes to the parent alone, which then stops its children. Windows has no sessions."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _serve(inbox: IO[bytes], outbox: IO[bytes]) -> None:
    def send(message: object) -> None:
        pickle.dump(message, outbox)
        outbox.flush()

    def receive() -> None:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                jobs.put(pickle.load(inbox))
        os._exit(0)  # The parent's end has closed.

    jobs = queue.SimpleQueue[bytes]()
    threading.Thread(target=receive, daemon=True).start()
    try:
        while True:
            for news in filter(None, pickle.loads(jobs.get())()):
                send(news)
            send(_FINISHED)
    except (InputError, MemoryError) as error:
        send(error)
    except Exception:
        send(RuntimeError(f"a worker failed:\n{traceback.format_exc()}"))


if __name__ == "__main__":
    end_with_parent(int(sys.argv[1]))
    # Whatever a solver prints must not land among the messages.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with contextlib.suppress(OSError):
        _serve(sys.stdin.buffer, channel)
    os._exit(0)
