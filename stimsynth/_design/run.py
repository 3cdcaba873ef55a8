"""One run of `design`: the race, its checkpoints, and the time left for sampling the winner."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable
from typing import Any, Protocol

from stimsynth._design.reporting.folder import Folder
from stimsynth._design.reporting.report import stamped
from stimsynth._design.reporting.result import Design
from stimsynth._design.search.worker import Found
from stimsynth._errors import located
from stimsynth._problem import values
from stimsynth._racing import racing
from stimsynth._racing.interrupts import deferred_interrupts
from stimsynth._racing.processes import Job

_SAMPLING_SHARE = 0.1
_LEAST_SAMPLING_SECONDS = 4.0
_USUAL_SAMPLING_SECONDS = 12.0
_CLOSING_SECONDS = 0.8
_CHECKPOINT_SHARE = 0.1  # Of the time.
_SECONDS_BETWEEN_LINES = 1.0


class Subject(Protocol):
    """What is designed: rounds, or a state preparation."""

    problem: dict[str, Any]

    def read(self, earlier: Design, /) -> object:
        """Raises `InputError` for a design that does not answer the problem."""

    def search(self, seed: int, steps: int | None) -> Job[Found]: ...

    def warming_up(self) -> contextlib.AbstractContextManager[None]:
        """Readies the sampler during the search."""

    def progress_line(self, found: Found) -> str: ...

    def unsampled(self, found: Found) -> Design:
        """Verified, for a checkpoint."""

    def sampled(
        self, found: Found, deadline: float, latest: float, must_stop: Callable[[], bool]
    ) -> Design:
        """It ends by `deadline`, or by `latest` if it must wait for a compiler."""

    def why_none(self, cause: str) -> str: ...


class Run:
    """Its clock starts when it is made. The arguments are those of `design`."""

    def __init__(
        self,
        timeout: float | None,
        steps: int | None,
        seed: int,
        workers: int,
        scheduler: str | None,
        progress: Callable[[str], object] | None,
    ) -> None:
        self._began = self._next_save = self._next_line = time.monotonic()
        self._deadline = racing.deadline_after(self._began, timeout) or math.inf
        with located("seed"):
            self._seed = values.count(seed)
        self._steps = values.optional_count("steps", steps)
        self._workers, self._scheduler = racing.parse_workers(workers), scheduler
        self.progress = progress or (lambda line: None)
        self._best: Found | None = None
        self._saved: Found | None = None
        self._shown: Found | None = None
        self._save_seconds = 0.0

    def design(self, subject: Subject, output: str | os.PathLike[str] | None) -> Design:
        self._subject, steps = subject, self._steps
        self._folder = None if output is None else Folder(output, subject.problem, subject.read)
        with deferred_interrupts() as interrupted, subject.warming_up():
            stopped = None
            try:
                self._race(interrupted)
            except racing.STOPS as stop:
                stopped = racing.stop_reason(stop)
            if self._best is None:
                raise TimeoutError(self._subject.why_none(stopped or "the steps ran out"))
            if (
                steps is not None
                and stopped is None
                and self._workers == 1
                and self._scheduler is None
            ):
                self._best = self._best._replace(steps=steps)
            return self._finish(self._best, stopped, interrupted)

    def _race(self, interrupted: threading.Event) -> None:
        def job_of(index: int) -> Job[Found]:
            return self._subject.search(racing.worker_seed(self._seed, index), self._steps)

        # A repeat of a timed run must reach its last step, so it samples for less.
        hurried = self._steps is not None
        stream = racing.race(job_of, self._workers, self._deadline, self._scheduler)
        with contextlib.closing(stream):
            for news in stream:
                if isinstance(news, str):
                    self.progress(news)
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
            self.progress(self._subject.progress_line(self._best))
            self._shown = self._best
            elapsed = time.monotonic() - self._began
            self._next_line = time.monotonic() + max(_SECONDS_BETWEEN_LINES, elapsed / 10)

    def _checkpoint(self) -> None:
        best, now = self._best, time.monotonic()
        if not (best and self._folder and self._folder.takes(best.cost)):
            return
        if now < self._next_save or (self._saved and self._saved.period == best.period):
            return
        self._folder.save(stamped(self._subject.unsampled(best), seconds=self._seconds()))
        self._saved, self._save_seconds = best, time.monotonic() - now
        # Early gains are large, and so are saved sooner.
        wait = min(self._save_seconds / _CHECKPOINT_SHARE, (now - self._began) / 2)
        self._next_save = time.monotonic() + wait

    def _finish(self, best: Found, stopped: str | None, interrupted: threading.Event) -> Design:
        self.progress(f"{self._subject.progress_line(best)}; sampling")
        seconds = max(self._sampling_seconds(), _USUAL_SAMPLING_SECONDS)
        if was_interrupted := interrupted.is_set():
            seconds = _LEAST_SAMPLING_SECONDS
        latest = self._deadline - _CLOSING_SECONDS
        deadline = min(latest, time.monotonic() + seconds)
        design = self._subject.sampled(
            best,
            deadline,
            deadline if was_interrupted else latest,
            lambda: interrupted.is_set() and not was_interrupted,
        )
        design = stamped(design, stopped=stopped, seconds=self._seconds())
        if self._folder:
            self._folder.save(design)
        return design

    def _seconds(self) -> float:
        return round(time.monotonic() - self._began, 2)
