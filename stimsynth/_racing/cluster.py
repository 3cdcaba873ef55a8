"""Races searches on a Dask cluster.

Each entrant is a Dask task that runs its search in a child process. So the worker stays responsive
while a solver holds the interpreter, and a loser can be stopped at any moment.
"""

import contextlib
import pickle
import time
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

from stimsynth._cluster import connection, remote
from stimsynth._racing.processes import Job, T, race_processes

if TYPE_CHECKING:
    from distributed import Future

_POLL_SECONDS = 0.1


def race_on_cluster(
    job_of: Callable[[int], Job[T]], entrants: int, deadline: float | None, scheduler: str
) -> Generator[T | str | None, None, None]:
    """The news of all searches until one finishes. Raises TimeoutError at the deadline.

    A single entrant stands for one on each worker, also on those that join later. Dask starts the
    search of a lost worker again. Losing the scheduler raises ConnectionError.
    """
    distributed = connection.import_distributed()
    with (
        connection.connect(scheduler) as client,
        contextlib.closing(distributed.Queue(client=client)) as inbox,
    ):
        racers: list[Future] = []

        def enter() -> None:
            racers.append(remote.submit(client, _race, job_of(len(racers)), inbox.name))

        for _ in range(entrants):
            enter()
        if not client.nthreads():
            yield connection.WAITING
        while True:
            connection.require_connected(client)
            while entrants == 1 and len(racers) < len(client.nthreads()):
                enter()
            # A racer sends all its news before it finishes, so look at the racers first.
            is_won = any(racer.status == "finished" for racer in racers)
            yield from map(pickle.loads, inbox.get(batch=True))
            if is_won:
                return
            _raise_failure(racers)
            if deadline is not None and time.monotonic() >= deadline:
                raise TimeoutError
            yield None
            time.sleep(_POLL_SECONDS)


def _raise_failure(racers: list["Future"]) -> None:
    """A racer may run out of memory while the others go on. Any other failure ends the race."""
    killed = MemoryError, connection.import_distributed().KilledWorker
    failed = [racer for racer in racers if racer.status in ("error", "cancelled")]
    for racer in failed:
        with contextlib.suppress(*killed):
            racer.result()
    if len(failed) == len(racers):
        raise MemoryError("every search was killed, perhaps for lack of memory")


def _race(job: Job[T], inbox_name: str) -> None:
    with (
        contextlib.closing(connection.import_distributed().Queue(inbox_name)) as inbox,
        contextlib.closing(race_processes([job], None)) as stream,
    ):
        for news in stream:
            remote.leave_if_unwanted()
            if news is not None:
                inbox.put(pickle.dumps(news))
