"""What the adapter relies on, so that a release of Dask that changes it fails here."""

import pytest

from stimsynth._cluster.dask_internals import is_unwanted, running_workers
from tests.cluster.loopback import pause_above, wait_until


@pytest.fixture
def client(cluster):
    from distributed import Client

    with Client(cluster.address, set_as_default=False) as client:
        yield client


def test_a_paused_worker_is_not_running(client):
    one, other = everyone = client.nthreads()
    assert client.sync(running_workers, client) == everyone
    client.run(pause_above, 1e-9, workers=[one])
    try:
        wait_until(lambda: client.sync(running_workers, client) == {other: 1})
        assert client.nthreads() == everyone
    finally:
        client.run(pause_above, 0.8)
        wait_until(lambda: client.sync(running_workers, client) == everyone)


def test_a_running_task_learns_that_it_is_cancelled(client, tmp_path):
    def task():
        (tmp_path / "began").write_text(str(is_unwanted()))
        wait_until(is_unwanted)
        (tmp_path / "ended").touch()

    future = client.submit(task)
    assert wait_until(lambda: [path.read_text() for path in tmp_path.iterdir()] == ["False"])
    future.cancel()
    assert wait_until((tmp_path / "ended").exists)
