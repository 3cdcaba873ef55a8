"""How much of a job is done, and how much more to ask for."""

import math
from dataclasses import dataclass, field

import sinter

from stimsynth._collect.jobs import Job


@dataclass(frozen=True)
class Limits:
    """When a job is done, and how large a batch may be, in sinter's terms."""

    max_shots: int
    max_errors: int | None = None
    start_batch_size: int = 100
    max_batch_size: int = 1024  # In one call of the decoder.
    max_batch_seconds: int = 120  # Between two rows of one worker.


@dataclass(eq=False)
class Quota:
    job: Job
    limits: Limits
    done: sinter.AnonTaskStats = field(default_factory=sinter.AnonTaskStats)
    # Shots that have been asked for and not yet counted.
    reserved: int = 0

    @property
    def is_met(self) -> bool:
        return self._needed() <= 0

    @property
    def unreserved(self) -> int:
        return max(0, self._needed() - self.reserved)

    def _needed(self) -> int:
        """The shots that are left, or as many as should bring the missing errors."""
        limits, done = self.limits, self.done
        left = limits.max_shots - done.shots
        if limits.max_errors is None:
            return left
        if done.errors >= limits.max_errors:
            return 0
        expected = (limits.max_errors - done.errors) * (done.shots + 1) / (done.errors + 1)
        return min(left, max(math.ceil(expected), limits.start_batch_size))
