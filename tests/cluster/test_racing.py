"""`stimsynth synth --scheduler` on real workers."""

import json
import time
from functools import partial

import pytest

import stimsynth
from experiments import known_rates
from stimsynth._racing.cluster import race_on_cluster
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.worker import search
from tests.cluster.loopback import start, wait_until

psutil = pytest.importorskip("psutil")  # It comes with Dask.

# Proving the fewest gates that reverse this line takes far longer than any test.
ENDLESS = {
    "device": {"edges": [[k, k + 1] for k in range(9)]},
    "circuit": [
        {
            "name": "reverse",
            "unitary": "SWAP 0 9 1 8 2 7 3 6 4 5",
            "gates": ["CX"],
            "minimize_gates": True,
        }
    ],
}


@pytest.fixture
def endless(tmp_path):
    (path := tmp_path / "endless.json").write_text(json.dumps(ENDLESS))
    return path


def searches(cluster):
    return [len(psutil.Process(worker.pid).children()) for worker in cluster.workers]


def test_the_winner_is_returned_and_the_losers_stop(cluster):
    line = stimsynth.Device([(0, 1), (1, 2)])
    problem = stimsynth.Problem(line, [stimsynth.Task("far", unitary="CX 0 2", gates=["CX"])])
    lines = []
    result = stimsynth.synthesize(problem, scheduler=cluster.address, progress=lines.append)
    assert (result.status, result.report["stopped"]) == ("found", None)
    assert result.report["circuits"]["far"]["depth"] == 4
    assert lines
    wait_until(lambda: searches(cluster) == [0, 0] and cluster.task_count() == 0)


def test_the_deadline_stops_every_search(cluster, endless):
    job = partial(search, stimsynth.Problem.from_file(endless), Options())
    with pytest.raises(TimeoutError):
        list(race_on_cluster(lambda _: job, 1, time.monotonic() + 1, cluster.address))
    wait_until(lambda: searches(cluster) == [0, 0] and cluster.task_count() == 0)


def test_each_worker_races_until_the_client_is_killed(cluster, endless, tmp_path):
    client = start("stimsynth", "synth", endless, "-o", tmp_path, "--scheduler", cluster.address)
    try:
        wait_until(lambda: searches(cluster) == [1, 1])
    finally:
        client.kill()
        client.wait()
    wait_until(lambda: searches(cluster) == [0, 0])


def test_a_design_races_on_the_cluster(cluster):
    limits = {"max_qubits": 17, "p": 0.01, "rounds": 2, "steps": 300}
    found = stimsynth.design("surface:3", "grid:5x5", scheduler=cluster.address, **limits)
    assert (found.report["layers"], found.report["stopped"]) == (6, None)
    wait_until(lambda: searches(cluster) == [0, 0] and cluster.task_count() == 0)


def test_analyze_pools_the_shots_of_all_workers(cluster):
    circuit = known_rates.repetition(5, "X_ERROR(0.2)")
    found = stimsynth.analyze(circuit, decoder="pymatching", workers=2, scheduler=cluster.address)
    failure = found.report["circuits"][0]["failure"]
    assert failure["errors"] > 1500  # Each takes only its half.
    assert failure["value"] == pytest.approx(known_rates.majority_fails(5, 0.2), rel=0.1)
    wait_until(lambda: searches(cluster) == [0, 0])
