"""From what the search finds to a verified, drawn and sampled design, in other processes.

For a large round each of those steps can take minutes. The caller only polls, and so can stop at
any moment with what is ready.
"""

import importlib
import math
import time
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Protocol

from stimsynth._design.reporting.report import stamped
from stimsynth._design.reporting.result import Design
from stimsynth._design.search.worker import Found
from stimsynth._racing.processes import Background, Job

_SECONDS_TO_START = 2.0  # A new process.
_LEAST_SAMPLING_SECONDS = 0.5


class Subject(Protocol):
    """What is designed: rounds, or a state preparation. It is sent to other processes."""

    problem: dict[str, Any]
    loops: Sequence[str]  # The kinds that it needs compiled.

    def read(self, earlier: Design, /) -> object:
        """Raises `InputError` for a design that does not answer the problem."""

    def search(self, seed: int, steps: int | None) -> Job[Found]: ...

    def progress_line(self, found: Found) -> str: ...

    def fails_rarely(self, found: Found) -> bool:
        """Whether plain shots are likely to show too few failures."""

    def entrants(self, found: Found) -> list[Found]:
        """It, and any that it is compared with."""

    def unsampled(self, found: Found) -> Design:
        """Verified, and with no more work than that."""

    def refinements(self, found: Found, design: Design) -> Iterator[Design | None]:
        """With a fuller picture, or closer bounds on its distance. None is a chance to stop."""

    def warm_up(self) -> Iterator[None]:
        """Readies a process for `samples`."""

    def samples(
        self, entrants: list[Found], designs: list[Design], seconds: float
    ) -> Iterator[Any]:
        """The evidence so far, now and then."""

    def result(self, designs: list[Design], batches: list[Any]) -> Design: ...

    def why_none(self, cause: str) -> str: ...


class Finisher:
    """Attributes:
    ready: The latest that has its designs.
    seconds: How long those took.
    """

    def __init__(self, subject: Subject) -> None:
        self._subject, self._writer, self._sampler = subject, Background(), Background()
        self.ready: Found | None = None
        self.seconds = 0.0
        self._asked: Found | None = None
        self._told: Found | None = None
        self._asked_at, self._first_shots_at = 0.0, math.inf
        self._designs: list[Design] = []
        self._batches: list[Any] = []

    def warm_up(self) -> None:
        self._writer.submit(_load_drawing)
        self._sampler.submit(self._subject.warm_up)

    @property
    def is_writing(self) -> bool:
        return self._asked is not self.ready

    @property
    def is_done(self) -> bool:
        return not (self._writer.is_busy or self._sampler.is_busy)

    @property
    def has_shots(self) -> bool:
        """Whether they are more than the first few."""
        return time.monotonic() > self._first_shots_at + _LEAST_SAMPLING_SECONDS

    def write(self, found: Found) -> None:
        """Starts on it, unless it is at work on one that is not much longer."""
        if self._asked and self.is_writing:
            is_slow = time.monotonic() - self._asked_at > _SECONDS_TO_START
            if not (is_slow and 2 * len(found.period.layers) < len(self._asked.period.layers)):
                return
            self._writer.close()
        if found is self.ready:
            return
        self._asked, self._asked_at = found, time.monotonic()
        is_compared = len(self._subject.entrants(found)) > 1
        if self.ready and self.ready.period == found.period and not is_compared:
            entries = {"score": found.cost, "seed": found.seed, "steps": found.steps}
            self.ready, self._designs = found, [stamped(self._designs[0], **entries)]
        else:
            known = self._designs[-1] if self.ready and is_compared else None
            self._writer.submit(partial(_unsampled, self._subject, found, known))

    def sample(self, seconds: float) -> None:
        """Starts to sample and to refine what is ready."""
        assert self.ready
        entrants = self._subject.entrants(self.ready)
        self._sampler.submit(partial(self._subject.samples, entrants, self._designs, seconds))
        self._writer.submit(partial(_refined, self._subject, entrants, self._designs))

    def poll(self) -> bool:
        """Whether another has become ready."""
        for designs, seconds in self._writer.news():
            self._designs = designs
            if self.is_writing:
                self.ready, self.seconds = self._asked, seconds
        self._batches += self._sampler.news()
        if self._batches:
            self._first_shots_at = min(self._first_shots_at, time.monotonic())
        is_new, self._told = self.ready is not self._told, self.ready
        return is_new

    def result(self, **entries: Any) -> Design:
        return stamped(self._subject.result(self._designs, self._batches), **entries)

    def close(self) -> None:
        self._writer.close()
        self._sampler.close()


def _load_drawing() -> Iterator[None]:
    importlib.import_module("stimsynth._drawing.circuits")
    yield None


def _unsampled(
    subject: Subject, found: Found, last_known: Design | None
) -> Iterator[tuple[list[Design], float]]:
    """What it is compared with stays the same, and so is the last of any earlier designs."""
    began, (own, *others) = time.monotonic(), subject.entrants(found)
    compared = [last_known or subject.unsampled(other) for other in others]
    yield [subject.unsampled(own), *compared], time.monotonic() - began


def _refined(
    subject: Subject, entrants: list[Found], designs: list[Design]
) -> Iterator[tuple[list[Design], float]]:
    """The entrants take turns."""
    streams = dict(enumerate(map(subject.refinements, entrants, designs)))
    while streams:
        for index, stream in list(streams.items()):
            if (design := next(stream, False)) is False:
                del streams[index]
            elif isinstance(design, Design):
                designs[index] = design
                yield designs, 0
