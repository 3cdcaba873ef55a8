"""The clock of one `design`: the race, its checkpoints, and the time left to sample the winner."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable

from stimsynth._design.finishing import Finisher, Subject
from stimsynth._design.first_run import compile_missing
from stimsynth._design.reporting.caveats import caveats
from stimsynth._design.reporting.folder import Folder
from stimsynth._design.reporting.report import stamped
from stimsynth._design.reporting.result import Design
from stimsynth._design.search.worker import Found
from stimsynth._errors import located, warn
from stimsynth._problem import values
from stimsynth._racing import racing, watchdog
from stimsynth._racing.interrupts import deferred_interrupts
from stimsynth._racing.processes import Job

_SAMPLING_SHARE = 0.1
_LEAST_SAMPLING_SECONDS = 4.0
_USUAL_SAMPLING_SECONDS = 12.0
_FOR_RARE_FAILURES = 2.5
_CLOSING_SECONDS = 0.4
# Past the deadline, for a run that would otherwise have no shots or lose its best.
_OVERTIME_SECONDS, _OVERTIME_SHARE = 2.5, 0.05
_SECONDS_AFTER_A_SIGNAL = 3.0
_CHECKPOINT_SHARE = 0.1  # Of the time.
_SECONDS_BETWEEN_LINES = 1.0
_POLL_SECONDS = 0.02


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
        self.progress = racing.unfailing(progress)
        self._best: Found | None = None
        self._shown: Found | None = None

    def design(self, subject: Subject, output: str | os.PathLike[str] | None) -> Design:
        self._subject, self._finisher = subject, Finisher(subject)
        self._folder = None if output is None else Folder(output, subject.problem, subject.read)
        with deferred_interrupts() as interrupted, contextlib.closing(self._finisher):
            stopped = None
            try:
                self._compile(interrupted)
                self._finisher.warm_up()
                self._race(interrupted)
            except racing.STOPS as stop:
                stopped = racing.stop_reason(stop)
            if (best := self._best) is None:
                raise TimeoutError(subject.why_none(stopped or "the steps ran out"))
            with contextlib.suppress(MemoryError, KeyboardInterrupt):
                self._finish(best, interrupted)
            return self._result(best, "interrupted" if interrupted.is_set() else stopped)

    def _compile(self, interrupted: threading.Event) -> None:
        """The clock stands still meanwhile."""
        began = time.monotonic()
        with watchdog.paused():
            compile_missing(self._subject.loops, self.progress, interrupted)
        self._began += (seconds := time.monotonic() - began)
        self._deadline += seconds

    def _race(self, interrupted: threading.Event) -> None:
        def job_of(index: int) -> Job[Found]:
            return self._subject.search(racing.worker_seed(self._seed, index), self._steps)

        # A repeat of a timed run must reach its last step, so it samples for less.
        share = 1 if self._steps is None else 0.5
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
                self._poll()
                if self._best is None:
                    continue
                sampling = share * self._sampling_seconds(self._best)
                left = self._deadline - sampling - self._finisher.seconds - time.monotonic()
                if left <= 0:
                    raise TimeoutError
                self._show(self._best)
                if left > self._finisher.seconds and time.monotonic() >= self._next_save:
                    self._finisher.write(self._best)

    def _sampling_seconds(self, best: Found) -> float:
        whole = self._deadline - self._began
        if whole == math.inf:
            return _USUAL_SAMPLING_SECONDS
        usual = max(_LEAST_SAMPLING_SECONDS, whole * _SAMPLING_SHARE)
        return min(
            whole / 2, usual * (_FOR_RARE_FAILURES if self._subject.fails_rarely(best) else 1)
        )

    def _show(self, best: Found) -> None:
        if best is not self._shown and time.monotonic() >= self._next_line:
            self.progress(self._subject.progress_line(best))
            self._shown = best
            self._next_line = time.monotonic() + max(_SECONDS_BETWEEN_LINES, self._seconds() / 10)

    def _poll(self) -> None:
        """Saves a checkpoint, if one is ready."""
        if self._finisher.poll() and (ready := self._finisher.ready):
            if self._folder and self._folder.takes(ready.cost):
                self._folder.save(self._finisher.result(seconds=self._seconds()))
            # Early gains are large, and so are saved sooner.
            wait = min(self._finisher.seconds / _CHECKPOINT_SHARE, self._seconds() / 2)
            self._next_save = time.monotonic() + wait

    def _finish(self, best: Found, interrupted: threading.Event) -> None:
        finisher, deadline = self._finisher, self._deadline - _CLOSING_SECONDS
        latest = deadline + _OVERTIME_SECONDS + _OVERTIME_SHARE * (self._deadline - self._began)

        def has_time(until: float) -> bool:
            nonlocal latest
            time.sleep(_POLL_SECONDS)
            self._poll()
            if interrupted.is_set():
                latest = min(latest, time.monotonic() + _SECONDS_AFTER_A_SIGNAL)
            return time.monotonic() < min(until, latest)

        self.progress(f"{self._subject.progress_line(best)}; sampling")
        was_interrupted = interrupted.is_set()
        while finisher.ready is not best:
            finisher.write(best)
            if not has_time(latest):
                return
        seconds = max(self._sampling_seconds(best), _USUAL_SAMPLING_SECONDS)
        deadline = min(deadline, time.monotonic() + seconds)
        finisher.sample(max(deadline - time.monotonic() - _CLOSING_SECONDS, _OVERTIME_SECONDS))
        while not finisher.is_done and has_time(deadline if finisher.has_shots else latest):
            if interrupted.is_set() and not was_interrupted:
                return

    def _result(self, best: Found, stopped: str | None) -> Design:
        if (ready := self._finisher.ready) is None:
            size = self._subject.progress_line(best)
            raise TimeoutError(f"no time was left to verify the best ({size}); allow more time")
        if ready.period != best.period:
            warn("no time was left to verify the very best, so this is the one before it")
        design = self._finisher.result(stopped=stopped, seconds=self._seconds())
        took_all_steps = stopped is None and self._workers == 1 and self._scheduler is None
        if self._steps is not None and took_all_steps and ready is best:
            design = stamped(design, steps=self._steps)
        if self._folder:
            self._folder.save(design)
        for caveat in caveats(design.report, has_searched=self._steps != 0):
            warn(caveat)
        return design

    def _seconds(self) -> float:
        return round(time.monotonic() - self._began, 2)
