"""Syndrome rounds as the subject of a run."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

from stimsynth._design.checking import sampling
from stimsynth._design.reporting import report
from stimsynth._design.reporting.reading import Start
from stimsynth._design.reporting.result import Design
from stimsynth._design.reporting.stored import read_start
from stimsynth._design.request import Request
from stimsynth._design.search.worker import Found, search
from stimsynth._racing.processes import Job, race_processes

_CHECKPOINT_LAYERS = 20  # A plain round has hundreds, and to draw them takes seconds.


class Rounds:
    def __init__(self, request: Request, start: Start | None) -> None:
        self._request, self.problem = request, request.summary()
        self._start = None if start is None else read_start(start, request)
        self._is_warming_up: Callable[[], bool] = lambda: False

    def check(self, earlier: Design) -> None:
        read_start(earlier, self._request)

    def search(self, seed: int, steps: int | None) -> Job[Found]:
        return partial(search, self._request, seed, steps, self._start)

    @contextlib.contextmanager
    def warming_up(self) -> Iterator[None]:
        with _in_background(sampling.warm_up) as self._is_warming_up:
            yield

    def news_line(self, found: Found) -> str:
        return report.news_line(self._request, found)

    def unsampled(self, found: Found) -> Design:
        now = time.monotonic()
        memories = report.checked_memories(self._request, found)
        return report.unsampled_design(self._request, found, memories, now, _CHECKPOINT_LAYERS)

    def sampled(
        self, found: Found, deadline: float, latest: float, must_stop: Callable[[], bool]
    ) -> Design:
        """Another process samples, while this one draws the round and proves its distance."""
        request, seconds = self._request, deadline - time.monotonic()
        memories = report.checked_memories(request, found)
        jobs = [partial(sampling.sample, memories)]
        if self._is_warming_up():
            jobs.append(partial(sampling.sample, memories, compiled=False))
        counts = [sampling.Counts()] * len(memories)
        with contextlib.closing(race_processes(jobs, latest)) as stream:
            with contextlib.suppress(TimeoutError, MemoryError):
                first = next(stream)  # Starts the processes.
                counts = first or counts
            design = report.unsampled_design(request, found, memories, deadline - 0.3)
            with contextlib.suppress(TimeoutError, MemoryError, KeyboardInterrupt):
                for news in stream:
                    counts = max(counts, news or counts, key=lambda both: both[0].shots)
                    # A compiler that is cut short gives few shots, and caches nothing.
                    if self._is_warming_up():
                        deadline = time.monotonic() + seconds
                    if news is None and (must_stop() or time.monotonic() > deadline):
                        break
        failure = sampling.failure(counts, request.rounds, len(request.code.logicals) // 2)
        return report.stamped(design, failure=failure)

    def why_none(self, cause: str) -> str:
        if (least := self._request.min_distance) == 1:
            return f"found no round ({cause}); allow more time"
        return (
            f"found no round of circuit distance {least} ({cause}); "
            "allow more time or more qubits, or lower min_distance"
        )


@contextlib.contextmanager
def _in_background(job: Job[None]) -> Iterator[Callable[[], bool]]:
    """Runs a job in another process. The function says whether it is still running."""
    unwanted = threading.Event()

    def watch() -> None:
        with contextlib.suppress(Exception), contextlib.closing(race_processes([job], None)) as run:
            for _ in run:
                if unwanted.is_set():
                    return

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield thread.is_alive
    finally:
        unwanted.set()
        thread.join()
