"""A sweep on a Dask cluster.

Each batch is pinned to a worker that has compiled its job. A batch counts when its result reaches
the client, and at no other time; the shots of one that is lost are simply asked for again. A worker
that pauses is given up like one that dies, and joins anew when it resumes.
"""

import asyncio
import contextlib
import math
import operator
import queue
import time
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import sinter

from stimsynth._cluster.connection import WAITING, connect, require_connected
from stimsynth._cluster.dask_internals import running_workers
from stimsynth._cluster.remote import submit
from stimsynth._collect.batches import Batches
from stimsynth._collect.quota import Quota

if TYPE_CHECKING:
    from distributed import Client, Future

_POLL_SECONDS = 0.5
_IDLE_SECONDS = 0.1
_BATCHES_AHEAD = 2  # The second runs while the first one's result travels.
_GROWTH = 4
_MOST_LOSSES = 5


def sweep_on_cluster(
    quotas: Sequence[Quota], sampler: sinter.Sampler, address: str, note: Callable[[str], None]
) -> Generator[sinter.TaskStats, None, None]:
    """Yields rows, each already counted in its quota, until all the quotas are met.

    Raises ConnectionError if the scheduler goes, or if the workers keep dying.
    """
    rows: queue.SimpleQueue[sinter.TaskStats | None] = queue.SimpleQueue()
    with connect(address) as client:
        sweep = _Sweep(client, list(quotas), sampler, rows.put, note)
        running = asyncio.run_coroutine_threadsafe(sweep.run(), client.sync(_own_loop))
        running.add_done_callback(lambda _: rows.put(None))
        try:
            yield from iter(rows.get, None)
            running.result()
        finally:
            running.cancel()


async def _own_loop() -> asyncio.AbstractEventLoop:
    return asyncio.get_running_loop()


@dataclass
class _Assignment:
    """A job that a worker holds, and how large its next batch there should be."""

    quota: Quota
    batches: "Future"
    shots: int
    began: float = field(default_factory=time.monotonic)

    def resize(self, shots: int, seconds: float) -> None:
        """A batch lasts a tenth of the time so far: rows stay few, and a loss stays small."""
        aim = min(max(1, (time.monotonic() - self.began) / 10), self.quota.limits.max_batch_seconds)
        fitting = math.ceil(shots * aim / max(seconds, 1e-6))
        self.shots = min(fitting, _GROWTH * max(shots, self.shots))


class _Sweep:
    """Runs in the client's event loop, with a coroutine for each worker."""

    def __init__(
        self,
        client: "Client",
        quotas: list[Quota],
        sampler: sinter.Sampler,
        emit: Callable[[sinter.TaskStats], None],
        note: Callable[[str], None],
    ) -> None:
        self._client, self._sampler, self._emit, self._note = client, sampler, emit, note
        self._open = quotas
        self._servers: dict[str, asyncio.Task[None]] = {}
        self._holders: Counter[Quota] = Counter()
        self._losses_since_a_row = 0
        self._wake = asyncio.Event()

    async def run(self) -> None:
        try:
            if not await running_workers(self._client):
                self._note(WAITING)
            while self._open:
                require_connected(self._client)
                self._follow_workers(await running_workers(self._client))
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._wake.wait(), _POLL_SECONDS)
                self._wake.clear()
                self._collect_failures()
        finally:
            for server in self._servers.values():
                server.cancel()
            await asyncio.gather(*self._servers.values(), return_exceptions=True)

    def _follow_workers(self, threads: dict[str, int]) -> None:
        if lost := self._servers.keys() - threads.keys():
            self._lose(lost)
        if joined := threads.keys() - self._servers.keys():
            for worker in joined:
                self._servers[worker] = asyncio.create_task(self._serve(worker))
                self._servers[worker].add_done_callback(lambda _: self._wake.set())
            advice = "; each uses one core, so start more with --nthreads 1"
            is_threaded = any(threads[worker] > 1 for worker in joined)
            self._note(f"workers: {len(threads)}{advice if is_threaded else ''}")

    def _collect_failures(self) -> None:
        from distributed import KilledWorker

        for worker, server in list(self._servers.items()):
            if server.done():
                try:
                    server.result()
                except KilledWorker:
                    self._lose({worker})

    def _lose(self, workers: set[str]) -> None:
        for worker in workers:
            self._servers.pop(worker).cancel()
            self._note(f"lost the worker {worker}, dead or paused; its shots go to the others")
        if not self._servers:
            self._note(WAITING)
        self._losses_since_a_row += 1
        if self._losses_since_a_row >= _MOST_LOSSES:
            raise ConnectionError("the workers keep dying or pausing, perhaps for lack of memory")

    async def _serve(self, worker: str) -> None:
        assignments: list[_Assignment] = []
        ahead: deque[tuple[_Assignment, int, Future]] = deque()
        try:
            while True:
                assignments = [each for each in assignments if not each.quota.is_met]
                for assignment in assignments:
                    while len(ahead) < _BATCHES_AHEAD and (shots := self._reserve(assignment)):
                        ahead.append((assignment, shots, self._sample(worker, assignment, shots)))
                if ahead:
                    assignment, shots, batch = ahead[0]
                    counts, seconds = await batch
                    ahead.popleft()
                    assignment.resize(counts.shots, seconds)
                    self._count(assignment.quota, shots, counts)
                elif wanting := [quota for quota in self._open if quota.unreserved]:
                    quota = min(wanting, key=self._holders.__getitem__)
                    assignments.append(self._assign(worker, quota))
                    # No shots are reserved while it compiles, so that the others need not wait.
                    await self._sample(worker, assignments[-1], 0)
                else:
                    await asyncio.sleep(_IDLE_SECONDS)
        finally:
            self._holders.subtract(assignment.quota for assignment in assignments)
            for assignment, shots, _ in ahead:
                assignment.quota.reserved -= shots
            self._retire_met_quotas()

    def _assign(self, worker: str, quota: Quota) -> _Assignment:
        self._holders[quota] += 1
        batches = submit(self._client, Batches, quota.job.task, self._sampler, worker=worker)
        return _Assignment(quota, batches, quota.limits.start_batch_size)

    def _sample(self, worker: str, assignment: _Assignment, shots: int) -> "Future":
        # Dask would take two batches of one size for the same one, unless told that they are not.
        sample = operator.methodcaller("sample", shots)
        return self._client.submit(sample, assignment.batches, workers=worker, pure=False)

    def _reserve(self, assignment: _Assignment) -> int:
        """Near the end batches shrink to a fair share, so that the workers finish together."""
        quota = assignment.quota
        share = max(quota.unreserved // (2 * self._holders[quota]), assignment.shots // 16, 1)
        shots = min(assignment.shots, share, quota.unreserved)
        quota.reserved += shots
        return shots

    def _count(self, quota: Quota, reserved: int, counts: sinter.AnonTaskStats) -> None:
        quota.reserved -= reserved
        quota.done += counts
        self._losses_since_a_row = 0
        self._emit(quota.job.row(counts))
        if quota.is_met:
            self._retire_met_quotas()

    def _retire_met_quotas(self) -> None:
        self._open = [quota for quota in self._open if quota.reserved or not quota.is_met]
        if not self._open:
            self._wake.set()
