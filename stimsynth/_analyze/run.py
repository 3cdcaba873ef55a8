"""The clock of one circuit's analysis. It only polls, and so can stop at any moment."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import stim

from stimsynth._analysis.rates.evidence import pooled
from stimsynth._analyze import jobs
from stimsynth._analyze.jobs import RateNews
from stimsynth._analyze.report import entry_of, progress_line
from stimsynth._analyze.request import Decoding, Subject
from stimsynth._errors import note, warn
from stimsynth._limits import usable_cpus
from stimsynth._racing import racing
from stimsynth._racing.processes import Background, Job

_POLL_SECONDS = 0.02
_CLOSING_SHARE = 0.02  # Of the time, for the workers' last news to arrive.
_DISTANCE_SHARE = 0.6
_MOST_WORKERS, _FAULTS_IN_ALL_WORKERS = 4, 1_500_000  # By default, to bound the memory.
_TIGHT_SPAN = 1.1


@dataclass
class Run:
    decoding: Decoding
    seed: int
    workers: int | None
    scheduler: str | None
    progress: Callable[[str], None]
    interrupted: threading.Event

    def analyze(self, subject: Subject, deadline: float) -> tuple[dict[str, Any], stim.Circuit]:
        """The circuit's entry of the report, and the circuit with its detectors."""
        began, stopped, derived = time.monotonic(), None, 0
        self._began, self._deadline, self._next_line = began, deadline, began + 1
        self._structure: dict[str, Any] = {}
        self._rates: dict[int, RateNews] = {}
        with contextlib.closing(Background()) as self._helper:
            try:
                self._check_the_clock()
                if not subject.circuit.num_detectors:
                    subject = replace(subject, circuit=self._with_detectors(subject.circuit))
                    derived = subject.circuit.num_detectors
                    note(f"it has no detectors, so {derived} were derived")
                self._work(subject)
            except racing.STOPS as stop:
                stopped = racing.stop_reason(stop)
        for doubt in {news.doubt for news in self._rates.values() if news.doubt}:
            warn(doubt)
        entry = entry_of(
            subject, self.decoding, self._structure, list(self._rates.values()), derived
        )
        seconds = round(time.monotonic() - began, 2)
        return entry | {"seconds": seconds, "stopped": stopped}, subject.circuit

    def _with_detectors(self, circuit: stim.Circuit) -> stim.Circuit:
        self._helper.submit(partial(jobs.derived, circuit))
        while not (found := list(self._helper.news())):
            self._check_the_clock()
            time.sleep(_POLL_SECONDS)
        return found[0][0]

    def _work(self, subject: Subject) -> None:
        left = self._deadline - time.monotonic()
        self._helper.submit(
            partial(jobs.structure, subject.circuit, time.time() + _DISTANCE_SHARE * left)
        )
        workers = self._count_workers(subject)
        end = time.time() + (1 - _CLOSING_SHARE) * left
        with contextlib.closing(self._news(subject, workers, end)) as stream:
            for news in stream:
                if isinstance(news, str):
                    self.progress(news)
                elif news:
                    self._rates[news.worker] = news
                if self._has_rate(workers):
                    break
                self._poll()
        while self._helper.is_busy:
            self._poll()
            time.sleep(_POLL_SECONDS)

    def _count_workers(self, subject: Subject) -> int:
        if self.workers or self.scheduler or not self.decoding.is_portable:
            return self.workers or 1
        fitting = _FAULTS_IN_ALL_WORKERS // max(1, subject.faults)
        return max(1, min(len(usable_cpus()), _MOST_WORKERS, fitting))

    def _news(
        self, subject: Subject, workers: int, end: float
    ) -> Generator[RateNews | str | None, None, None]:
        def job_of(index: int) -> Job[RateNews]:
            return partial(
                jobs.rate_in_a_race, subject.circuit, self.decoding, self.seed, index, workers, end
            )

        if self.decoding.is_portable or self.scheduler or workers > 1:
            yield from racing.race(job_of, workers, math.inf, self.scheduler)
        else:
            yield from jobs.rate(subject.circuit, self.decoding, self.seed, 0, 1, end)

    def _has_rate(self, workers: int) -> bool:
        """A cluster's workers do not know how many they are, and so may be stopped sooner."""
        rates = self._rates.values()
        if len(rates) >= workers and all(news.is_done for news in rates):
            return True
        failure = pooled(news.evidence for news in rates).failure if self.scheduler else None
        return failure is not None and failure.has_converged and failure.span < _TIGHT_SPAN

    def _poll(self) -> None:
        for entries in self._helper.news():
            self._structure |= entries
        self._check_the_clock()
        if (now := time.monotonic()) >= self._next_line:
            self.progress(progress_line(self._structure, list(self._rates.values())))
            self._next_line = now + max(2, (now - self._began) / 5)

    def _check_the_clock(self) -> None:
        if self.interrupted.is_set():
            raise KeyboardInterrupt
        if time.monotonic() >= self._deadline:
            raise TimeoutError
