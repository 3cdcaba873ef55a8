"""Compiles what the cache lacks, on all cores and with a progress bar."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial

from stimsynth._design.compiling import compile_loops, missing, usual_seconds
from stimsynth._limits import usable_cpus
from stimsynth._racing.processes import Background

_BAR = 20
_POLL_SECONDS = 0.1


def compile_missing(
    kinds: Iterable[str], progress: Callable[[str], None], interrupted: threading.Event
) -> None:
    seconds = {kind: usual_seconds(kind) for kind in missing(kinds)}
    waiting, done = sorted(seconds, key=seconds.__getitem__), dict.fromkeys(seconds, 0.0)
    running: dict[Background, str] = {}
    shown = -1
    with contextlib.ExitStack() as stack:
        for _ in usable_cpus()[: len(waiting)]:
            running[stack.enter_context(contextlib.closing(Background()))] = ""
        while waiting or any(process.is_busy for process in running):
            if interrupted.is_set():
                raise KeyboardInterrupt
            for process in running:
                if waiting and not process.is_busy:
                    running[process] = waiting.pop()
                    process.submit(partial(compile_loops, running[process]))
            time.sleep(_POLL_SECONDS)
            for process, kind in running.items():
                done[kind] = max([done[kind], *process.news()])
            share = sum(seconds[kind] * done[kind] for kind in done) / sum(seconds.values())
            if (filled := 2 * int(share * _BAR / 2)) > shown:
                bar, shown = f"[{'#' * filled:{_BAR}}] {filled / _BAR:4.0%}", filled
                progress(f"compiling {bar} (only once, and outside the timeout)")
