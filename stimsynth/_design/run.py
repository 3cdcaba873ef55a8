"""One run of `design`: the race, its checkpoints, and the time left for sampling the winner."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

from stimsynth._design import reporting, sampling
from stimsynth._design.folder import Folder
from stimsynth._design.request import Request
from stimsynth._design.result import Design
from stimsynth._design.rounds import Period
from stimsynth._design.search.whole import Found, search
from stimsynth._synthesis import racing
from stimsynth._synthesis.interrupts import deferred_interrupts
from stimsynth._synthesis.workers import race_processes

_SAMPLING_SHARE = 0.1
_LEAST_SAMPLING_SECONDS = 4.0
_USUAL_SAMPLING_SECONDS = 12.0
_CLOSING_SECONDS = 0.3
_CHECKPOINT_SHARE = 0.1  # Of the time.
_SECONDS_BETWEEN_LINES = 1.0


class Run:
    def __init__(
        self,
        request: Request,
        began: float,
        deadline: float | None,
        folder: Folder | None,
        progress: Callable[[str], object],
    ) -> None:
        self._request, self._folder, self._progress = request, folder, progress
        self._began, self._deadline = began, deadline or math.inf
        self._best: Found | None = None
        self._saved: Found | None = None
        self._shown: Found | None = None
        self._next_save = self._next_line = began
        self._save_seconds = 0.0

    def design(
        self,
        seed: int,
        steps: int | None,
        start: Period | None,
        workers: int,
        scheduler: str | None,
    ) -> Design:
        def job_of(index: int) -> racing.Job[Found]:
            return partial(search, self._request, racing.worker_seed(seed, index), steps, start)

        with deferred_interrupts() as interrupted, _in_background(sampling.warm_up) as is_warm:
            stopped = None
            try:
                # A repeat of a timed run must reach its last step, so it samples for less.
                self._race(job_of, workers, scheduler, interrupted, hurried=steps is not None)
            except racing.STOPS as stop:
                stopped = racing.stop_reason(stop)
            if self._best is None:
                raise TimeoutError(self._why_none(stopped))
            if steps is not None and stopped is None and workers == 1 and scheduler is None:
                self._best = self._best._replace(steps=steps)
            return self._finish(self._best, stopped, interrupted, is_warm)

    def _race(
        self,
        job_of: Callable[[int], racing.Job[Found]],
        workers: int,
        scheduler: str | None,
        interrupted: threading.Event,
        *,
        hurried: bool,
    ) -> None:
        stream = racing.race(job_of, workers, self._deadline, scheduler)
        with contextlib.closing(stream):
            for news in stream:
                if isinstance(news, str):
                    self._progress(news)
                elif news and (self._best is None or news.cost < self._best.cost):
                    self._best = news
                if news is not None:
                    continue  # More may be waiting.
                if interrupted.is_set():
                    raise KeyboardInterrupt
                reserve = self._sampling_seconds() / (2 if hurried else 1) + self._save_seconds
                left = self._deadline - reserve - time.monotonic()
                if self._best is not None and left <= 0:
                    raise TimeoutError
                self._show()
                if left > self._save_seconds:
                    self._checkpoint()

    def _sampling_seconds(self) -> float:
        whole = self._deadline - self._began
        if whole == math.inf:
            return _USUAL_SAMPLING_SECONDS
        return min(whole / 2, max(_LEAST_SAMPLING_SECONDS, whole * _SAMPLING_SHARE))

    def _show(self) -> None:
        if self._best and self._best is not self._shown and time.monotonic() >= self._next_line:
            self._progress(reporting.news_line(self._request, self._best))
            self._shown = self._best
            elapsed = time.monotonic() - self._began
            self._next_line = time.monotonic() + max(_SECONDS_BETWEEN_LINES, elapsed / 10)

    def _checkpoint(self) -> None:
        best, now = self._best, time.monotonic()
        if not (best and self._folder and self._folder.takes(best.cost)):
            return
        if now < self._next_save or (self._saved and self._saved.period == best.period):
            return
        memories = reporting.checked_memories(self._request, best)
        design = reporting.unsampled_design(self._request, best, memories, now)
        self._folder.save(reporting.stamped(design, seconds=self._seconds()))
        self._saved, self._save_seconds = best, time.monotonic() - now
        # Early gains are large, and so are saved sooner.
        wait = min(self._save_seconds / _CHECKPOINT_SHARE, (now - self._began) / 2)
        self._next_save = time.monotonic() + wait

    def _finish(
        self,
        best: Found,
        stopped: str | None,
        interrupted: threading.Event,
        is_warm: Callable[[], bool],
    ) -> Design:
        """Another process samples, while this one draws the round and proves its distance."""
        request = self._request
        self._progress(f"{reporting.news_line(request, best)}; sampling")
        seconds = max(self._sampling_seconds(), _USUAL_SAMPLING_SECONDS)
        if was_interrupted := interrupted.is_set():
            seconds = _LEAST_SAMPLING_SECONDS
        deadline = min(self._deadline - _CLOSING_SECONDS, time.monotonic() + seconds)
        memories = reporting.checked_memories(request, best)
        jobs = [partial(sampling.sample, memories)]
        if not is_warm():
            jobs.append(partial(sampling.sample, memories, compiled=False))
        counts = [sampling.Counts()] * len(memories)
        with contextlib.closing(race_processes(jobs, deadline)) as stream:
            with contextlib.suppress(TimeoutError, MemoryError):
                first = next(stream)  # Starts the processes.
                counts = first or counts
            design = reporting.unsampled_design(request, best, memories, deadline - 0.3)
            with contextlib.suppress(TimeoutError, MemoryError, KeyboardInterrupt):
                for news in stream:
                    counts = max(counts, news or counts, key=lambda both: both[0].shots)
                    if news is None and interrupted.is_set() and not was_interrupted:
                        break
        failure = sampling.failure(counts, request.rounds, len(request.code.logicals) // 2)
        design = reporting.stamped(
            design, failure=failure, stopped=stopped, seconds=self._seconds()
        )
        if self._folder:
            self._folder.save(design)
        return design

    def _seconds(self) -> float:
        return round(time.monotonic() - self._began, 2)

    def _why_none(self, stopped: str | None) -> str:
        cause = stopped or "the steps ran out"
        if (least := self._request.min_distance) == 1:
            return f"found no round ({cause}); allow more time"
        return (
            f"found no round of circuit distance {least} ({cause}); "
            "allow more time or more qubits, or lower min_distance"
        )


@contextlib.contextmanager
def _in_background(job: racing.Job[None]) -> Iterator[Callable[[], bool]]:
    """Runs a job in another process. The function says whether it has finished."""
    finished, unwanted = threading.Event(), threading.Event()

    def watch() -> None:
        with contextlib.suppress(Exception), contextlib.closing(race_processes([job], None)) as run:
            if not any(unwanted.is_set() for _ in run):
                finished.set()

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield finished.is_set
    finally:
        unwanted.set()
        thread.join()
