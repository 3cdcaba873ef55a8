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

T = TypeVar("T")
# A search that can be pickled. It yields its news, or None where it has none.
Job = Callable[[], Iterator[T | None]]

_FINISHED = "finished", None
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
            _start(children, pickle.dumps(job), messages)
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
                    raise MemoryError("the solver's process was killed, perhaps for lack of memory")
            elif isinstance(message, Exception):
                raise message
            else:
                yield message  # type: ignore[misc]
                if message is not None and messages.empty():
                    yield None


def _start(children: contextlib.ExitStack, job: bytes, messages: queue.SimpleQueue[object]) -> None:
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**_ONE_THREAD, **os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        **_apart_from_ctrl_c(),
    )
    relay = threading.Thread(target=_relay, args=(child, job, messages), daemon=True)

    def stop() -> None:
        child.kill()
        relay.join()
        with contextlib.suppress(OSError), child:  # A broken pipe, which Windows calls EINVAL.
            pass

    relay.start()
    children.callback(stop)


def _apart_from_ctrl_c() -> dict[str, Any]:
    """Ctrl-C goes to the parent alone, which then stops its children. Windows has no sessions."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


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

    job = pickle.load(inbox)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    try:
        for news in filter(None, job()):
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
    with contextlib.suppress(OSError, EOFError):
        _serve(sys.stdin.buffer, channel)
    os._exit(0)
