"""Searches that race each other, in child processes or on a cluster."""

import contextlib
import math
from collections.abc import Callable, Generator

from stimsynth._errors import InputError, brief, located
from stimsynth._problem import values
from stimsynth._racing.processes import Job, T, race_processes

# What ends a race early, and leaves the best so far standing.
STOPS = (TimeoutError, KeyboardInterrupt, MemoryError, ConnectionError)
_REASONS = ("timeout", "interrupted", "out of memory", "lost the scheduler")
_MOST_WORKERS = 256
_SEED_STRIDE = 1_000_003


def race(
    job_of: Callable[[int], Job[T]], workers: int, deadline: float | None, scheduler: str | None
) -> Generator[T | str | None, None, None]:
    """The news of each worker's job, until one finishes. Raises TimeoutError at the deadline."""
    if scheduler is not None:
        from stimsynth._racing.cluster import race_on_cluster

        yield from race_on_cluster(job_of, workers, deadline, scheduler)
    elif deadline is not None or workers > 1:
        yield from race_processes([job_of(index) for index in range(workers)], deadline)
    else:
        yield from job_of(0)()


def stop_reason(stop: BaseException) -> str:
    """One of `STOPS`, in the words of a report."""
    return next(why for kind, why in zip(STOPS, _REASONS, strict=True) if isinstance(stop, kind))


def unfailing(progress: Callable[[str], object] | None) -> Callable[[str], None]:
    """Ctrl-C also ends the reader of a pipe, and that must not cost the last save."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress: expected a function, got {brief(progress)}")

    def show(line: str) -> None:
        with contextlib.suppress(BrokenPipeError):
            if progress:
                progress(line)

    return show


def worker_seed(seed: int, index: int) -> int:
    """Worker 0 searches just as a lone process would."""
    return seed + _SEED_STRIDE * index


def parse_workers(workers: object) -> int:
    with located("workers"):
        if (count := values.count(workers, least=1)) > _MOST_WORKERS:
            raise InputError(f"at most {_MOST_WORKERS} can race, not {workers}")
    return count


def deadline_after(now: float, timeout: object) -> float | None:
    # `synthesize` and `design` are released taking a bool as a number.
    seconds = values.timeout(int(timeout) if isinstance(timeout, bool) else timeout)
    return None if seconds == math.inf else now + seconds
