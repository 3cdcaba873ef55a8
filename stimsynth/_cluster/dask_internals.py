"""All that is needed of Dask and that it has no public name for.

pyproject.toml bounds `distributed` for this module's sake; raise the bound when
`tests/cluster/test_dask_internals.py` passes with the new release.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client


async def running_workers(client: "Client") -> dict[str, int]:
    """The threads of each worker. `Client.nthreads` would count paused workers too."""
    return await client.scheduler.ncores_running()


def is_unwanted() -> bool:
    """In a task: whether its client has cancelled it or died, or its worker is closing."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")
