"""A sweep as a Dask worker sees it."""

import threading
import time

import sinter

from stimsynth._cluster.remote import leave_if_unwanted
from stimsynth._collect.jobs import with_error_model


class Batches:
    """One job on one worker, compiled at the first batch.

    It lives there as the result of a Dask task, so it goes when its client does. Each compiled
    sampler seeds itself from the operating system.
    """

    def __init__(self, task: sinter.Task, sampler: sinter.Sampler) -> None:
        self._recipe = task, sampler
        self._lock = threading.Lock()
        self._compiled: sinter.CompiledSampler | None = None

    def __reduce__(self) -> tuple[type["Batches"], tuple[object, ...]]:
        # Dask may copy it to disk or to another worker. A copy of the state would repeat shots.
        return Batches, self._recipe

    def sample(self, shots: int) -> tuple[sinter.AnonTaskStats, float]:
        """The counts of new shots, and the seconds that they took."""
        with self._lock:
            if self._compiled is None:
                self._compiled = self._compile()
            began, counts = time.perf_counter(), sinter.AnonTaskStats()
            while counts.shots < shots:
                leave_if_unwanted()
                counts += self._compiled.sample(shots - counts.shots)
            return counts, time.perf_counter() - began

    def _compile(self) -> sinter.CompiledSampler:
        task, sampler = self._recipe
        return sampler.compiled_sampler_for_task(with_error_model(task))
