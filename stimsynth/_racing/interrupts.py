"""Ctrl-C as a request to stop."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Iterable, Iterator

# The terminal, `timeout` and the watchdog may each pass on one and the same signal.
_ECHO_SECONDS = 0.3


class _Handler:
    """Raises KeyboardInterrupt. If it has an event, it sets that the first time instead."""

    def __init__(self, asked: threading.Event | None = None) -> None:
        self._asked, self._latest = asked, -math.inf

    def __call__(self, number: int, frame: object) -> None:
        if time.monotonic() < self._latest + _ECHO_SECONDS:
            return
        self._latest = time.monotonic()
        if self._asked is None or self._asked.is_set():
            raise KeyboardInterrupt
        self._asked.set()


def stop_signals() -> list[int]:
    """Ctrl-C, `kill`, and a closed terminal unless `nohup` has said otherwise."""
    hangup = getattr(signal, "SIGHUP", None)
    hears_hangup = hangup is not None and signal.getsignal(hangup) != signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([hangup] if hangup and hears_hangup else [])]


def raising_interrupts() -> contextlib.AbstractContextManager[None]:
    """Makes all of those act as Ctrl-C, in a background job too, where SIGINT starts ignored."""
    return _handling(stop_signals(), _Handler())


@contextlib.contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """Sets the event in place of the first KeyboardInterrupt. A second one is raised as usual.

    Raised at once, it could land in a solver's finalizer, where Python drops it, or between the
    files of a checkpoint.
    """
    asked = threading.Event()
    with _handling(filter(_would_interrupt, stop_signals()), _Handler(asked)):
        yield asked


def _would_interrupt(number: int) -> bool:
    handler = signal.getsignal(number)
    return handler is signal.default_int_handler or isinstance(handler, _Handler)


@contextlib.contextmanager
def _handling(numbers: Iterable[int], handler: _Handler) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, own in earlier.items():
            signal.signal(number, own)
