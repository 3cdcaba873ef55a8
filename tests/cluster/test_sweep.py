"""`stimsynth collect --scheduler` on real workers."""

import contextlib
import os
import pickle
import re
import subprocess
import sysconfig
import threading
from pathlib import Path

import pytest
import sinter
import stim

from stimsynth._cluster import remote
from stimsynth._cluster.dask_internals import running_workers
from stimsynth._collect.batches import Batches
from stimsynth._collect.decoding import CustomCounts
from stimsynth._collect.jobs import read_jobs
from stimsynth._collect.quota import Limits
from stimsynth._collect.samplers import JobSampler
from tests.cluster import spies
from tests.cluster.loopback import Cluster, pause_above, start, wait_until
from tests.cluster.spies import coins, compilers, has_repeats, row_count, totals


def spying(cluster, shots):
    options = "--decoders", "spy", *spies.FLAG, "--max-batch-seconds", 1, "-o", "stats.csv"
    return "--scheduler", cluster.address, "--max-shots", shots, *options


def run_sinter(*words):
    command = [Path(sysconfig.get_path("scripts")) / "sinter", *map(str, words)]
    return subprocess.check_output(command, text=True, timeout=300)


def test_sinter_and_both_paths_resume_each_others_file(collect, cluster):
    plain, rejecting = "d=3,reject=0.stim", coins("d=1,reject=1.stim", reject=1)
    noise = {"after_clifford_depolarization": 0.0123456789}
    memory = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=9, **noise)
    memory.to_file(plain)
    same = "--decoders", "pymatching", "--save_resume_filepath", "stats.csv", "--processes", 1
    same += "--metadata_func", "auto", "--quiet", "--circuits"
    docs = (Path(__file__).parents[2] / "docs/error-rates.md").read_text(encoding="utf-8")
    predicate = re.search(r'(--postselected_detectors_predicate) "(.*)"', docs).groups()

    assert collect(*same, plain, rejecting, "--max_shots", 1000)[0] == 0
    run_sinter("collect", *same, plain, rejecting, *predicate, "--max_shots", 2000)
    assert [total.shots for total in totals()] == [2000, 2000]
    on_cluster = "--scheduler", cluster.address, "--max_shots", 20_000
    assert collect(*same, plain, rejecting, *predicate, *on_cluster)[0] == 0

    Path("combined.csv").write_text(run_sinter("combine", "stats.csv"))
    combined = {total.json_metadata["reject"]: total for total in totals("combined.csv")}
    assert [total.shots for total in totals("combined.csv")] == [20_000, 20_000]
    assert combined[0].discards == 0 < combined[0].errors
    assert 4500 < combined[1].discards < 5500
    assert 1250 < combined[1].errors < 1750
    run_sinter("plot", "--in", "stats.csv", "--x_func", "m.d", "--out", "rates.png")
    assert Path("rates.png").read_bytes().startswith(b"\x89PNG")


def test_workers_compile_each_task_once_and_draw_their_own_shots(collect, cluster):
    assert collect(*map(coins, ["a.stim", "b.stim", "c.stim"]), *spying(cluster, 1500))[0] == 0
    assert [total.shots for total in totals()] == [1500] * 3
    processes = [compilers(total) for total in totals()]
    assert all(len(each) == len(set(each)) for each in processes)
    assert set().union(*processes) == {worker.pid for worker in cluster.workers}
    draws = [key for total in totals() for key in total.custom_counts]
    assert len(draws) == len(set(draws))
    assert not any(map(has_repeats, totals()))


def test_it_stops_soon_after_enough_errors(collect, cluster):
    options = "--decoders", "vacuous", "--scheduler", cluster.address, "-o", "stats.csv"
    assert collect(coins("a.stim"), "--max-errors", 1000, *options)[0] == 0
    assert 1000 <= totals()[0].errors < 1500


def test_a_killed_worker_loses_and_repeats_nothing(collect, cluster):
    victim, written = cluster.workers[0], []

    def kill_mid_run():
        wait_until(
            lambda: row_count() and f"compiled {victim.pid}" in Path("stats.csv").read_text()
        )
        written.append(Path("stats.csv").read_text())
        victim.kill()
        victim.wait()

    threading.Thread(target=kill_mid_run, daemon=True).start()
    status, _, err = collect(coins("a.stim"), *spying(cluster, 4000))
    [total] = totals()
    assert (status, total.shots, has_repeats(total)) == (0, 4000, False)
    assert "lost the worker" in err
    assert Path("stats.csv").read_text().startswith(written[0])


