"""Syndrome rounds as the subject of a run."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import stim

from stimsynth._design.checking import sampling
from stimsynth._design.checking.sampling import Counts
from stimsynth._design.reporting import report
from stimsynth._design.reporting.reading import Start
from stimsynth._design.reporting.result import Design
from stimsynth._design.reporting.stored import read_start
from stimsynth._design.request import Request
from stimsynth._design.search.rounds import RoundSearch
from stimsynth._design.search.worker import Found, search
from stimsynth._periods.period import Period
from stimsynth._racing.processes import Job, race_processes

_CHECKPOINT_LAYERS = 20  # A plain round has hundreds, and to draw them takes seconds.


class Rounds:
    def __init__(self, request: Request, start: Start | None) -> None:
        self._request, self.problem = request, request.summary()
        self._start = None if start is None else self.read(start)
        self._is_warming_up: Callable[[], bool] = lambda: False

    def read(self, start: Start) -> Period | None:
        return read_start(start, self._request)

    def search(self, seed: int, steps: int | None) -> Job[Found]:
        return partial(search, partial(RoundSearch, self._request, self._start), seed, steps)

    @contextlib.contextmanager
    def warming_up(self) -> Iterator[None]:
        with _in_background(sampling.warm_up) as self._is_warming_up:
            yield

    def request_of(self, found: Found) -> Request:
        return self._request

    def progress_line(self, found: Found) -> str:
        return report.progress_line(self.request_of(found), found)

    def unsampled(self, found: Found) -> Design:
        now, request = time.monotonic(), self.request_of(found)
        memories = report.checked_memories(request, found)
        design = report.unsampled_design(request, found, memories, now, _CHECKPOINT_LAYERS)
        return report.stamped(design, problem=self.problem)

    def sampled(
        self, found: Found, deadline: float, latest: float, must_stop: Callable[[], bool]
    ) -> Design:
        (design,), history = self.sample([found], deadline, latest, must_stop)
        return report.stamped(design, failure=self.failure(history[-1][0]))

    def sample(
        self, entrants: list[Found], deadline: float, latest: float, must_stop: Callable[[], bool]
    ) -> tuple[list[Design], list[list[list[Counts]]]]:
        """Each entrant's design. And after each batch, the counts of each entrant's memories.

        Another process samples, while this one draws the rounds and proves their distances.
        """
        seconds, bases = deadline - time.monotonic(), self._request.bases
        memories = [report.checked_memories(self.request_of(own), own) for own in entrants]
        counted = [[own[basis] for basis in bases] for own in memories]
        ways = [True, False] if self._is_warming_up() else [True]
        jobs = [partial(_labelled_samples, counted, compiled) for compiled in ways]
        histories = {way: [[[Counts()] * len(bases)] * len(entrants)] for way in ways}
        designs = []
        with contextlib.closing(race_processes(jobs, latest)) as stream:
            with contextlib.suppress(TimeoutError, MemoryError):
                if first := next(stream):  # Starts the processes.
                    histories[first[0]].append(first[1])
            for index, (found, own) in enumerate(zip(entrants, memories, strict=True)):
                now, share = time.monotonic(), 0.75 if index + 1 < len(entrants) else 1
                by = now + share * (deadline - 0.3 - now)
                design = report.unsampled_design(self.request_of(found), found, own, by)
                designs.append(report.stamped(design, problem=self.problem))
            with contextlib.suppress(TimeoutError, MemoryError, KeyboardInterrupt):
                for batch in stream:
                    if batch:
                        histories[batch[0]].append(batch[1])
                    # A compiler that is cut short gives few shots, and caches nothing.
                    if self._is_warming_up():
                        deadline = time.monotonic() + seconds
                    if batch is None and (must_stop() or time.monotonic() > deadline):
                        break
        return designs, max(histories.values(), key=lambda history: history[-1][0][0].shots)

    def failure(self, counts: list[Counts]) -> dict[str, Any]:
        return sampling.failure(counts, self._request.rounds, len(self._request.code.logicals) // 2)

    def why_none(self, cause: str) -> str:
        if (least := self._request.min_distance) == 1:
            return f"found no round ({cause}); allow more time"
        return (
            f"found no round of circuit distance {least} ({cause}); "
            "allow more time or more qubits, or lower min_distance"
        )


def _labelled_samples(
    designs: list[list[stim.Circuit]], compiled: bool
) -> Iterator[tuple[bool, list[list[Counts]]]]:
    return ((compiled, counts) for counts in sampling.sample(designs, compiled=compiled))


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
