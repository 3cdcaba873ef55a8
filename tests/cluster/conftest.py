import contextlib
import signal

import pytest

from stimsynth._cli.main import main
from tests.cluster.loopback import Cluster


@pytest.fixture(scope="session")
def shared_cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    with contextlib.closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        yield cluster


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.set_workers(2)
    return shared_cluster


@pytest.fixture
def collect(tmp_path, monkeypatch, capsys):
    """Runs `stimsynth collect` in an empty folder, and gives its status, output and errors."""

    def run(*words):
        try:
            status = main(["collect", *map(str, words)])
        except SystemExit as refusal:
            status = refusal.code
        return status, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    handler = signal.getsignal(signal.SIGTERM)
    yield run
    signal.signal(signal.SIGTERM, handler)