def test_a_paused_workers_shots_move_to_the_other(collect, cluster):
    from distributed import Client

    def pause_mid_run():
        wait_until(lambda: row_count() and f"compiled {pid}" in Path("stats.csv").read_text())
        client.run(pause_above, 1e-9, workers=[victim])

    with Client(cluster.address, set_as_default=False) as client:
        victim, pid = client.run(os.getpid).popitem()
        threading.Thread(target=pause_mid_run, daemon=True).start()
        status, _, err = collect(coins("a.stim"), *spying(cluster, 4000))
        client.run(pause_above, 0.8)
        wait_until(lambda: len(client.sync(running_workers, client)) == 2)
    [total] = totals()
    assert (status, total.shots, has_repeats(total)) == (0, 4000, False)
    assert f"lost the worker {victim}, dead or paused" in err


def test_a_killed_client_frees_the_cluster_and_resumes(collect, cluster):
    client = start("stimsynth", "collect", coins("a.stim"), *spying(cluster, "1e9"))
    wait_until(lambda: row_count() >= 3)
    client.kill()
    client.wait()
    written, goal = Path("stats.csv").read_text(), totals()[0].shots + 500
    wait_until(lambda: cluster.task_count() == 0)
    assert collect("a.stim", *spying(cluster, goal))[0] == 0
    [total] = totals()
    assert (total.shots, has_repeats(total)) == (goal, False)
    assert Path("stats.csv").read_text().startswith(written)


def test_a_lost_scheduler_ends_the_sweep_and_keeps_the_rows(collect, tmp_path):
    pytest.importorskip("distributed")
    with contextlib.closing(Cluster(tmp_path)) as doomed:
        doomed.set_workers(1)
        threading.Thread(target=lambda: wait_until(row_count) and doomed.scheduler.kill()).start()
        status, _, err = collect(coins("a.stim"), *spying(doomed, "1e9"))
    assert status == 3
    assert "lost the scheduler" in err
    assert totals()[0].shots > 0


def test_a_refusal_on_a_worker_names_the_file(collect, cluster):
    options = "--decoders", "stimsynth-clifft", "--scheduler", cluster.address
    status, _, err = collect(coins("a.stim"), "--max-shots", 10, *options)
    assert status == 2
    assert "a.stim with stimsynth-clifft" in err


def test_workers_with_other_releases_are_refused(collect, cluster, monkeypatch):
    monkeypatch.setattr(remote, "_releases", lambda: "stimsynth 0.0.1")
    status, _, err = collect(coins("a.stim"), *spying(cluster, 10))
    assert (status, row_count()) == (2, 0)
    assert "the client has stimsynth 0.0.1" in err


def test_a_worker_that_lacks_a_module_says_so_and_lives(collect, cluster, tmp_path, monkeypatch):
    Path("client_only.py").write_text("class Own: pass\ndef offer(): return {'own': Own()}")
    monkeypatch.syspath_prepend(tmp_path)
    options = "--decoders", "own", spies.FLAG[0], "client_only:offer", "--max-shots", 10
    status, _, err = collect(coins("a.stim"), *options, "--scheduler", cluster.address)
    assert status == 2
    assert "every worker needs client_only installed" in err
    assert [worker.poll() for worker in cluster.workers] == [None, None]


def test_a_copy_of_a_compiled_job_starts_afresh(tmp_path, monkeypatch):
    monkeypatch.setattr("stimsynth._collect.batches.leave_if_unwanted", lambda: None)
    [job] = read_jobs([coins(str(tmp_path / "a.stim"))], ["spy"], str)
    original = Batches(job.task, JobSampler([job], spies.offer(), Limits(3), CustomCounts()))
    counts = sinter.AnonTaskStats() + original.sample(1)[0]
    counts += pickle.loads(pickle.dumps(original)).sample(1)[0] + original.sample(1)[0]
    assert (len(compilers(counts)), has_repeats(counts)) == (2, False)
