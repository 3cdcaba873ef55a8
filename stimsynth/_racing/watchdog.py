"""Ends a command that overstays its timeout or a signal, wherever it is.

Stim and the solvers can hold the interpreter for minutes, and then no handler or thread runs. So a
command forks before it imports anything large, and the first process only watches the second. This
is the last resort: a search stops by itself sooner, and saves what it has.
"""

import contextlib
import math
import os
import select
import signal
import struct
import sys
import time
from collections.abc import Iterator

from stimsynth._racing.interrupts import stop_signals
from stimsynth._racing.orphans import end_with_parent

_SECONDS_AFTER_A_SIGNAL = 4.5
_GRACE_SECONDS, _GRACE_SHARE = 4.0, 0.1  # Past a timeout.
_POLL_SECONDS = 0.05
_TIME = struct.Struct("d")

_pipe: int | None = None
_deadline = math.inf
_began = time.monotonic()


class CutShortError(Exception):
    """The watched process was killed. The message says why."""


def fork() -> int | None:
    """Returns None in the process that is to do the work, and its exit code in the other."""
    global _pipe
    if sys.platform == "win32":
        return None
    numbers, (inbox, outbox), parent = stop_signals(), os.pipe(), os.getpid()
    signal.pthread_sigmask(signal.SIG_BLOCK, numbers)  # Until each side has its handlers.
    if child := os.fork():
        os.close(outbox)
        return _Watch(child, inbox, numbers).exit_code()
    os.close(inbox)
    _pipe = outbox
    end_with_parent(parent)
    return None


def hear_signals() -> None:
    """For each side of the fork, once it has its handlers."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, stop_signals())


def allow(timeout: float) -> None:
    """The command's timeout, which counts from its start."""
    _end_by(_began + (1 + _GRACE_SHARE) * timeout + _GRACE_SECONDS)


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """The time inside does not count against the timeout."""
    left = _deadline - time.monotonic()
    _end_by(math.inf)
    try:
        yield
    finally:
        _end_by(time.monotonic() + left)


def _end_by(deadline: float) -> None:
    global _deadline
    _deadline = deadline
    if _pipe is not None:
        os.write(_pipe, _TIME.pack(deadline))


class _Watch:
    def __init__(self, child: int, inbox: int, numbers: list[int]) -> None:
        self._child, self._inboxes = child, [inbox]
        self._timed_out = self._interrupted = math.inf  # When to kill it, for either cause.
        self._not_before = 0.0
        for number in numbers:
            signal.signal(number, self._pass_on)
        signal.signal(signal.SIGCONT, self._resume)
        hear_signals()

    def _pass_on(self, number: int, frame: object) -> None:
        self._interrupted = min(self._interrupted, time.monotonic() + _SECONDS_AFTER_A_SIGNAL)
        with contextlib.suppress(ProcessLookupError):
            os.kill(self._child, number)

    def _resume(self, number: int, frame: object) -> None:
        """A command that slept through its timeout still gets to save."""
        self._not_before = time.monotonic() + _SECONDS_AFTER_A_SIGNAL

    def exit_code(self) -> int:
        cause = "killed, perhaps for lack of memory"
        while not (ended := os.waitpid(self._child, os.WNOHANG))[0]:
            self._listen()
            if time.monotonic() > max(min(self._timed_out, self._interrupted), self._not_before):
                cause = "interrupted" if self._interrupted < math.inf else "out of time"
                os.kill(self._child, signal.SIGKILL)
        code = os.waitstatus_to_exitcode(ended[1])
        if code == -signal.SIGKILL:
            raise CutShortError(cause)
        if -code in stop_signals():
            raise CutShortError("interrupted")
        return code if code >= 0 else 128 - code

    def _listen(self) -> None:
        seconds = _POLL_SECONDS if self._inboxes else 0.002  # With its end closed, it is leaving.
        if select.select(self._inboxes, [], [], seconds)[0]:
            if message := os.read(self._inboxes[0], _TIME.size):
                (self._timed_out,) = _TIME.unpack(message)
            else:
                os.close(self._inboxes.pop())
